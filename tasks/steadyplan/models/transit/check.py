"""Whether an allocation keeps the fleet's limits, and what it costs: no optimisation here."""

import math

import numpy as np

from steadyplan import prose
from steadyplan.models.transit.problem import Allocation, Fleet, Flow, Route
from steadyplan.models.transit.simulation import waiting

_ROUNDING = 1 + 1e-8


def buses(count: float) -> str:
    return prose.counted(count, "bus", "buses")


def check(problem: Fleet, plan: Allocation) -> list[str]:
    """A clause for each limit that the plan breaks."""
    broken = []
    if (used := sum(plan.buses.values())) > problem.buses:
        broken.append(f"it needs {buses(used)}, and the fleet has {problem.buses:,}")
    for name, stock in problem.vehicles.items():
        used = sum(plan.buses.get(r.name, 0) for r in problem.routes if r.vehicle_type == name)
        if used > stock:
            broken.append(f"it needs {buses(used)} of type {name}, and the fleet has {stock:,}")
    for route in problem.routes:
        if route.name not in plan.buses:
            broken.append(f"it leaves out route {route.name}")
        elif limit := broken_limit(route, plan.buses[route.name]):
            broken.append(f"it gives route {route.name} {buses(plan.buses[route.name])}, {limit}")
    return broken


def broken_limit(route: Route, count: int) -> str | None:
    if count < route.min_buses:
        return f"and its min_buses is {route.min_buses:,}"
    if route.max_buses is not None and count > route.max_buses:
        return f"and its max_buses is {route.max_buses:,}"
    if route.pin is not None and count != route.pin:
        return f"and it is pinned at {route.pin:,}"
    if route.pin is None and route.held is not None and count != route.held:
        why = "its trips are too rare to plan, so" if route.timed else "without usable counts"
        return f"and {why} it keeps {route.held:,}"
    if count == 0 and route.riders > 0:
        return "and it has riders"
    return _broken_standard(route, count)


def _broken_standard(route: Route, count: int) -> str | None:
    headway, longest = route.headway(count) if count else math.inf, route.max_headway_minutes
    runs = (
        f"which run every {prose.counted(headway, 'minute')}," if count else "which is no service,"
    )
    if longest is not None and headway > longest * _ROUNDING:
        return f"{runs} and its max_headway_minutes is {prose.number(longest)}"
    if count and route.headways and headway not in route.headways:
        return f"{runs} and the longest allowed headway is {prose.number(route.headways[-1])}"
    room = route.capacity * (route.max_load or math.inf)
    if route.max_load and (load := peak_load(route, count)) > room * _ROUNDING:
        wanting, allowed = prose.apart(load, room)
        return f"so that {wanting} riders want one bus, and its max_load allows {allowed}"
    return None


def peak_load(route: Route, count: int) -> float:
    """The most riders who want one bus at one place."""
    headway = route.headway(count)
    return max((f.peak * busiest_share(f, headway) for f in route.flows), default=0.0)


def busiest_share(flow: Flow, headway: float) -> float:
    # The arrivals in a sliding window are greatest when one of its ends is on a boundary.
    starts = np.concatenate([flow.elapsed, flow.elapsed - headway])
    before, after = np.interp([starts, starts + headway], flow.elapsed, flow.arrived)
    return float((after - before).max())


def total_cost(fleet: Fleet, plan: Allocation) -> float:
    """The objective: the minutes that all riders wait, and ``bus_cost`` for each bus used."""
    counts = [(route, plan.buses[route.name]) for route in fleet.routes]
    return math.fsum(waiting(route, count) + fleet.bus_cost * count for route, count in counts)
