"""A shop, and a plan for it. All times are minutes on the shop's own clock."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from steadyplan.models.calendar import Calendar

Key = tuple[str, int]
"""An operation's job and step."""


class Rule(StrEnum):
    """Which waiting operation a free machine takes, unless the solver decides."""

    OPTIMAL = "optimal"
    FIFO = "fifo"  # the one that has waited longest
    SPT = "spt"  # the shortest
    LPT = "lpt"  # the longest
    WSPT = "wspt"  # the shortest for its job's weight
    EDD = "edd"  # the earliest due date
    SLACK = "slack"  # the least time to spare before its due date
    MWKR = "mwkr"  # the most work remaining in its job
    LWKR = "lwkr"  # the least work remaining
    MOR = "mor"  # the most operations remaining


class Indicator(StrEnum):
    """A measure of a schedule."""

    MAKESPAN = "makespan"
    LATENESS = "lateness"
    WORK_IN_PROGRESS = "work_in_progress"
    CYCLE_TIME = "cycle_time"
    UTILISATION = "utilisation"

    @property
    def words(self) -> str:
        return self.replace("_", " ")

    @property
    def sign(self) -> int:
        """Of a change for the worse."""
        return -1 if self is Indicator.UTILISATION else 1


OBJECTIVES = Indicator.MAKESPAN, Indicator.LATENESS


def named(key: Key) -> str:
    """As an item of a margin: ``Gearbox / 2``."""
    return f"{key[0]} / {key[1]}"


def spoken(key: Key) -> str:
    return f"step {key[1]} of job {key[0]}"


def spoken_machine(name: str) -> str:
    return name if "machine" in name.lower() else f"machine {name}"


def _require_amounts(owner: str, **amounts: float | None) -> None:
    for name, amount in amounts.items():
        if amount is not None and not 0 <= amount < math.inf:
            raise ValueError(f"The {name} of {owner} must be 0 or more, and is {amount}.")


def _require_once(names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"The shop has {name} more than once.")


@dataclass(frozen=True)
class Operation:
    """One step of a job's route."""

    job: str
    step: int
    """Rises along the job's route."""
    machine: str
    duration: float
    actual_start: float | None = None
    actual_finish: float | None = None
    fixed_start: float | None = None
    """Confirmed work starts just then. An actual start overrides it."""

    def __post_init__(self) -> None:
        start, finish = self.actual_start, self.actual_finish
        _require_amounts(spoken(self.key), duration=self.duration, start=start, finish=finish)
        _require_amounts(spoken(self.key), fixed_start=self.fixed_start)
        if finish is not None and (start is None or start > finish):
            raise ValueError(f"The actual finish of {spoken(self.key)} needs an earlier start.")

    @property
    def key(self) -> Key:
        return self.job, self.step


@dataclass(frozen=True)
class Job:
    """What its operations share, as in ``shop_jobs``."""

    name: str
    release: float = 0
    due: float | None = None
    weight: float = 1
    standby: bool = False
    """A rush job that may come. It is not planned, but studied by its arrival time."""

    def __post_init__(self) -> None:
        _require_amounts(f"job {self.name}", release=self.release, weight=self.weight)
        if self.due is not None and not math.isfinite(self.due):
            raise ValueError(f"The due date of job {self.name} must be a number, or None.")


@dataclass(frozen=True)
class Outage:
    """A time for which a machine is down."""

    machine: str
    start: float
    duration: float

    def __post_init__(self) -> None:
        _require_amounts(f"an outage of {self.machine}", start=self.start, duration=self.duration)


@dataclass(frozen=True)
class Limit:
    """The worst acceptable value of an indicator, and its weight in a disruption."""

    indicator: Indicator
    worst: float | None = None
    """The highest acceptable value; for utilisation, the lowest. None allows 10% worse than when
    the plan was made."""
    weight: float = 1
    """The disruption of each unit by which a replan worsens it."""

    def __post_init__(self) -> None:
        _require_amounts(Indicator(self.indicator).words, limit=self.worst, weight=self.weight)


@dataclass(frozen=True)
class Upheaval:
    """The disruption of one operation of a job of weight 1."""

    shift: float = 1
    """For each place that it moves on its machine."""
    drop: float = 1
    add: float = 1

    def __post_init__(self) -> None:
        _require_amounts("a replan", shift=self.shift, drop=self.drop, add=self.add)


