"""A line's input tables as its parts, in the order of their rows."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from steadyplan.models.conveyor.age_record import AgeReading
from steadyplan.models.conveyor.ledger import Gauge, Reading
from steadyplan.models.conveyor.parts import (
    Arrival,
    Flow,
    Operation,
    QueueAge,
    Rate,
    Resource,
    Usage,
)
from steadyplan.models.conveyor.problem import Problem
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem, roll, with_ages
from steadyplan.models.protocol import Night
from steadyplan.tables import Tables


def build(tables: Tables, today: dt.date, standing: DatedPlan | None) -> DatedProblem:
    # The order of rows decides among equally good plans, and a warehouse promises no order.
    tables = {name: frame.sort_values(list(frame.columns)) for name, frame in tables.items()}
    days, start, same_day = next(_rows(tables["lines"], "days", "start_date", "same_day_transfer"))
    resources = _rows(tables["line_resources"], "resource", "count", "availability")
    line = Problem(
        int(days),
        operations(tables),
        [Resource(*row) for row in resources],
        flows=flows(tables),
        rates=rates(tables),
        usage=usage(tables),
        arrivals=arrivals(tables),
        same_day_transfer=bool(same_day),
    )
    return roll(line, _readings(tables, line), _date(start), today, standing)


def build_with_ages(tables: Tables, night: Night, standing: DatedPlan | None) -> DatedProblem:
    problem = build(tables, night.plan_date, standing)
    (limit,) = tables["lines"]["max_age_days"].tolist()
    if pd.isna(limit):
        return problem
    dates = tables["line_queue_ages"]["valid_from"].tolist()
    readings = [AgeReading(c, _date(d)) for c, d in zip(queue_ages(tables), dates, strict=True)]
    readings.sort(key=lambda reading: (reading.cohort.operation, reading.cohort.age_days))
    problem = with_ages(problem, int(limit), readings, standing)
    return replace(problem, solve_seconds=night.policy.solve_seconds)


def operations(tables: Tables) -> list[Operation]:
    columns = ("operation", "queue", "margin", "plan_minimum", "demand_limit", "completed")
    frame = tables["line_operations"].fillna({"demand_limit": math.inf})
    return [Operation(*row) for row in _rows(frame, *columns)]


def flows(tables: Tables) -> list[Flow]:
    rows = _rows(tables["line_flows"], "source", "target", "share", "per_unit", "stock")
    return [
        Flow(source, target, share)
        if pd.isna(per_unit)
        else Flow(source, target, share, per_unit, stock)
        for source, target, share, per_unit, stock in rows
    ]


def rates(tables: Tables) -> list[Rate]:
    return [Rate(*row) for row in _rows(tables["line_rates"], "resource", "operation", "rate")]


def usage(tables: Tables) -> list[Usage]:
    rows = _rows(tables["line_usage"], "resource", "operation", "time_per_unit")
    return [Usage(*row) for row in rows]


def arrivals(tables: Tables) -> list[Arrival]:
    rows = _rows(tables["line_arrivals"], "operation", "quantity", "day", "age_days")
    return [
        Arrival(name, units, None if pd.isna(day) else int(day), int(age))
        for name, units, day, age in rows
    ]


def queue_ages(tables: Tables) -> list[QueueAge]:
    rows = _rows(tables["line_queue_ages"], "operation", "age_days", "quantity")
    return [QueueAge(name, int(age), units) for name, age, units in rows]


def _readings(tables: Tables, line: Problem) -> dict[Gauge, Reading]:
    products = {product.name for product in line.products}
    readings = {}
    rows = _rows(tables["line_operations"], "operation", "queue", "completed", "valid_from")
    for name, queue, completed, since in rows:
        readings[Gauge("queue", name)] = Reading(queue, _date(since))
        if name in products:
            readings[Gauge("completed", name)] = Reading(completed, _date(since))
    parts = tables["line_flows"].dropna(subset="per_unit")
    for source, target, stock, since in _rows(parts, "source", "target", "stock", "valid_from"):
        readings[Gauge("stock", target, source)] = Reading(stock, _date(since))
    return readings


def _rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(frame[column].tolist() for column in columns), strict=True)


def _date(cell: Any) -> dt.date | None:
    return None if pd.isna(cell) else pd.Timestamp(cell).date()
