"""A line's inputs by the names that planners know them by, and which moves did harm."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from steadyplan.arrays import Floats
from steadyplan.models.conveyor import check
from steadyplan.models.conveyor.age_check import priced
from steadyplan.models.conveyor.age_record import AgeRecord
from steadyplan.models.conveyor.certificate import Certificate
from steadyplan.models.conveyor.formulation import Formulation, boxed
from steadyplan.models.conveyor.ledger import Gauge
from steadyplan.models.conveyor.parts import Arrival
from steadyplan.models.conveyor.problem import COMMON, Plan, Problem
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.inputs import Input, Move, Readings


@dataclass(frozen=True)
class Cell:
    """An input's value, and the parts of the line that it bears on."""

    input: Input
    value: float
    operation: str | None = None
    resource: str | None = None


def paired(first: str, second: str) -> str:
    return f"{first} / {second}"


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
    return [move for move in moves if move.input not in accounts or move.before is None] + off_plan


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
        for day, share in enumerate(resource.shares[: line.days], 1):
            if share != 1:
                item = paired(name, str(problem.period.date_of(day)))
                yield Cell(Input("calendar_share", item), share, resource=name)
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
    return Input(kind, operation if source is None else stock_item(source, operation))


_Place = tuple[str, str | None]
"""A kind of limit, with the name of its operation or resource."""

_LIMITS_OF = {
    "queue": ("queue",),
    "stock": ("queue",),
    "arrivals": ("queue",),
    "share": ("queue",),
    "per_unit": ("queue", "work"),
    "completed": ("plan_minimum", "demand_limit"),
    "plan_minimum": ("plan_minimum",),
    "demand_limit": ("demand_limit",),
    "margin": ("work",),
    "resource_count": ("capacity",),
    "availability": ("capacity",),
    "calendar_share": ("capacity",),
    "rate": ("capacity", "work"),
    "time_per_unit": ("capacity", "work"),
}


def blame(
    problem: DatedProblem, plan: DatedPlan, certificate: Certificate, moves: Sequence[Move]
) -> list[float]:
    """The harm at each limit is shared among the moves that bear on it, by their relative size."""
    harm = _broken(problem, plan.loads) or _regret(plan.loads, *priced(problem, certificate))
    known = {cell.input: cell for cell in cells(problem)}
    places = [_places(known.get(move.input), move, harm) for move in moves]
    sizes = [move.size for move in moves]
    moved: dict[_Place, float] = defaultdict(float)
    for size, touched in zip(sizes, places, strict=True):
        for place in touched:
            moved[place] += size
    return [
        float(sum(harm.get(place, 0) * size / moved[place] for place in touched if size))
        for size, touched in zip(sizes, places, strict=True)
    ]


def _broken(problem: DatedProblem, plan: Plan) -> dict[_Place, float]:
    stake = abs(check.earnings(problem.line, plan)) or 1.0
    return {(b.limit, b.name): b.share * stake for b in check.breaches(problem.line, plan)}


def _regret(plan: Plan, formulation: Formulation, duals: Floats) -> dict[_Place, float]:
    """The dual bound less the plan's earnings is a sum of one term for each row and column."""
    network, program = formulation.network, boxed(formulation)
    bound, point = dual_bound(program, duals), formulation.point(network.work_of(plan))
    rows = (bound.row_terms - bound.duals * (program.matrix @ point)).clip(min=0)
    columns = (bound.column_terms - bound.reduced_costs * point).clip(min=0)
    harm: dict[_Place, float] = defaultdict(float)
    for resource, days in zip(network.problem.resources, formulation.capacity.T, strict=True):
        harm["capacity", resource.name] += rows[days].sum()
    for (operation, _), days in zip(network.buffers.names, formulation.held.T, strict=True):
        harm["queue", operation] += columns[days].sum()
    for (operation, _), days in zip(network.lane_names, formulation.work.T, strict=True):
        harm["work", operation] += columns[days].sum()
    for product, row in zip(network.problem.products, formulation.demand, strict=True):
        harm["demand_limit" if duals[row] > 0 else "plan_minimum", product.name] += rows[row]
        if duals[row] != bound.duals[row]:  # The limit is gone, and its term went to the work.
            harm["demand_limit", product.name] += harm["work", product.name]
    return harm


def _places(cell: Cell | None, move: Move, harm: dict[_Place, float]) -> list[_Place]:
    if cell is None:  # An input that is gone bears on limits of its kind anywhere.
        kinds = (*_LIMITS_OF.get(move.input.parameter, ()), "work")
        return [place for place in harm if place[0] in kinds]
    if move.input.parameter not in _LIMITS_OF:
        return list(harm)
    return [
        (limit, cell.resource if limit == "capacity" else cell.operation)
        for limit in _LIMITS_OF[move.input.parameter]
    ]
