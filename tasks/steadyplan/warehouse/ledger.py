"""Reading what earlier nights decided and left in force."""

import datetime as dt
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, Self, TypeAlias

import sqlalchemy as sa

from steadyplan.stability.verdict import Decision, Trigger, Verdict
from steadyplan.warehouse import schema
from steadyplan.warehouse.state import Job, Standing, Unit

Query: TypeAlias = "sa.Select[*tuple[Any, ...]]"


@dataclass(frozen=True)
class Decided:
    """A row of ``report_decision``."""

    plan_date: dt.date
    model: str
    unit: str
    decision: str
    evidence: str | None
    reason: str
    plan_id: int | None
    objective: float | None
    regret_bound: float | None
    tolerance: float | None
    tolerance_used: float | None
    unstable: bool
    instability: str | None
    replanned_for: str | None
    warnings: int
    adjusted: bool
    band_used: float | None
    routine: bool
    notices: int

    @classmethod
    def of(
        cls,
        plan_date: dt.date,
        unit: Unit,
        verdict: Verdict,
        instability: str | None,
        plan_id: int | None = None,
        warnings: int = 0,
    ) -> Self:
        regret = verdict.regret
        return cls(
            plan_date,
            *unit,
            decision=verdict.decision,
            evidence=verdict.evidence,
            reason=verdict.reason,
            plan_id=plan_id,
            objective=regret.objective if regret else None,
            regret_bound=regret.bound if regret else None,
            tolerance=regret.tolerance if regret else None,
            tolerance_used=regret.used if regret else None,
            unstable=instability is not None,
            instability=instability,
            replanned_for=verdict.trigger,
            warnings=warnings,
            adjusted=verdict.adjusted,
            band_used=verdict.band_used if regret else None,
            routine=verdict.routine,
            notices=sum(notice.severity != "info" for notice in verdict.notices),
        )

    @property
    def key(self) -> Unit:
        return Unit(self.model, self.unit)

    @property
    def held(self) -> bool:
        """The plan stays, though no solve proves it. That is never a ``keep``."""
        return self.replanned_for == Trigger.UNPROVED

    @property
    def replanned(self) -> bool:
        """A solve replaced the plan."""
        return self.decision == Decision.REPLAN and not self.adjusted and not self.held

    @property
    def new_period(self) -> bool:
        return self.routine and self.replanned_for == Trigger.OUTDATED

    @property
    def proved(self) -> bool:
        return self.tolerance_used is not None and self.tolerance_used <= 1


@dataclass(frozen=True)
class Record:
    """A night that has been published."""

    job: Job
    final: bool
    """False if another try at the same inputs could end differently."""
    standing: Standing | None


def of_unit(table: sa.Table, unit: Unit, date: dt.date | None = None) -> sa.ColumnElement[bool]:
    on_date = sa.true() if date is None else table.c.plan_date == date
    return (table.c.model == unit.model) & (table.c.unit == unit.name) & on_date


def records(connection: sa.Connection, unit: Unit, until: dt.date, most: int = 1) -> list[Record]:
    """The unit's last nights up to and including ``until``, newest first."""
    rows = connection.execute(_newest(most), {**unit._asdict(), "until": until})
    return [_record(row) for row in rows]


def all_records(connection: sa.Connection) -> list[Record]:
    """In order of date."""
    table = schema.nights
    return [_record(row) for row in connection.execute(table.select().order_by(table.c.plan_date))]


def record_on(connection: sa.Connection, unit: Unit, date: dt.date) -> Record | None:
    rows = connection.execute(_of_night(schema.nights), {**unit._asdict(), "date": date})
    return next((_record(row) for row in rows.all()), None)


def standing_on(
    connection: sa.Connection, unit: Unit, date: dt.date, track: str = ""
) -> Standing | None:
    """At the end of ``date``; with a ``track``, the last of that one, or else of none."""
    newest = _newest(None if track else 1)
    with connection.execute(newest, {**unit._asdict(), "until": date}) as rows:
        standings = (Standing.model_validate_json(row.standing) for row in rows if row.standing)
        return next((s for s in standings if not track or s.track in (track, "")), None)


def standing_before(
    connection: sa.Connection, unit: Unit, date: dt.date, track: str = ""
) -> Standing | None:
    return standing_on(connection, unit, date - dt.timedelta(1), track)


