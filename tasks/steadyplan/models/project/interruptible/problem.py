"""Independent jobs that may be interrupted, and what is decided and proved about them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.problem import UNDATED, spoken
from steadyplan.models.scheduling.core import Clock


class Shift(NamedTuple):
    """A number of equal machines, which holds from ``start`` until the next shift's."""

    start: float
    machines: int


Crew = tuple[Shift, ...]
"""In order of time, from 0. The last shift never ends."""


def machines_at(crew: Crew, time: float) -> int:
    return next((shift.machines for shift in reversed(crew) if shift.start <= time), 0)


def crew_from(crew: Crew, time: float) -> Crew:
    """With its times counted from ``time``."""
    if not time:
        return crew
    later = (Shift(round(start - time, 9), count) for start, count in crew[1:] if start > time)
    return (Shift(0.0, machines_at(crew, max(time, 0))), *later)


@dataclass(frozen=True)
class InterruptibleJob:
    """Work that may be interrupted, and perhaps spread over several machines."""

    name: str
    duration: float
    """On one machine of speed 1."""
    machines: int = 1
    """The most that may work on it at once."""
    _: KW_ONLY
    speedups: Mapping[int, float] = field(default_factory=dict)
    """How many times faster it runs on so many machines than on one. Empty: in proportion."""
    speeds: Mapping[str, float] = field(default_factory=dict)
    """By machine, where its speed on this job is not its usual one. 0 rules the machine out."""

    def __post_init__(self) -> None:
        if not all(0 <= x < math.inf for x in (self.duration, *self.speeds.values())):
            raise ValueError(f"Job {self.name} needs a finite duration and speeds, of 0 or more.")
        if not all(_is_count(count) and count >= 1 for count in (self.machines, *self.speedups)):
            raise ValueError(f"Job {self.name} must use a whole number of machines, 1 or more.")
        if not gains_diminish(self.speedups):
            raise ValueError(f"The speedups of job {self.name} are out of line. {DIMINISHING}")

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        """Numbers of machines and the pace on each, from 0 for as long as the pace rises."""
        listed = {0: 0, 1: 1, **(self.speedups or {self.machines: self.machines})}
        counts, paces = np.array(sorted(listed.items()), dtype=float).T
        usable = np.unique(np.minimum(counts, self.machines))
        reached = np.interp(usable, counts, paces)
        rising = np.diff(reached, prepend=-1) > 0
        return usable[rising], reached[rising]


DIMINISHING = (
    "The speedup on one machine is 1, and each further machine must add 0 or more, "
    "but no more than the machine before it."
)


def gains_diminish(speedups: Mapping[int, float]) -> bool:
    points = sorted({0: 0.0, 1: 1.0, **speedups}.items())
    gains = [(high - low) / (more - fewer) for (fewer, low), (more, high) in pairwise(points)]
    return gains[0] == 1 and all(0 <= later <= sooner + 1e-12 for sooner, later in pairwise(gains))


@dataclass(frozen=True)
class Workload:
    """Jobs to finish as early as can be. A job may stop and go on, on any machine, at no cost."""

    jobs: tuple[InterruptibleJob, ...]
    machines: int | Mapping[str, float]
    """The number of equal machines, or each machine's speed by its name."""
    _: KW_ONLY
    changes: Mapping[float, int] = field(default_factory=dict)
    """The number of equal machines from each of these times on."""
    resource: str = "machine"
    """Equal machines are called by this and a number from 1."""
    now: float = 0.0
    """The durations are the work that is left then. A schedule's times count from it."""
    clock: Clock = UNDATED

    def __post_init__(self) -> None:
        if faults := list(self._faults()):
            raise ValueError(" ".join(faults))

    def _faults(self) -> Iterator[str]:
        if not self.jobs or len(set(self.names)) < len(self.jobs):
            yield "There must be at least one job, and no two of the same name."
        counts = {0: self.crew[0].machines, **self.changes}
        if not all(0 <= start < math.inf and _is_count(count) for start, count in counts.items()):
            yield "A number of machines must be whole and 0 or more, from a finite time on."
        if 0 in self.changes:
            yield "The number of machines can change only after time 0."
        if not all(0 <= speed < math.inf for speed in self.speeds.values()):
            yield "A machine's speed must be finite, and 0 or more."
        if unknown := {name for job in self.jobs for name in job.speeds} - self.speeds.keys():
            yield f"A job has a speed on {min(unknown)}, which is not a named machine."
        if self.has_speedups + bool(self.changes) + bool(self.speeds) > 1:
            yield "Speedups, changes in the number of machines and speeds cannot be combined."

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(job.name for job in self.jobs)

    @cached_property
    def durations(self) -> Floats:
        return np.array([job.duration for job in self.jobs], dtype=float)

    @cached_property
    def widths(self) -> Floats:
        """The machines that each job may use at once."""
        return np.array([job.machines for job in self.jobs], dtype=float)

    @property
    def has_speedups(self) -> bool:
        return any(job.speedups for job in self.jobs)

    @property
    def speeds(self) -> Mapping[str, float]:
        """Empty when the machines are equal."""
        return self.machines if isinstance(self.machines, Mapping) else {}

    @cached_property
    def crew(self) -> Crew:
        first = len(self.machines) if isinstance(self.machines, Mapping) else self.machines
        later = (Shift(float(start), count) for start, count in sorted(self.changes.items()))
        return crew_from((Shift(0.0, first), *later), self.now)

    def spoken(self, time: float) -> str:
        """Of a schedule's time."""
        return spoken(self.clock, self.now + time)

    @cached_property
    def rates(self) -> Floats:
        """The speed of each named machine (columns) on each job (rows)."""
        usual = self.speeds.items()
        return np.array([[j.speeds.get(name, v) for name, v in usual] for j in self.jobs], float)

    def machine_name(self, position: int) -> str:
        return f"{self.resource} {position + 1}"


def _is_count(number: float) -> bool:
    return number >= 0 and float(number).is_integer()


@dataclass(frozen=True)
class Piece:
    """A stretch of one job on one machine."""

    job: str
    machine: str
    start: float
    finish: float


@dataclass(frozen=True)
class Layout:
    """A plan. It holds no times: they follow from it, by arithmetic, for any durations."""

    order: tuple[str, ...]
    """Every job, in the order in which they are wrapped round equal machines."""
    crew: Crew = ()
    """The equal machines that they are wrapped round."""
    shares: dict[str, dict[str, float]] = field(default_factory=dict)
    """On machines of different speeds instead: by job, the part of it that each machine does."""
    kind: Literal["interruptible"] = "interruptible"
    now: float = 0.0
    """The crew's times count from it."""


@dataclass(frozen=True)
class TimePrices:
    """A certificate: what the time of each machine and each job is worth, up to a common factor.

    It is empty for equal machines, whose least makespan is plain arithmetic.
    """

    machines: dict[str, float] = field(default_factory=dict)
    jobs: dict[str, float] = field(default_factory=dict)
    kind: Literal["interruptible"] = "interruptible"
