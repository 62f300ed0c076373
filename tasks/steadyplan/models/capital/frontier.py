"""The least risk at each expected income."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.capital.decomposition import Decomposition
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.problem import Problem
from steadyplan.solvers.deadline import Deadline

_POINTS = 13
_LOWEST = 0.01
"""Of the most income: where the frontier starts, since doing nothing has no risk."""


class Efficient(NamedTuple):
    income: float
    risk: float


@lru_cache(maxsize=1)
def frontier(problem: Problem, seconds: float = 60) -> tuple[Efficient, ...]:
    """Evenly spaced by income, from the safest plan to the one that earns most, whatever the
    problem's goal. It has fewer points if the solver stops, and none if no plan exists."""
    formulation = formulate(problem)
    search, points = Decomposition(formulation, Deadline(seconds)), []

    def point(output: Floats) -> Efficient:
        return Efficient(float(formulation.expected @ output), formulation.risk(output))

    with suppress(SolverError):
        if (richest := search.most_income()) is None:
            return ()
        most = point(richest.output).income
        safest = search.least_risk(min(most, _LOWEST * most)) or richest
        points.append(point(search.richest_alike(safest.output)))
        if most - points[0].income > 1e-6 * abs(most):
            for floor in np.linspace(points[0].income, most, _POINTS)[1:].tolist():
                points.append(point((search.least_risk(floor) or richest).output))
    return tuple(points)
