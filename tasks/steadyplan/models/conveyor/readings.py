"""A line's inputs by the names that planners know them by."""

from collections.abc import Iterator
from dataclasses import dataclass

from steadyplan.models.conveyor.age_record import AgeRecord
from steadyplan.models.conveyor.ledger import Gauge
from steadyplan.models.conveyor.parts import Arrival
from steadyplan.models.conveyor.problem import Problem
from steadyplan.models.conveyor.rolling import DatedProblem
from steadyplan.stability.inputs import Input, Readings


@dataclass(frozen=True)
class Cell:
    """An input's value, and the parts of the line that it bears on."""

    input: Input
    value: float
    operation: str | None = None
    resource: str | None = None


def paired(first: str, second: str) -> str:
    return f"{first} / {second}"


def arrival_item(arrival: Arrival) -> str:
    name = arrival.operation
    return name if arrival.day is None else paired(name, f"day {arrival.day}")


def readings(problem: DatedProblem) -> Readings:
    values: dict[Input, float] = {}
    for cell in cells(problem):
        values[cell.input] = values.get(cell.input, 0.0) + cell.value
    return values


def cells(problem: DatedProblem) -> Iterator[Cell]:
    """Queues, stocks and completed units are as typed, so progress by plan is not a move."""
    line = problem.line
    for account in problem.ledger.accounts:
        yield Cell(_gauge_input(account.gauge), account.reading.value, account.gauge.operation)
    for product in line.products:
        for parameter in ("margin", "plan_minimum", "demand_limit"):
            yield Cell(Input(parameter, product.name), getattr(product, parameter), product.name)
    for resource in line.resources:
        name = resource.name
        yield Cell(Input("resource_count", name), resource.count, resource=name)
        yield Cell(Input("availability", name), resource.availability, resource=name)
    for rate in line.rates:
        item = paired(rate.resource, rate.operation)
        yield Cell(Input("rate", item), rate.rate, rate.operation, rate.resource)
    for need in line.usage:
        item = paired(need.resource, need.operation)
        yield Cell(Input("time_per_unit", item), need.time_per_unit, need.operation, need.resource)
    for flow in line.flows:
        item = paired(flow.source, flow.target)
        yield Cell(Input("share", item), flow.share, flow.target)
        if flow.per_unit is not None:
            yield Cell(Input("per_unit", item), flow.per_unit, flow.target)
    for arrival in line.arrivals:
        yield Cell(Input("arrivals", arrival_item(arrival)), arrival.quantity, arrival.operation)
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
    return Input(kind, operation if source is None else paired(source, operation))
