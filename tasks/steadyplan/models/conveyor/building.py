"""A line's input tables as its parts, in the order of their rows."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from steadyplan.models.conveyor import parts
from steadyplan.models.conveyor.age_record import AgeReading
from steadyplan.models.conveyor.ledger import Gauge, Reading
from steadyplan.models.conveyor.problem import Problem
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem, roll, with_ages
from steadyplan.models.protocol import Night
from steadyplan.tables import Tables


def build(tables: Tables, today: dt.date, standing: DatedPlan | None) -> DatedProblem:
    # The order of rows decides among equally good plans, and a warehouse promises no order.
    tables = {name: frame.sort_values(list(frame.columns)) for name, frame in tables.items()}
    days, start, same_day = next(rows(tables["lines"], "days start_date same_day_transfer"))
    resources = rows(tables["line_resources"], "resource count availability")
    line = Problem(
        int(days),
        operations(tables),
        [parts.Resource(*row) for row in resources],
        flows=flows(tables),
        rates=rates(tables),
        usage=usage(tables),
        arrivals=arrivals(tables),
        same_day_transfer=bool(same_day),
    )
    return roll(line, _readings(tables, line), start, today, standing)


def build_with_ages(tables: Tables, night: Night, standing: DatedPlan | None) -> DatedProblem:
    problem = build(tables, night.plan_date, standing)
    (limit,) = next(rows(tables["lines"], "max_age_days"))
    if limit is None:
        return problem
    dated = zip(queue_ages(tables), rows(tables["line_queue_ages"], "valid_from"), strict=True)
    readings = [AgeReading(cohort, date) for cohort, (date,) in dated]
    readings.sort(key=lambda reading: (reading.cohort.operation, reading.cohort.age_days))
    problem = with_ages(problem, int(limit), readings, standing)
    return replace(problem, solve_seconds=night.policy.solve_seconds)


def operations(tables: Tables) -> list[parts.Operation]:
    frame = tables["line_operations"].fillna({"demand_limit": math.inf})
    cells = rows(frame, "operation queue margin plan_minimum demand_limit completed")
    return [parts.Operation(*row) for row in cells]


def flows(tables: Tables) -> list[parts.Flow]:
    cells = rows(tables["line_flows"], "source target share per_unit stock")
    return [parts.Flow(s, t, share, n, stock if n else 0) for s, t, share, n, stock in cells]


def rates(tables: Tables) -> list[parts.Rate]:
    return [parts.Rate(*row) for row in rows(tables["line_rates"], "resource operation rate")]


def usage(tables: Tables) -> list[parts.Usage]:
    cells = rows(tables["line_usage"], "resource operation time_per_unit")
    return [parts.Usage(*row) for row in cells]


def arrivals(tables: Tables) -> list[parts.Arrival]:
    cells = rows(tables["line_arrivals"], "operation quantity day age_days")
    return [parts.Arrival(name, n, day and int(day), int(age)) for name, n, day, age in cells]


def queue_ages(tables: Tables) -> list[parts.QueueAge]:
    cells = rows(tables["line_queue_ages"], "operation age_days quantity")
    return [parts.QueueAge(name, int(age), units) for name, age, units in cells]


def rows(frame: pd.DataFrame, columns: str) -> Iterator[tuple[Any, ...]]:
    """As plain values, with None for a blank."""

    def plain(cell: Any) -> Any:
        return None if pd.isna(cell) else cell.date() if isinstance(cell, pd.Timestamp) else cell

    return zip(*(map(plain, frame[column].tolist()) for column in columns.split()), strict=True)


def _readings(tables: Tables, line: Problem) -> dict[Gauge, Reading]:
    products, readings = {product.name for product in line.products}, {}
    cells = rows(tables["line_operations"], "operation queue completed valid_from")
    for name, queue, completed, since in cells:
        readings[Gauge("queue", name)] = Reading(queue, since)
        if name in products:
            readings[Gauge("completed", name)] = Reading(completed, since)
    stocked = tables["line_flows"].dropna(subset="per_unit")
    for source, target, stock, since in rows(stocked, "source target stock valid_from"):
        readings[Gauge("stock", target, source)] = Reading(stock, since)
    return readings
