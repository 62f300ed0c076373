"""The search for plans that beat a given one at other prices."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.production.certificate import Ceiling, Leaf, ceiling
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.margins.directions import PriceDirection
from steadyplan.models.production.optimiser import Optimiser
from steadyplan.models.production.problem import Problem
from steadyplan.models.production.replanning import difference
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.duality import best_end
from steadyplan.stability.envelope import Line, Optimum, Probe, Solve


class Rivals:
    """What all directions share: the plan, the solvers, and every good plan found so far.

    ``bound`` is on today's contribution. The solvers are built only if they are used.
    """

    def __init__(
        self, problem: Problem, made: Floats, bound: float, leaves: tuple[Leaf, ...]
    ) -> None:
        self.problem, self.made, self.leaves = problem, made, leaves
        self.plans, self.earnings = [made], [problem.contribution(made)]
        self.bound = max(bound, self.earnings[0])
        # Up to a direction's edge, a product that nothing limits is best left at its least.
        self.most = np.where(np.isinf(problem.most), problem.least, problem.most)
        tree = ceiling(problem, leaves)
        self.tree: Ceiling = replace(
            tree, most=np.where(np.isinf(tree.most), tree.least, tree.most)
        )
        self.earned = np.maximum(*self.tree.ends(problem.unit_margin, slice(None)))
        self.by_leaf = self.tree.credit + self.earned.sum(axis=1)

    @cached_property
    def formulation(self) -> Formulation:
        return Formulation(self.problem)

    @cached_property
    def integer(self) -> Optimiser:
        return Optimiser(self.formulation)

    @cached_property
    def linear(self) -> Optimiser:
        return Optimiser(self.formulation, relaxed=True)

    @property
    def best(self) -> Floats:
        return self.plans[int(np.argmax(self.earnings))]

    def add(self, plan: Floats) -> None:
        if not any(np.array_equal(plan, known) for known in self.plans):
            self.plans.append(plan)
            self.earnings.append(self.problem.contribution(plan))

    def find_optimum(self, deadline: Deadline) -> None:
        """For a plan that is short of its bound, by design or by a time limit."""
        form = self.formulation
        cost = form.cost(self.problem.unit_margin)
        found = self.integer.maximise(cost, deadline, form.point(self.best))
        if found.quantities is not None:
            self.add(found.quantities)
        self.bound = max(min(self.bound, found.bound), *self.earnings)

    def change_to(self, rival: Floats, start: Floats | None = None) -> str:
        """``make 30 fewer Lathe and 55 more Drill``; empty if the two are the same."""
        before = self.problem.programme(self.made if start is None else start)
        change = difference(before, self.problem.programme(rival))
        return f"make {change}" if change.changes else ""

    def edge(self, products: Ints, change: Floats) -> tuple[float, str]:
        """The step at which a product that nothing limits starts to pay, and that in words."""
        problem = self.problem
        rising = np.isinf(problem.most[products]) & (change > 0)
        if not rising.any():
            return math.inf, ""
        steps = -problem.unit_margin[products[rising]] / change[rising]
        name = problem.products.names[products[rising][steps.argmin()]]
        return float(steps.min()) + 0.0, f"{name} earns a profit, and nothing limits it"


class Ray:
    """One side of a direction, with three ways to probe it: each tighter and dearer."""

    def __init__(self, rivals: Rivals, direction: PriceDirection, sign: int) -> None:
        self.direction, self.sign, self._rivals = direction, sign, rivals
        self._products, self._change = direction.products, sign * direction.change
        self.plan = self._line(rivals.made, rivals.earnings[0])
        edge, self.past_edge = rivals.edge(self._products, self._change)
        turnover = float(np.abs(self._change) @ rivals.made[self._products])
        self._optimum: Optimum[Floats] = Optimum(Line(abs(self.plan.value), turnover), edge)
        least, most = rivals.problem.least[self._products], rivals.most[self._products]
        self._optimum.add_bound(math.inf, float(best_end(self._change, least, most).sum()))
        self._plans_seen = 0

    @property
    def optimum(self) -> Optimum[Floats]:
        """With all that other directions have found meanwhile."""
        rivals = self._rivals
        for index in range(self._plans_seen, len(rivals.plans)):
            self._optimum.add_line(self._line(rivals.plans[index], rivals.earnings[index]))
        self._plans_seen = len(rivals.plans)
        self._optimum.add_bound(0.0, rivals.bound)
        return self._optimum

    def value_at(self, step: float) -> float:
        return self.direction.base + self.sign * step

    def by_certificate(self, step: float, _start: Floats | None) -> Probe[Floats]:
        """A relaxation that needs no solver. Only the products that move are worked afresh."""
        rivals, tree, moved = self._rivals, self._rivals.tree, self._products
        least, most = tree.least[:, moved], tree.most[:, moved]
        today = rivals.problem.unit_margin[moved]
        net = today - tree.charge[:, moved]
        low = net * least - tree.launch_at_least[:, moved]
        high = net * most - tree.launch_at_most[:, moved]
        gain = self._change * (most - least)
        rises = gain > 0 if math.isinf(step) else high + step * gain > low
        values = rivals.by_leaf + (np.where(rises, high, low) - rivals.earned[:, moved]).sum(axis=1)
        slopes = np.where(rises, most, least) @ self._change
        top = int(np.argmax(slopes if math.isinf(step) else values + step * slopes))
        line: Line[Floats] = Line(float(values[top]), float(slopes[top]))
        return Probe(line, line.at(step))

    def by_relaxation(self, deadline: Deadline) -> Solve[Floats]:
        def solve(step: float, _start: Floats | None) -> Probe[Floats] | None:
            if deadline.passed:
                return None
            form = self._rivals.formulation
            found = self._rivals.linear.maximise(self._cost(step), deadline)
            if found.values is None:
                return None
            # Rounded down, the answer is a real plan, and often a close rival.
            self._keep(found.quantities)
            value = float(form.cost(form.problem.unit_margin) @ found.values)
            return Probe(
                Line(value, float(self._change @ found.values[self._products])), found.bound
            )

        return solve

    def exactly(self, deadline: Deadline) -> Solve[Floats]:
        def solve(step: float, start: Floats | None) -> Probe[Floats] | None:
            if deadline.passed:
                return None
            rivals = self._rivals
            point = rivals.formulation.point(rivals.made if start is None else start)
            found = rivals.integer.maximise(self._cost(step), deadline, point)
            line = self._keep(found.quantities)
            if line is not None and line.plan is not None and math.isfinite(step):
                rivals.add(line.plan)
            return Probe(line, found.bound)

        return solve

    def _keep(self, plan: Floats | None) -> Line[Floats] | None:
        if plan is None:
            return None
        line = self._line(plan, self._rivals.problem.contribution(plan))
        self._optimum.add_line(line)
        return line

    def _line(self, plan: Floats, contribution: float) -> Line[Floats]:
        return Line(contribution, float(self._change @ plan[self._products]), plan)

    def _cost(self, step: float) -> Floats:
        endless = math.isinf(step)
        margin = self._rivals.problem.unit_margin * (not endless)
        margin[self._products] += self._change * (1.0 if endless else step)
        return self._rivals.formulation.cost(margin, launches=not endless)
