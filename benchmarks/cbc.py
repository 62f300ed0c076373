"""The baseline: the production model built with PuLP and solved by CBC, from nothing."""

import os
from dataclasses import dataclass

import numpy as np
import pulp

from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.problem import Problem, Programme

GAP = 1e-4


@dataclass(frozen=True)
class Solved:
    plan: Programme
    solver_seconds: float


def solve_with_cbc(problem: Problem, limit: float) -> Solved:
    """``limit`` and the time reported are processor seconds of CBC's own process."""
    formulation = Formulation(problem)
    cbc = pulp.PULP_CBC_CMD(msg=False, gapRel=GAP, timeLimit=limit, timeMode="cpu")
    began = os.times()
    formulation.model.solve(cbc)
    seconds = sum(os.times()[2:4]) - sum(began[2:4])
    values = np.array([column.value() or 0.0 for column in formulation.columns])
    return Solved(problem.programme(formulation.settle(values + 1e-7)), seconds)
