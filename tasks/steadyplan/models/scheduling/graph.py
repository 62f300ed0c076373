"""An order of activities, and the times that follow from it. Activities are numbered from 0."""

import heapq
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.scheduling.curve import Curve, Line, upper_hull
from steadyplan.solvers.sequencing import PIN_NOISE, TIME_NOISE, Arc, Sequencing
from steadyplan.solvers.working_time import WorkingTime


class CycleError(ValueError):
    """The arcs admit no order. Each of ``members`` precedes the next, and the last the first."""

    def __init__(self, members: Sequence[int]) -> None:
        super().__init__(f"the arcs form a cycle through {list(members)}")
        self.members = tuple(members)


def topological_order(count: int, arcs: Iterable[Arc]) -> list[int]:
    """Predecessors first, and otherwise by number. Raises CycleError."""
    before: list[set[int]] = [set() for _ in range(count)]
    after: list[set[int]] = [set() for _ in range(count)]
    for first, second in arcs:
        before[second].add(first)
        after[first].add(second)
    ready = [activity for activity in range(count) if not before[activity]]
    order = []
    while ready:
        order.append(done := heapq.heappop(ready))
        for activity in after[done]:
            before[activity].remove(done)
            if not before[activity]:
                heapq.heappush(ready, activity)
    if len(order) < count:
        raise CycleError(_cycle(before))
    return order


def _cycle(waits_for: Sequence[set[int]]) -> list[int]:
    """Every activity left waits for another that is left, so walking back must repeat one."""
    visited: dict[int, int] = {}
    activity = next(number for number, others in enumerate(waits_for) if others)
    while activity not in visited:
        visited[activity] = len(visited)
        activity = min(waits_for[activity])
    members = list(visited)[visited[activity] :][::-1]
    first = members.index(min(members))
    return members[first:] + members[:first]


@dataclass(frozen=True, eq=False)
class Rates:
    """What one step adds to each duration and each release."""

    durations: Floats
    releases: Floats | None = None


@dataclass(frozen=True, eq=False)
class OrderGraph:
    """Each activity starts as early as its release, its predecessors and its calendar allow."""

    durations: Floats
    releases: Floats
    arcs: Sequence[Arc]
    fixed: Mapping[int, float] = field(default_factory=dict)
    calendars: Mapping[int, WorkingTime] = field(default_factory=dict)
    pinned: Collection[int] = ()
    """The last three are as in ``Sequencing``."""

    @cached_property
    def predecessors(self) -> list[list[int]]:
        before: list[list[int]] = [[] for _ in self.durations]
        for first, second in self._binding_arcs:
            before[second].append(first)
        return before

    @cached_property
    def order(self) -> list[int]:
        """Raises CycleError, and so does everything that needs times."""
        return topological_order(len(self.durations), self._binding_arcs)

    @property
    def starts(self) -> Floats:
        return self._times[1]

    @property
    def finishes(self) -> Floats:
        return self._times[2]

    @cached_property
    def makespan(self) -> float:
        return float(self.finishes.max(initial=0))

    def latest_finishes(self, deadlines: Floats | float) -> Floats:
        """The latest that each activity may finish, if all are to meet their deadlines."""
        latest = np.broadcast_to(deadlines, self.durations.shape).astype(float).tolist()
        for activity in reversed(self.order):
            duration = float(self.durations[activity])
            start = latest[activity] - duration
            if duration and (calendar := self.calendars.get(activity)):
                worked = calendar.worked(latest[activity])
                latest[activity] = float(calendar.earliest(worked))
                start = float(calendar.latest(worked - duration))
            if activity in self.pinned:
                start = min(start, self.releases[activity])
            for other in self.predecessors[activity]:
                latest[other] = min(latest[other], start)
        return np.array(latest, dtype=float)

    @cached_property
    def slack(self) -> Floats:
        """How much later each activity may finish with the makespan unchanged."""
        return self._beyond_noise(self.latest_finishes(self.makespan) - self.finishes)

    @cached_property
    def free_slack(self) -> Floats:
        """How much later each may finish with every other time unchanged."""
        needed = self.finishes + self.slack
        for first, second in self._binding_arcs:
            needed[first] = min(needed[first], self.starts[second])
        return self._beyond_noise(needed - self.finishes)

    @cached_property
    def critical_path(self) -> list[int]:
        """A chain without gaps that ends last. It begins at a release or a fact."""
        path, candidates, moment = [], self.order, self.makespan
        while tight := [
            activity
            for activity in candidates
            if self.finishes[activity] >= moment - TIME_NOISE * self.makespan
        ]:
            path.append(tight[-1])
            candidates, moment = self.predecessors[tight[-1]], self._times[0][tight[-1]]
        return path[::-1]

    def finishes_along(self, rates: Rates) -> list[Curve]:
        """Each finish as the data moves: convex. Calendars and pins are not heeded."""
        return [Curve.highest(lines) for lines in self._paths_along(rates)]

    def makespan_along(self, rates: Rates) -> Curve:
        """The longest path as the data moves: convex."""
        paths = self._paths_along(rates)
        return Curve.highest([(0.0, 0.0), *(line for lines in paths for line in lines)])

    def _paths_along(self, rates: Rates) -> list[list[Line]]:
        """For each activity, the paths to its finish that are longest at some step."""
        growth, durations = rates.durations.tolist(), self.durations.tolist()
        drift = [0.0] * len(growth) if rates.releases is None else rates.releases.tolist()
        paths: list[list[Line]] = [[] for _ in growth]
        for activity in self.order:
            if activity in self.fixed:
                ready = [(0.0, self.fixed[activity])]
            else:
                ready = [(drift[activity], float(self.releases[activity]))]
                for other in self.predecessors[activity]:
                    ready += paths[other]
            paths[activity] = [
                (slope + growth[activity], value + durations[activity])
                for slope, value in upper_hull(ready)
            ]
        return paths

    @cached_property
    def _times(self) -> tuple[Floats, Floats, Floats]:
        """When each activity is ready, starts and finishes."""
        span = Sequencing(
            self.durations, self.releases, (), self.fixed, calendars=self.calendars
        ).span
        readies = self.releases.astype(float).tolist()
        starts, finishes = readies.copy(), readies.copy()
        for activity in self.order:
            ready = self.fixed.get(activity, readies[activity])
            for other in self.predecessors[activity]:
                ready = max(ready, finishes[other])
            readies[activity] = ready
            starts[activity], finishes[activity] = span(activity, ready)
        return np.array(readies, float), np.array(starts, float), np.array(finishes, float)

    @cached_property
    def _binding_arcs(self) -> list[Arc]:
        return [arc for arc in self.arcs if arc[1] not in self.fixed]

    def _beyond_noise(self, gaps: Floats) -> Floats:
        noise = PIN_NOISE if self.calendars else TIME_NOISE * self.makespan
        return np.where(gaps > noise, gaps, 0.0)
