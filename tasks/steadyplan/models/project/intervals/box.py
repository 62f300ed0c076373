"""The durations that a project may turn out to have, and objectives as functions of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Bools, Floats
from steadyplan.models.project.orders import timed
from steadyplan.models.project.problem import Budget, Project, ProjectJob
from steadyplan.solvers.sequencing import Arc, Sequencing

_MOST_FORMS = 400


class TooManyFormsError(Exception):
    """An order's objective has too many linear pieces to list."""


@dataclass(frozen=True)
class Bracket:
    """A value that is proved to lie between two others."""

    least: float
    most: float


@dataclass(frozen=True, eq=False)
class Box:
    """A point has each job's duration, and then 1. A form is a row that multiplies a point."""

    project: Project
    budgets: Sequence[Budget] = ()

    def __post_init__(self) -> None:
        takes = dict(zip(self.project.names, self.planned, strict=False))
        if unknown := {job for budget in self.budgets for job in budget.coefficients} - set(takes):
            raise ValueError(f"A budget names {prose.listed(sorted(unknown))}, not among the jobs.")
        if not all(budget.admits(takes) for budget in self.budgets):
            raise ValueError("A budget rules out the jobs' own durations.")

    @cached_property
    def planned(self) -> Floats:
        return np.append(self.project.network.durations, 1.0)

    @cached_property
    def low(self) -> Floats:
        return np.array([*(self._interval(job)[0] for job in self.project.jobs), 1.0])

    @cached_property
    def high(self) -> Floats:
        return np.array([*(self._interval(job)[1] for job in self.project.jobs), 1.0])

    @cached_property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    @cached_property
    def uncertain(self) -> list[int]:
        return [int(job) for job in np.flatnonzero(self.low < self.high)]

    @cached_property
    def vanishing(self) -> list[int]:
        """Jobs that hold a resource and may take no time. They then need no turn, so the optimum
        may be lower there than anywhere near."""
        pools = self.project.network.pools
        return [n for n in self.uncertain if not self.low[n] and any(p.amounts[n] for p in pools)]

    @cached_property
    def cuts(self) -> Floats:
        """The budgets, as forms that may not exceed 0."""
        names = self.project.names
        rows = [[*(b.coefficients.get(job, 0) for job in names), -b.at_most] for b in self.budgets]
        return np.array(rows, dtype=float).reshape(-1, len(names) + 1)

    def point(self, durations: Mapping[str, float]) -> Floats:
        """Jobs that are not named take their planned time. Raises ValueError outside the box."""
        point, index = self.planned.copy(), self.project.index
        for name, duration in durations.items():
            if name not in index:
                raise ValueError(f"The project has no job {name}.")
            low, high = self.low[index[name]], self.high[index[name]]
            if not low <= duration <= high:
                ends = f"{prose.number(low)} to {prose.number(high)}"
                raise ValueError(f"The duration of job {name} lies outside its interval, {ends}.")
            point[index[name]] = duration
        return point

    def network(self, point: Floats) -> Sequencing:
        return replace(self.project.network, durations=point[:-1])

    def samples(self, count: int, seed: int) -> Iterator[Floats]:
        """Random points. One that breaks a budget is drawn towards the plan until it does not."""
        room = np.maximum(-self.cuts @ self.planned, 0)
        for point in np.random.default_rng(seed).uniform(
            self.low, self.high, (count, len(self.low))
        ):
            use = self.cuts @ (point - self.planned)
            part = (room[use > room] / use[use > room]).min(initial=1)
            yield self.planned + part * (point - self.planned)

    def never_above(self, forms: Floats, others: Floats) -> Bools:
        """For each of the forms and each of the others, whether that holds all over the box."""
        lead = forms[:, None] - others
        most = lead @ self.middle + np.abs(lead) @ (self.high - self.middle)
        return np.asarray(most <= 1e-11 * np.abs(others @ self.middle))

    def forms(self, arcs: Sequence[Arc]) -> Floats:
        """An order's objective is the highest of these: its paths, or weighted sums of them."""
        network = self.project.network
        graph, each = timed(network, arcs), np.eye(len(self.low))
        paths: dict[int, Floats] = {}
        for job in graph.order:
            ready = [each[-1:] * network.fixed.get(job, network.releases[job])]
            ready += [paths[other] for other in graph.predecessors[job]]
            paths[job] = self._highest(np.vstack(ready)) + each[job]
        if network.tardiness is None:
            return self._highest(np.vstack(list(paths.values())))
        total = np.zeros_like(each[-1:])
        for job, weight in enumerate(network.tardiness.weights):
            total = self._highest((total[:, None] + weight * paths[job]).reshape(-1, len(each)))
        return total

    def _highest(self, forms: Floats) -> Floats:
        if len(forms) > _MOST_FORMS:
            raise TooManyFormsError
        if len(forms) == 1:
            return forms
        under = self.never_above(forms, forms)
        # Of forms that are equal, the first stays.
        beaten = under & (~under.T | np.tri(len(forms), k=-1, dtype=bool))
        return np.asarray(forms[~beaten.any(axis=1)])

    def _interval(self, job: ProjectJob) -> tuple[float, float]:
        """A running job takes at least as long as it has run, and one that is over is certain."""
        if job.name in self.project.over:
            takes = float(self.planned[self.project.index[job.name]])
            return takes, takes
        low = job.duration if job.duration_low is None else job.duration_low
        if job.actual_start is not None:
            low = max(low, self.project.now - job.actual_start)
        return low, job.duration if job.duration_high is None else job.duration_high