def is_decided(connection: sa.Connection, job: Job) -> bool:
    """Whether this job, one pulled after it, or one just like it has been published."""
    record = record_on(connection, job.unit, job.plan_date)
    if record is None:
        return False
    alike = record.final and record.job.fingerprint == job.fingerprint and not job.force
    return alike or record.job.pulled_at >= job.pulled_at


def open_requests(connection: sa.Connection) -> list[Job]:
    """Earliest date first."""
    table = schema.requests
    query = sa.select(table.c.job).where(table.c.settled_at.is_(None))
    ordered = query.order_by(table.c.plan_date, table.c.model, table.c.unit)
    return [Job.model_validate_json(job) for job in connection.scalars(ordered)]


def decisions(
    connection: sa.Connection, first: dt.date, last: dt.date, unit: Unit | None = None
) -> list[Decided]:
    """From ``first`` to ``last`` inclusive, in order of date."""
    given = {"first": first, "last": last, **(unit._asdict() if unit else {})}
    return [Decided(*row) for row in connection.execute(_between(unit is not None), given)]


def latest_decisions(
    connection: sa.Connection, until: dt.date = dt.date.max, unit: Unit | None = None
) -> list[Decided]:
    """Each unit's last decision up to and including ``until``. Unless it is the ``unit`` that is
    asked for, one that is retired by then is left out."""
    if unit is not None:
        newest = connection.execute(_last_decided(), {**unit._asdict(), "until": until})
        return [Decided(*row) for row in newest]
    table = schema.decisions
    last = sa.select(table.c.model, table.c.unit, sa.func.max(table.c.plan_date).label("date"))
    last = last.where(table.c.plan_date <= until)
    latest = last.group_by(table.c.model, table.c.unit).subquery()
    query = _decided().join(
        latest,
        (table.c.model == latest.c.model)
        & (table.c.unit == latest.c.unit)
        & (table.c.plan_date == latest.c.date),
    )
    gone, by = schema.retirements.c, dt.date.today() if until == dt.date.max else until
    own = (gone.model == table.c.model) & (gone.unit == table.c.unit)
    # A night after the last that it had then shows that it has come back.
    retired = sa.exists().where(own, gone.since <= by, table.c.plan_date <= gone.last_night)
    rows = connection.execute(query.where(~retired))
    return sorted((Decided(*row) for row in rows), key=lambda decided: decided.key)


def plan_rows(connection: sa.Connection, table: sa.Table, plan_id: int) -> list[dict[str, Any]]:
    rows = connection.execute(_of_plan(table), {"plan_id": plan_id})
    return [dict(row) for row in rows.mappings()]


def night_rows(
    connection: sa.Connection, table: sa.Table, unit: Unit, date: dt.date
) -> list[dict[str, Any]]:
    rows = connection.execute(_of_night(table), {**unit._asdict(), "date": date})
    return [dict(row) for row in rows.mappings()]


def _record(row: sa.Row[Any]) -> Record:
    standing = Standing.model_validate_json(row.standing) if row.standing else None
    return Record(Job.model_validate_json(row.job), row.final, standing)


# Building a query takes longer than running it, and these run several times for each unit.


def of_given_unit(table: sa.Table) -> sa.ColumnElement[bool]:
    """With a parameter for each field of ``Unit``."""
    return (table.c.model == sa.bindparam("model")) & (table.c.unit == sa.bindparam("name"))


@cache
def _of_night(table: sa.Table) -> sa.Executable:
    return table.select().where(of_given_unit(table), table.c.plan_date == sa.bindparam("date"))


@cache
def _of_plan(table: sa.Table) -> sa.Executable:
    return table.select().where(table.c.plan_id == sa.bindparam("plan_id"))


@cache
def _newest(most: int | None) -> sa.Executable:
    return _latest_first(schema.nights.select(), schema.nights).limit(most)


@cache
def _last_decided() -> sa.Executable:
    return _latest_first(_decided(), schema.decisions).limit(1)


def _latest_first(query: Query, table: sa.Table) -> Query:
    own = query.where(of_given_unit(table), table.c.plan_date <= sa.bindparam("until"))
    return own.order_by(table.c.plan_date.desc())


@cache
def _between(one_unit: bool) -> sa.Executable:
    table = schema.decisions
    query = _decided().where(table.c.plan_date.between(sa.bindparam("first"), sa.bindparam("last")))
    query = query.where(of_given_unit(table)) if one_unit else query
    return query.order_by(table.c.plan_date, table.c.model, table.c.unit)


def _decided() -> Query:
    return sa.select(*(schema.decisions.c[field.name] for field in fields(Decided)))
