"""The conveyor's programme, with purchases that join the queues and money that carries over.

    balance    the conveyor's rows, less takes · bought[t]
    money      cash[t] - cash[t-1] + prices · bought[t] = money that is sure to arrive on day t
    income     expected margins · output ≥ floor

A last column is fixed at 1, and adds what is completed to the output.

With q the output, c its material costs and D the margins' deviations from their means, weighted by
the roots of the probabilities, the risk yᵀΣy is (‖D·q‖ / c·q)². So all goals see only the output.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.conveyor import core
from steadyplan.solvers.program import Program
from steadyplan.stability.parametric import with_columns, with_rows


@dataclass(frozen=True, eq=False)
class Formulation:
    problem: Problem
    flow: core.Formulation
    program: Program
    """With no objective and no floor yet."""
    bought: Ints
    """[day, material]"""
    takes: sparse.csr_array
    """[buffer, material]: what one unit bought adds."""
    money: Ints
    """[day]"""

    @cached_property
    def output(self) -> sparse.csr_array:
        """[product, column]: in the whole period."""
        planned = self.program.matrix[self.flow.demand][:, :-1]
        return sparse.hstack([planned, sparse.csr_array(self.problem.completed[:, None])], "csr")

    @cached_property
    def expected(self) -> Floats:
        """[product]"""
        return self.problem.probabilities @ self.problem.margins

    @cached_property
    def deviations(self) -> Floats:
        """[scenario, product]"""
        problem = self.problem
        # Taken from the first scenario, a margin that never varies deviates by exactly 0.
        apart = (problem.margins - problem.margins[0]) * (problem.material_costs > 0)
        roots = np.sqrt(problem.probabilities)[:, None]
        return np.asarray(roots * (apart - problem.probabilities @ apart))

    def spread(self, output: Floats) -> Floats:
        """[scenario]: the deviations of the return. Its length is the root of the risk."""
        materials = float(self.problem.material_costs @ output)
        return self.deviations @ output / (materials if materials > 0 else math.inf)

    def risk(self, output: Floats) -> float:
        return float((self.spread(output) ** 2).sum())

    def score(self, output: Floats) -> float:
        if self.problem.income_floor is None:
            return float(self.expected @ output) - self.problem.earned
        return -self.risk(output)

    def valuing(self, program: Program, worths: Floats) -> Program:
        """Maximises worths · output."""
        return replace(program, cost=worths @ self.output)

    def limiting(self, program: Program, worths: Floats, lower: Floats, upper: Floats) -> Program:
        """With a row for each row of ``worths``, on worths · output."""
        return with_rows(program, sparse.csr_array(worths) @ self.output, lower, upper)

    def earning(self, floor: float, program: Program | None = None) -> Program:
        """With a last row that holds the expected income at ``floor`` or above."""
        row = self.expected[None, :] / self._largest_margin
        return self.limiting(program or self.program, row, *self.income_limits(floor))

    def income_limits(self, floor: float) -> tuple[Floats, Floats]:
        """Of that row, which counts in units of the best product to suit the solver's tolerance."""
        return np.array([floor / self._largest_margin]), np.array([np.inf])

    @cached_property
    def _largest_margin(self) -> float:
        return float(np.abs(self.expected).max()) or 1.0

    def bought_in(self, plan: Plan) -> Floats:
        """[day, material]"""
        idle = (0.0,) * len(self.money)
        return np.array([plan.purchases.get(name, idle) for name in self.problem.material_prices]).T

    def plan_of(self, values: Floats) -> Plan:
        bought = np.where(values[self.bought] > 1e-11, values[self.bought], 0.0)
        by_name = zip(self.problem.material_prices, bought.T.tolist(), strict=True)
        purchases = {name: tuple(daily) for name, daily in by_name if any(daily)}
        return Plan(purchases, self.flow.network.plan_of(self.flow.work_in(values)))

    @cached_property
    def boxed(self) -> Program:
        """With finite column bounds: those of a line that could spend all its money at once on
        every material."""
        sure, network = self.problem.sure, self.flow.network
        most = sure[:, None] / _prices(self.problem)
        supply = network.supply.copy()
        supply[0] += self.takes @ most[-1]
        flow = core.boxed(replace(self.flow, network=replace(network, supply=supply)))
        return replace(self.program, upper=np.concatenate([flow.upper, most.ravel(), sure, [1]]))


@lru_cache(maxsize=2)
def formulate(problem: Problem) -> Formulation:
    flow, prices = core.formulate(core.network_of(problem.line)), _prices(problem)
    position = {operation.name: index for index, operation in enumerate(problem.line.operations)}
    takes = flow.network.buffers.takes[:, [position[name] for name in problem.material_prices]]
    days, (rows, columns) = problem.line.days_left, flow.program.matrix.shape
    each_day, added = sparse.eye_array(days), days * (len(prices) + 1)
    into_balance = sparse.eye_array(rows, format="csr")[flow.balance.ravel()].T
    entries = [-into_balance @ sparse.kron(each_day, takes), sparse.csr_array((rows, days))]
    program = with_columns(
        flow.program, sparse.hstack(entries, format="csr"), np.zeros(added), np.full(added, np.inf)
    )
    ledger = [
        sparse.csr_array((days, columns)),
        sparse.kron(each_day, prices[None, :]),
        each_day - sparse.eye_array(days, k=-1),
    ]
    # No scenario may be overspent, so what counts is the least that has arrived by each day.
    sure = np.diff(problem.sure, prepend=0)
    program = with_rows(program, sparse.hstack(ledger, format="csr"), sure, sure)
    program.matrix.eliminate_zeros()
    bought = columns + np.arange(days * len(prices)).reshape(days, -1)
    program = with_columns(program, sparse.csr_array((rows + days, 1)), np.ones(1), np.ones(1))
    idle = replace(program, cost=np.zeros(columns + added + 1))
    return Formulation(problem, flow, idle, bought, takes, rows + np.arange(days))


def _prices(problem: Problem) -> Floats:
    return np.array(list(problem.material_prices.values()), float)
