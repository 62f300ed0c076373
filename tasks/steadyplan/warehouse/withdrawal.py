"""Taking back a night that was run by mistake. Its plans stay on record, as superseded."""

import datetime as dt

import sqlalchemy as sa

from steadyplan import prose
from steadyplan.errors import SteadyplanError, UsageError
from steadyplan.warehouse import ledger, publishing, schema
from steadyplan.warehouse.ledger import of_unit
from steadyplan.warehouse.publishing import Alert
from steadyplan.warehouse.state import Job, Unit

_KEPT = (schema.plans, schema.alerts)


def withdraw(
    connection: sa.Connection, date: dt.date, model: str | None, name: str | None
) -> list[Unit]:
    """Returns the units whose night it was. Refuses if a later night has a plan of this one."""
    records = (
        ledger.record_on(connection, d.key, date) for d in ledger.decisions(connection, date, date)
    )
    jobs = [*ledger.open_requests(connection), *(record.job for record in records if record)]
    chosen = {j.unit: j for j in jobs if j.plan_date == date and j.unit.is_among(model, name)}
    if not chosen:
        raise UsageError(f"{date} was not planned{f' for {name}' if name else ''}.")
    for job in chosen.values():
        _refuse_if_built_on(connection, job)
        _withdraw(connection, job)
    return sorted(chosen)


def _refuse_if_built_on(connection: sa.Connection, job: Job) -> None:
    plans, decisions = schema.plans, schema.decisions
    made = sa.select(plans.c.plan_id).where(of_unit(plans, job.unit, job.plan_date))
    later = sa.select(decisions.c.plan_date).where(
        of_unit(decisions, job.unit),
        decisions.c.plan_date > job.plan_date,
        decisions.c.plan_id.in_(made),
    )
    if dates := sorted(map(str, connection.scalars(later)), reverse=True):
        raise SteadyplanError(
            f"Nothing was withdrawn: {job.unit} kept the plan of {job.plan_date} on "
            f"{prose.listed(dates)}. Withdraw those first, or plan it again on corrected data."
        )


def _withdraw(connection: sa.Connection, job: Job) -> None:
    unit, date = job.unit, job.plan_date
    publishing.delete_model_rows(connection, job)
    for table in schema.REPORTS.tables.values():
        if table not in _KEPT and all(name in table.c for name in ("model", "unit", "plan_date")):
            connection.execute(table.delete().where(of_unit(table, unit, date)))
    standing = of_unit(schema.plans, unit, date) & schema.plans.c.superseded_at.is_(None)
    superseded = schema.plans.update().where(standing)
    connection.execute(superseded.values(superseded_at=dt.datetime.now(dt.UTC)))
    if ledger.night_rows(connection, schema.alerts, unit, date):
        message = f"{unit}, {date}: withdrawn.\nThis night was run by mistake. Ignore its messages."
        publishing.add_alert(connection, date, unit, Alert("warning", "withdrawn", message))
