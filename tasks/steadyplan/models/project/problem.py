"""Jobs with links and renewable resources, and the order that is decided for them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Literal

import numpy as np

from steadyplan import prose
from steadyplan.models.scheduling.core import CycleError, topological_order
from steadyplan.solvers.sequencing import LOAD_NOISE, TIME_NOISE, Arc, Pool, Sequencing, Tardiness
from steadyplan.stability.policy import BasePolicy

Link = tuple[str, str]
"""The first job finishes before the second starts."""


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

    def __post_init__(self) -> None:
        given = (self.duration_low, self.duration_high, self.actual_start, self.actual_finish)
        numbers = [self.duration, self.weight, self.release, *self.demands.values()]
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

    def is_over(self, now: float) -> bool:
        """Whether it has finished, or was due to. It then holds nothing."""
        start = self.actual_start
        return start is not None and start + self.takes <= now * (1 + TIME_NOISE)


@dataclass(frozen=True)
class Extra:
    """A job that may come, with its links to the project's own jobs."""

    job: ProjectJob
    links: Sequence[Link] = ()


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


@dataclass(frozen=True)
class Project:
    """Raises ValueError, with all that is wrong."""

    jobs: Sequence[ProjectJob]
    links: Sequence[Link] = ()
    capacities: Mapping[str, float] = field(default_factory=dict)
    objective: Objective = Objective.MAKESPAN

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
        return latest_report(self.jobs)

    @property
    def weighted(self) -> bool:
        return self.objective is Objective.WEIGHTED_COMPLETION

    @cached_property
    def network(self) -> Sequencing:
        """As arrays, with only the links and demands that still bind. Pools follow capacities."""
        jobs, now = self.jobs, self.now
        held = [{} if job.is_over(now) else job.demands for job in jobs]
        weights = np.array([job.weight for job in jobs], dtype=float)
        return Sequencing(
            durations=np.array([job.takes for job in jobs], dtype=float),
            releases=np.array([max(job.release, now) for job in jobs], dtype=float),
            arcs=self.arcs_of(self.links),
            fixed={n: j.actual_start for n, j in enumerate(jobs) if j.actual_start is not None},
            pools=[
                Pool(capacity, np.array([each.get(resource, 0) for each in held], dtype=float))
                for resource, capacity in self.capacities.items()
            ],
            tardiness=Tardiness(weights, np.zeros(len(jobs))) if self.weighted else None,
        )

    def arcs_of(self, links: Iterable[Link]) -> list[Arc]:
        """By number, leaving out those that name no job or whose second job has started."""
        index = self.index
        arcs = [(index[a], index[b]) for a, b in links if a in index and b in index]
        return [arc for arc in dict.fromkeys(arcs) if self.jobs[arc[1]].actual_start is None]

    def order_of(self, arcs: Iterable[Arc]) -> Order:
        named = {(self.names[first], self.names[second]) for first, second in arcs}
        return Order(tuple(sorted(self.names)), tuple(sorted(named)))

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
        yield from (message for *_, message in overloads(self.jobs, self.capacities))


@dataclass(frozen=True, kw_only=True)
class ProjectProblem(Project):
    """A project, with what is to be studied beside each new plan and the time to do it in."""

    extras: tuple[Extra, ...] = ()
    budgets: tuple[Budget, ...] = ()
    policy: BasePolicy = field(default_factory=BasePolicy)


def latest_report(jobs: Sequence[ProjectJob]) -> float:
    """What "now" means for a project: no job that has not started can start before it."""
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
    jobs: Sequence[ProjectJob], capacities: Mapping[str, float]
) -> Iterator[tuple[str, list[str], str]]:
    """The resource, the jobs and a message, wherever no order can keep within a capacity."""
    now = latest_report(jobs)
    for resource, capacity in capacities.items():
        users = [job for job in jobs if job.demands.get(resource) and not job.is_over(now)]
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
