"""A unit's decision, plan, margins and alert, published in one transaction."""

import datetime as dt
from dataclasses import dataclass, field, replace

import sqlalchemy as sa

from steadyplan.models.protocol import NewPlan
from steadyplan.pipeline import alerting, recall
from steadyplan.pipeline.instability import WINDOW, instability
from steadyplan.stability.verdict import Verdict
from steadyplan.tables import Severity, Tables
from steadyplan.warehouse import documents, ledger, publishing, schema
from steadyplan.warehouse.documents import Bundle
from steadyplan.warehouse.ledger import Decided, Record
from steadyplan.warehouse.state import Job, Standing
from steadyplan.warehouse.warehouse import Warehouse


class OvertakenError(Exception):
    """An earlier date was published meanwhile, so the night was judged against the wrong plan."""


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    judged: Standing | None = None
    """What was in force before."""
    standing: Standing | None = None
    """None if the unit is blocked. A new plan's ``plan_id`` is filled in on publishing."""
    plan: NewPlan | None = None
    bundle: Bundle = field(default_factory=Bundle)
    nightly_rows: Tables = field(default_factory=dict)
    final: bool = True


def publish(warehouse: Warehouse, job: Job, outcome: Outcome) -> None:
    with warehouse.reports.writing() as connection:
        if not ledger.is_decided(connection, job) and not _blocked_alike(connection, job, outcome):
            _write(connection, job, outcome)
        publishing.settle_request(connection, job)


def _blocked_alike(connection: sa.Connection, job: Job, outcome: Outcome) -> bool:
    record = None if outcome.standing else ledger.record_on(connection, job.unit, job.plan_date)
    if record is None or record.job.fingerprint != job.fingerprint:
        return False
    (decided,) = ledger.decisions(connection, job.plan_date, job.plan_date, job.unit)
    return decided.reason == outcome.verdict.reason


def _write(connection: sa.Connection, job: Job, outcome: Outcome) -> None:
    unit, date, verdict, standing = job.unit, job.plan_date, outcome.verdict, outcome.standing
    if standing is None:
        standing = ledger.standing_on(connection, unit, date)  # its last plan stays on record
    elif ledger.standing_before(connection, unit, date, standing.track) != outcome.judged:
        raise OvertakenError
    elif outcome.plan is not None:
        plan_id = publishing.add_plan(
            connection, job, outcome.plan, outcome.judged.plan_id if outcome.judged else None
        )
        standing = standing.model_copy(update={"plan_id": plan_id})
    outcome.bundle.save(connection)

    findings, day = recall.findings(connection, job), dt.timedelta(1)
    verdict = replace(verdict, notices=alerting.with_findings(verdict.notices, findings))
    earlier = ledger.decisions(connection, date - WINDOW + day, date - day, unit)
    decided = Decided.of(
        date,
        unit,
        verdict,
        instability(verdict, job.policy, earlier),
        standing.plan_id if standing else None,
        sum(finding.severity is Severity.WARNING for finding in findings),
    )
    told = _alert(connection, decided, verdict, outcome.judged)
    estimated = documents.read_tables(connection, job.rows) if job.rows else {}
    record, rows = Record(job, outcome.final, standing), {**estimated, **outcome.nightly_rows}
    publishing.replace_night(connection, record, decided, verdict, told, findings, rows)


def _alert(
    connection: sa.Connection, now: Decided, verdict: Verdict, judged: Standing | None
) -> dict[str, float]:
    """Returns the size at which each notice has been told."""
    last = next(iter(ledger.latest_decisions(connection, unit=now.key)), None)
    known = ledger.night_rows(connection, schema.notices, now.key, last.plan_date) if last else []
    if last and judged and judged.track and judged.judged_on < last.plan_date:
        # What was told of this plan on Friday is no news on Monday.
        known = ledger.night_rows(connection, schema.notices, now.key, judged.judged_on) + known
    told = {row["topic"]: row["told_size"] or 0.0 for row in known if row["severity"] != "info"}
    if last is None or last.plan_date <= now.plan_date:  # filling in the past is no news
        margins = []
        if judged and (now.unstable or now.replanned):
            margins = ledger.plan_rows(connection, schema.margins, judged.plan_id)
        if alert := alerting.alert_for(now, verdict, last, told, margins):
            publishing.add_alert(connection, now.plan_date, now.key, alert)
    return alerting.told_sizes(verdict.notices, told)
