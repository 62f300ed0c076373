"""Grows a certificate's tree from linear programmes alone.

One relaxation is enough for most large plants. Where whole workers, launches or a few whole
units leave a gap that would eat the tolerance, the weakest leaf is split until they do not.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.models.production.certificate import ROOT, Certificate, Leaf, Split, cell, proof_of
from steadyplan.models.production.core import ratio
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.optimiser import cost_scale
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program
from steadyplan.stability.policy import BasePolicy

MOST_LEAVES = 128
GAP = 0.2
"""The share of the tolerance that the tree may leave between its bound and a known plan."""
PATIENCE = 8
"""So many splits in a row must together lower the bound by a fiftieth of the tolerance."""


@dataclass(frozen=True, eq=False)
class _Node:
    leaf: Leaf
    bound: float
    values: Floats | None


def certify(problem: Problem, solution: Solution[Programme], policy: BasePolicy) -> Certificate:
    leaves = grow(problem, policy, problem.quantities(solution.plan))
    return Certificate(leaves, proof_of(problem, solution.bound))


def grow(problem: Problem, policy: BasePolicy, known: Floats) -> tuple[Leaf, ...]:
    """The leaves for a feasible problem, of which ``known`` is a feasible programme."""
    deadline = Deadline(policy.solve_seconds)
    relaxation = _Relaxation(problem)
    nodes = [relaxation.solve((), ROOT, deadline)]
    reached = problem.contribution(known)
    bounds: list[float] = []
    while len(nodes) < MOST_LEAVES and not deadline.passed:
        weakest = max(nodes, key=lambda node: node.bound)
        if weakest.values is None:
            break
        reached = max(reached, problem.contribution(relaxation.formulation.settle(weakest.values)))
        tolerance = policy.tolerated(reached)
        bounds.append(weakest.bound)
        stalled = len(bounds) > PATIENCE and bounds[-PATIENCE - 1] - bounds[-1] < tolerance / 50
        split = relaxation.costliest_fraction(weakest.values)
        if split is None or stalled or weakest.bound - reached <= GAP * tolerance:
            break
        nodes.remove(weakest)
        for side in (split, replace(split, above=True)):
            nodes.append(relaxation.solve((*weakest.leaf.splits, side), weakest.leaf, deadline))
    return tuple(node.leaf for node in nodes)


def root_prices(problem: Problem) -> Leaf:
    """The shadow prices of a feasible problem's relaxation."""
    return _Relaxation(problem).solve((), ROOT, Deadline()).leaf


class _Relaxation:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.formulation = Formulation(problem)
        program = self.formulation.program()
        self._scale = cost_scale(program.cost)
        self._highs = Highs(
            _elastic(replace(program, cost=program.cost * self._scale)), relaxed=True
        )

    def solve(self, splits: tuple[Split, ...], parent: Leaf, deadline: Deadline) -> _Node:
        """A leaf that cannot be solved keeps its parent's prices, which are as valid."""
        form, ranges = self.formulation, cell(self.problem, splits)
        if ranges is None:
            return _Node(replace(parent, splits=splits), -np.inf, None)
        most = np.minimum(ranges.most, form.most)
        lower = [ranges.least, ranges.launched[form.launched], ranges.least_crew[form.staffed]]
        upper = [most, np.ones(len(form.launched)), ranges.most_crew[form.staffed]]
        columns = np.arange(len(form.columns))
        self._highs.set_bounds(columns, np.concatenate(lower), np.concatenate(upper))
        result = self._highs.solve(deadline.seconds_left)
        if result.duals is None or result.values is None:
            return _Node(replace(parent, splits=splits), np.inf, None)
        leaf = self._leaf(splits, result.duals / self._scale)
        return _Node(leaf, result.objective / self._scale, result.values[columns])

    def _leaf(self, splits: tuple[Split, ...], duals: Floats) -> Leaf:
        form, problem = self.formulation, self.problem
        materials, groups = problem.materials.names, problem.groups.names
        sections = problem.sections.names
        resources = form.resource_rows.duals(duals, len(problem.supply))
        return Leaf(
            splits,
            materials=_priced(materials, resources[: len(materials)]),
            machine_hours=_priced(groups, resources[len(materials) :]),
            crew_hours=_priced(groups, form.crew_rows.duals(duals, len(groups))),
            workers=_priced(sections, form.section_rows.duals(duals, len(sections))),
        )

    def costliest_fraction(self, values: Floats) -> Split | None:
        """The lower side of the split whose fraction stands for the most money, if any."""
        form, problem = self.formulation, self.problem
        products, crews = problem.products.names, [problem.groups.names[g] for g in form.staffed]
        money = np.concatenate(
            [
                np.abs(problem.unit_margin) * problem.products.whole,
                problem.products.launch_cost[form.launched],
                self._earned_by_last_workers(values),
            ]
        )
        fraction = np.abs(values - values.round())
        score = np.where(fraction > 1e-7, money * fraction, 0.0)
        column = int(score.argmax())
        if score[column] == 0:
            return None
        threshold = float(np.floor(values[column]))
        if column < len(products):
            return Split("quantity", products[column], threshold, above=False)
        column -= len(products)
        if column < len(form.launched):
            return Split("quantity", products[form.launched[column]], 0.0, above=False)
        return Split("crew", crews[column - len(form.launched)], threshold, above=False)

    def _earned_by_last_workers(self, values: Floats) -> Floats:
        """By the poorest work of each crew; 0 where its section can round all its crews up."""
        form, problem = self.formulation, self.problem
        routing = problem.routing[form.staffed].tocoo()
        optional = values[routing.col] > problem.least[routing.col] + 1e-7
        hourly = np.full(len(form.staffed), np.inf)
        earned = np.abs(problem.unit_margin)[routing.col] / routing.data
        np.minimum.at(hourly, routing.row[optional], earned[optional])
        # A crew that works only for orders must be rounded up, whatever that costs elsewhere.
        hourly[np.isinf(hourly)] = earned.max(initial=0)
        sections = problem.groups.section[form.staffed]
        rounded = np.ceil(values[form.crew_columns] - 1e-7)
        needed = np.bincount(sections, rounded, len(problem.sections.names))
        short = (needed > problem.sections.workers)[sections]
        by_crew: Floats = hourly * problem.worker_hours[form.staffed] * short
        return by_crew


def _priced(names: tuple[str, ...], prices: Floats) -> dict[str, float]:
    return {name: price for name, price in zip(names, prices.tolist(), strict=True) if price > 0}


def _elastic(program: Program) -> Program:
    """Lets every row be overstepped at a steep price.

    A leaf that is empty today may not be tomorrow, so it needs prices too. This gives it ones
    that put its bound far below the others for as long as it stays empty.
    """
    rows = program.matrix.shape[0]
    at_stake = np.abs(program.cost) @ program.upper
    row_size = abs(program.matrix) @ program.upper
    penalty = ratio(np.full(rows, 1e4 * at_stake), row_size)
    return Program(
        cost=np.concatenate([program.cost, -penalty]),
        matrix=sparse.csr_array(sparse.hstack([program.matrix, -sparse.eye_array(rows)])),
        row_lower=program.row_lower,
        row_upper=program.row_upper,
        lower=np.concatenate([program.lower, np.zeros(rows)]),
        upper=np.concatenate([program.upper, np.full(rows, np.inf)]),
        integer=np.concatenate([program.integer, np.zeros(rows, dtype=bool)]),
    )
