"""A line's inputs by the names that planners know them by."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from steadyplan import prose
from steadyplan.models.conveyor.age_record import AgeRecord
from steadyplan.models.conveyor.ledger import Gauge
from steadyplan.models.conveyor.parts import Arrival
from steadyplan.models.conveyor.problem import COMMON, Problem
from steadyplan.models.conveyor.rolling import DatedProblem
from steadyplan.stability.inputs import Input, Move, Readings


@dataclass(frozen=True)
class Cell:
    """An input's value, and the parts of the line that it bears on."""

    input: Input
    value: float
    operation: str | None = None
    resource: str | None = None
    subject: str = ""
    """As people say it, where the input's own name would not do."""
    unit: str = ""


def paired(first: str, second: str) -> str:
    return f"{first} / {second}"


def lane_item(operation: str, resource: str | None) -> str:
    return operation if resource is None else paired(resource, operation)


def stock_item(source: str, assembly: str) -> str:
    return source if assembly == COMMON else paired(source, assembly)


def arrival_item(arrival: Arrival) -> str:
    name = arrival.operation
    return name if arrival.day is None else paired(name, f"day {arrival.day}")


def readings(problem: DatedProblem) -> Readings:
    values: dict[Input, float] = {}
    for cell in cells(problem):
        values[cell.input] = values.get(cell.input, 0.0) + cell.value
    return values


def restated(problem: DatedProblem, moves: list[Move]) -> list[Move]:
    """Queues, stocks and completed units are news only where they are not as planned."""
    accounts = {_gauge_input(account.gauge): account for account in problem.ledger.accounts}
    off_plan = [
        Move(name, max(0.0, account.level - account.drift), account.level, planned=True)
        for name, account in accounts.items()
        if abs(account.drift) > 1e-6 * max(1, account.level)
    ]
    news = [move for move in moves if move.input not in accounts or move.before is None]
    return [worded(problem, move) for move in (*news, *off_plan)]


def worded(problem: DatedProblem, move: Move) -> Move:
    """With units and dates."""
    if move.input.parameter == "calendar_share":
        resource, date = move.input.item.rsplit(" / ", 1)
        # A day that no row covers has share 1.
        before, after = (1.0 if share is None else share for share in (move.before, move.after))
        state = f"now has {after:.0%} of its capacity" if after else "is now closed"
        words = f"{resource} {state} on {prose.day(dt.date.fromisoformat(date))}"
        return replace(move, before=before, after=after, words=words)
    if (cell := cells_by_input(problem).get(move.input)) is None:
        return move
    move, name = replace(move, unit=cell.unit), str(move.input)
    return replace(move, words=str(move).replace(name, cell.subject or name, 1))


@lru_cache(maxsize=1)
def cells_by_input(problem: DatedProblem) -> dict[Input, Cell]:
    return {cell.input: cell for cell in cells(problem)}


def cells(problem: DatedProblem) -> Iterator[Cell]:
    """Queues, stocks and completed units are as typed, so progress by plan is not a move."""
    line = problem.line
    for account in problem.ledger.accounts:
        gauge, typed = account.gauge, account.reading.value
        yield Cell(_gauge_input(gauge), typed, gauge.operation, None, str(gauge), "units")
    for product in line.products:
        for parameter, unit in ("margin", ""), ("plan_minimum", "units"), ("demand_limit", "units"):
            value = getattr(product, parameter)
            yield Cell(Input(parameter, product.name), value, product.name, unit=unit)
    for resource in line.resources:
        name = resource.name
        yield Cell(
            Input("resource_count", name), resource.count, None, name, f"the count of {name}"
        )
        yield Cell(Input("availability", name), resource.availability, resource=name)
        for day, share in enumerate(resource.shares[: line.days], 1):
            if share != 1:
                item = paired(name, str(problem.period.date_of(day)))
                yield Cell(Input("calendar_share", item), share, resource=name)
    for rate in line.rates:
        who, what = rate.resource, rate.operation
        subject = f"the daily rate of {who} at {what}"
        yield Cell(Input("rate", paired(who, what)), rate.rate, what, who, subject, "units")
    for need in line.usage:
        who, what, time = need.resource, need.operation, need.time_per_unit
        subject = f"the time of {who} for a unit at {what}"
        yield Cell(Input("time_per_unit", paired(who, what)), time, what, who, subject, "days")
    for flow in line.flows:
        item, way = paired(flow.source, flow.target), f"from {flow.source} to {flow.target}"
        yield Cell(Input("share", item), flow.share, flow.target, subject=f"the share {way}")
        if flow.per_unit is not None:
            subject = f"the number of parts from {flow.source} in a unit of {flow.target}"
            yield Cell(Input("per_unit", item), flow.per_unit, flow.target, subject=subject)
    for arrival in line.arrivals:
        when = "each day" if arrival.day is None else f"on {line.on_days([arrival.day])}"
        key, name = Input("arrivals", arrival_item(arrival)), arrival.operation
        yield Cell(
            key, arrival.quantity, name, None, f"the work arriving at {name} {when}", "units"
        )
    if problem.ages is not None:
        yield from _age_cells(problem.line, problem.ages)
    yield Cell(Input("same_day_transfer", "the line"), float(line.same_day_transfer))


def _age_cells(line: Problem, record: AgeRecord) -> Iterator[Cell]:
    yield Cell(Input("max_age_days", "the line"), line.max_age_days or 0)
    for cohort in (reading.cohort for reading in record.readings):
        item = paired(cohort.operation, f"age {cohort.age_days}")
        yield Cell(Input("aged_queue", item), cohort.quantity, cohort.operation)
    for arrival in line.arrivals:
        if arrival.age_days:
            item = paired(arrival_item(arrival), f"age {arrival.age_days}")
            yield Cell(Input("aged_arrivals", item), arrival.quantity, arrival.operation)


def _gauge_input(gauge: Gauge) -> Input:
    kind, operation, source = gauge
    return Input(kind, operation if source is None else stock_item(source, operation))
