"""The optimum as costs move along a direction, and where it leaves a band.

Each plan's objective is a line in the step t ≥ 0, so the optimum of a maximisation is their
upper envelope: convex and piecewise linear. Known plans bound it from below. Bounds proved at
single steps bound it from above, and by convexity so do the chords between them. An end is
guaranteed by one side and exact once the other side meets it, so stopping early only narrows it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

Plan = TypeVar("Plan")

NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Line(Generic[Plan]):
    value: float
    slope: float
    plan: Plan | None = None

    def at(self, step: float) -> float:
        """An infinite step ranks lines by their slopes."""
        return self.slope if math.isinf(step) else self.value + step * self.slope


@dataclass(frozen=True)
class Probe(Generic[Plan]):
    """One solve, finished or not."""

    line: Line[Plan] | None
    bound: float
    """No plan's line is higher at that step."""


Solve = Callable[[float, Plan | None], Probe[Plan] | None]
"""Maximises ``Line.at(step)``, given the best plan known there. None when time is up."""


@dataclass(frozen=True)
class Reach(Generic[Plan]):
    """Something holds from step 0 to ``step``."""

    step: float
    exact: bool
    """It fails just beyond, or ``step`` is infinite."""
    rival: Line[Plan] | None = None
    """The best plan at an exact, finite end; None at the optimum's ``edge``."""


