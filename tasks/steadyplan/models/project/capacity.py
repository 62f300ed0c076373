"""The resource curve: the optimum at each capacity of one resource."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import InfeasibleError
from steadyplan.models.project.bounds import plain_bound
from steadyplan.models.project.formulation import best_order
from steadyplan.models.project.orders import timed
from steadyplan.models.project.problem import Order, Project
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.sequencing import Arc, Sequencing

_MOST_POINTS = 40
_MOST_SUMS = 4000


@dataclass(frozen=True)
class CapacityPoint:
    """The best order found at one capacity of a resource."""

    capacity: float
    order: Order
    objective: float
    bound: float
    """It equals ``objective`` when the solve finished."""


def resource_curve(project: Project, resource: str, seconds: float = 60) -> list[CapacityPoint]:
    """The best objective of ``project`` found in ``seconds`` for each capacity of ``resource``,
    from the least that works to the least beyond which no gain was found.

    The optimum can change only at a sum of amounts. Where there are too many of those, the points
    are evenly spread.
    """
    deadline, amounts = Deadline(seconds), _amounts(project, resource)
    unlimited = with_capacity(project, resource, float(amounts.sum()))
    ample = best_order(unlimited, deadline.share(0.2).seconds_left)
    levels = _levels(project, resource, _peak(unlimited, amounts, ample.arcs))
    points: list[CapacityPoint] = []
    start: Sequence[Arc] | None = None
    for place, capacity in enumerate(levels):
        found = ample
        if capacity < levels[-1]:
            network = with_capacity(project, resource, capacity)
            limit = deadline.seconds_left / (len(levels) - 1 - place)
            try:
                found = best_order(network, limit, start, ample.bound)
            except InfeasibleError:  # too little for the fixed starts
                continue
        start = found.arcs
        if found is ample:
            found = best_order(with_capacity(project, resource, capacity), 0, start, ample.bound)
        points.append(
            CapacityPoint(capacity, project.order_of(found.arcs), found.objective, found.bound)
        )
        if found.objective <= ample.objective:
            break
    # What no order beats with more capacity, none beats with less.
    bounds = np.maximum.accumulate([point.bound for point in reversed(points)])[::-1]
    return [replace(point, bound=float(bound)) for point, bound in zip(points, bounds, strict=True)]


def unlimited_bound(project: Project, resource: str, seconds: float) -> float:
    """No capacity of the resource brings the objective lower."""
    network = with_capacity(project, resource, float(_amounts(project, resource).sum()))
    return best_order(network, seconds).bound if seconds else plain_bound(network)


def with_capacity(project: Project, resource: str, capacity: float) -> Sequencing:
    pools = [
        replace(pool, capacity=capacity) if name == resource else pool
        for name, pool in zip(project.capacities, project.network.pools, strict=True)
    ]
    return replace(project.network, pools=pools)


def least_capacity(project: Project, resource: str) -> float:
    amounts = _amounts(project, resource)
    return float(max(amounts.max(), amounts[list(project.network.fixed)].sum()))


def _amounts(project: Project, resource: str) -> Floats:
    if resource not in project.capacities:
        raise ValueError(f"The project has no resource {resource}.")
    return project.network.pools[list(project.capacities).index(resource)].amounts


def _peak(network: Sequencing, amounts: Floats, arcs: Sequence[Arc]) -> float:
    graph = timed(network, arcs)
    moments = graph.starts[:, None]
    return float((((graph.starts <= moments) & (moments < graph.finishes)) @ amounts).max())


def loads_below(project: Project, resource: str, peak: float) -> list[float] | None:
    """Every sum of amounts from the least capacity that works up to ``peak``, which is left out.
    Capacities from one of them to the next allow the same jobs together. None if there are many."""
    sums, least = _sums(project, resource, peak), least_capacity(project, resource)
    if len(sums) > _MOST_SUMS:
        return None
    return sorted(total for total in sums if least * (1 - 1e-9) < total < peak * (1 - 1e-9))


def _sums(project: Project, resource: str, peak: float) -> set[float]:
    sums = {0.0}
    for amount in _amounts(project, resource).tolist():
        sums |= {float(f"{total + amount:.12g}") for total in sums if total + amount < peak}
        if len(sums) > _MOST_SUMS:
            break
    return sums


def _levels(project: Project, resource: str, peak: float) -> list[float]:
    least, sums = least_capacity(project, resource), _sums(project, resource, peak)
    between = sorted(total for total in sums if least * (1 + 1e-9) < total < peak * (1 - 1e-9))
    if len(between) > _MOST_POINTS:
        between = [between[place * len(between) // _MOST_POINTS] for place in range(_MOST_POINTS)]
    return sorted({least, *between, max(least, peak)})
