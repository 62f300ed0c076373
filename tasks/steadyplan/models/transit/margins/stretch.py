"""Lines below and above the waiting of every allocation, between two positions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.transit.kernels.affine import Ends
from steadyplan.models.transit.kernels.enclosing import enclose_extra_waiting
from steadyplan.models.transit.kernels.sharing import add_row, cheapest
from steadyplan.models.transit.margins.directions import Parameter, RouteDirection, shifted_peak
from steadyplan.models.transit.problem import Fleet, Flow, Route
from steadyplan.models.transit.simulation import WaitingTable
from steadyplan.stability.walk import last_positive


class Baseline:
    """Today's waiting of every route with every count."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        table = WaitingTable.of(fleet)
        table.settle(~table.settled)
        self.minutes = table.minutes
        self.best = cheapest(self.minutes, fleet.usable)
        self.optimum = table.total(self.best)
        self._rests: dict[tuple[int, ...], Floats] = {}

    def rest(self, rows: tuple[int, ...]) -> Floats:
        """The least waiting of the other routes, for each number of buses left to them."""
        if rows not in self._rests:
            first, last = min(rows), max(rows)
            least = add_row(self._before[first], self._after[last + 1])
            for row in sorted(set(range(first, last)) - set(rows)):
                least = add_row(least, self.minutes[row])
            self._rests[rows] = least
        return self._rests[rows]

    @cached_property
    def _before(self) -> list[Floats]:
        return _running(self.minutes)

    @cached_property
    def _after(self) -> list[Floats]:
        return _running(self.minutes[::-1])[::-1]


def _running(rows: Floats) -> list[Floats]:
    least: list[Floats] = [np.zeros(rows.shape[1])]
    for row in rows:
        least.append(add_row(least[-1], row))
    return least


@dataclass(frozen=True, eq=False)
class View:
    """The fleet as one direction sees it: a row for each moving route, and one for all others."""

    baseline: Baseline
    direction: RouteDirection

    @cached_property
    def routes(self) -> list[Route]:
        return [self.baseline.fleet.routes[row] for row in self.direction.rows]

    @cached_property
    def barred(self) -> Floats:
        """Infinite for the counts that a row may not have, and otherwise 0."""
        today = np.vstack([self.baseline.minutes[list(self.direction.rows)], self._rest])
        return np.where(np.isfinite(today), 0.0, np.inf)

    @cached_property
    def roomy(self) -> Floats:
        """Today's waiting: of the moving routes with unlimited room, of the others in truth."""
        counts = np.maximum(np.arange(len(self._rest)), 1)
        moving = [route.riders * route.cycle_minutes / 2 / counts for route in self.routes]
        return np.vstack([*moving, np.where(np.isfinite(self._rest), self._rest, 0.0)])

    @property
    def _rest(self) -> Floats:
        return self.baseline.rest(self.direction.rows)

    def others_waiting(self, plan: Ints) -> float:
        """Under an allocation of the whole fleet."""
        minutes = self.baseline.minutes[np.arange(len(plan)), plan]
        return float(np.delete(minutes, self.direction.rows).sum())

    def whole(self, choice: Ints) -> Ints:
        """The allocation of the whole fleet that a count for each row stands for."""
        minutes = self.baseline.minutes.copy()
        for row, count in zip(self.direction.rows, choice[:-1], strict=True):
            minutes[row] = np.inf
            minutes[row, count] = 0.0
        return cheapest(minutes, self.baseline.fleet.usable)


class Stretch:
    """``below`` and ``above`` hold the ends of the lines, by end, row and count.

    A count starts with the unlimited-room line below it, and is simulated only once it matters.
    """

    def __init__(self, view: View, near: float, far: float) -> None:
        self.view = view
        self._ends = {
            parameter: (near, far)
            if parameter is view.direction.parameter
            else (float(parameter is not Parameter.SHIFT),) * 2
            for parameter in Parameter
        }
        # Only one input moves, so the waiting with unlimited room is a line.
        factors = np.multiply(self._ends[Parameter.DEMAND], self._ends[Parameter.CYCLE])
        self.below: Floats = np.stack([view.roomy, view.roomy])
        self.below[:, :-1] *= factors[:, None, None]
        self.above: Floats = self.below.copy()
        self._enclosed: set[tuple[int, int]] = set()

    def enclose(self, counts: Ints) -> bool:
        """Completes the lines of one count of each moving route. False if that changed none."""
        changed = False
        for row, route in enumerate(self.view.routes):
            count = int(counts[row])
            if (row, count) in self._enclosed:
                continue
            self._enclosed.add((row, count))
            for flow in route.flows:
                if lines := self._extra_waiting(route, flow, count):
                    # A line below only ever rises, so what it has proved stays proved.
                    self.below[:, row, count] += lines[0] if min(lines[0]) >= 0 else 0.0
                    self.above[:, row, count] += lines[1]
                    changed = True
        return changed

    def _extra_waiting(self, route: Route, flow: Flow, count: int) -> tuple[Ends, Ends] | None:
        demand, shift = self._ends[Parameter.DEMAND], self._ends[Parameter.SHIFT]
        capacity = _scaled(self._ends[Parameter.CAPACITY], route.capacity)
        headway = _scaled(self._ends[Parameter.CYCLE], route.cycle_minutes / count)
        share = min(1.0, flow.peak_rate * max(headway))
        if shifted_peak(flow, max(shift)) * max(demand) * share <= min(capacity):
            return None
        return enclose_extra_waiting(*flow.arrays, demand, shift, capacity, headway)

    def best(self, part: float) -> Ints:
        """The counts whose lines below add up to least, ``part`` of the way to the far end."""
        while True:
            costs = (1 - part) * self.below[0] + part * self.below[1] + self.view.barred
            choice = cheapest(costs, costs.shape[1] - 1)
            if not self.enclose(choice):
                return choice

    def least(self, part: float) -> tuple[Floats, Floats]:
        best = self.best(part)
        return total(self.below, best), total(self.above, best)

    def best_plan(self) -> tuple[Ints, float]:
        best = self.best(0.0)
        return self.view.whole(best), float(total(self.above, best)[0])

    def below_plan(self, plan: Ints) -> Floats:
        counts = plan[list(self.view.direction.rows)]
        self.enclose(counts)
        return total(self.below, counts) + self.view.others_waiting(plan)

    def above_plan(self, plan: Ints, kept: float) -> Floats:
        counts = plan[list(self.view.direction.rows)]
        self.enclose(counts)
        own = (slice(None), np.arange(len(counts)), counts)
        if np.isfinite(self.above[own]).all():
            self.below[own] += kept * (self.above[own] - self.below[own])
        return total(self.above, counts) + self.view.others_waiting(plan)

    def reach(self, floor: Floats) -> float:
        """The least of lines is concave, so it is enough to look at both ends of the part. Each
        allocation that drops under pulls the far end back to where it crosses."""
        part = 1.0
        if total(self.below, self.best(0.0))[0] < floor[0]:
            return 0.0
        while (crossing := last_positive(total(self.below, self.best(part)) - floor)) < part:
            part = crossing
        return part


def total(lines: Floats, counts: Ints) -> Floats:
    """The ends of the sum of one line from each of the first rows."""
    return np.asarray(lines[:, np.arange(len(counts)), counts].sum(axis=1))


def _scaled(ends: Ends, factor: float) -> Ends:
    return float(ends[0] * factor), float(ends[1] * factor)
