"""The joint radius: how far all prices may move at once, each its own way.

Move every price by up to the share ρ. The most that a plan z can then gain on some reference
quantities is its gain today plus ρ · Σ |price| · |what z sells or buys beyond the reference|:
a line in ρ again, so the search along a direction applies. The reference is the plan itself,
times 1 + tolerance where the tolerance is a share of its stake.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.models.production.core import ratio
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.margins.directions import along
from steadyplan.models.production.margins.prices import PriceSearch
from steadyplan.models.production.margins.rivals import Rivals
from steadyplan.models.production.optimiser import Optimiser
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.criteria import Criteria
from steadyplan.stability.direction import SIDES
from steadyplan.stability.envelope import Line, Optimum, Probe, Reach, Solve
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy

RADIUS = Input("price_radius", ALL)


def _margin(keeps: Keeps, reach: Reach[Floats], beyond: str | None) -> Margin:
    lower, upper = (End(1 + sign * reach.step, reach.exact, beyond) for sign in (-1, 1))
    return Margin(RADIUS, keeps, 1.0, lower, upper)


class ObjectiveRadius(PriceSearch):
    """Quantities are never negative, so the optimum moves most when all margins move one way."""

    def __init__(self, rivals: Rivals, policy: BasePolicy) -> None:
        problem = rivals.problem
        sold, bought = np.abs(problem.products.price), -np.abs(problem.materials.price)
        upward = along(problem, RADIUS, 1.0, sold, bought)
        super().__init__(rivals, upward, [Keeps.OBJECTIVE], policy)

    def margins(self) -> Iterator[Margin]:
        ends = (self.end(Keeps.OBJECTIVE, side) for side in SIDES)
        end = min(ends, key=lambda end: (abs(end.value - 1), not end.exact))
        yield _margin(Keeps.OBJECTIVE, Reach(abs(end.value - 1), end.exact), end.beyond)


class Radius:
    """For ``plan`` or ``tolerance``, which must hold today."""

    def __init__(self, rivals: Rivals, keeps: Keeps, criteria: Criteria) -> None:
        self._rivals, self._keeps = rivals, keeps
        problem, stake, accepted = rivals.problem, criteria.stake, criteria.accepted(keeps)
        self._share = math.copysign(accepted.share, stake)
        self._ceiling: Line[Floats] = Line(stake + accepted.at(stake), 0.0)
        self._reference = (1 + self._share) * rivals.made

        # A row for each price: the money that one unit of each product moves at that price.
        sold = sparse.diags_array(np.abs(problem.products.price))
        bought = sparse.diags_array(np.abs(problem.material_cost)) @ problem.bill
        self._money = sparse.csr_array(sparse.vstack([sold, bought]))
        # The solver gets each row in units of its largest entry, whatever the currency.
        self._units: Floats = self._money.max(axis=1).toarray().ravel()
        per_unit = sparse.diags_array(ratio(np.ones(len(self._units)), self._units))
        self._amounts: sparse.csr_array = sparse.csr_array(per_unit @ self._money)
        self._swing: Floats = np.ones(self._money.shape[0]) @ self._money
        edge, self._past_edge = rivals.edge(np.arange(len(rivals.made)), self._swing)
        self._optimum: Optimum[Floats] = Optimum(
            Line(abs(stake), float(self._swing @ rivals.made)), edge
        )
        self._optimum.add_bound(0.0, rivals.bound)
        self._optimum.relaxation().stays_under(self._ceiling, self._by_certificate)

    def margin(self, deadline: Deadline) -> Margin:
        rivals = self._rivals
        self._optimum.add_bound(0.0, rivals.bound)
        for plan in rivals.plans:
            self._optimum.add_line(self._line(plan))
        reach = self._optimum.stays_under(self._ceiling, self._exactly(deadline.share(0.7)))
        if not reach.exact:
            # The proof is hardest at the very end, where plans tie. Half way is far easier.
            halfway = (reach.step + self._optimum.first_crossing(self._ceiling)[0]) / 2
            self._optimum.stays_under(self._ceiling, self._exactly(deadline), until=halfway)
            reach = self._optimum.stays_under(self._ceiling)
        if not reach.exact or math.isinf(reach.step):
            return _margin(self._keeps, reach, None)
        if reach.rival is None or reach.rival.plan is None:
            return _margin(self._keeps, reach, self._past_edge)
        if self._stake_changes_sign(reach.step, reach.rival.plan):
            return _margin(self._keeps, Reach(reach.step, exact=False), None)
        return _margin(self._keeps, reach, rivals.change_to(reach.rival.plan) or None)

    def _stake_changes_sign(self, step: float, rival: Floats) -> bool:
        """The reference then understates the tolerance: the radius holds, but may be wider."""
        ways = np.sign(self._money @ (rival - self._reference))
        stake = self._rivals.earnings[0] + step * float(ways @ (self._money @ self._rivals.made))
        return self._share != 0 and stake * np.sign(self._share) <= self._optimum.noise(step)

    def _line(self, plan: Floats) -> Line[Floats]:
        slope = float(np.abs(self._money @ (plan - self._reference)).sum())
        return Line(self._rivals.problem.contribution(plan), slope, plan)

    def _by_certificate(self, step: float, _start: Floats | None) -> Probe[Floats]:
        """Lets each product's materials move on their own, which can only help a rival. Each
        product's gain is then convex in its quantity, and so greatest at an end."""
        tree = self._rivals.tree
        ends = np.stack([tree.least, tree.most])
        values = (self._rivals.problem.unit_margin - tree.charge) * ends
        values -= np.stack([tree.launch_at_least, tree.launch_at_most])
        slopes = self._swing * np.abs(ends - self._reference)
        better = (slopes if math.isinf(step) else values + step * slopes).argmax(axis=0)
        by_leaf = zip(
            (tree.credit + np.choose(better, values).sum(axis=1)).tolist(),
            np.choose(better, slopes).sum(axis=1).tolist(),
            strict=True,
        )
        lines: list[Line[Floats]] = [Line(value, slope) for value, slope in by_leaf]
        line = max(lines, key=lambda line: line.at(step))
        return Probe(line, line.at(step))

    def _exactly(self, deadline: Deadline) -> Solve[Floats]:
        def solve(step: float, start: Floats | None) -> Probe[Floats] | None:
            if deadline.passed:
                return None
            form, endless = self._optimiser.formulation, math.isinf(step)
            cost = form.cost(form.problem.unit_margin * (not endless), launches=not endless)
            point = form.point(self._rivals.made if start is None else start)
            beyond = self._amounts @ (point[: len(self._reference)] - self._reference)
            sides = np.column_stack([beyond.clip(min=0), (-beyond).clip(min=0), beyond > 0])
            cost[len(point) :] = np.kron(self._units, [1, 1, 0]) * (1.0 if endless else step)
            found = self._optimiser.maximise(cost, deadline, np.append(point, sides))
            plan = found.quantities
            return Probe(None if plan is None else self._line(plan), found.bound)

        return solve

    @cached_property
    def _optimiser(self) -> Optimiser:
        """Each price has what a plan moves over and under the reference, and a flag for which."""
        form, money = Formulation(self._rivals.problem), self._amounts
        centres = money @ self._reference
        most_over = (money @ form.most - centres).clip(min=0).tolist()
        most_under = (centres - money @ form.problem.least).clip(min=0).tolist()
        for price, centre in enumerate(centres.tolist()):
            over, under = form.column(0, most_over[price]), form.column(0, most_under[price])
            is_over = form.column(0, 1, whole=True)
            form.require(form.weighted(money, price) - over + under == centre)
            form.require(over <= most_over[price] * is_over)
            form.require(under <= most_under[price] * (1 - is_over))
        return Optimiser(form, loose=True)
