"""A scheduling problem in no solver's terms, and what solving one gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from steadyplan.arrays import Floats

Arc = tuple[int, int]
"""The first activity finishes before the second starts."""
Window = tuple[float, float]
"""A start and an end."""

TIME_NOISE = 1e-12
"""Times that differ by less than this share are the same moment: 0.1 + 0.2 is 0.3."""
LOAD_NOISE = 1e-9
"""A load that exceeds a capacity by less than this share fits."""


@dataclass(frozen=True, eq=False)
class Pool:
    """A resource that activities share. One that takes no time holds none of it."""

    capacity: float
    amounts: Floats
    """By activity. None may exceed the capacity, nor may the fixed activities together."""


@dataclass(frozen=True)
class Machine:
    """Runs one activity at a time, each in one piece. Even one that takes no time has its turn."""

    activities: Sequence[int]
    outages: Sequence[Window] = ()
    """They may overlap each other and fixed activities."""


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
    machines: Sequence[Machine] = ()
    tardiness: Tardiness | None = None
    """What to minimise; the makespan if None."""

    def objective(self, starts: Floats) -> float:
        finishes = starts + self.durations
        if self.tardiness is None:
            return float(finishes.max(initial=0))
        return float(self.tardiness.weights @ np.maximum(finishes - self.tardiness.dues, 0))


@dataclass(frozen=True, eq=False)
class Timetable:
    """A feasible schedule on the true data."""

    starts: Floats
    sequence: Sequence[int]
    """All activities by start, with ties in an order that the arcs and machines allow."""
    objective: float
    bound: float
    """No schedule has a lower objective."""

    @property
    def optimal(self) -> bool:
        return self.objective - self.bound <= 1e-9 * self.objective


def clear_of(windows: Sequence[Window], ready: float, duration: float) -> float:
    """The first start, from ``ready`` on, at which an activity overlaps none of the windows."""
    for start, end in sorted(windows):
        noise = TIME_NOISE * abs(end)
        if ready < end - noise and ready + duration > start + noise:
            ready = end
    return ready
