"""The plan and the multipliers that every margin starts from."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.master_plan.certificate import relax, terms
from steadyplan.models.master_plan.check import flows_of, value, waiting
from steadyplan.models.master_plan.formulation import ABSENT, at
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem
from steadyplan.models.master_plan.relaxation import relaxation_of
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.policy import BasePolicy, Tolerance

SAFE = 0.98
"""Of the tolerance. The gate's own outlook may have a slightly smaller stake than this one."""


class Baseline:
    def __init__(
        self, problem: Problem, solution: Solution[MasterPlan], policy: BasePolicy
    ) -> None:
        self.problem, self.relaxation, self.band = (
            problem,
            relaxation_of(problem),
            policy.adjust_share,
        )
        self.formulation, self.tolerance = self.relaxation.formulation, Tolerance.of(policy)
        self.quantities = problem.quantities(solution.plan)
        self.flows = flows_of(problem, self.quantities)
        self.late = waiting(problem, self.quantities.serve)
        self._certificate = relax(problem, None, policy)
        self.terms = terms(problem, self._certificate)
        self.bound = self.terms.value + self.formulation.constant
        worth = value(problem, solution.plan)
        self.profit = worth.objective
        accepted = worth.objective + SAFE * self.tolerance.at(worth.stake)
        noise = max(1e-7, 1e-9 * abs(worth.stake))
        self.room = accepted - self.bound + noise
        """The regret still to be spent. It is negative if the relaxation proves nothing."""
        self.searched_room = accepted - solution.bound + noise
        """The same against the solve's own bound."""

    @cached_property
    def _highs(self) -> Highs:
        return Highs(self.relaxation.program, relaxed=True)

    def rise(self, change: Floats, deadline: Deadline) -> float:
        """The most by which the bound rises with the columns' costs, by a linear programme."""
        program = replace(self.relaxation.program, cost=self.relaxation.program.cost + change)
        self._highs.set_cost(program.cost)
        duals = self._highs.solve(deadline.seconds_left).duals
        return np.inf if duals is None else dual_bound(program, duals).value - self.terms.value

    def rows(self, kind: str, owners: int) -> Ints:
        rows = self.formulation.rows.get(kind)
        return rows.numbers if rows else np.full((owners, self.problem.horizon.periods), ABSENT)

    def duals(self, kind: str, owners: int) -> Floats:
        return at(self.terms.duals, self.rows(kind, owners))

    def gains(self, columns: Ints) -> Floats:
        """What the bound gains per unit by which each column's upper limit rises."""
        return at(self.terms.reduced_costs, columns).clip(0)

    # More demand, or less supply, loosens the coefficients that tie lots to their set-ups.

    @cached_property
    def of_lots(self) -> Floats:
        """By product: the most that the bound gains per unit by which its largest lots grow."""
        links = self.duals("setup", self.problem.shape[0])
        gains: Floats = (links + self.gains(self.formulation.make)).sum(axis=1)
        return gains

    @cached_property
    def of_cuts(self) -> Floats:
        """The same, per unit by which the coefficients of its cuts grow."""
        gains = np.zeros(self.problem.shape[0])
        for name, _, arrivals, dual in self._certificate.cuts:
            gains[self.problem.index[name]] += dual * len(arrivals)
        return gains
