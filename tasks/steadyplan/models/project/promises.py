"""A new plan, and the test of each thing that a margin may promise about it."""

from dataclasses import dataclass
from functools import cached_property

from steadyplan.models.project.problem import Order, Project
from steadyplan.models.protocol import Solution
from steadyplan.solvers.sequencing import Arc
from steadyplan.stability.margin import Keeps
from steadyplan.stability.policy import BasePolicy


@dataclass(frozen=True)
class Promises:
    project: Project
    solution: Solution[Order]
    policy: BasePolicy

    @cached_property
    def arcs(self) -> list[Arc]:
        return self.project.arcs_of(self.solution.plan.arcs)

    @cached_property
    def bound(self) -> float:
        """The solution's, with a gap that is mere rounding closed."""
        objective, bound = self.solution.objective, self.solution.bound
        return objective if objective - bound <= 1e-9 * objective else bound

    @cached_property
    def meanings(self) -> list[Keeps]:
        """What is proved of the plan's regret today."""
        return [keeps for keeps in (Keeps.PLAN, Keeps.TOLERANCE) if self.holds(keeps)]

    def holds(
        self, keeps: Keeps, optimum: float | None = None, objective: float | None = None
    ) -> bool:
        """Where the optimum and the plan's objective are these; by default, today. For
        ``Keeps.OBJECTIVE`` the optimum must be no higher than today's."""
        today = self.solution.objective
        objective = today if objective is None else objective
        needed = {
            Keeps.PLAN: objective,
            Keeps.TOLERANCE: objective - self.policy.tolerated(objective),
            Keeps.OBJECTIVE: today - self.policy.tolerated(today),
            Keeps.FEASIBLE: 0.0,
        }[keeps]
        return (self.bound if optimum is None else optimum) >= needed - 1e-11 * objective
