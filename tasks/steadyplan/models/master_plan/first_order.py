"""A large plant's relaxation with its cuts, by a first-order method.

Simplex and interior point need minutes for it. The primal-dual hybrid gradient, with reflection and
restarted Halpern averaging, comes close in seconds. Close is enough, since any multipliers give a
true bound. Every row is an equation or has only an upper limit.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.models.master_plan.formulation import Formulation
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program

_STEPS = 200
"""Between restarts."""
_FIRST_WEIGHT = 0.03
"""Of the costs' size over the limits': most costs are prices, which need no finding."""


@dataclass(frozen=True, eq=False)
class Point:
    """Near the optimum, and not quite feasible."""

    values: Floats
    duals: Floats
    weight: float
    """The length of a step in the duals, against one in the values."""


class FirstOrder:
    """Its programmes are the formulation's, with cuts as further rows."""

    def __init__(self, formulation: Formulation) -> None:
        program = formulation.program
        self._sizes = _sizes(formulation)
        self._equations = rows = np.flatnonzero(program.row_lower == program.row_upper)
        limits = program.row_upper[rows]
        flows = replace(program, matrix=program.matrix[rows], row_lower=limits, row_upper=limits)
        self._flows = Highs(flows, relaxed=True)

    def advanced(self, program: Program, start: Point | None, restarts: int) -> Point:
        matrix, rows, columns = _scaled(program.matrix, self._sizes)
        across = sparse.csr_array(matrix.T)
        cost, limits = program.cost * columns, program.row_upper * rows
        lower, upper = program.lower / columns, program.upper / columns
        least = np.where(np.isinf(program.row_lower), 0.0, -np.inf)
        start = start or Point(0 * cost, 0 * limits, _FIRST_WEIGHT * _ratio(cost, limits))
        values, weight = start.values / columns, start.weight
        duals = np.pad(start.duals, (0, len(rows) - len(start.duals))) / rows
        for _ in range(restarts):
            x, y = anchors = values, duals
            for step in range(_STEPS):
                values = np.minimum(np.maximum(x + (cost - across @ y) / weight, lower), upper)
                reflected = 2 * values - x
                duals = np.maximum(y + weight * (matrix @ reflected - limits), least)
                x = reflected + (anchors[0] - reflected) / (step + 2)
                y = 2 * duals - y
                y += (anchors[1] - y) / (step + 2)
            weight = (weight * _ratio(duals - anchors[1], values - anchors[0], weight)) ** 0.5
        return Point(values * columns, duals * rows, weight)

    def polished(self, program: Program, duals: Floats) -> Floats:
        """With the best multipliers of the equations for these of the other rows. An error in the
        former would be multiplied by the columns' far bounds, and they are quick to solve for."""
        duals = duals.copy()
        duals[self._equations] = 0
        self._flows.set_cost(program.cost - program.matrix.T @ duals)
        if (found := self._flows.solve().duals) is not None:
            duals[self._equations] = found
        return duals


def _sizes(formulation: Formulation) -> Floats:
    """Of each column's usual value: a period's need."""
    problem, sizes = formulation.problem, np.ones(len(formulation.program.cost) + 1)
    need = problem.most.max(axis=1, keepdims=True) / problem.horizon.periods
    for amounts, kinds in (
        (need, (formulation.make, formulation.sell, formulation.excess, formulation.short)),
        (need[formulation.queued], (formulation.serve, formulation.late)),
        (problem.works.bill @ need, (formulation.buy, formulation.kept)),
    ):
        for columns in kinds:
            sizes[columns] = np.where(amounts > 0, amounts, 1.0)
    return sizes[:-1]


def _scaled(matrix: sparse.csr_array, sizes: Floats) -> tuple[sparse.csr_array, Floats, Floats]:
    """To a norm of at most 1, so that any step converges. With its rows' and columns' factors."""
    entries = abs(matrix) @ sparse.diags_array(sizes)
    rows = _inverse(entries.max(axis=1).toarray())
    columns = sizes * _inverse(rows @ entries) ** 0.5
    rows *= _inverse(rows * entries.sum(axis=1)) ** 0.5
    scaled = sparse.diags_array(rows) @ matrix @ sparse.diags_array(columns)
    return sparse.csr_array(scaled), rows, columns


def _inverse(amounts: Floats) -> Floats:
    return 1 / np.where(amounts > 0, amounts, 1.0)


def _ratio(first: Floats, second: Floats, otherwise: float = 1.0) -> float:
    lengths = float(np.linalg.norm(first)), float(np.linalg.norm(second))
    return lengths[0] / lengths[1] if min(lengths) > 1e-9 else otherwise
