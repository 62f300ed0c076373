"""Which moved inputs did harm, and which bear on a changed lane. These are estimates."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from steadyplan.arrays import Floats
from steadyplan.models.conveyor import check, structure
from steadyplan.models.conveyor.age_check import priced
from steadyplan.models.conveyor.certificate import Certificate
from steadyplan.models.conveyor.formulation import Formulation, boxed
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.conveyor.problem import COMMON, Plan
from steadyplan.models.conveyor.readings import Cell, cells_by_input, lane_item
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.stability.difference import Change
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.inputs import Move

_Place = tuple[str, str | None]
"""A kind of limit, with the name of its operation or resource."""

_ENOUGH = 0.2
"""Of a lane's change: the least that a move must account for, to be named as its cause."""
_BOTTLENECK = 0.95
"""Of a resource's capacity over the remaining days."""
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
    broken, known = _broken(problem, plan.loads), cells_by_input(problem)
    harm = broken or _regret(plan.loads, *priced(problem, certificate))
    places = [
        [at for at in _places(known.get(m.input), m, harm) if not broken or _tightens(m, at[0])]
        for m in moves
    ]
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


def prompts(problem: DatedProblem, change: Change, move: Move) -> bool:
    """Whether the move pushes the lane the way it went, and by enough to matter. Less supply or
    capacity at an operation or before it means less work there, or work on other days."""
    cell, reach = cells_by_input(problem).get(move.input), _reach(problem, change.item)
    parameter = move.input.parameter
    if cell is None or reach is None or parameter not in _LIMITS_OF:
        return False
    earlier, later, resources = reach
    limit, net = _LIMITS_OF[parameter][0], change.after - change.before
    if limit == "capacity":
        bears = cell.resource in resources
    else:
        bears = cell.operation in (earlier | {COMMON} if limit == "queue" else later)
    units = _units(move, max(change.before, change.after))
    shifted = change.words.endswith("on other days")
    same_way = _favours(move) == (net > 0 and not shifted)
    return bears and same_way and units >= _ENOUGH * abs(net)


@lru_cache(maxsize=1)
def _reach(problem: DatedProblem, item: str) -> tuple[set[str], set[str], set[str]] | None:
    """The lane's operation with those before it; with those after it; and the resources that
    hold it up: its own, and the bottlenecks before it."""
    line, network = problem.line, network_of(problem.line)
    names, items = [op.name for op in line.operations], [lane_item(*n) for n in network.lane_names]
    if item not in items or problem.standing is None:
        return None
    lane, feeding = items.index(item), structure.gains(line.operations, line.flows)
    earlier, later = (
        breadth_first_order(graph, network.lanes[0][lane], return_predecessors=False)
        for graph in (feeding, feeding.T)
    )
    load = network.work_of(problem.standing).sum(axis=0) @ network.times
    full = load >= _BOTTLENECK * network.capacity.sum(axis=0)
    holding = full & (network.rates + network.usage)[earlier].any(axis=0) | (
        network.times[lane] > 0
    )
    return (
        {names[k] for k in earlier},
        {names[k] for k in later},
        {line.resources[k].name for k in np.flatnonzero(holding).tolist()},
    )


def _favours(move: Move) -> bool:
    """Whether it allows or asks for more work."""
    rose = (move.after or 0.0) > (move.before or 0.0)
    return rose != (move.input.parameter in ("completed", "time_per_unit", "per_unit"))


def _tightens(move: Move, limit: str) -> bool:
    """Whether it can have broken such a limit."""
    return limit == "work" or _favours(move) == (limit == "plan_minimum")


def _units(move: Move, lane: float) -> float:
    """Roughly the units that it adds to, or takes from, a lane with this much work."""
    before, after = move.before or 0.0, move.after or 0.0
    levels = ("queue", "stock", "completed", "plan_minimum", "demand_limit")
    return abs(after - before) if move.input.parameter in levels else move.size * lane
