"""The conveyor's programme, with a whole count for each resource that has a cost.

minimise   Σ cost · count
capacity   Σ times · work[t] - open part · count ≤ 0             for each day and resource
and the conveyor's balance and demand rows as they are.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.models.conveyor import core
from steadyplan.models.equipment.problem import Problem
from steadyplan.solvers.program import Program
from steadyplan.stability.parametric import with_columns, with_rows

_DEAREST = 1e3
"""Costs reach the solver with the largest scaled to this, far above its tolerances."""


@dataclass(frozen=True, eq=False)
class Formulation:
    problem: Problem
    flow: core.Formulation
    """Of the line with none of the resources that have a cost."""
    program: Program
    """With no objective yet."""
    resources: Ints
    """Positions in the line of the resources that have a cost. Other arrays run over these."""
    count: Ints
    """Their columns."""
    costs: Floats

    def charging(self, charges: Floats) -> Floats:
        """The objective that minimises Σ charges · count."""
        cost = np.zeros(len(self.program.cost))
        cost[self.count] = -charges
        return cost

    def counts_in(self, values: Floats) -> dict[str, int]:
        return dict(zip(self.problem.costs, map(round, values[self.count].tolist()), strict=True))

    def array_of(self, counts: Mapping[str, float]) -> Floats:
        return np.array([counts[name] for name in self.problem.costs], float)

    def with_counts(self, counts: Mapping[str, int]) -> Program:
        """A linear programme: the loads that these counts allow."""
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[self.count] = upper[self.count] = self.array_of(counts)
        return replace(self.program, lower=lower, upper=upper, integer=np.zeros(len(lower), bool))

    def within(self, budget: float) -> Program:
        """The sets that cost no more."""
        # A resource that the budget cannot buy is barred, or its cost would drown the others.
        too_dear = self.costs > budget + core.rounding(budget)
        costs, upper = np.where(too_dear, 0.0, self.costs), self.program.upper.copy()
        upper[self.count[too_dear]] = 0
        program, scale = replace(self.program, upper=upper), cost_scale(costs)
        row = sparse.csr_array(self.charging(costs / scale)[None, :])
        return with_rows(program, row, np.array([-budget / scale]), np.array([np.inf]))

    @cached_property
    def boxed(self) -> Program:
        """With finite column bounds that lose no cheapest set: no count need be more than would
        do in one day all the work that the supply allows in the period."""
        network = self.flow.network
        capacity = network.capacity.copy()
        capacity[:, self.resources] = np.inf
        flow = core.boxed(replace(self.flow, network=replace(network, capacity=capacity)))
        load = (flow.upper[self.flow.work] @ network.times)[:, self.resources]
        each = core.each_gives(self.problem.line)[:, self.resources]
        enough = np.ceil(
            np.divide(load, each, out=np.zeros(each.shape), where=each > 0).max(axis=0)
        )
        return replace(self.program, upper=np.append(flow.upper, enough))


@lru_cache(maxsize=1)
def formulate(problem: Problem) -> Formulation:
    flow = core.formulate(core.network_of(problem.equipped(dict.fromkeys(problem.costs, 0))))
    resources = np.flatnonzero([r.name in problem.costs for r in problem.line.resources])
    size, days = len(resources), flow.network.days
    cells = (flow.capacity[:, resources].ravel(), np.tile(np.arange(size), days))
    entries = sparse.csr_array(
        (-core.each_gives(problem.line)[:, resources].ravel(), cells),
        shape=(len(flow.program.row_lower), size),
    )
    program = with_columns(flow.program, entries, np.zeros(size), np.full(size, np.inf))
    count = len(flow.program.cost) + np.arange(size)
    program = replace(
        program,
        cost=np.zeros(len(program.cost)),
        integer=np.append(flow.program.integer, np.ones(size, bool)),
    )
    costs = np.array(list(problem.costs.values()))
    return Formulation(problem, flow, program, resources, count, costs)


def cost_scale(costs: Floats) -> float:
    """What to divide costs by."""
    return (float(np.abs(costs).max()) or 1.0) / _DEAREST
