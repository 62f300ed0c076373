"""Margins in whole buses. The least waiting never rises with a stock, as buses may stay spare."""

import math
import sys
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from steadyplan.arrays import Ints
from steadyplan.errors import SteadyplanError
from steadyplan.models.transit.conflicts import Need, conflicts
from steadyplan.models.transit.formulation import Relaxation, allocation
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.models.transit.readings import FLEET_SIZE, VEHICLES
from steadyplan.models.transit.replanning import difference
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import SIDES, UP, Direction
from steadyplan.stability.driver import Search
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Breakpoint, End, Keeps, Worth
from steadyplan.stability.walk import NOISE, Origin

_UNLIMITED = End(math.inf, exact=True)
_FARTHEST = 16
"""The factor at which a search that has found no end gives up."""
_FIRST_SIZES = 4
"""That are tried for an adjustment each way, whatever the budget."""


@dataclass(frozen=True, eq=False)
class _Best:
    """Of one size."""

    counts: Ints
    cost: float
    floor: float
    """The relaxation's bound."""


class SizeSearch(Search):
    """Along the buses of the whole fleet, or of one vehicle type."""

    most_breakpoints = 3

    def __init__(self, fleet: Fleet, need: Need, plan: Allocation, origin: Origin) -> None:
        self._fleet, self._need, self._plan, self._origin = fleet, need, plan, origin
        name = Input(VEHICLES, need.vehicle_type) if need.vehicle_type else FLEET_SIZE
        self.direction = Direction(input=name, base=need.stock)
        self._used = sum(plan.buses[route.name] for route in need.routes)
        self._useful = self._resized(sys.maxsize).usable
        """From this size on, the limit does not bind."""
        self._best = cache(self._solved)
        self._ends = {keeps: self._range(keeps) for keeps in origin.criteria.holding()}
        self.meanings = [*self._ends, *origin.adjustable]
        self._adjustable = dict.fromkeys(SIDES, need.stock)
        if origin.adjustable:
            for side in SIDES:
                self._extend(side, _FIRST_SIZES, Deadline())

    def end(self, keeps: Keeps, side: int) -> End:
        if keeps is not Keeps.ADJUSTABLE:
            return self._ends[keeps][side == UP]
        size = self._adjustable[side]
        unlimited = side == UP and size > self._need.stock and size > self._useful
        return self.direction.end(side, math.inf if unlimited else size, exact=False)

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        if keeps is Keeps.ADJUSTABLE:
            self._extend(side, self._origin.most_moves, deadline)

    def breakpoints(self, side: int, deadline: Deadline) -> Iterator[Breakpoint]:
        """The nearest sizes with another best plan."""
        size, before = min(self._need.stock, self._useful), self._origin.best
        for _ in range(self.most_breakpoints):
            size += side
            if not (best := self._best(size)):
                return
            if (best.counts != before).any():
                change = self._change(allocation(self._fleet, before), best)
                yield Breakpoint(self.direction.input, float(size), best.cost, change)
            before = best.counts

    def worth(self) -> Iterator[Worth]:
        """Of one more bus."""
        if best := self._best(self._need.stock + 1):
            gain = max(0.0, self._origin.optimum - best.cost)
            yield Worth(self.direction.input, 1.0, gain, gain)

    def _resized(self, size: int) -> Fleet:
        if (name := self._need.vehicle_type) is None:
            return replace(self._fleet, buses=size)
        return replace(self._fleet, vehicles={**self._fleet.vehicles, name: size})

    def _solved(self, size: int) -> _Best | None:
        """None if the size is too small for the routes, or too large to simulate."""
        if size < 0 or conflicts(fleet := self._resized(size)):
            return None
        try:
            relaxation = Relaxation.of(fleet)
            counts = relaxation.best()
        except SteadyplanError:
            return None
        return _Best(counts, relaxation.table.total(counts), relaxation.floor)

    def _cost(self, size: int) -> float:
        return best.cost if (best := self._best(size)) else math.inf

    def _range(self, keeps: Keeps) -> tuple[End, End]:
        criteria, optimum = self._origin.criteria, self._origin.optimum
        if keeps is Keeps.OBJECTIVE:
            ceiling = (optimum + criteria.band) * (1 + NOISE)
            return self._lower(ceiling), self._upper(optimum - criteria.band)
        used = self._used
        fits = End(float(used), True, "the plan no longer fits the fleet" if used else None)
        if keeps is Keeps.FEASIBLE:
            return fits, _UNLIMITED
        return fits, self._upper(criteria.stake - criteria.accepted(keeps).at(criteria.stake))

    def _lower(self, ceiling: float) -> End:
        sizes = range(min(self._need.stock, self._useful))
        size = bisect_left(sizes, True, self._need.least, key=lambda n: self._cost(n) <= ceiling)
        if size == 0:
            return End(0.0, exact=True)
        if best := self._best(size - 1):
            return End(float(size), exact=True, beyond=self._change(self._plan, best))
        if any(route.held is not None for route in self._need.routes):
            return End(float(size), exact=False)  # a route without counts may give way
        return End(float(size), exact=True, beyond="the routes' minimums cannot be met")

    def _upper(self, floor: float) -> End:
        """The last size at which no allocation waits less than ``floor``."""
        floor, size, stride = floor * (1 - NOISE), self._need.stock, 1
        while floor > 0 and size < self._useful:
            far = size + stride
            if far > _FARTHEST * (self._need.stock + 2) or not self._best(far):
                return End(float(size), exact=False)
            if self._cost(far) < floor:
                far = bisect_left(range(far), True, size + 1, key=lambda n: self._cost(n) < floor)
                best = self._best(far)
                return End(far - 1.0, True, self._change(self._plan, best) if best else None)
            size, stride = far, 2 * stride
        return _UNLIMITED

    def _extend(self, side: int, steps: int, deadline: Deadline) -> None:
        """While the relaxation proves the plan, or a best one that is within the band."""
        origin = self._origin
        for _ in range(steps):
            size = self._adjustable[side] + side
            if deadline.passed or not (best := self._best(size)):
                return
            near = np.abs(best.counts - origin.plan).sum() <= origin.most_moves
            own = origin.criteria.stake if size >= self._used else math.inf
            if (best.cost if near else own) > origin.criteria.tolerance.highest_cost(best.floor):
                return
            self._adjustable[side] = size

    def _change(self, plan: Allocation, best: _Best) -> str:
        return str(difference(plan, allocation(self._fleet, best.counts)))
