"""From one programme to the next: carrying, the nearest good plan, and the difference."""

from collections.abc import Sequence

import numpy as np
import pulp

from steadyplan.arrays import Floats
from steadyplan.models.production.core import NOISE
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.optimiser import Optimiser, cost_scale
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.slack import Cushion, cushions
from steadyplan.models.production.solving import noise_in
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.difference import Difference, between
from steadyplan.stability.inputs import Readings
from steadyplan.stability.policy import BasePolicy

TIE_BREAK = 1e-3
"""All the profit that may be lost weighs this much against one unit of change or of slack."""
THIRDS = (4.0, 2.0, 1.0)
"""A plan lasts only while all its limits hold, so any cushion's first third counts most."""


def carry(problem: Problem, plan: Programme) -> Programme:
    """New products are not made. One that is gone stays in the plan if any was to be made:
    the check then names it, and the replan can still stay near the rest."""
    made = {name: quantity for name, quantity in plan.quantities.items() if quantity != 0}
    return Programme(dict.fromkeys(problem.products.names, 0.0) | made)


def difference(old: Programme, new: Programme) -> Difference:
    return between(old.quantities, new.quantities, noise=NOISE)


def nearest(
    problem: Problem,
    best: Solution[Programme],
    old: Programme,
    allowance: float,
    policy: BasePolicy,
    history: Sequence[Readings] = (),
) -> Programme:
    deadline = Deadline(policy.solve_seconds)
    trade = _Trade(problem, problem.quantities(best.plan))
    if policy.sturdy and (wanted := list(cushions(trade.form, history))):
        tolerance = policy.tolerated(problem.contribution(trade.quantities))
        # When all is spent, the plan must still be provably within its own, smaller tolerance.
        left = 0.95 * (1 - policy.tolerance) * tolerance - allowance - (best.bound - best.objective)
        budget = max(0.0, min(policy.sturdy * tolerance, left))
        trade.for_slack(wanted, budget, deadline.share(0.5))
    trade.for_nearness(problem.quantities(old), allowance, deadline)
    return problem.programme(trade.quantities)


class _Trade:
    """Gives up profit for one aim after another. ``quantities`` is feasible throughout."""

    def __init__(self, problem: Problem, best: Floats) -> None:
        self.quantities = best
        self._problem, self._best = problem, problem.contribution(best)
        self._noise = noise_in(problem, best)
        self.form = form = Formulation(problem)
        self._scale = cost_scale(form.cost(problem.unit_margin))
        self._point = np.append(form.point(best), 0.0)
        self._loss, self._loss_column = form.column(-np.inf, 0), len(form.columns) - 1
        form.require(form.contribution * self._scale + self._loss >= self._best * self._scale)

    def for_slack(self, wanted: list[Cushion], budget: float, deadline: Deadline) -> None:
        thirds = []
        for cushion in wanted:
            thirds += [self.form.column(0, 1) for _ in THIRDS]
            for spare in cushion.spare:
                self.form.require(pulp.lpSum(thirds[-3:]) / 3 * cushion.amount <= spare)
        self._maximise(np.tile(THIRDS, len(wanted)), np.zeros(len(thirds)), budget, deadline)
        for third, reached in zip(thirds, self._point[-len(thirds) :].tolist(), strict=True):
            third.lowBound = max(0.0, reached - 1e-7)

    def for_nearness(self, old: Floats, allowance: float, deadline: Deadline) -> None:
        """Nearness is measured in the units that change, summed over the products."""
        if np.array_equal(self.quantities, old):
            return
        for quantity, before in zip(self.form.quantities, old.tolist(), strict=True):
            distance = self.form.column(0, np.inf)
            self.form.require(quantity - distance <= before)
            self.form.require(quantity + distance >= before)
        distances = np.abs(self._point[: len(old)] - old)
        self._maximise(-np.ones(len(old)), distances, allowance, deadline)

    def _maximise(self, gains: Floats, start: Floats, spend: float, deadline: Deadline) -> None:
        """``gains`` and ``start`` belong to the columns that were just added."""
        problem = self._problem
        floor = problem.contribution(self.quantities) - spend
        self._loss.upBound = (self._best - floor + self._noise / 10) * self._scale
        cost = np.concatenate([np.zeros(len(self._point)), gains])
        if spend > 1e3 * self._noise:
            cost[self._loss_column] = -TIE_BREAK / (spend * self._scale)
        self._point = np.concatenate([self._point, start])
        optimiser = Optimiser(self.form)

        def near_enough(objective: float, bound: float, nodes: int) -> bool:
            close = bound - objective <= 0.1 * abs(objective)
            return nodes >= optimiser.patience() / (100 if close else 10)

        found = optimiser.maximise(cost, deadline, self._point, near_enough)
        if found.quantities is None or found.values is None:
            return
        if problem.contribution(found.quantities) >= floor - self._noise:
            self.quantities, self._point = found.quantities, found.values
