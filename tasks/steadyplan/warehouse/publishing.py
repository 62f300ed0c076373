"""Writing a unit's night. The caller holds the transaction, so readers see all of it or none."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cache

import sqlalchemy as sa

from steadyplan.models.protocol import NewPlan
from steadyplan.models.registry import MODELS
from steadyplan.stability.margin import Analysis
from steadyplan.stability.verdict import Verdict
from steadyplan.tables import Finding, Tables
from steadyplan.warehouse import ledger, report_tables, rows, schema, unfinished
from steadyplan.warehouse.ledger import Decided, Record, of_unit
from steadyplan.warehouse.state import Job, Standing, Unit


@dataclass(frozen=True)
class Alert:
    severity: str
    kind: str
    message: str


def add_plan(
    connection: sa.Connection, job: Job, plan: NewPlan, previous_plan_id: int | None
) -> int:
    """Returns its ``plan_id``."""
    row = {
        **_night(job),
        "status": plan.solution.status.value,
        "objective": float(plan.solution.objective),
        "bound": _finite(plan.solution.bound),
        "previous_plan_id": previous_plan_id,
        "gain": _finite(plan.gain),
        "changed_share": _finite(plan.difference.share) if plan.difference else None,
        "inputs": job.inputs,
        "settings": job.policy.model_dump_json(),
    }
    added = schema.plans.insert().values(row).returning(schema.plans.c.plan_id)
    plan_id: int = connection.execute(added).scalar_one()
    owner = {"plan_id": plan_id}
    for name, frame in plan.rows.items():
        rows.insert(connection, schema.REPORTS.tables[name], frame, owner)
    _add_analysis(connection, plan.analysis, owner)
    changes = plan.difference.changes if plan.difference else ()
    _add(connection, schema.changes, owner, (astuple(change) for change in changes))
    return plan_id


def replace_night(
    connection: sa.Connection,
    record: Record,
    decided: Decided,
    verdict: Verdict,
    told: Mapping[str, float],
    findings: Sequence[Finding],
    nightly_rows: Tables,
) -> None:
    """Writes the decision of the job's date, in place of any earlier one."""
    job, night = record.job, _night(record.job)
    tables = schema.nights, schema.decisions, schema.findings, schema.headroom, schema.notices
    repeated = sum(connection.execute(_deletion(t, tuple(night)), night).rowcount for t in tables)
    standing = record.standing.model_dump_json() if record.standing else None
    state = {"job": job.model_dump_json(), "final": record.final, "standing": standing}
    connection.execute(schema.nights.insert(), night | state)
    rows.insert_rows(connection, schema.decisions, list(vars(decided)), [astuple(decided)])
    notices = ((n.topic, n.severity, n.text, n.size, told[n.topic]) for n in verdict.notices)
    _add(connection, schema.notices, night, notices)
    _add(
        connection,
        schema.findings,
        night,
        (
            (f.table, f.column, f.severity, f.message, f.row_count, "\n".join(f.examples))
            for f in findings
        ),
    )
    moves = (
        (*c.move.input, c.move.before, c.move.after, c.share, c.move.planned, str(c.move))
        for c in verdict.causes
    )
    _add(connection, schema.headroom, night, moves)
    delete_model_rows(connection, job)
    for name, frame in nightly_rows.items():
        table = schema.REPORTS.tables[name]
        in_force = {"plan_id": decided.plan_id} if "plan_id" in table.c else {}
        rows.insert(connection, table, frame, {**_model_owner(job, name), **in_force})
    _hand_on(connection, record)
    if repeated:
        _supersede_plans(connection, job)


def delete_model_rows(connection: sa.Connection, job: Job) -> int:
    """From the model's own tables that are filled per night. Returns how many."""
    names = [report.name for report in MODELS[job.unit.model].reports if report.per == "night"]
    owners = ((schema.REPORTS.tables[name], _model_owner(job, name)) for name in names)
    return sum(connection.execute(_deletion(t, tuple(own)), own).rowcount for t, own in owners)


@cache
def _deletion(table: sa.Table, owner: tuple[str, ...]) -> sa.Delete:
    return table.delete().where(*(table.c[name] == sa.bindparam(name) for name in owner))


