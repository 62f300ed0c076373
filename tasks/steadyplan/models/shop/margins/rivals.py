"""Exact ends along one direction, by solving for the schedules that would take over."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from steadyplan.models.protocol import Solution
from steadyplan.models.scheduling.core import Curve, OrderGraph, Probe, Rates, Squeeze, floor_from
from steadyplan.models.shop import solving
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.margins.directions import Delay, along
from steadyplan.models.shop.problem import Sequences
from steadyplan.models.shop.replanning import difference
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import Breakpoint, End, Keeps
from steadyplan.stability.policy import Tolerance

_SHARE_OF_A_SOLVE = 0.5
"""Of the time that is left for the end or the breakpoints that it serves."""
_FACTOR = Input("duration", ALL)


def is_linear(floor: Floor) -> bool:
    """Whether no work can still meet an outage, at which its finish would jump."""
    since = floor.actual_start[floor.started & ~floor.over].min(initial=floor.now)
    return all(end <= since for calendar in floor.calendars for _, end, _ in calendar.spells)


class Rivals:
    def __init__(
        self, table: Timetable, solution: Solution[Sequences], delay: Delay, sign: int
    ) -> None:
        self._floor, self._plan = table.floor, solution.plan
        self._delay, self._sign = delay, sign
        floor = table.floor
        self._all_work = float(floor.duration.sum() + max(table.makespan, floor.release.max()))
        self._search = Squeeze(
            solution.plan,
            self._makespan(solution.plan),
            self._floor_from(0.0, solution.bound),
            edge=delay.room(sign),
            far=1.0 if delay.input == _FACTOR else self._all_work / len(delay.members),
        )

    def end(self, keeps: Keeps, tolerance: Tolerance, deadline: Deadline) -> End:
        reach = self._search.reach(keeps, tolerance, partial(self._solve, deadline))
        change = reach.rival and difference(self._plan, reach.rival)
        beyond = str(change) if change and change.changes and keeps is not Keeps.OBJECTIVE else None
        return End(self._value(reach.step), reach.exact, beyond)

    def breakpoints(self, deadline: Deadline) -> Iterator[Breakpoint]:
        for step, optimum, before, after in self._search.breakpoints(
            partial(self._solve, deadline)
        ):
            change = str(difference(before, after))
            yield Breakpoint(self._delay.input, self._value(step), optimum, change)

    def _value(self, step: float) -> float:
        return max(self._delay.lowest, self._delay.base + self._sign * step)

    def _solve(self, deadline: Deadline, step: float, start: Sequences) -> Probe[Sequences] | None:
        if deadline.passed:
            return None
        floor = self._floor
        trial = along(floor, [self._delay], np.array([self._sign * step]))
        durations, releases = trial.duration[:, 0].tolist(), trial.release[:, 0].tolist()
        operations = tuple(
            each if over else replace(each, duration=duration)
            for each, duration, over in zip(floor.operations, durations, floor.over, strict=True)
        )
        jobs = tuple(
            replace(job, release=max(0.0, release))
            for job, release in zip(floor.jobs, releases, strict=True)
        )
        moved = Floor(replace(floor.shop, operations=operations, jobs=jobs))
        best = solving.solve(moved, deadline.seconds_left * _SHARE_OF_A_SOLVE, start)
        return Probe(best.plan, self._makespan(best.plan), self._floor_from(step, best.bound))

    def _makespan(self, plan: Sequences) -> Curve:
        """The clock is one more activity, which all waiting work follows."""
        floor, delay, clock = self._floor, self._delay, self._floor.size
        arcs = Timetable.of(floor, plan).arcs
        lasts = np.where(floor.over, floor.actual_finish - floor.actual_start, floor.duration)
        graph = OrderGraph(
            np.append(lasts, 0.0 if floor.started.all() else floor.now),
            np.append(floor.release[floor.job], 0.0),
            [*arcs, *((clock, first) for first in range(clock))],
            {i: floor.actual_start[i] for i in np.flatnonzero(floor.started).tolist()},
        )
        growth, drift = np.zeros(clock + 1), np.zeros(clock + 1)
        if delay.moves == "release":
            drift[:clock][floor.job == delay.members[0]] = self._sign
        else:
            growth[list(delay.members)] = self._sign * np.array(delay.rate)
        return graph.makespan_along(Rates(growth, drift))

    def _floor_from(self, step: float, bound: float) -> Curve:
        """The optimum never falls as the input rises, and never rises faster than all its members
        together. Under a common factor, it rises at most in proportion."""
        floor, delay = self._floor, self._delay
        fastest, slowest = float(len(delay.members)), 0.0
        if delay.input == _FACTOR:
            factor = 1 + self._sign * step
            fastest = bound / factor if factor > 0 else 0.0
            if not (floor.started.any() or floor.earliest.any()):
                slowest = fastest
        elif self._sign > 0 and step >= self._all_work:
            slowest = 1.0  # so long or so late, a member is on every schedule's critical path
        if self._sign > 0:
            return floor_from(step, bound, fastest, -slowest)
        return floor_from(step, bound, -slowest if delay.input == _FACTOR else 0.0, fastest)
