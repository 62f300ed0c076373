"""How far the costs of resources may move. The shared search maximises, so they are negated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.equipment.formulation import Formulation, cost_scale
from steadyplan.models.equipment.problem import DatedPlan
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.stability.difference import between
from steadyplan.stability.direction import SIDES, Direction
from steadyplan.stability.driver import Search
from steadyplan.stability.envelope import Line, Optimum, Probe
from steadyplan.stability.inputs import Input, common_factor
from steadyplan.stability.margin import End, Keeps
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.reach import reach

_Counts = dict[str, int]


@dataclass(frozen=True, eq=False, kw_only=True)
class Costs(Direction):
    amounts: Floats
    """Each cost's rise for one more of the input."""


def cost_searches(
    formulation: Formulation,
    solution: Solution[DatedPlan],
    least_counts: Floats,
    meanings: Sequence[Keeps],
    policy: BasePolicy,
) -> Iterator[Search]:
    costs, solver = formulation.problem.costs, Highs(formulation.program)
    factor = Costs(input=common_factor("cost", costs), base=1, amounts=formulation.costs)
    singles = [
        Costs(input=Input("cost", name), base=cost, amounts=one)
        for (name, cost), one in zip(costs.items(), np.eye(len(costs)), strict=True)
    ]
    for direction in [factor] * any(costs.values()) + singles:
        yield _CostSearch(direction, meanings, formulation, solver, solution, least_counts, policy)


@dataclass(eq=False)
class _CostSearch(Search):
    direction: Costs
    meanings: Sequence[Keeps]
    formulation: Formulation
    solver: Highs
    solution: Solution[DatedPlan]
    least_counts: Floats
    policy: BasePolicy

    def __post_init__(self) -> None:
        self._known = {side: self._optimum(side) for side in SIDES}

    def end(self, keeps: Keeps, side: int) -> End:
        counts, room = self.solution.plan.counts, self.direction.room(side)
        found = reach(keeps, self._known[side], self._line(side, counts), self.policy)
        change = between(counts, (found.rival and found.rival.plan) or counts)
        beyond = f"the cheapest set has {change}" if change.changes else None
        value = self.direction.base + side * min(found.step, room)
        return End(value, found.exact or found.step >= room, beyond)

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        own = self._line(side, self.solution.plan.counts)
        reach(keeps, self._known[side], own, self.policy, partial(self._solve, side, deadline))

    def _optimum(self, side: int) -> Optimum[_Counts]:
        own, room = self._line(side, self.solution.plan.counts), self.direction.room(side)
        slope = abs(own.slope) or float(self.direction.amounts.max())
        optimum: Optimum[_Counts] = Optimum(Line(abs(own.value) or 1.0, slope), room)
        optimum.add_line(own)
        optimum.add_bound(0.0, -self.solution.bound)
        optimum.add_bound(room, -float(self._charges(side, room) @ self.least_counts))
        return optimum

    def _line(self, side: int, counts: _Counts) -> Line[_Counts]:
        array, slopes = self.formulation.array_of(counts), side * self.direction.amounts
        return Line(-float(self.formulation.costs @ array), -float(slopes @ array), counts)

    def _charges(self, side: int, step: float) -> Floats:
        slopes = side * self.direction.amounts
        return slopes if np.isinf(step) else (self.formulation.costs + step * slopes).clip(min=0)

    def _solve(
        self, side: int, deadline: Deadline, step: float, _: _Counts | None
    ) -> Probe[_Counts] | None:
        deadline.check()
        charges = self._charges(side, step)
        self.solver.set_cost(self.formulation.charging(charges / cost_scale(charges)))
        result = self.solver.solve(deadline.seconds_left)
        if result.values is None:
            return None
        line = self._line(side, self.formulation.counts_in(result.values))
        return Probe(line, result.bound * cost_scale(charges))
