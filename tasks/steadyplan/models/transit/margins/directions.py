"""The continuous inputs that have margins."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

import numpy as np

from steadyplan.models.transit.problem import Fleet, Flow, Route
from steadyplan.models.transit.readings import BUS_COST
from steadyplan.stability.inputs import ALL, Input, common_factor
from steadyplan.stability.walk import FARTHEST, Limit, WalkedDirection

_ZERO, _FAR = Limit(0.0, 0.0), Limit(FARTHEST)


class Parameter(StrEnum):
    DEMAND = "demand"
    CYCLE = "cycle_minutes"
    CAPACITY = "capacity"
    MAX_HEADWAY = "max_headway_minutes"
    MAX_LOAD = "max_load"
    BUS_COST = "bus_cost"
    SHIFT = "terminal_shift"
    """So many of every stop's riders, or all if it has fewer, stay aboard to the last stop."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RouteDirection(WalkedDirection):
    """Moves one parameter of the routes in ``rows``."""

    parameter: Parameter
    rows: tuple[int, ...]


def directions(fleet: Fleet) -> Iterator[RouteDirection]:
    """The most important first: those of the whole fleet, then busy routes before quiet ones."""
    routes, names = fleet.routes, [route.name for route in fleet.routes]
    rows = sorted(range(len(routes)), key=lambda row: -routes[row].riders)
    ridden = tuple(row for row in rows if routes[row].riders > 0)

    def own(parameter: Parameter, row: int, base: float, low: Limit, high: Limit) -> RouteDirection:
        name = Input(parameter.value, names[row])
        return RouteDirection(
            input=name, base=base, limits=(low, high), parameter=parameter, rows=(row,)
        )

    if ridden:
        demand = common_factor(Parameter.DEMAND.value, names)
        yield RouteDirection(
            input=demand, base=1.0, limits=(_ZERO, _FAR), parameter=Parameter.DEMAND, rows=ridden
        )
        if fleet.bus_cost:
            yield RouteDirection(
                input=BUS_COST,
                base=fleet.bus_cost,
                limits=(_ZERO, _FAR),
                parameter=Parameter.BUS_COST,
                rows=ridden,
            )
        # A route that is itself called "*" keeps the plain parameter.
        yield _shift(fleet, Input(f"{'all_' * (ALL in names)}{Parameter.SHIFT}", ALL), ridden)
    for row in ridden:
        route = routes[row]
        # With no riders at all, a route that may have no bus gives up its last one.
        emptied = _ZERO if route.min_buses or route.fixed else Limit(1e-9)
        yield own(Parameter.DEMAND, row, route.riders, emptied, _FAR)
    for row in rows:
        yield own(Parameter.CYCLE, row, routes[row].cycle_minutes, _ZERO, _FAR)
    for row in rows:
        route = routes[row]
        never_full = Limit(
            max(1.0, _peak(route) / route.capacity / min(1.0, route.max_load or 1.0)), math.inf
        )
        yield own(Parameter.CAPACITY, row, route.capacity, Limit(1 / FARTHEST), never_full)
    for row in ridden:
        route, least = routes[row], Limit(1 / FARTHEST)
        for parameter, limit, never_binding in (
            (Parameter.MAX_HEADWAY, route.max_headway_minutes, route.headway(1)),
            (Parameter.MAX_LOAD, route.max_load, _peak(route) / route.capacity),
        ):
            if limit is not None:
                lifted = Limit(max(1.0, never_binding / limit), math.inf)
                yield own(parameter, row, limit, least, lifted)
    for row in ridden:
        yield _shift(fleet, Input(Parameter.SHIFT.value, names[row]), (row,))


def _peak(route: Route) -> float:
    """The load if one bus took all the riders."""
    return max((flow.peak for flow in route.flows), default=0.0)


def _shift(fleet: Fleet, name: Input, rows: tuple[int, ...]) -> RouteDirection:
    flows = [flow for row in rows for flow in fleet.routes[row].flows]
    everyone = max(float(flow.riders[:, :-1].sum(axis=1).max()) for flow in flows)
    limits = _ZERO, Limit(everyone, math.inf)
    return RouteDirection(input=name, base=0.0, limits=limits, parameter=Parameter.SHIFT, rows=rows)


@lru_cache(maxsize=512)
def shifted_peak(flow: Flow, shift: float) -> float:
    """The greatest load after a shift. It never falls as the shift grows."""
    if shift == 0:
        return flow.peak
    short = flow.riders[:, :-1]
    totals = short.sum(axis=1)
    staying_on = (np.minimum(totals, shift) / np.where(totals > 0, totals, 1)) @ short
    return float((flow.loads + np.cumsum(staying_on)).max())
