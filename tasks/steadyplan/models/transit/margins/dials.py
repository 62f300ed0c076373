"""The continuous inputs that have margins, each as a dial that turns away from today's data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from steadyplan.models.transit.problem import Fleet, Flow
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.walk import Limit

FARTHEST = 100.0
"""The factor, either way, at which a search that has found no end gives up."""


class Parameter(StrEnum):
    DEMAND = "demand"
    CYCLE = "cycle_minutes"
    CAPACITY = "capacity"
    SHIFT = "terminal_shift"
    """So many of every stop's riders, or all if it has fewer, stay aboard to the last stop."""


@dataclass(frozen=True)
class Dial:
    """Its position is a factor on today's values, or for the shift a number of riders."""

    parameter: Parameter
    item: str
    rows: tuple[int, ...]
    """The routes that it moves."""
    unit: float
    """The input's value at position 1."""
    lowest: Limit
    highest: Limit
    alias: str | None = None
    """Reported in place of the parameter."""

    @property
    def input(self) -> Input:
        return Input(self.alias or self.parameter.value, self.item)

    @property
    def start(self) -> float:
        return resting(self.parameter)


def resting(parameter: Parameter) -> float:
    return 0.0 if parameter is Parameter.SHIFT else 1.0


def dials(fleet: Fleet) -> Iterator[Dial]:
    """The most important first: those of the whole fleet, then busy routes before quiet ones."""
    routes = fleet.routes
    rows = sorted(range(len(routes)), key=lambda row: -routes[row].riders)
    ridden = tuple(row for row in rows if routes[row].riders > 0)
    unproved = Limit(FARTHEST, None)
    if ridden:
        # A route that is itself called "*" keeps the plain parameters.
        taken = any(route.name == ALL for route in routes)
        demand = Dial(Parameter.DEMAND, ALL, ridden, 1.0, Limit(0.0, 0.0), unproved)
        yield replace(demand, alias="demand_factor" if taken else None)
        yield replace(_shift(fleet, ALL, ridden), alias="all_terminal_shift" if taken else None)
    for row in ridden:
        route = routes[row]
        # With no riders at all, a route that may have no bus gives up its last one.
        emptied = Limit(0.0, 0.0) if route.min_buses or route.fixed else Limit(1e-9, None)
        yield Dial(Parameter.DEMAND, route.name, (row,), route.riders, emptied, unproved)
    for row in rows:
        route = routes[row]
        yield Dial(
            Parameter.CYCLE, route.name, (row,), route.cycle_minutes, Limit(0.0, 0.0), unproved
        )
    for row in rows:
        route = routes[row]
        peak = max((float(flow.loads.max()) for flow in route.flows), default=0.0)
        never_full = Limit(max(1.0, peak / route.capacity), math.inf)
        smallest = Limit(1 / FARTHEST, None)
        yield Dial(Parameter.CAPACITY, route.name, (row,), route.capacity, smallest, never_full)
    for row in ridden:
        yield _shift(fleet, routes[row].name, (row,))


def _shift(fleet: Fleet, item: str, rows: tuple[int, ...]) -> Dial:
    flows = [flow for row in rows for flow in fleet.routes[row].flows]
    everyone = max(float(flow.riders[:, :-1].sum(axis=1).max()) for flow in flows)
    return Dial(Parameter.SHIFT, item, rows, 1.0, Limit(0.0, 0.0), Limit(everyone, math.inf))


def shifted_peak(flow: Flow, shift: float) -> float:
    """The greatest load after a shift. It never falls as the shift grows."""
    if shift == 0:
        return float(flow.loads.max())
    short = flow.riders[:, :-1]
    totals = short.sum(axis=1)
    staying_on = (np.minimum(totals, shift) / np.where(totals > 0, totals, 1)) @ short
    return float((flow.loads + np.cumsum(staying_on)).max())
