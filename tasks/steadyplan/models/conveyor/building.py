"""A line's input tables as its parts, in the order of their rows."""

import datetime as dt
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from steadyplan.models.calendar import Calendar
from steadyplan.models.conveyor import check, parts, projection
from steadyplan.models.conveyor.age_record import AgeReading
from steadyplan.models.conveyor.conflict import least_cut
from steadyplan.models.conveyor.ledger import Gauge, Reading
from steadyplan.models.conveyor.lookahead import FURTHEST
from steadyplan.models.conveyor.problem import COMMON, Period, Plan, Problem
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem, roll, with_ages
from steadyplan.models.conveyor.tables import CALENDAR, INPUTS, RESOURCES
from steadyplan.models.protocol import Night, recalled
from steadyplan.models.shortfall import ShortfallSettings
from steadyplan.tables import Tables


def build(tables: Tables, night: Night, standing: DatedPlan | None) -> DatedProblem:
    """With the age limit, and the least shortfall where that is allowed."""
    problem, standing = build_flow(tables, night, standing)
    problem = replace(problem, solve_seconds=night.policy.solve_seconds)
    if ShortfallSettings.of(night.policy).allow_shortfall and not _meets_minimums(problem):
        line, cause = least_cut(problem.line, night.policy.solve_seconds)
        problem = replace(problem, line=line, shortfall_cause=cause)
    (limit,) = next(rows(tables["lines"], "max_age_days"))
    if limit is None:
        return problem
    dated = zip(queue_ages(tables), rows(tables["line_queue_ages"], "valid_from"), strict=True)
    readings = [AgeReading(cohort, date) for cohort, (date,) in dated]
    readings.sort(key=lambda reading: (reading.cohort.operation, reading.cohort.age_days))
    return with_ages(problem, int(limit), readings, standing)


def build_flow(
    tables: Tables, night: Night, standing: DatedPlan | None, bought: Sequence[parts.Arrival] = ()
) -> tuple[DatedProblem, DatedPlan | None]:
    """The days that remain, and the standing plan as far as it can have been worked. ``bought``
    has joined the queues since that plan's first day."""
    normal_on = _past_capacities(tables)
    # The order of rows decides among equally good plans, and a warehouse promises no order.
    tables = {t.name: tables[t.name].sort_values(list(tables[t.name].columns)) for t in INPUTS}
    days, start, same_day = next(rows(tables["lines"], "days start_date same_day_transfer"))
    today, calendar = night.plan_date, Calendar.read(tables[CALENDAR.name])
    start = start or min(today, standing.period.start_date if standing else today)
    period = Period.covering(today, start, int(days))
    line = Problem(
        period.days,
        operations(tables),
        _resources(tables, calendar, period),
        flows=flows(tables),
        rates=rates(tables),
        usage=usage(tables),
        arrivals=arrivals(tables),
        same_day_transfer=bool(same_day),
        start_date=period.start_date,
    )
    worked = standing
    if standing is not None:
        worked = projection.credited(standing, line, calendar, normal_on, night, bought)
    problem = roll(line, _readings(tables, line), period, today, worked)
    if standing is not None and problem.standing is not None:
        problem = replace(problem, standing=standing.loads.remainder(problem.line.first_day))
    notices = tuple(projection.notices(problem, calendar, night, standing))
    return replace(problem, notices=notices), worked


def _past_capacities(tables: Tables) -> Callable[[str, dt.date], float | None]:
    """By the row that held then, or by today's if it did. The past rows are not validated."""
    today = tables[RESOURCES.name]
    now = {row[0]: row[1:] for row in rows(today, "resource valid_from count availability")}
    past = tables.get(recalled(RESOURCES), today[:0].assign(date=None))
    then = {
        (name, date): count * each
        for name, date, count, each in rows(past, "resource date count availability")
        if None not in (count, each) and min(count, each) >= 0
    }

    def normal_on(name: str, date: dt.date) -> float | None:
        since, count, each = now[name]
        return then.get((name, date), count * each if since and since <= date else None)

    return normal_on


def _meets_minimums(problem: DatedProblem) -> bool:
    """Whether the standing plan, or else doing nothing, shows that they can be met."""
    line = problem.line
    known = (problem.standing, Plan(line.first_day, ()))
    return any(plan is not None and not check.breaches(line, plan) for plan in known)


def _resources(tables: Tables, calendar: Calendar, period: Period) -> list[parts.Resource]:
    cells = list(rows(tables["line_resources"], "resource count availability"))
    days = period.days + FURTHEST if calendar.entries else 0
    shares = calendar.shares(period.start_date, days, [name for name, _, _ in cells]).T.tolist()
    return [
        parts.Resource(name, n, each, own)
        for (name, n, each), own in zip(cells, shares, strict=True)
    ]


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
    dates = rows(tables["line_flows"], "valid_from")
    for flow, (since,) in zip(line.flows, dates, strict=True):
        if flow.per_unit is not None:
            # A common stock is the sum of its rows, and as fresh as the latest of them.
            gauge = Gauge("stock", COMMON if flow in line.shared else flow.target, flow.source)
            before = readings.get(gauge, Reading(0.0, None))
            latest = max(filter(None, (before.date, since)), default=None)
            readings[gauge] = Reading(before.value + flow.stock, latest)
    return readings
