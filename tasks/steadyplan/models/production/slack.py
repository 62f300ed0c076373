"""The slack that would have carried a plan through the tightening of recent nights."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pulp

from steadyplan.arrays import Floats
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.problem import Problem
from steadyplan.models.production.readings import readings
from steadyplan.stability.inputs import Input, Readings

_Limit = Literal["order", "demand", "material", "hours", "workers"]


@dataclass(frozen=True)
class Slack:
    """Room to be left in one limit, in the limit's own unit."""

    limit: _Limit
    index: int
    amount: float

    def require(self, formulation: Formulation, share: pulp.LpAffineExpression) -> None:
        """Makes every plan leave ``share`` of the amount."""
        problem, i, room = formulation.problem, self.index, share * self.amount
        match self.limit:
            case "order":
                formulation.require(formulation.quantities[i] - room >= problem.ordered[i])
            case "demand":
                limit = problem.products.demand_limit[i]
                formulation.require(formulation.quantities[i] + room <= limit)
            case "material":
                formulation.require(formulation.use(i) + room <= problem.materials.available[i])
            case "workers":
                formulation.require(formulation.workers(i) + room <= problem.sections.workers[i])
            case "hours":
                formulation.require(formulation.hours(i) + room <= problem.capacity[i])
                for position in np.flatnonzero(formulation.staffed == i):
                    crew = formulation.crews[position] * float(problem.worker_hours[i])
                    formulation.require(formulation.hours(i) + room <= crew)


def cushions(problem: Problem, history: Sequence[Readings]) -> list[Slack]:
    """For each limit that has tightened, its largest tightening from one night to any later."""
    nights = [*history, readings(problem)]
    wanted = []
    for limit, index, levels in _levels(problem, nights):
        known = levels[np.isfinite(levels)]
        if np.isfinite(levels[-1]) and (fall := (np.maximum.accumulate(known) - known).max()) > 0:
            wanted.append(Slack(limit, index, float(fall)))
    return wanted


def _levels(problem: Problem, nights: list[Readings]) -> Iterator[tuple[_Limit, int, Floats]]:
    """Each limit night by night, signed so that a fall is a tightening."""

    def series(parameter: str, item: str, absent: float = np.nan) -> Floats:
        return np.array([night.get(Input(parameter, item), absent) for night in nights])

    for k, name in enumerate(problem.products.names):
        if problem.least[k] < problem.most[k]:
            yield "order", k, -series("ordered_quantity", name)
            yield "demand", k, series("demand_limit", name)
    for m, name in enumerate(problem.materials.names):
        yield "material", m, series("available_quantity", name)
    for s, name in enumerate(problem.sections.names):
        yield "workers", s, series("workers", name)
    for g, name in enumerate(problem.groups.names):
        section = problem.sections.names[problem.groups.section[g]]
        hours = series("machines", name) * series("machine_hours", name)
        if problem.capacity[g] > 0:
            yield (
                "hours",
                g,
                hours * series("availability", name) * series("utilisation", section, 1),
            )
