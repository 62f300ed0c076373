"""Exact ends along one dial, by solving for the schedules that would take over."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyplan.models.protocol import Solution
from steadyplan.models.scheduling.curve import Curve
from steadyplan.models.scheduling.graph import Direction, OrderGraph
from steadyplan.models.scheduling.search import Probe, Squeeze, floor_from
from steadyplan.models.shop import formulation
from steadyplan.models.shop.changes import difference
from steadyplan.models.shop.dials import Dial, turned
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Sequences
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import Breakpoint, End, Keeps
from steadyplan.stability.policy import BasePolicy

_SHARE_OF_A_SOLVE = 0.05
"""Of the time that is left."""
_FACTOR = Input("duration", ALL)


def is_linear(floor: Floor) -> bool:
    """Whether no work can still meet an outage, at which its finish would jump."""
    since = floor.actual_start[floor.started & ~floor.over].min(initial=floor.now)
    return all(end <= since for calendar in floor.calendars for _, end in calendar.spells)


class Rivals:
    def __init__(
        self,
        table: Timetable,
        solution: Solution[Sequences],
        dial: Dial,
        sign: int,
        deadline: Deadline,
    ) -> None:
        self._floor, self._plan = table.floor, solution.plan
        self._dial, self._sign, self._deadline = dial, sign, deadline
        floor = table.floor
        self._all_work = float(floor.duration.sum() + max(table.makespan, floor.release.max()))
        self._search = Squeeze(
            solution.plan,
            self._makespan(solution.plan),
            self._floor_from(0.0, solution.bound),
            edge=dial.base - dial.least if sign < 0 else np.inf,
            far=1.0 if dial.input == _FACTOR else self._all_work / len(dial.members),
        )

    def end(self, keeps: Keeps, policy: BasePolicy) -> End:
        reach = self._search.reach(keeps, policy, self._solve)
        change = reach.rival and difference(self._plan, reach.rival)
        beyond = str(change) if change and change.changes and keeps is not Keeps.OBJECTIVE else None
        return End(self._value(reach.step), reach.exact, beyond)

    def breakpoints(self) -> Iterator[Breakpoint]:
        for step, optimum, before, after in self._search.breakpoints(self._solve):
            change = str(difference(before, after))
            yield Breakpoint(self._dial.input, self._value(step), optimum, change)

    def _value(self, step: float) -> float:
        return max(self._dial.least, self._dial.base + self._sign * step)

    def _solve(self, step: float, start: Sequences) -> Probe[Sequences] | None:
        if self._deadline.passed:
            return None
        floor = self._floor
        trial = turned(floor, [self._dial], np.array([self._sign * step]))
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
        best = formulation.solve(moved, self._deadline.seconds_left * _SHARE_OF_A_SOLVE, start)
        return Probe(best.plan, self._makespan(best.plan), self._floor_from(step, best.bound))

    def _makespan(self, plan: Sequences) -> Curve:
        """The clock is one more activity, which all waiting work follows."""
        floor, dial, clock = self._floor, self._dial, self._floor.size
        arcs = Timetable(floor, floor.queues(plan.machines)).arcs
        lasts = np.where(floor.over, floor.actual_finish - floor.actual_start, floor.duration)
        graph = OrderGraph(
            np.append(lasts, 0.0 if floor.started.all() else floor.now),
            np.append(floor.release[floor.job], 0.0),
            [*arcs, *((clock, first) for first in range(clock))],
            {i: floor.actual_start[i] for i in np.flatnonzero(floor.started).tolist()},
        )
        growth, drift = np.zeros(clock + 1), np.zeros(clock + 1)
        if dial.moves == "release":
            drift[:clock][floor.job == dial.members[0]] = self._sign
        else:
            growth[list(dial.members)] = self._sign * np.array(dial.rate)
        return graph.makespan_along(Direction(growth, drift))

    def _floor_from(self, step: float, bound: float) -> Curve:
        """The optimum never falls as the dial rises, and never rises faster than all its members
        together. Under a common factor, it rises at most in proportion."""
        floor, dial = self._floor, self._dial
        fastest, slowest = float(len(dial.members)), 0.0
        if dial.input == _FACTOR:
            factor = 1 + self._sign * step
            fastest = bound / factor if factor > 0 else 0.0
            if not (floor.started.any() or floor.earliest.any()):
                slowest = fastest
        elif self._sign > 0 and step >= self._all_work:
            slowest = 1.0  # so long or so late, a member is on every schedule's critical path
        if self._sign > 0:
            return floor_from(step, bound, fastest, -slowest)
        return floor_from(step, bound, -slowest if dial.input == _FACTOR else 0.0, fastest)
