"""A morning, read from the report tables in one transaction."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from steadyplan.errors import UsageError
from steadyplan.models.registry import MODELS
from steadyplan.pipeline import recall
from steadyplan.reports.morning import NIGHTS_SHOWN, Morning, PlanInForce, Status, UnitMorning
from steadyplan.settings import Settings
from steadyplan.tables import Kind, ReportTable, Severity
from steadyplan.warehouse import ledger, outbox, report_tables, schema
from steadyplan.warehouse.documents import RemovedDocumentError
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.state import Standing, Unit, read_readings

SHARED_BY_PLAN = tuple(table for table in report_tables.SHARED if table.per == "plan")


def gather(
    connection: sa.Connection,
    settings: Settings,
    *,
    as_of: dt.date | None = None,
    not_before: dt.date | None = None,
) -> Morning:
    until = as_of or dt.date.max
    latest = {decided.key: decided for decided in ledger.latest_decisions(connection, until)}
    last_decided = max((decided.plan_date for decided in latest.values()), default=dt.date.min)
    failures = outbox.failures(connection, last_decided, until)
    requests = [job for job in ledger.open_requests(connection) if job.plan_date <= until]
    waiting = {job.unit: job.plan_date for job in requests}
    dates = [*(decided.plan_date for decided in latest.values()), *waiting.values()]
    dates += [failure.plan_date for failure in failures]
    if not dates:
        by_then = f" by {as_of}" if as_of else ""
        raise UsageError(
            f"Nothing was planned{by_then}. Try `steadyplan run` or `steadyplan demo`."
        )
    date = as_of or max(*dates, not_before or dt.date.min)

    history = defaultdict(list)
    for decided in ledger.decisions(connection, date - dt.timedelta(NIGHTS_SHOWN - 1), date):
        history[decided.key].append(decided)
    units = []
    for unit in sorted({*latest, *waiting}):
        last = latest.get(unit)
        if last is None or waiting.get(unit, dt.date.min) >= last.plan_date:
            (request,) = ledger.night_rows(connection, schema.requests, unit, waiting[unit])
            status, reason = Status.WAITING, request["reason"]
        else:
            status, reason = _standing_of(
                last, date, last_decided, settings.policy(*unit).stale_days
            )
        units.append(_unit(connection, unit, status, reason, last, history[unit]))
    urgency = list(Status)
    units.sort(key=lambda unit: (urgency.index(unit.status), unit.headroom or 0))
    return Morning(date, units, [failure.message for failure in failures])


def _standing_of(
    last: Decided, date: dt.date, last_decided: dt.date, stale_days: int
) -> tuple[Status, str]:
    """A unit retires only while others go on. If all have stopped, it is the job that has."""
    if last.plan_date == date:
        return Status.of(last), last.reason
    status = Status.MISSED if (last_decided - last.plan_date).days <= stale_days else Status.RETIRED
    return status, f"Nothing has been decided since {last.plan_date}. That night: {last.reason}"


def _unit(
    connection: sa.Connection,
    unit: Unit,
    status: Status,
    reason: str,
    last: Decided | None,
    history: Sequence[Decided],
) -> UnitMorning:
    if last is None or status is Status.RETIRED:
        return UnitMorning(unit, status, reason, last, history, (), (), None)
    findings = ledger.night_rows(connection, schema.findings, unit, last.plan_date)
    findings.sort(key=lambda finding: finding["severity"] != Severity.ERROR)
    causes = ledger.night_rows(connection, schema.headroom, unit, last.plan_date)
    causes.sort(key=lambda cause: -(cause["share"] or 0))
    standing = ledger.standing_on(connection, unit, last.plan_date)
    plan = _plan(connection, unit, standing) if standing else None
    notices = ledger.night_rows(connection, schema.notices, unit, last.plan_date)
    return UnitMorning(unit, status, reason, last, history, findings, causes, plan, notices)


def _plan(connection: sa.Connection, unit: Unit, standing: Standing) -> PlanInForce:
    model = MODELS[unit.model]

    def owner(table: ReportTable) -> Mapping[str, object]:
        if table.per == "plan":
            return {"plan_id": standing.plan_id}
        cells = report_tables.unit_cells(table, model.name, model.unit_column, unit.name)
        return {"plan_date": standing.judged_on, **cells}

    tables = {
        table.name: _rows(connection, table, owner(table))
        for table in (*model.reports, *SHARED_BY_PLAN)
    }
    (row,) = ledger.plan_rows(connection, schema.plans, standing.plan_id)
    plan = PlanInForce(row, standing.judged_on, tables, sections=(), basis={}, readings={})
    try:
        readings = read_readings(connection, standing.readings)
        judged = recall.judged(connection, unit, standing)
        plan = replace(plan, basis=judged.in_force.basis, readings=readings, variant=judged.model)
        nightly = {
            table.name: tables[table.name] for table in model.reports if table.per == "night"
        }
        sections = judged.model.page(judged.problem, judged.in_force.plan, nightly)
        measure = judged.model.objective_unit(judged.problem)
        return replace(plan, sections=sections, objective_unit=measure)
    except RemovedDocumentError:
        return plan
    except sa.exc.DBAPIError:
        raise
    except Exception as error:  # a fault in one model must not cost the other units their pages
        fault = f"The plan of {unit} could not be drawn: {type(error).__name__}: {error}."
        return replace(plan, fault=fault)


def _rows(
    connection: sa.Connection, table: ReportTable, owner: Mapping[str, object]
) -> pd.DataFrame:
    """Its declared columns. Numbers are floats, with NaN for a blank; other blanks are None."""
    rows = [tuple(row) for row in connection.execute(_query(table, tuple(owner)), owner)]
    return _frame(table, rows) if rows else _no_rows(table).copy(deep=False)


@cache
def _query(table: ReportTable, owner: tuple[str, ...]) -> sa.Executable:
    stored = schema.REPORTS.tables[table.name]
    query = sa.select(*(stored.c[column.name] for column in table.columns))
    return query.where(*(stored.c[name] == sa.bindparam(name) for name in owner))


@cache
def _no_rows(table: ReportTable) -> pd.DataFrame:
    return _frame(table, np.empty((0, len(table.columns))))


def _frame(table: ReportTable, rows: Any) -> pd.DataFrame:
    index = pd.RangeIndex(len(rows))
    columns = {
        column.name: cells.astype(float)
        if column.kind in (Kind.NUMBER, Kind.INTEGER)
        else pd.Series(cells, index=index, dtype=object, copy=False)
        for column, cells in zip(table.columns, np.array(rows, dtype=object).T, strict=True)
    }
    return pd.DataFrame(columns, index, copy=False)
