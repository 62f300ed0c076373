"""Jobs with links and renewable resources, and the order that is decided for them."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Literal

import numpy as np

from steadyplan import prose
from steadyplan.models.project.working_days import WorkingDays
from steadyplan.models.scheduling.core import DAY, Clock, CycleError, topological_order
from steadyplan.solvers.sequencing import (
    LOAD_NOISE,
    PIN_NOISE,
    TIME_NOISE,
    Arc,
    Pool,
    Sequencing,
    Tardiness,
)
from steadyplan.stability.policy import BasePolicy

Link = tuple[str, str]
"""The first job finishes before the second starts."""

STUDIES_NEED = (
    "A study needs a project with no fixed starts. If it has a calendar, all jobs must keep the "
    "same days, and the objective must be the makespan."
)
UNDATED = Clock(None, DAY)


class Objective(StrEnum):
    """What a project minimises."""

    MAKESPAN = "makespan"
    WEIGHTED_COMPLETION = "weighted_completion"

    @property
    def words(self) -> str:
        return "makespan" if self is Objective.MAKESPAN else "weighted completion time"


@dataclass(frozen=True)
class ProjectJob:
    """A row of ``project_jobs``, with what it holds of each resource."""

    name: str
    duration: float
    demands: Mapping[str, float] = field(default_factory=dict)
    """By resource, held from start to finish. A job that takes no time holds nothing."""
    _: KW_ONLY
    duration_low: float | None = None
    duration_high: float | None = None
    weight: float = 1.0
    release: float = 0.0
    actual_start: float | None = None
    actual_finish: float | None = None
    fixed_start: float | None = None
    """Confirmed work starts just then. It means nothing once the job has started."""

    def __post_init__(self) -> None:
        given = (self.duration_low, self.duration_high, self.actual_start, self.actual_finish)
        numbers = [
            self.duration,
            self.weight,
            self.release,
            self.fixed_start or 0,
            *self.demands.values(),
        ]
        if not all(0 <= x < math.inf for x in [*numbers, *(x for x in given if x is not None)]):
            raise ValueError(f"The numbers of job {self.name} must be finite, and 0 or more.")
        if not (self.duration_low or 0) <= self.duration <= _or(self.duration_high, math.inf):
            raise ValueError(f"The duration of job {self.name} lies outside its interval.")
        if _or(self.actual_finish, math.inf) < _or(self.actual_start, math.inf):
            raise ValueError(f"Job {self.name} has finished, so it needs an earlier actual_start.")

    @property
    def takes(self) -> float:
        """Its duration or, once it has finished, the time that it took."""
        if self.actual_start is None or self.actual_finish is None:
            return self.duration
        return self.actual_finish - self.actual_start

    @property
    def resources(self) -> list[str]:
        return [resource for resource, amount in self.demands.items() if amount]

    def due(self, days: WorkingDays | None = None) -> float:
        """When it finished, or should by its start and its duration; infinite until it starts."""
        if self.actual_start is None or self.actual_finish is not None:
            return _or(self.actual_finish, math.inf)
        if days is None:
            return self.actual_start + self.duration
        return float(days.clock(self.resources).finish(self.actual_start, self.duration))

    def is_over(self, now: float, days: WorkingDays | None = None) -> bool:
        """Whether it has finished, or was due to. It then holds nothing."""
        return self.due(days) <= now * (1 + TIME_NOISE)


@dataclass(frozen=True)
class Extra:
    """A job that may come, with its links to the project's own jobs."""

    job: ProjectJob
    links: Sequence[Link] = ()
    companions: Sequence[ProjectJob] = ()
    """Further jobs that come with it. The links may name them too."""

    @property
    def jobs(self) -> list[ProjectJob]:
        return [self.job, *self.companions]


@dataclass(frozen=True)
class Budget:
    """Σ coefficient × duration ≤ at_most. It cuts the box of the durations' intervals."""

    coefficients: Mapping[str, float]
    at_most: float

    def admits(self, durations: Mapping[str, float]) -> bool:
        terms = [factor * durations[job] for job, factor in self.coefficients.items()]
        return sum(terms) <= self.at_most + 1e-9 * sum(map(abs, terms))


