"""The best allocation, by dynamic programming over the counts that the relaxation leaves."""

from dataclasses import replace
from typing import Any

from steadyplan.errors import InfeasibleError, SteadyplanError
from steadyplan.models.protocol import Solution, Status
from steadyplan.models.transit.check import total_cost
from steadyplan.models.transit.conflicts import buses_short, conflicts
from steadyplan.models.transit.formulation import Relaxation, allocation
from steadyplan.models.transit.problem import Allocation, Fleet, Route
from steadyplan.solvers import meter


@meter.timed(integer=True)
def solve(fleet: Fleet) -> Solution[Allocation]:
    """An allocation of ``fleet`` with the least waiting, counting ``bus_cost`` for each bus used.

    Raises InfeasibleError if its limits conflict.
    """
    if found := conflicts(fleet):
        raise InfeasibleError(" ".join(found), size=buses_short(fleet))
    plan = allocation(fleet, Relaxation.of(fleet).best())
    minutes = total_cost(fleet, plan)
    return Solution(plan, Status.OPTIMAL, minutes, minutes)


def best_with(fleet: Fleet, route: Route | None, **changes: Any) -> Solution[Allocation] | None:
    """After changes to one route, or to the fleet itself. None if that cannot be planned."""
    if route is not None:
        changed = replace(route, **changes)
        changes = {"routes": tuple(changed if r is route else r for r in fleet.routes)}
    try:
        return solve(replace(fleet, **changes))
    except SteadyplanError:
        return None


def admits(problem: Fleet, plan: Allocation) -> bool:
    """Whether the programme has a solution with every route pinned at the plan's count."""
    counts = [(route, plan.buses.get(route.name, -1)) for route in problem.routes]
    if any(count < 0 or route.fixed not in (None, count) for route, count in counts):
        return False
    pinned = tuple(replace(route, pin=count) for route, count in counts)
    return best_with(problem, None, routes=pinned) is not None
