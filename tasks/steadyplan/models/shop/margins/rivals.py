"""Exact ends along one direction, by solving for the schedules that would take over."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from steadyplan.models.protocol import Solution
from steadyplan.models.scheduling.core import Curve, OrderGraph, Probe, Rates, Squeeze, floor_from
from steadyplan.models.shop import solving
from steadyplan.models.shop.margins.directions import Delay, along
from steadyplan.models.shop.problem import Indicator, Rule, Sequences
from steadyplan.models.shop.replanning import difference
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import SIDES
from steadyplan.stability.driver import Search
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import Breakpoint, End, Keeps
from steadyplan.stability.policy import Tolerance

_SHARE_OF_A_SOLVE = 0.5
"""Of the time that is left for the end or the breakpoints that it serves."""
_FACTOR = Input("duration", ALL)


class Rivals(Search):
    """Widens the ``ends`` that a sweep has proved."""

    direction: Delay

    def __init__(
        self,
        table: Timetable,
        best: Solution[Sequences],
        delay: Delay,
        ends: dict[tuple[Keeps, int], End],
    ) -> None:
        self._floor = floor = table.floor
        self._best, self.direction, self._ends = best, delay, ends
        self.meanings = list(dict.fromkeys(keeps for keeps, _ in ends))
        self._all_work = float(floor.duration.sum() + max(table.makespan, floor.release.max()))
        self._exhausted: set[tuple[Keeps, int]] = set()

    def end(self, keeps: Keeps, side: int) -> End:
        return self._ends[keeps, side]

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        known, given = self._ends[keeps, side], deadline.seconds_left
        if known.exact or (keeps, side) in self._exhausted or not self._squeezes:
            return
        tolerance, solve = Tolerance.of(self._floor.policy), partial(self._solve, side, deadline)
        reach = self._squeezes[side].reach(keeps, tolerance, solve)
        change = reach.rival and difference(self._best.plan, reach.rival)
        beyond = str(change) if change and change.changes and keeps is not Keeps.OBJECTIVE else None
        found = End(self._value(side * reach.step), reach.exact, beyond)
        if found.exact or side * (found.value - known.value) > 0:
            self._ends[keeps, side] = found
        if deadline.seconds_left > given / 2:  # no solve ran out of time
            self._exhausted.add((keeps, side))

    def breakpoints(self, side: int, deadline: Deadline) -> Iterator[Breakpoint]:
        solve = partial(self._solve, side, deadline.share(0.25))
        for step, optimum, *plans in (
            self._squeezes[side].breakpoints(solve) if self._squeezes else ()
        ):
            change = str(difference(*plans))
            yield Breakpoint(
                self.direction.input, self._value(side * step), optimum + self._floor.sunk, change
            )

    @cached_property
    def _squeezes(self) -> dict[int, Squeeze[Sequences]]:
        """For each side; none unless the objective is a makespan that has no jumps, as it has at an
        outage or a fixed start. They count from now, as the tolerance does."""
        floor, delay, plan = self._floor, self.direction, self._best.plan
        since = floor.actual_start[floor.started & ~floor.over].min(initial=floor.now)
        jumps = any(spell.end > since for each in floor.calendars for spell in each.spells)
        jumps |= bool(floor.shop.calendar.entries or floor.confirmed.any())
        solved = floor.shop.rule is Rule.OPTIMAL and floor.objective is Indicator.MAKESPAN
        far = 1.0 if delay.input == _FACTOR else self._all_work / len(delay.members)
        return {
            side: Squeeze(
                plan,
                self._makespan(side, plan),
                self._floor_from(side, 0.0, self._best.bound),
                delay.room(side),
                far,
            )
            for side in (SIDES if solved and not jumps else ())
        }

    def _value(self, move: float) -> float:
        return max(self.direction.lowest, self.direction.base + move)

    def _solve(
        self, side: int, deadline: Deadline, step: float, start: Sequences
    ) -> Probe[Sequences] | None:
        if deadline.passed:
            return None
        floor = self._floor
        trial = along(floor, [self.direction], np.array([side * step]))
        durations, releases = trial.duration[:, 0].tolist(), trial.release[:, 0].tolist()
        operations = tuple(
            each if over else replace(each, duration=duration)
            for each, duration, over in zip(floor.operations, durations, floor.over, strict=True)
        )
        jobs = tuple(
            replace(job, release=max(0.0, release))
            for job, release in zip(floor.jobs, releases, strict=True)
        )
        moved = floor.changed(operations=operations, jobs=jobs)
        best = solving.solve(moved, deadline.seconds_left * _SHARE_OF_A_SOLVE, start, ties=False)
        return Probe(
            best.plan, self._makespan(side, best.plan), self._floor_from(side, step, best.bound)
        )

    def _makespan(self, side: int, plan: Sequences) -> Curve:
        """The clock is one more activity, which all waiting work follows."""
        floor, delay, clock = self._floor, self.direction, self._floor.size
        arcs = Timetable.of(floor, plan).arcs
        lasts = np.where(floor.over, floor.actual_finish - floor.actual_start, floor.duration)
        graph = OrderGraph(
            np.append(lasts, 0.0 if floor.over.all() else floor.now),
            np.append(floor.release[floor.job], 0.0),
            [*arcs, *((clock, first) for first in range(clock))],
            {i: floor.actual_start[i] for i in np.flatnonzero(floor.started).tolist()},
        )
        growth, drift = np.zeros(clock + 1), np.zeros(clock + 1)
        if delay.moves == "release":
            drift[:clock][floor.job == delay.members[0]] = side
        else:
            growth[list(delay.members)] = side * np.array(delay.rate)
        return graph.makespan_along(Rates(growth, drift)).scaled(1, -floor.sunk)

    def _floor_from(self, side: int, step: float, bound: float) -> Curve:
        """The optimum never falls as the input rises, and never rises faster than all its members
        together. Under a common factor, it rises at most in proportion."""
        floor, delay = self._floor, self.direction
        fastest, slowest = float(len(delay.members)), 0.0
        if delay.input == _FACTOR:
            factor = 1 + side * step
            fastest = bound / factor if factor > 0 else 0.0
            if not (floor.started.any() or floor.earliest.any()):
                slowest = fastest
        elif side > 0 and step >= self._all_work:
            slowest = 1.0  # so long or so late, a member is on every schedule's critical path
        if side > 0:
            return floor_from(step, bound - floor.sunk, fastest, -slowest)
        return floor_from(
            step, bound - floor.sunk, -slowest if delay.input == _FACTOR else 0.0, fastest
        )