class Optimum(Generic[Plan]):
    """All that is known of the optimum along one direction. Every search adds to it.

    ``size`` gives the magnitude of objectives and of slopes, to tell ties from differences.
    Beyond ``edge`` the optimum is infinite.
    """

    def __init__(self, size: Line[None], edge: float = math.inf) -> None:
        self.edge = edge
        self._size = size
        self._lines: list[Line[Plan]] = []
        self._bounds: dict[float, float] = {}

    def add_line(self, line: Line[Plan]) -> None:
        def beats(one: Line[Plan], other: Line[Plan]) -> bool:
            return one.value >= other.value and one.slope >= other.slope

        # A large line brings its own rounding errors, however small the objectives near it are.
        # One that starts far below matters only once its slope has made that up.
        value, slope = line.value / 1000, abs(line.slope) / 1000
        self._size = Line(max(self._size.value, value), max(self._size.slope, slope))
        if not any(beats(known, line) for known in self._lines):
            self._lines = [line, *(known for known in self._lines if not beats(line, known))]

    def add_bound(self, step: float, bound: float) -> None:
        if bound < self.bound_at(step):
            self._bounds[step] = bound

    def bound_at(self, step: float) -> float:
        return self._bounds.get(step, math.inf)

    def reached_at(self, step: float) -> float:
        return max((line.at(step) for line in self._lines), default=-math.inf)

    def best_at(self, step: float) -> Line[Plan] | None:
        """Of tied lines, the one that gains most beyond."""
        top = self.reached_at(step) - self.noise(step)
        tied = [line for line in self._lines if line.at(step) >= top]
        return max(tied, key=lambda line: line.slope, default=None)

    def noise(self, step: float) -> float:
        return NOISE * self._size.at(step)

    def relaxation(self) -> "Optimum[Plan]":
        """The optimum over more plans. It has its own lines, and its bounds hold here too."""
        relaxed: Optimum[Plan] = Optimum(self._size, self.edge)
        relaxed._bounds = self._bounds
        return relaxed

    def first_crossing(
        self, ceiling: Line[Plan], since: float = 0.0
    ) -> tuple[float, Line[Plan] | None]:
        """Where a known plan first rises over the ceiling, and that plan; or else the edge."""
        steeper = [
            line for line in self._lines if line.slope > ceiling.slope + self.noise(math.inf)
        ]
        steps = [(ceiling.value - line.value) / (line.slope - ceiling.slope) for line in steeper]
        step = max(since, min(steps, default=math.inf))
        if step > self.edge or math.isinf(step):
            return self.edge, None
        return step, self.best_at(step)

    def stays_under(
        self,
        ceiling: Line[Plan],
        solve: Solve[Plan] | None = None,
        *,
        since: float = 0.0,
        until: float = math.inf,
    ) -> Reach[Plan]:
        """How far the optimum stays under a line that it is under at the step ``since``.

        Newton's method, from outside: solve where the first known plan crosses the ceiling.
        Either nothing is better there, and that is the end, or a plan that crosses earlier turns
        up. Reaching ``until`` ends the search, and is not exact.
        """
        self.add_bound(since, ceiling.at(since))
        while True:
            crossing, rival = self.first_crossing(ceiling, since)
            proved, target = self._proved_under(ceiling, since), min(crossing, until)
            if proved >= target * (1 - NOISE):
                exact = crossing <= until
                return Reach(target, exact, rival if exact else None)
            if not self._probe(target, solve):
                return Reach(proved, exact=False)

    def stays_over(self, floor: float, solve: Solve[Plan] | None = None) -> Reach[Plan]:
        """How far the optimum stays over a level that a known plan reaches at step 0.

        Newton's method, from inside: solve just past the step where the last known plan sinks.
        """
        while True:
            afloat = [line for line in self._lines if line.value >= floor - self.noise(0)]
            last = max(afloat, key=lambda line: self._sinks_at(line, floor))
            step = self._sinks_at(last, floor)
            if step >= self.edge or self._rises_from(step, floor):
                return Reach(self.edge, exact=True)
            nudge = 10 * self.noise(step) / -last.slope
            past = min(step + nudge, self.edge)
            near = [at for at in self._bounds if at <= past + nudge]
            if any(self._bounds[at] < floor - self.noise(at) for at in near):
                return Reach(step, exact=True, rival=last)
            if not self._probe(past, solve):
                return Reach(step, exact=False)

    def breakpoints(
        self, best: Line[Plan], solve: Solve[Plan]
    ) -> Iterator[tuple[float, Line[Plan], Line[Plan]]]:
        """Each step at which the best plan changes, with the lines before and after, for as
        long as time allows. ``best`` must be optimal at step 0."""
        reach = self.stays_under(best, solve)
        while reach.rival is not None:
            step, after = reach.step, reach.rival
            reach = self.stays_under(after, solve, since=step)
            # Several plans may meet in one point. Only the steepest of them is ever the best.
            while reach.rival and reach.rival.at(step) >= after.at(step) - self.noise(step):
                after = reach.rival
                reach = self.stays_under(after, solve, since=step)
            yield step, best, after
            best = after

    def _probe(self, step: float, solve: Solve[Plan] | None) -> bool:
        """Whether it told anything new, without which the search would go round for ever."""
        start, reached, bound = self.best_at(step), self.reached_at(step), self.bound_at(step)
        probe = solve(step, start.plan if start else None) if solve else None
        if probe is None:
            return False
        self.add_bound(step, probe.bound)
        if probe.line is not None:
            self.add_line(probe.line)
        better = self.reached_at(step) > reached + self.noise(step)
        return better or self.bound_at(step) < bound

    def _proved_under(self, ceiling: Line[Plan], since: float) -> float:
        excess = {at: top - ceiling.at(at) for at, top in self._bounds.items() if at >= since}
        under = [at for at, over in excess.items() if over <= self.noise(at)]
        last = max(under)
        if math.isinf(last):
            return last
        # From the last step that is under, follow the chord to each later bound.
        room = max(0.0, -excess[last])
        climbs = [
            over if math.isinf(at) else (over + room) / (at - last)
            for at, over in excess.items()
            if at > last
        ]
        return last + room / min(climbs, default=math.inf)

    def _sinks_at(self, line: Line[Plan], floor: float) -> float:
        falling = line.slope < -self.noise(math.inf)
        return max(0.0, (floor - line.value) / line.slope) if falling else math.inf

    def _rises_from(self, step: float, floor: float) -> bool:
        """Whether some plan is over the floor at ``step`` and never sinks."""
        level = floor - self.noise(step)
        return any(
            line.at(step) >= level and math.isinf(self._sinks_at(line, floor))
            for line in self._lines
        )
