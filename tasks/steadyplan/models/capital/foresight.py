"""The plan for each scenario of the money, had it been known which one would come."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from steadyplan.errors import SolverError
from steadyplan.models.capital import check
from steadyplan.models.capital.problem import Plan, Problem, Scenario
from steadyplan.models.capital.solving import solve


class Foreseen(NamedTuple):
    scenario: Scenario
    money: float
    """All that arrives in the period."""
    plan: Plan


@lru_cache(maxsize=1)
def foreseen(problem: Problem) -> tuple[Foreseen, ...]:
    """For the problem's own goal, with the unit margins as uncertain as before. It is empty if
    every scenario has the same money, or if the solver stops."""
    if not np.ptp(problem.left, axis=0).any():
        return ()
    plans: dict[bytes, Plan] = {}
    found = []
    with suppress(SolverError):
        for scenario, received in zip(problem.scenarios, problem.received, strict=True):
            if (flow := received.tobytes()) not in plans:
                own = (m for m in problem.money if m.scenario in (None, scenario.name))
                known = replace(problem, money=[replace(money, scenario=None) for money in own])
                plans[flow] = solve(known).plan
            found.append(Foreseen(scenario, float(received[-1]), plans[flow]))
        return tuple(found)
    return ()


def foreseen_income(problem: Problem) -> float | None:
    """The incomes of those plans, weighed by the scenarios' probabilities."""
    incomes = [check.income(problem, each.plan) for each in foreseen(problem)]
    return float(problem.probabilities @ incomes) if incomes else None
