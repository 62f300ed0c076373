"""pull → validate → estimate → gate → settle.

Each step takes and returns jobs, which hold keys to stored documents. Each can be repeated or
killed at any point: only ``publish`` changes what readers see, and it writes a night once.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import replace

from steadyplan import prose
from steadyplan.errors import DatabaseError, InfeasibleError, UsageError
from steadyplan.ingest import remedies
from steadyplan.models.registry import models_chosen
from steadyplan.pipeline import hindsight, preparation, reasons, recall, snapshot
from steadyplan.pipeline.gate import NeedsSolve
from steadyplan.pipeline.gate_run import QUEUED, GateRun
from steadyplan.pipeline.outcome import Outcome, OvertakenError, publish
from steadyplan.quality.case import Case
from steadyplan.stability.verdict import Verdict
from steadyplan.tables import Finding
from steadyplan.warehouse import ledger, publishing, unfinished
from steadyplan.warehouse.documents import Bundle
from steadyplan.warehouse.state import Job, Unit
from steadyplan.warehouse.warehouse import Warehouse

_Findings = tuple[Finding, ...]


def pull(
    warehouse: Warehouse,
    plan_date: dt.date,
    *,
    model: str | None = None,
    unit: str | None = None,
    force: bool = False,
    accept_drift: bool = False,
) -> list[Job]:
    """Stores one snapshot, and returns a job for each unit not yet decided on these inputs."""
    models = models_chosen(model)
    expected = _recently_planned(warehouse, plan_date)
    pulled_at = dt.datetime.now(dt.UTC)
    cases = snapshot.take(warehouse, plan_date, models, expected)
    jobs, rules = [], preparation.users_rules(warehouse.settings)
    for case in hindsight.with_past_rows(warehouse, _chosen(cases, unit, plan_date)):
        bundle = Bundle()
        inputs, findings = bundle.add_tables(case.tables), bundle.add(_Findings, case.findings)
        # The margins' budget changes no decision, so it is no reason to decide a date again.
        policy = warehouse.settings.policy(*case.unit)
        settings = policy.model_dump_json(exclude_defaults=True, exclude={"margin_seconds"})
        own_rules = [table + rule for table, rule in rules if table in case.tables]
        job = Job(
            plan_date=plan_date,
            unit=case.unit,
            policy=policy,
            pulled_at=pulled_at,
            fingerprint=Bundle().add(list[str], [inputs, findings, settings, *own_rules]),
            force=force,
            accept_drift=accept_drift,
            inputs=inputs,
            findings=findings,
        )
        with warehouse.reports.writing() as connection:
            if ledger.is_decided(connection, job):
                publishing.settle_request(connection, job)  # one for inputs since withdrawn
            else:
                bundle.save(connection)
                unfinished.add(connection, job)
                jobs.append(job)
    return jobs


def validate(warehouse: Warehouse, jobs: Sequence[Job]) -> list[Job]:
    """Blocks the units whose data has an error, and returns the others. Data is compared with the
    night before, so a job behind an undecided date is left to ``settle``."""
    with warehouse.reports.reading() as connection:
        behind = [job for job in jobs if unfinished.before(connection, job.plan_date, job.unit)]
    for job in behind:
        _request(warehouse, job, QUEUED)
    return _validate(warehouse, [job for job in jobs if job not in behind])


def _validate(warehouse: Warehouse, jobs: Sequence[Job]) -> list[Job]:
    with warehouse.reports.reading() as connection:
        cases = [
            replace(recall.case(connection, job), earlier=recall.accepted_inputs(connection, job))
            for job in jobs
        ]
    accept_drift = any(job.accept_drift for job in jobs)
    checked = preparation.validated(cases, warehouse.settings, accept_drift=accept_drift)
    passed = [_pass_on(warehouse, j, case, Bundle()) for j, case in zip(jobs, checked, strict=True)]
    return [job for job in passed if job is not None]


def estimate(warehouse: Warehouse, job: Job) -> Job | None:
    """Derives what the model builds from, such as OD matrices. None if that blocks the unit."""
    with warehouse.reports.reading() as connection:
        case = recall.case(connection, job)
    derived = preparation.estimated(case)
    bundle = Bundle()
    unchanged = derived.tables is case.tables
    problem = job.inputs if unchanged else bundle.add_tables(derived.tables)
    rows = bundle.add_tables(derived.rows) if derived.rows else None
    return _pass_on(
        warehouse, job.model_copy(update={"problem": problem, "rows": rows}), derived, bundle
    )


def gate(warehouse: Warehouse, job: Job) -> bool:
    """Publishes a keep or an adjustment, or asks for a solve. Returns whether it asked."""
    pending = _judge(warehouse, job, GateRun.screen)
    return pending is not None and _request(warehouse, job, pending)


def _request(warehouse: Warehouse, job: Job, pending: NeedsSolve) -> bool:
    with warehouse.reports.writing() as connection:
        if ledger.is_decided(connection, job):
            return False
        waiting = ledger.open_requests(connection)
        if not any(_replaces(other, job) for other in waiting):
            publishing.request_solve(connection, job, pending.reason)
    return True


def waiting_units(warehouse: Warehouse) -> list[Unit]:
    with warehouse.reports.reading() as connection:
        return list(dict.fromkeys(job.unit for job in ledger.open_requests(connection)))


def settle(warehouse: Warehouse, unit: Unit) -> None:
    """Solves and publishes the unit's open requests, earliest date first, and with them any
    earlier date that another run has pulled and not finished."""
    with warehouse.reports.reading() as connection:
        dates = [job.plan_date for job in ledger.open_requests(connection) if job.unit == unit]
        jobs = unfinished.before(connection, dates[-1] + dt.timedelta(1), unit) if dates else []
    for job in jobs:
        ready = (
            [job] if job.problem else [estimate(warehouse, j) for j in _validate(warehouse, [job])]
        )
        for estimated in filter(None, ready):
            _judge(warehouse, estimated, GateRun.settle)


def _judge(
    warehouse: Warehouse, job: Job, judge: Callable[[GateRun], Outcome | NeedsSolve]
) -> NeedsSolve | None:
    while True:
        try:
            outcome = judge(GateRun(warehouse, job))
        except DatabaseError:
            raise
        except Exception as error:
            cause = preparation.cause_of(error, job.unit)
            verdict = Verdict.blocked(cause, getattr(error, "size", 0.0))
            outcome = Outcome(verdict, final=isinstance(error, InfeasibleError))
        if isinstance(outcome, NeedsSolve):
            return outcome
        try:
            publish(warehouse, job, outcome)
        except OvertakenError:
            continue
        return None


def _pass_on(warehouse: Warehouse, job: Job, case: Case, bundle: Bundle) -> Job | None:
    job = job.model_copy(update={"findings": bundle.add(_Findings, case.findings)})
    if not case.sound:
        # Not final: drift is judged against earlier nights, which may yet be corrected.
        remedy = remedies.for_bad_data(warehouse, case.findings, job.unit, job.plan_date)
        verdict = Verdict.blocked(reasons.bad_data(case.findings) + remedy)
        publish(warehouse, job, Outcome(verdict, bundle=bundle, final=False))
        return None
    with warehouse.reports.writing() as connection:
        bundle.save(connection)
    return job


def _replaces(other: Job, job: Job) -> bool:
    same_night = (other.unit, other.plan_date) == (job.unit, job.plan_date)
    return same_night and other.pulled_at > job.pulled_at


def _recently_planned(warehouse: Warehouse, plan_date: dt.date) -> list[Unit]:
    """Units whose vanishing is taken for a broken feed. After ``stale_days`` it is retirement."""
    units = []
    with warehouse.reports.reading() as connection:
        for decided in ledger.latest_decisions(connection, plan_date):
            standing = ledger.standing_on(connection, decided.key, plan_date)
            patience = warehouse.settings.policy(*decided.key).stale_days
            if standing and (plan_date - standing.judged_on).days <= patience:
                units.append(decided.key)
        for job in unfinished.before(connection, plan_date):
            if (plan_date - job.plan_date).days <= job.policy.stale_days:
                units.append(job.unit)
    return list(dict.fromkeys(units))


def _chosen(cases: list[Case], unit: str | None, plan_date: dt.date) -> list[Case]:
    if not cases:
        raise UsageError(
            f"The warehouse has nothing to plan on {plan_date}. "
            "Load tables with `steadyplan load`, or try `steadyplan demo`."
        )
    chosen = [case for case in cases if unit in (None, case.unit.name)]
    if not chosen:
        known = prose.listed([str(case.unit) for case in cases], most=10)
        raise UsageError(f"There is no unit {unit!r} on {plan_date}. The units are {known}.")
    return chosen
