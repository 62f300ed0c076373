"""The new plan that margins are measured from, and the test of each meaning."""

from dataclasses import dataclass
from functools import cached_property

from steadyplan.models.project.orders import spent
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.protocol import Solution
from steadyplan.solvers.sequencing import Arc
from steadyplan.stability.criteria import Criteria
from steadyplan.stability.margin import Keeps
from steadyplan.stability.policy import Tolerance

_NOISE = 1e-11


@dataclass(frozen=True)
class Baseline:
    project: Project
    solution: Solution[Order]
    tolerance: Tolerance

    @cached_property
    def arcs(self) -> list[Arc]:
        return self.project.arcs_of(self.solution.plan.arcs)

    @cached_property
    def bound(self) -> float:
        """The solution's, with a gap that is mere rounding closed."""
        objective, bound = self.solution.objective, self.solution.bound
        return objective if objective - bound <= 1e-9 * objective else bound

    @cached_property
    def spent(self) -> float:
        """The part of the objective that lies before now."""
        return spent(self.project.network, self.project.now)[0]

    @cached_property
    def criteria(self) -> Criteria:
        objective = self.solution.objective
        regret = objective * (1 - _NOISE) - self.bound
        return Criteria(self.tolerance, objective - self.spent, regret, optimal=regret <= 0)

    @cached_property
    def about_regret(self) -> list[Keeps]:
        return self.criteria.holding(Keeps.PLAN, Keeps.TOLERANCE)

    def holds(self, keeps: Keeps, optimum: float, objective: float | None = None) -> bool:
        """Where the optimum, which is no higher than today's, and the plan's objective are these.
        By default the plan's objective has not moved."""
        if objective is None or keeps is Keeps.OBJECTIVE:
            objective = self.solution.objective
        needed = objective * (1 - _NOISE) - self.criteria.accepted(keeps).at(objective - self.spent)
        return keeps is Keeps.FEASIBLE or optimum >= needed
