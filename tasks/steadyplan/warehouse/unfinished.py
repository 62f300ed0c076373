"""Nights that have been pulled but not published. A unit's later dates wait behind them, so that
runs which overlap decide as if they had come in order."""

import datetime as dt
from functools import cache

import sqlalchemy as sa

from steadyplan.warehouse import ledger, schema
from steadyplan.warehouse.state import Job, Unit

_ABANDONED = dt.timedelta(hours=12)
"""A job that has not reached the gate by then is a missed night, and holds up no other."""


def add(connection: sa.Connection, job: Job) -> None:
    """Unless the date has since been pulled again."""
    remove(connection, job)
    if not _pulled(connection, job.unit, job.plan_date):
        night = {"plan_date": job.plan_date, "model": job.unit.model, "unit": job.unit.name}
        connection.execute(schema.unfinished.insert(), {**night, "job": job.model_dump_json()})


def remove(connection: sa.Connection, job: Job) -> None:
    """Unless the date has since been pulled again."""
    table = schema.unfinished
    if any(j.pulled_at <= job.pulled_at for j in _pulled(connection, job.unit, job.plan_date)):
        connection.execute(table.delete().where(ledger.of_unit(table, job.unit, job.plan_date)))


def before(connection: sa.Connection, date: dt.date, unit: Unit | None = None) -> list[Job]:
    """Those on their way to the gate and those that wait for a solve, earliest date first."""
    oldest = dt.datetime.now(dt.UTC) - _ABANDONED
    pulled = [
        job
        for job in _pulled(connection, unit)
        if job.plan_date < date
        and job.pulled_at > oldest
        and not ledger.is_decided(connection, job)
    ]
    asked = [job for job in _jobs(connection, schema.requests, unit) if job.plan_date < date]
    # Of one night, the last pull counts, and of one pull its request, which has come further.
    ordered = sorted([*pulled, *asked], key=lambda job: (job.plan_date, job.pulled_at))
    return list({(job.unit, job.plan_date): job for job in ordered}.values())


def _pulled(connection: sa.Connection, unit: Unit | None, date: dt.date | None = None) -> list[Job]:
    jobs = _jobs(connection, schema.unfinished, unit)
    return [job for job in jobs if date in (None, job.plan_date)]


def _jobs(connection: sa.Connection, table: sa.Table, unit: Unit | None) -> list[Job]:
    stored = connection.scalars(_open(table, unit is not None), unit._asdict() if unit else {})
    return [Job.model_validate_json(job) for job in stored]


@cache
def _open(table: sa.Table, one_unit: bool) -> sa.Executable:
    query = sa.select(table.c.job).where(ledger.of_given_unit(table) if one_unit else sa.true())
    return query.where(table.c.settled_at.is_(None)) if table is schema.requests else query
