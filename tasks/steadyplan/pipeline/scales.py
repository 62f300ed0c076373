"""Weighing plans on one day's problem, with no trust in the solver or in a bound."""

import math
from typing import Any

from steadyplan import prose
from steadyplan.errors import SolverError
from steadyplan.models.protocol import Solution
from steadyplan.models.registry import AnyModel
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Regret


class Scales:
    def __init__(self, model: AnyModel, problem: Any, policy: BasePolicy) -> None:
        self._model, self._problem, self._policy = model, problem, policy
        self._yardstick = model.yardstick(problem)

    def merit(self, plan: Any) -> float:
        """Of a feasible plan: more is better."""
        return self._model.sense * self._model.value(self._problem, plan).objective

    def regret(self, plan: Any, bound: float) -> Regret:
        value = self._model.value(self._problem, plan)
        gap, against = self._model.sense * (bound - value.objective), None
        if self._yardstick is not None:
            gap = max(0.0, self._model.sense * (self._yardstick.objective - value.objective))
            against = self._yardstick.name
        if math.isnan(gap) or gap < -_disagreement(value.stake):
            gap = math.inf  # a feasible plan beats the bound, so the bound proves nothing
        elif gap <= max(1e-7, 1e-9 * abs(value.stake)):
            gap = 0.0
        tolerance = self._policy.tolerated(value.stake)
        unit = self._model.objective_unit(self._problem)
        stated = self._model.stated(self._problem, value.objective)
        return Regret(value.objective, gap, tolerance, against, unit, stated)

    def verified(self, best: Solution[Any]) -> Solution[Any]:
        faults = self._model.check(self._problem, best.plan)
        if not faults:
            value = self._model.value(self._problem, best.plan)
            if abs(value.objective - best.objective) > _disagreement(value.stake):
                claimed, found = prose.apart(best.objective, value.objective)
                faults = [f"its {self._model.objective_name} is {found}, not {claimed}"]
        if faults:
            raise SolverError(f"The solver's plan failed the independent check: {faults[0]}.")
        return best


def _disagreement(stake: float) -> float:
    """More than a solver's own tolerances can explain."""
    return 1e-5 * max(1.0, abs(stake))
