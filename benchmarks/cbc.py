"""The baseline: the production model built with PuLP and solved by CBC, from nothing."""

import time
from dataclasses import dataclass

import numpy as np
import pulp

from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.problem import Problem, Programme

GAP, SECONDS = 1e-4, 20


@dataclass(frozen=True)
class Solved:
    plan: Programme
    solver_seconds: float


def solve_with_cbc(problem: Problem) -> Solved:
    formulation = Formulation(problem)
    began = time.perf_counter()
    formulation.model.solve(pulp.PULP_CBC_CMD(msg=False, gapRel=GAP, timeLimit=SECONDS))
    seconds = time.perf_counter() - began
    values = np.array([column.value() or 0.0 for column in formulation.columns])
    return Solved(problem.programme(formulation.settle(values + 1e-7)), seconds)
