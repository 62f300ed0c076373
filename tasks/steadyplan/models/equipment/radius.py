"""How far arrivals, queues, stocks and plan minimums may move. The step is a variable.

A harder line only loses sets, so the question is the longest step that some set survives. An easier
line only gains sets, so it is the shortest step at which a cheaper one suffices.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.conveyor.ranges.limits import Limits
from steadyplan.models.equipment.formulation import Formulation
from steadyplan.models.equipment.problem import Plan
from steadyplan.models.equipment.reporting import difference
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Stop
from steadyplan.stability.margin import End
from steadyplan.stability.parametric import with_rows, with_step

_TIE = 1e-7
"""Of the dearest affordable resource. An integer solve cannot tell closer costs apart."""
_SHORT_OF = 2e-6
"""At the shortest step the cheaper set already suffices, so a range ends this share before."""


@dataclass(frozen=True, eq=False)
class Radius:
    formulation: Formulation
    plan: Plan
    deadline: Deadline

    def loads_fit(self, limits: Limits) -> End:
        """How much harder the line may get before the plan's own loads fail. With no solve."""
        flow = self.formulation.flow
        amounts = np.zeros(len(flow.program.row_lower))
        amounts[limits.rows] = limits.amounts
        if limits.kind == "supply":
            room, need = self._point[flow.held], amounts[flow.balance].cumsum(axis=0)
        else:
            made = flow.program.matrix[flow.demand] @ self._point
            room, need = made - flow.network.least, amounts[flow.demand]
        step = float((room.clip(min=0)[need > 0] / need[need > 0]).min(initial=math.inf))
        return limits.end(-limits.loosens, limits.base - limits.loosens * step, exact=False)

    def set_suffices(self, limits: Limits) -> End | None:
        """How much harder the line may get for the plan's set. None if time ran out."""
        program = self.formulation.with_counts(self.plan.counts)
        return self._hardest(program, limits, "the set no longer meets the plan minimums")

    def budget_suffices(self, limits: Limits, budget: float) -> End | None:
        """The same, for the best set that costs at most ``budget``."""
        beyond = "only a dearer set, if any, meets the plan minimums"
        return self._hardest(self.formulation.within(budget), limits, beyond)

    def none_cheaper(self, limits: Limits, cost: float) -> End | None:
        """How much easier the line may get before a set costs less than ``cost``."""
        formulation, side = self.formulation, limits.loosens
        cheaper = formulation.within(cost - _TIE * min(cost, float(formulation.costs.max())))
        stepped = self._stepped(cheaper, limits, side)
        result = Highs(replace(stepped, cost=-stepped.cost)).solve(self.deadline.seconds_left)
        if result.stop is Stop.INFEASIBLE:
            return limits.edge(side)
        if result.stop is not Stop.OPTIMAL or result.values is None:
            return None
        rival, step = formulation.counts_in(result.values), float(result.values[-1])
        value = limits.base + side * step
        value -= side * _SHORT_OF * max(abs(value), limits.size)
        if formulation.problem.cost_of(rival) >= cost:
            return limits.end(side, value, exact=False)
        beyond = f"a cheaper set suffices, with {difference(self.plan.counts, rival)}"
        return limits.end(side, value, exact=True, beyond=beyond)

    @cached_property
    def _point(self) -> Floats:
        flow = self.formulation.flow
        return flow.point(flow.network.work_of(self.plan.loads))

    def _hardest(self, program: Program, limits: Limits, beyond: str) -> End | None:
        side = -limits.loosens
        result = Highs(self._stepped(program, limits, side)).solve(self.deadline.seconds_left)
        if result.stop is not Stop.OPTIMAL or result.values is None:
            return None
        value = limits.base + side * float(result.values[-1])
        if math.isclose(value, limits.edge(side).value, abs_tol=1e-12 * limits.size):
            return limits.edge(side)
        return limits.end(side, value, exact=True, beyond=beyond)

    def _stepped(self, program: Program, limits: Limits, side: int) -> Program:
        """Maximises a last column: how far the input moves to that side."""
        rows = limits.rows
        if limits.kind == "least":
            # A minimum moves to a row of its own, so that the demand limit stays put.
            least, freed = program.row_lower[rows], program.row_lower.copy()
            freed[rows] = -np.inf
            rows = len(freed) + np.arange(len(rows))
            program = replace(program, row_lower=freed)
            none = np.full(len(rows), np.inf)
            program = with_rows(program, program.matrix[limits.rows], least, none)
        most = abs(limits.edge(side).value - limits.base)
        stepped = with_step(program, rows, side * limits.amounts, most, equations=True)
        # The solver overlooks a gain of 1e-7, which would show in the end of a small input.
        return replace(stepped, cost=stepped.cost * max(1.0, 1e3 / limits.size))