@dataclass(frozen=True)
class Order:
    """Who waits for whom: the links, and enough more that no durations overload a resource."""

    jobs: tuple[str, ...]
    arcs: tuple[Link, ...]
    kind: Literal["order"] = "order"
    reported: tuple[tuple[str, float], ...] = field(default=(), compare=False)
    """Each job's last actual time, and under "" the latest of jobs that have left the feed."""


@dataclass(frozen=True)
class Project:
    """Raises ValueError, with all that is wrong."""

    jobs: Sequence[ProjectJob]
    links: Sequence[Link] = ()
    capacities: Mapping[str, float] = field(default_factory=dict)
    objective: Objective = Objective.MAKESPAN
    _: KW_ONLY
    present: float = 0.0
    """The time has come at least this far."""
    clock: Clock = UNDATED
    days: WorkingDays | None = None
    """With a calendar, durations count working days, and all other times calendar days."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "objective", Objective(self.objective))
        if faults := list(self._slips()) or list(self._impossibilities()):
            raise ValueError(" ".join(faults))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(job.name for job in self.jobs)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def now(self) -> float:
        return max(self.present, latest_report(self.jobs))

    @cached_property
    def over(self) -> frozenset[str]:
        """The jobs that hold nothing any more. One that is overdue is taken to end now."""
        return frozenset(job.name for job in self.jobs if job.is_over(self.now, self.days))

    @property
    def weighted(self) -> bool:
        return self.objective is Objective.WEIGHTED_COMPLETION

    @cached_property
    def network(self) -> Sequencing:
        """As arrays, with only the links and demands that still bind. Pools follow capacities."""
        jobs, now, days = self.jobs, self.now, self.days
        held = [{} if job.name in self.over else job.demands for job in jobs]
        weights = np.array([job.weight for job in jobs], dtype=float)
        waiting = {n: job for n, job in enumerate(jobs) if job.actual_start is None}
        pins = {n: job.fixed_start for n, job in waiting.items() if job.fixed_start is not None}
        return Sequencing(
            durations=np.array([self._length(job) for job in jobs], dtype=float),
            releases=np.array(
                [pins.get(n, max(j.release, now)) for n, j in enumerate(jobs)], float
            ),
            arcs=self.arcs_of(self.links),
            fixed={n: j.actual_start for n, j in enumerate(jobs) if j.actual_start is not None},
            pools=[
                Pool(capacity, np.array([each.get(resource, 0) for each in held], dtype=float))
                for resource, capacity in self.capacities.items()
            ],
            tardiness=Tardiness(weights, np.zeros(len(jobs))) if self.weighted else None,
            calendars={
                n: days.clock(job.resources)
                for n, job in enumerate(jobs)
                if days and job.actual_finish is None
            },
            pinned=list(pins),
        )

    @cached_property
    def relaxed(self) -> "Project":
        """The project of ``network.relaxed``: in working time, and with no fixed starts."""
        if not self.network.dated:
            return self
        worked = self.network.fastest.worked

        def plain(job: ProjectJob) -> ProjectJob:
            if job.actual_start is None:
                release = float(worked(_or(job.fixed_start, job.release)))
                return replace(job, release=release, fixed_start=None)
            start, due = float(worked(job.actual_start)), float(worked(job.due(self.days)))
            if job.actual_finish is not None:
                return replace(job, actual_start=start, actual_finish=due)
            if abs(due - start - job.duration) > PIN_NOISE:  # its own calendar is slower
                job = replace(job, duration=due - start, duration_low=None, duration_high=None)
            return replace(job, actual_start=start)

        jobs, present = list(map(plain, self.jobs)), float(worked(self.now))
        return Project(jobs, self.links, self.capacities, self.objective, present=present)

    def spoken(self, time: float) -> str:
        return spoken(self.clock, time)

    def arcs_of(self, links: Iterable[Link]) -> list[Arc]:
        """By number, leaving out those that name no job or whose second job has started."""
        index = self.index
        arcs = [(index[a], index[b]) for a, b in links if a in index and b in index]
        return [arc for arc in dict.fromkeys(arcs) if self.jobs[arc[1]].actual_start is None]

    def order_of(self, arcs: Iterable[Arc]) -> Order:
        named = {(self.names[first], self.names[second]) for first, second in arcs}
        return Order(tuple(sorted(self.names)), tuple(sorted(named)))

    def _length(self, job: ProjectJob) -> float:
        """Work that overruns ends no earlier than now."""
        if job.actual_start is None or job.actual_finish is not None:
            return job.takes
        due = job.due(self.days)
        return (
            max(due, self.now) - job.actual_start if self.days or due < self.now else job.duration
        )

    def _slips(self) -> Iterator[str]:
        if not self.jobs:
            yield "A project needs a job."
        if twice := [name for name, count in Counter(self.names).items() if count > 1]:
            yield f"More than one job is named {prose.listed(twice)}."
        if unknown := {name for link in self.links for name in link} - set(self.names):
            yield f"The links name {prose.listed(sorted(unknown))}, not among the jobs."
        if unknown := {name for job in self.jobs for name in job.demands} - set(self.capacities):
            yield f"There is no capacity for {prose.listed(sorted(unknown))}."
        if not all(0 <= capacity < math.inf for capacity in self.capacities.values()):
            yield "Capacities must be finite, and 0 or more."

    def _impossibilities(self) -> Iterator[str]:
        if members := cycle(self.names, self.links):
            yield cycle_message(members)
        yield from (message for *_, message in overloads(self.jobs, self.capacities, self.over))
        waiting = (job for job in self.jobs if job.actual_start is None)
        for job in waiting:
            if _or(job.fixed_start, math.inf) < max(self.now, job.release):
                yield f"The fixed_start of job {job.name} is before now, or before its release."


@dataclass(frozen=True, kw_only=True)
class ProjectProblem(Project):
    """A project, with what is to be studied beside each new plan and the time to do it in."""

    extras: tuple[Extra, ...] = ()
    budgets: tuple[Budget, ...] = ()
    policy: BasePolicy = field(default_factory=BasePolicy)
    heard: float = 0.0
    """The latest sign of progress that the jobs' rows no longer show."""

    def order_of(self, arcs: Iterable[Arc]) -> Order:
        started = (job for job in self.jobs if job.actual_start is not None)
        reported = (("", self.heard), *((job.name, latest_report([job])) for job in started))
        return replace(super().order_of(arcs), reported=reported)