def add_alert(connection: sa.Connection, date: dt.date, unit: Unit, alert: Alert) -> None:
    night = {"plan_date": date, "model": unit.model, "unit": unit.name}
    _add(connection, schema.alerts, night, [(alert.severity, alert.kind, alert.message)])


def request_solve(connection: sa.Connection, job: Job, reason: str) -> None:
    table = schema.requests
    connection.execute(table.delete().where(of_unit(table, job.unit, job.plan_date)))
    connection.execute(
        table.insert().values(**_night(job), reason=reason, job=job.model_dump_json())
    )


def settle_request(connection: sa.Connection, job: Job) -> None:
    """Closes the date's request, unless it is for inputs that were pulled after the job's."""
    unfinished.remove(connection, job)
    table = schema.requests
    for row in ledger.night_rows(connection, table, job.unit, job.plan_date):
        if not row["settled_at"] and Job.model_validate_json(row["job"]).pulled_at <= job.pulled_at:
            own = table.update().where(of_unit(table, job.unit, job.plan_date))
            connection.execute(own.values(settled_at=dt.datetime.now(dt.UTC)))


def _add_analysis(connection: sa.Connection, analysis: Analysis, owner: Mapping[str, int]) -> None:
    margins = (
        (
            *m.input,
            m.keeps,
            m.base,
            m.lower.value,
            m.upper.value,
            m.exact,
            m.lower.exact,
            m.upper.exact,
            m.lower.beyond,
            m.upper.beyond,
        )
        for m in analysis.margins
    )
    _add(connection, schema.margins, owner, margins)
    breakpoints = ((*b.input, b.value, b.objective, b.change) for b in analysis.breakpoints)
    _add(connection, schema.breakpoints, owner, breakpoints)
    worths = ((*w.input, w.step, w.gain, w.gain_bound) for w in analysis.worths)
    _add(connection, schema.worths, owner, worths)


def _model_owner(job: Job, table_name: str) -> dict[str, object]:
    model = MODELS[job.unit.model]
    (table,) = (report for report in model.reports if report.name == table_name)
    unit = report_tables.unit_cells(table, model.name, model.unit_column, job.unit.name)
    return {"plan_date": job.plan_date, **unit}


_LATER = (
    sa.select(schema.nights.c.plan_date, schema.nights.c.standing)
    .where(ledger.of_given_unit(schema.nights), schema.nights.c.plan_date > sa.bindparam("date"))
    .order_by(schema.nights.c.plan_date)
)


def _hand_on(connection: sa.Connection, record: Record) -> None:
    """The blocked nights that follow judged no plan. They only record the one before them, and
    must not hide it from the next night when it changes."""
    unit, standing = record.job.unit, record.standing
    if standing is None:
        return
    nights, decisions = schema.nights, schema.decisions
    given = {**unit._asdict(), "date": record.job.plan_date}
    for date, stored in connection.execute(_LATER, given).all():
        if stored and Standing.model_validate_json(stored).judged_on == date:
            return
        night = nights.update().where(of_unit(nights, unit, date))
        connection.execute(night.values(standing=standing.model_dump_json()))
        decision = decisions.update().where(of_unit(decisions, unit, date))
        connection.execute(decision.values(plan_id=standing.plan_id))


def _supersede_plans(connection: sa.Connection, job: Job) -> None:
    """The date's plans that no decision has in force any more."""
    plans, decisions = schema.plans, schema.decisions
    in_force = sa.exists().where(
        of_unit(decisions, job.unit), decisions.c.plan_id == plans.c.plan_id
    )
    unused = of_unit(plans, job.unit, job.plan_date) & plans.c.superseded_at.is_(None) & ~in_force
    connection.execute(plans.update().where(unused).values(superseded_at=dt.datetime.now(dt.UTC)))


def _add(
    connection: sa.Connection,
    table: sa.Table,
    owner: Mapping[str, object],
    values: Iterable[Sequence[object]],
) -> None:
    """``values`` follow the order of the table's declared columns."""
    names = [*owner, *table.c.keys()[len(owner) :]]
    rows.insert_rows(connection, table, names, [(*owner.values(), *row) for row in values])


def _night(job: Job) -> dict[str, object]:
    return {"plan_date": job.plan_date, "model": job.unit.model, "unit": job.unit.name}


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