@dataclass(frozen=True)
class Shop:
    """The problem: an order of work for each machine."""

    operations: tuple[Operation, ...]
    jobs: tuple[Job, ...] = ()
    """One that is not listed has the defaults."""
    outages: tuple[Outage, ...] = ()
    rule: Rule = Rule.OPTIMAL
    horizon: float | None = None
    now: float | None = None
    """Waiting work starts no earlier than this, or than the last actual time if it is None."""
    limits: tuple[Limit, ...] = ()
    upheaval: Upheaval = Upheaval()
    objective: Indicator = Indicator.MAKESPAN
    """Or the lateness. The other of the two breaks ties."""
    start: dt.datetime | None = None
    """The date and time of the clock's zero."""
    calendar: Calendar = field(default_factory=Calendar)
    """Shifts and closed days. It needs ``start``."""

    def __post_init__(self) -> None:
        if not self.planned:
            raise ValueError("A shop needs an operation that is not on standby.")
        if self.objective not in OBJECTIVES:
            raise ValueError(f"The objective must be makespan or lateness, not {self.objective}.")
        if self.calendar.entries and self.start is None:
            raise ValueError("A shop with a calendar needs a start.")
        object.__setattr__(self, "objective", Indicator(self.objective))
        object.__setattr__(self, "rule", Rule(self.rule))
        _require_amounts("the shop", horizon=self.horizon, now=self.now)
        _require_once(spoken(operation.key) for operation in self.operations)
        _require_once(f"job {job.name}" for job in self.jobs)
        _require_once(f"a limit on {limit.indicator}" for limit in self.limits)

    @property
    def standby(self) -> list[str]:
        """The jobs that have yet to come. One that has started has come."""
        begun = {each.job for each in self.operations if each.actual_start is not None}
        flagged = {job.name for job in self.jobs if job.standby} - begun
        return sorted(flagged & {each.job for each in self.operations})

    @property
    def planned(self) -> list[Operation]:
        standby = set(self.standby)
        return [each for each in self.operations if each.job not in standby]

    def limit(self, indicator: Indicator) -> Limit:
        return next((one for one in self.limits if one.indicator == indicator), Limit(indicator))


@dataclass(frozen=True)
class Waiting:
    """An operation that had not started when a bound was proved."""

    key: Key
    machine: str
    duration: float
    earliest: float
    finish: float | None = None
    """In one schedule of that data."""
    fixed: float | None = None
    """Its fixed start."""


@dataclass(frozen=True)
class Proof:
    """No schedule of these operations, around these outages, has an objective below ``bound``."""

    bound: float = 0
    operations: tuple[Waiting, ...] = ()
    outages: tuple[tuple[str, float, float], ...] = ()
    """Machine, start and end."""
    without_outages: float = 0
    """A makespan that holds even if each machine works whenever any does, and no start is fixed."""
    objective: Indicator = Indicator.MAKESPAN
    shifts: tuple[tuple[str, float, float, float], ...] = ()
    """Machine, start, end and its share of normal speed, where that is neither 0 nor 1."""
    jobs: tuple[Job, ...] = ()
    """For a bound on lateness, those that could be late."""


@dataclass(frozen=True)
class Sighting:
    """What one night's rows said of the time. It outlives the rows."""

    now: float | None = None
    """As given."""
    actuals: tuple[tuple[Key, float], ...] = ()
    """The last actual time of each operation."""
    departed: float = 0
    """The last of rows that had left by then."""


@dataclass(frozen=True)
class Sequences:
    """The order of work on each machine. Times follow from it on any data."""

    machines: dict[str, tuple[Key, ...]]
    rule: Rule = Rule.OPTIMAL
    proof: Proof = Proof()
    """What was proved of the best objective when the plan was made."""
    promised: tuple[Key, ...] = ()
    """What had yet to start within the horizon when the plan was last timed."""
    indicators: dict[Indicator, float] = field(default_factory=dict)
    """When it was last timed. A replan's disruption is measured from these two."""
    objective: Indicator = Indicator.MAKESPAN
    limits: dict[Indicator, float] = field(default_factory=dict)
    """For indicators that the shop gives no limit, as fixed when the plan was made."""
    sighting: Sighting = Sighting()
    late: tuple[str, ...] = ()
    """The jobs that missed their due dates when it was last timed."""