def spoken(clock: Clock, time: float) -> str:
    """``Mon 2 Mar 2026 12:00`` or, without a start date, ``time 3.50``."""
    return clock.spoken(time) if clock.zero else f"time {prose.number(time)}"


def latest_report(jobs: Sequence[ProjectJob]) -> float:
    return max((_or(job.actual_finish, job.actual_start or 0.0) for job in jobs), default=0.0)


def cycle(names: Sequence[str], links: Sequence[Link]) -> list[str]:
    """The jobs of one cycle in the links, if there is any."""
    index = {name: number for number, name in enumerate(names)}
    try:
        topological_order(len(names), [(index[first], index[second]) for first, second in links])
    except CycleError as error:
        return [names[member] for member in error.members]
    return []


def cycle_message(members: Sequence[str]) -> str:
    return f"The links form a cycle: {' → '.join([*members, members[0]])}. Remove one of them."


def overloads(
    jobs: Sequence[ProjectJob], capacities: Mapping[str, float], over: Collection[str] = ()
) -> Iterator[tuple[str, list[str], str]]:
    """The resource, the jobs and a message, wherever no order can keep within a capacity."""
    for resource, capacity in capacities.items():
        users = [job for job in jobs if job.demands.get(resource) and job.name not in over]
        running = [job for job in users if job.actual_start is not None]
        for group in [[job] for job in users] + [running] * (len(running) > 1):
            load, names = sum(job.demands[resource] for job in group), [job.name for job in group]
            if load > capacity * (1 + LOAD_NOISE):
                needed, there = prose.apart(load, capacity)
                who = f"Jobs {prose.listed(names)} are running at once and need"
                who = who if len(group) > 1 else f"Job {names[0]} needs"
                yield resource, names, f"{who} {needed} of {resource}, whose capacity is {there}."


def _or(value: float | None, default: float) -> float:
    return default if value is None else value
