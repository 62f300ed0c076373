"""Margins in whole buses. The least waiting never rises with the fleet, as buses may stay spare."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.transit.kernels.sharing import add_row
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.models.transit.readings import FLEET_SIZE
from steadyplan.models.transit.replanning import difference
from steadyplan.models.transit.simulation import MOST_BUSES, WaitingTable, beyond_reach
from steadyplan.models.transit.solving import solve
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import UP, Direction
from steadyplan.stability.driver import Search
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Breakpoint, End, Keeps, Margin
from steadyplan.stability.walk import NOISE, Origin

_UNLIMITED = End(math.inf, exact=True)
_BREAKPOINTS = 3


class FleetSizeSearch(Search):
    """It has the least waiting for each size of the fleet, until that leaves the tolerance."""

    most_breakpoints = _BREAKPOINTS

    def __init__(self, fleet: Fleet, plan: Allocation, origin: Origin) -> None:
        self.fleet, self.plan, self._origin = fleet, plan, origin
        self.direction = Direction(input=FLEET_SIZE, base=fleet.buses)
        self.meanings = origin.criteria.holding()
        self._useful = sum(route.most for route in fleet.routes)
        floor = origin.optimum - origin.criteria.band
        extra = max(_BREAKPOINTS, fleet.usable // 16)
        self._least = _least_waiting(fleet)
        while extra <= 16 * (fleet.usable + 1):
            larger = replace(fleet, buses=min(fleet.usable + extra, MOST_BUSES))
            if any(beyond_reach(route, larger.buses) for route in fleet.routes):
                break
            self._least = _least_waiting(larger)
            if floor <= 0 or self._least[-1] < floor or larger.usable < fleet.usable + extra:
                break
            extra *= 2
        self._ends = {keeps: self._range(keeps) for keeps in self.meanings}

    def end(self, keeps: Keeps, side: int) -> End:
        return self._ends[keeps][side == UP]

    def breakpoints(self, side: int, deadline: Deadline) -> Iterator[Breakpoint]:
        """The nearest sizes with another best plan."""
        today, before = self.fleet.usable, solve(self.fleet).plan
        for size in range(today + side, today + side * (_BREAKPOINTS + 1), side):
            if not 0 <= size < len(self._least) or math.isinf(self._least[size]):
                break
            best = solve(replace(self.fleet, buses=size))
            if best.plan != before:
                change = str(difference(before, best.plan))
                yield Breakpoint(FLEET_SIZE, float(size), best.objective, change)
            before = best.plan

    def _range(self, keeps: Keeps) -> tuple[End, End]:
        criteria, optimum = self._origin.criteria, self._origin.optimum
        if keeps is Keeps.OBJECTIVE:
            ceiling = (optimum + criteria.band) * (1 + NOISE)
            return self._lower(ceiling), self._upper(optimum - criteria.band)
        used = sum(self.plan.buses.values())
        fits = End(float(used), True, "the plan no longer fits the fleet" if used else None)
        if keeps is Keeps.FEASIBLE:
            return fits, _UNLIMITED
        return fits, self._upper(criteria.stake - criteria.accepted(keeps).at(criteria.stake))

    def _lower(self, ceiling: float) -> End:
        size = int(np.argmax(self._least <= ceiling))
        if size == 0:
            return End(0.0, exact=True)
        if math.isfinite(self._least[size - 1]):
            return End(float(size), exact=True, beyond=self._change(self.plan, size - 1))
        if any(route.held is not None for route in self.fleet.routes):
            return End(float(size), exact=False)  # a route without counts may give way
        return End(float(size), exact=True, beyond="the routes' minimums cannot be met")

    def _upper(self, floor: float) -> End:
        under = np.flatnonzero(self._least < floor * (1 - NOISE))
        if len(under):
            return End(float(under[0] - 1), True, self._change(self.plan, int(under[0])))
        if floor <= 0 or len(self._least) > self._useful:
            return _UNLIMITED
        return End(float(len(self._least) - 1), exact=False)

    def _change(self, plan: Allocation, size: int) -> str:
        return str(difference(plan, solve(replace(self.fleet, buses=size)).plan))


def _least_waiting(fleet: Fleet) -> Floats:
    table = WaitingTable.of(fleet)
    table.settle(~table.settled)
    least: Floats = np.zeros(fleet.usable + 1)
    for row in table.minutes:
        least = add_row(least, row)
    return least


def limit_margins(fleet: Fleet, plan: Allocation) -> Iterator[Margin]:
    """How far each route's own limits may move before the plan breaks them."""
    for route in fleet.routes:
        planned = End(float(plan.buses[route.name]), True, "the plan breaks this limit")
        name = Input("min_buses", route.name)
        yield Margin(name, Keeps.FEASIBLE, float(route.min_buses), End(0.0, exact=True), planned)
        if route.max_buses is not None:
            name = Input("max_buses", route.name)
            yield Margin(name, Keeps.FEASIBLE, float(route.max_buses), planned, _UNLIMITED)
