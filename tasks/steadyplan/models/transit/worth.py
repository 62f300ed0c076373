"""What the least waiting would gain from a looser limit, by solving again."""

from dataclasses import replace
from typing import Any

from steadyplan.errors import SteadyplanError
from steadyplan.models.protocol import Solution
from steadyplan.models.transit.formulation import solve
from steadyplan.models.transit.problem import Allocation, Fleet, Route
from steadyplan.models.transit.readings import FLEET_SIZE
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Worth


def best_with(fleet: Fleet, route: Route | None, **changes: Any) -> Solution[Allocation] | None:
    """After changes to one route, or to the fleet itself. None if that cannot be planned."""
    if route is not None:
        changed = replace(route, **changes)
        changes = {"routes": tuple(changed if r is route else r for r in fleet.routes)}
    try:
        return solve(replace(fleet, **changes))
    except SteadyplanError:
        return None


def worths(fleet: Fleet, optimum: float) -> list[Worth]:
    """Of one more bus, and of lifting each pin."""
    trials = [(FLEET_SIZE, 1.0, best_with(fleet, None, buses=fleet.buses + 1))]
    trials += [
        (Input("pin", route.name), 0.0, best_with(fleet, route, pin=None))
        for route in fleet.routes
        if route.pin is not None
    ]
    gains = [
        (name, step, max(0.0, optimum - best.objective)) for name, step, best in trials if best
    ]
    return [Worth(name, step, gain, gain) for name, step, gain in gains]
