"""Lines below and above the waiting of every allocation, between two positions."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.compiled import compiled
from steadyplan.models.transit.formulation import Prices, cheapest_counts
from steadyplan.models.transit.kernels.affine import Ends
from steadyplan.models.transit.kernels.enclosing import enclose_extra_waiting
from steadyplan.models.transit.kernels.sharing import cheapest
from steadyplan.models.transit.margins.baseline import View
from steadyplan.models.transit.margins.directions import Parameter, shifted_peak
from steadyplan.models.transit.problem import Flow, Route, buses_for, headways_of
from steadyplan.models.transit.simulation import waiting
from steadyplan.stability.walk import last_positive

_RESTING = {parameter: (float(parameter is not Parameter.SHIFT),) * 2 for parameter in Parameter}


class Stretch:
    """``below`` and ``above`` hold the ends of the lines, by end, row and count.

    A count starts with the unlimited-room line below it, and is simulated only once it matters.
    The buses that standards require move one way along any direction. So a count that meets them
    at one end may be a rival, and one that meets them at both is feasible all along.
    """

    def __init__(self, view: View, near: float, far: float) -> None:
        self.view, self._enclosed = view, set[tuple[int, int]]()
        self._ends = ends = {**_RESTING, view.direction.parameter: (near, far)}
        counts, bus_cost = view.baseline.counts, view.baseline.fleet.bus_cost
        # Only one input moves, so the waiting with unlimited room is a line.
        factors = np.multiply(ends[Parameter.DEMAND], ends[Parameter.CYCLE])
        self.below: Floats = np.array([view.roomy, view.roomy])
        self.below[:, :-1] *= factors[:, None, None]
        self._lax = self._strict = view.barred
        if any(route.standards for route in view.routes):
            self._apply_standards()
        self._dearer = np.zeros(2)
        """What the buses of the routes that stay put cost more than today."""
        if bus_cost:
            costs = bus_cost * np.array(ends[Parameter.BUS_COST])
            self._dearer = (costs - bus_cost) * view.others_fewest
            self.below[:, :-1] += costs[:, None, None] * counts
            self.below[:, -1] += self._dearer[:, None]
        self.above: Floats = self.below.copy()

    def _apply_standards(self) -> None:
        counts = self.view.baseline.counts
        self._lax, self._strict = self._lax.copy(), self._strict.copy()
        for row, route in enumerate(self.view.routes):
            required = [self._required(route, end) for end in (0, 1)]
            self._lax[row, counts < min(required)] = np.inf
            self._strict[row, counts < max(required)] = np.inf
            if self._is_stepped(route):
                shortest = headways_of(route, counts, min(self._ends[Parameter.CYCLE]))
                self.below[:, row] = route.riders * shortest / 2

    def _required(self, route: Route, end: int) -> float:
        at = {parameter: ends[end] for parameter, ends in self._ends.items()}
        limits = dict(route.standards)
        if route.max_headway_minutes is not None:
            limits[Parameter.MAX_HEADWAY] *= at[Parameter.MAX_HEADWAY]
        if route.max_load is not None:
            room = route.max_load * at[Parameter.MAX_LOAD] * route.capacity * at[Parameter.CAPACITY]
            peaks = [
                at[Parameter.DEMAND] * shifted_peak(f, at[Parameter.SHIFT]) for f in route.flows
            ]
            headways = (
                f.longest_headway(room / p) for f, p in zip(route.flows, peaks, strict=True) if p
            )
            limits[Parameter.MAX_LOAD] = min(headways, default=math.inf)
        return buses_for(route, min(limits.values(), default=math.inf), at[Parameter.CYCLE])

    def _is_stepped(self, route: Route) -> bool:
        """As the cycle moves, such a route's buses jump from one allowed headway to the next."""
        return bool(route.headways) and self.view.direction.parameter is Parameter.CYCLE

    def enclose(self, counts: Ints) -> bool:
        """Completes the lines of one count of each moving route. False if that changed none."""
        changed = False
        for row, (route, count) in enumerate(zip(self.view.routes, counts.tolist(), strict=False)):
            if (row, count) in self._enclosed or math.isinf(self._lax[row, count]):
                continue
            self._enclosed.add((row, count))
            if self._is_stepped(route):
                extras = [self._extra_by_steps(route, count)]
            else:
                extras = [self._extra_waiting(route, flow, count) for flow in route.flows]
            for below, above in filter(None, extras):
                # A line below only ever rises, so what it has proved stays proved.
                for end in 0, 1:
                    self.below[end, row, count] += below[end] if min(below) >= 0 else 0.0
                    self.above[end, row, count] += above[end]
                changed = True
        return changed

    def _extra_by_steps(self, route: Route, count: int) -> tuple[Ends, Ends] | None:
        cycles = sorted(self._ends[Parameter.CYCLE])
        shortest, longest = (headways_of(route, np.array([count]), slower)[0] for slower in cycles)
        extras = [
            waiting(replace(route, cycle_minutes=headway), 1) - route.riders * shortest / 2
            for headway in route.headways
            if shortest <= headway <= longest
        ]
        return ((min(extras), min(extras)), (max(extras), max(extras))) if any(extras) else None

    def _extra_waiting(self, route: Route, flow: Flow, count: int) -> tuple[Ends, Ends] | None:
        demand, shift = self._ends[Parameter.DEMAND], self._ends[Parameter.SHIFT]
        capacity = _scaled(self._ends[Parameter.CAPACITY], route.capacity)
        headway = _scaled(self._ends[Parameter.CYCLE], route.headway(count))
        load = max(demand) * min(1.0, flow.peak_rate * max(headway))
        if load * shifted_peak(flow, max(shift)) <= min(capacity):
            return None
        return enclose_extra_waiting(*flow.arrays, demand, shift, capacity, headway)

    def _best(self, part: float, barred: Floats) -> Ints:
        """The counts whose lines below add up to least, ``part`` of the way to the far end."""
        stocks, buses = self.view.stocks, barred.shape[1] - 1
        while True:
            costs = (1 - part) * self.below[0] + part * self.below[1] + barred
            choice = cheapest_counts(costs, buses, stocks) if stocks else cheapest(costs, buses)
            if not self.enclose(choice):
                return choice

    def _lowest(self, part: float) -> Floats:
        return _total(self.below, self._best(part, self._lax), self._lax)

    def least(self, part: float) -> tuple[Floats, Floats]:
        best = self._best(part, self._strict)
        below = (
            _total(self.below, best, self._lax) if self._lax is self._strict else self._lowest(part)
        )
        return below, _total(self.above, best, self._strict)

    def best_plan(self) -> tuple[Ints, float]:
        best = self._best(1.0, self._strict)
        below, above = (_total(lines, best, self._strict)[1] for lines in (self.below, self.above))
        unknown = math.isfinite(below) and math.isinf(above)
        return self.view.whole(best), math.nan if unknown else float(above)

    def best_near(self, plan: Ints, moves: int) -> Ints:
        """A bus that a route gains is one that another loses, so that is two moves."""
        barred, counts = self._strict.copy(), self.view.baseline.counts
        barred[:-1][np.abs(counts - plan[self.view.rows, None]) > moves // 2] = np.inf
        return self.view.whole(self._best(1.0, barred))

    def below_plan(self, plan: Ints) -> Floats:
        counts = plan[self.view.rows]
        self.enclose(counts)
        return _total(self.below, counts, self._lax) + self.view.others_waiting(plan) + self._dearer

    def above_plan(self, plan: Ints, kept: float) -> Floats:
        counts = plan[self.view.rows]
        self.enclose(counts)
        own = (slice(None), np.arange(len(counts)), counts)
        if np.isfinite(self.above[own]).all():
            self.below[own] += kept * (self.above[own] - self.below[own])
        others = self.view.others_waiting(plan) + self._dearer
        return _total(self.above, counts, self._strict) + others

    def reach(self, floor: Floats) -> float:
        """The least of lines is concave, so it is enough to look at both ends of the part. Each
        allocation that drops under pulls the far end back to where it crosses."""
        part = 1.0
        if self._lowest(0.0)[0] < floor[0]:
            return 0.0
        while (crossing := last_positive(self._lowest(part) - floor)) < part:
            part = crossing
        return part

    def relaxation_reach(self, floor: Floats) -> float:
        return last_positive(self._relaxed - floor)

    @cached_property
    def _relaxed(self) -> Floats:
        """Prices that move along a line give a concave bound, and the best prices do better."""
        baseline, rows = self.view.baseline, self.view.rows
        fleet, tables = baseline.fleet, np.stack([baseline.minutes] * 2)
        while True:
            tables[:, rows] = self.below[:, :-1] + self._lax[:-1]
            prices = [Prices.clearing(fleet, table) for table in tables]
            charged = tables + np.multiply.outer(
                [p.by_route(fleet) for p in prices], baseline.counts
            )
            if not sum(self.enclose(table[rows].argmin(axis=1)) for table in charged):
                return np.asarray(
                    charged.min(axis=2).sum(axis=1) - [p.of_all(fleet) for p in prices]
                )


@compiled
def _total(lines: Floats, counts: Ints, barred: Floats) -> Floats:
    """The ends of the sum of one line from each of the first rows; infinite if one is barred."""
    total = np.zeros(2)
    for row, count in enumerate(counts):
        for end in range(2):
            total[end] += lines[end, row, count] + barred[row, count]
    return total


def _scaled(ends: Ends, factor: float) -> Ends:
    return float(ends[0] * factor), float(ends[1] * factor)
