"""Margins in whole buses. The least waiting never rises with the fleet, as buses may stay spare."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.transit.formulation import solve
from steadyplan.models.transit.kernels.sharing import add_row
from steadyplan.models.transit.margins.promises import NOISE
from steadyplan.models.transit.problem import MOST_BUSES, Allocation, Fleet
from steadyplan.models.transit.readings import FLEET_SIZE
from steadyplan.models.transit.simulation import WaitingTable, beyond_reach
from steadyplan.models.transit.steady import difference
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Breakpoint, End, Keeps, Margin

_UNLIMITED = End(math.inf, exact=True)
_BREAKPOINTS = 3


class FleetSizes:
    """The least waiting for each size of the fleet, as far as it takes to drop under ``floor``."""

    def __init__(self, fleet: Fleet, plan: Allocation, floor: float) -> None:
        self.fleet, self.plan = fleet, plan
        self._useful = sum(route.most for route in fleet.routes)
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

    def feasible(self) -> Margin:
        return self._margin(Keeps.FEASIBLE, self._plan_fits(), _UNLIMITED)

    def regret(self, keeps: Keeps, floor: float) -> Margin:
        """The plan fits, and no allocation waits less than ``floor``."""
        return self._margin(keeps, self._plan_fits(), self._upper(floor))

    def objective(self, floor: float, ceiling: float) -> Margin:
        size = int(np.argmax(self._least <= ceiling))
        if size == 0:
            lower = End(0.0, exact=True)
        elif math.isfinite(self._least[size - 1]):
            lower = End(float(size), exact=True, beyond=self._change(self.plan, size - 1))
        elif any(route.held is not None for route in self.fleet.routes):
            lower = End(float(size), exact=False)  # a route without counts may give way
        else:
            lower = End(float(size), exact=True, beyond="the routes' minimums cannot be met")
        return self._margin(Keeps.OBJECTIVE, lower, self._upper(floor))

    def breakpoints(self) -> Iterator[Breakpoint]:
        """The nearest sizes with another best plan."""
        today = self.fleet.usable
        for way in (-1, 1):
            before = solve(self.fleet).plan
            for size in range(today + way, today + way * (_BREAKPOINTS + 1), way):
                if not 0 <= size < len(self._least) or math.isinf(self._least[size]):
                    break
                best = solve(replace(self.fleet, buses=size))
                if best.plan != before:
                    change = str(difference(before, best.plan))
                    yield Breakpoint(FLEET_SIZE, float(size), best.objective, change)
                before = best.plan

    def _plan_fits(self) -> End:
        used = sum(self.plan.buses.values())
        return End(float(used), True, "the plan no longer fits the fleet" if used else None)

    def _upper(self, floor: float) -> End:
        under = np.flatnonzero(self._least < floor * (1 - NOISE))
        if len(under):
            return End(float(under[0] - 1), True, self._change(self.plan, int(under[0])))
        if floor <= 0 or len(self._least) > self._useful:
            return _UNLIMITED
        return End(float(len(self._least) - 1), exact=False)

    def _change(self, plan: Allocation, size: int) -> str:
        return str(difference(plan, solve(replace(self.fleet, buses=size)).plan))

    def _margin(self, keeps: Keeps, lower: End, upper: End) -> Margin:
        return Margin(FLEET_SIZE, keeps, float(self.fleet.buses), lower, upper)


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
