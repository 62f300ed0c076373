"""A scheduling problem in no solver's terms, and what solving one gives."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.solvers.working_time import WorkingTime

Arc = tuple[int, int]
"""The first activity finishes before the second starts."""
Window = tuple[float, float]
"""A start and an end."""

TIME_NOISE = 1e-12
"""Times that differ by less than this share are the same moment: 0.1 + 0.2 is 0.3."""
PIN_NOISE = 1e-8
"""A pinned start that is later by less than this is met: calendars round their times."""
LOAD_NOISE = 1e-9
"""A load that exceeds a capacity by less than this share fits."""


@dataclass(frozen=True, eq=False)
class Pool:
    """A resource that activities share. One that takes no time holds none of it."""

    capacity: float
    amounts: Floats
    """By activity. None may exceed the capacity, nor may the fixed activities together."""


@dataclass(frozen=True, eq=False)
class Tardiness:
    """Σ weight × max(0, finish − due) over the activities. With dues of 0: weighted completion."""

    weights: Floats
    dues: Floats


@dataclass(frozen=True, eq=False)
class Sequencing:
    """Activities, numbered from 0. No number is negative or infinite, and the arcs are acyclic."""

    durations: Floats
    releases: Floats
    arcs: Sequence[Arc] = ()
    fixed: Mapping[int, float] = field(default_factory=dict)
    """Starts that are facts. They wait for nothing: arcs into them are ignored."""
    pools: Sequence[Pool] = ()
    tardiness: Tardiness | None = None
    """What to minimise; the makespan if None."""
    calendars: Mapping[int, WorkingTime] = field(default_factory=dict)
    """With a calendar, a duration is working time: an activity pauses while its calendar is
    closed, and goes on holding its pools. That of a fixed one stays elapsed time."""
    pinned: Collection[int] = ()
    """Activities that must start at their release. Unlike fixed ones, they obey their arcs."""

    @property
    def dated(self) -> bool:
        return bool(self.calendars or self.pinned)

    def span(self, activity: int, ready: float) -> Window:
        """The start and finish of an activity that begins as soon as it can."""
        calendar, duration = self.calendars.get(activity), float(self.durations[activity])
        if calendar is None or activity in self.fixed:
            return ready, ready + duration
        start = float(calendar.start(ready, duration))
        return start, max(start, float(calendar.finish(start, duration))) if duration else start

    def finishes(self, starts: Floats) -> Floats:
        if not self.calendars:
            return starts + self.durations
        return np.array([self.span(*each)[1] for each in enumerate(starts.tolist())])

    @cached_property
    def fastest(self) -> WorkingTime:
        """No activity gets on faster than this clock."""
        calendars = set(self.calendars.values())
        return WorkingTime.fastest_of(calendars) if calendars else WorkingTime()

    @cached_property
    def relaxed(self) -> "Sequencing":
        """In the working time of ``fastest``, and with no pins. Every schedule is one of this."""
        if not self.calendars:
            return replace(self, pinned=())
        worked, durations = self.fastest.worked, self.durations.copy()
        fixed = {activity: float(worked(start)) for activity, start in self.fixed.items()}
        for activity, start in self.fixed.items():
            durations[activity] = worked(start + durations[activity]) - fixed[activity]
        plain = replace(self, calendars={}, pinned=())
        return replace(plain, durations=durations, releases=worked(self.releases), fixed=fixed)

    def lifted(self, bound: float) -> float:
        """What a bound on ``relaxed`` proves here."""
        if not self.calendars:
            return bound
        return 0.0 if self.tardiness else max(0.0, float(self.fastest.earliest(bound)))

    @property
    def relaxes_exactly(self) -> bool:
        """Whether the best orders of ``relaxed`` are the best here."""
        alike = len(set(self.calendars.values())) <= (self.tardiness is None)
        return alike and not self.pinned

    def objective(self, starts: Floats) -> float:
        """Infinite if a pinned activity starts late."""
        if any(starts[each] > self.releases[each] + PIN_NOISE for each in self.pinned):
            return math.inf
        finishes = self.finishes(starts)
        if self.tardiness is None:
            return float(finishes.max(initial=0))
        return float(self.tardiness.weights @ np.maximum(finishes - self.tardiness.dues, 0))


@dataclass(frozen=True, eq=False)
class Timetable:
    """A schedule on the true data. It is feasible, unless a pin makes its objective infinite."""

    starts: Floats
    objective: float
    bound: float
    """No schedule has a lower objective."""

    @property
    def optimal(self) -> bool:
        return self.bound >= self.objective * (1 - 1e-9)
