"""Which moved inputs are behind a plan's regret, or behind the limits that it breaks."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.conveyor import check
from steadyplan.models.conveyor.formulation import Formulation, boxed
from steadyplan.models.conveyor.problem import Plan
from steadyplan.models.conveyor.readings import Cell, cells
from steadyplan.models.conveyor.rolling import DatedProblem
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.inputs import Move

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
    "rate": ("capacity", "work"),
    "time_per_unit": ("capacity", "work"),
}


def blame(
    problem: DatedProblem,
    plan: Plan,
    formulation: Formulation,
    duals: Floats,
    moves: Sequence[Move],
) -> list[float]:
    """The harm at each limit is shared among the moves that bear on it, by their relative size."""
    harm = _broken(problem, plan) or _regret(formulation, plan, duals)
    known = {cell.input: cell for cell in cells(problem)}
    places = [_places(known.get(move.input), move, harm) for move in moves]
    sizes = [_relative_size(move) for move in moves]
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


def _regret(formulation: Formulation, plan: Plan, duals: Floats) -> dict[_Place, float]:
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


def _relative_size(move: Move) -> float:
    if move.before is None or move.after is None or np.isinf([move.before, move.after]).any():
        return 1.0
    return abs(move.after - move.before) / (max(abs(move.before), abs(move.after)) or 1)
