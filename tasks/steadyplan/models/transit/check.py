"""Whether an allocation keeps the fleet's limits, and what it costs: no optimisation here."""

import math

from steadyplan import prose
from steadyplan.models.transit.problem import Allocation, Fleet, Route
from steadyplan.models.transit.simulation import waiting


def buses(count: float) -> str:
    return prose.counted(count, "bus", "buses")


def check(problem: Fleet, plan: Allocation) -> list[str]:
    """A clause for each limit that the plan breaks."""
    broken = []
    if (used := sum(plan.buses.values())) > problem.buses:
        broken.append(f"it needs {buses(used)}, and the fleet has {problem.buses:,}")
    for route in problem.routes:
        if route.name not in plan.buses:
            broken.append(f"it leaves out route {route.name}")
        elif limit := _broken_limit(route, plan.buses[route.name]):
            broken.append(f"it gives route {route.name} {buses(plan.buses[route.name])}, {limit}")
    return broken


def _broken_limit(route: Route, count: int) -> str | None:
    if count < route.min_buses:
        return f"and its min_buses is {route.min_buses:,}"
    if route.max_buses is not None and count > route.max_buses:
        return f"and its max_buses is {route.max_buses:,}"
    if route.pin is not None and count != route.pin:
        return f"and it is pinned at {route.pin:,}"
    if route.pin is None and route.held is not None and count != route.held:
        return f"and without usable counts it keeps {route.held:,}"
    if count == 0 and route.riders > 0:
        return "and it has riders"
    return None


def total_waiting(fleet: Fleet, plan: Allocation) -> float:
    """Minutes, of all riders."""
    return math.fsum(waiting(route, plan.buses[route.name]) for route in fleet.routes)
