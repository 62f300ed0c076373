"""The best output for each goal, with its certificate, by simplicial decomposition.

Divided by their materials, the outputs of all plans form a polytope of shares y, on which yᵀΣy is a
convex quadratic programme. Few corners matter, so it is solved over those found so far, and a
linear programme over the whole line finds a better corner or proves that there is none.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.capital.certificate import EMPTY, Certificate
from steadyplan.models.capital.formulation import Formulation
from steadyplan.models.conveyor import core
from steadyplan.solvers.deadline import Deadline, OutOfTimeError
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Stop
from steadyplan.solvers.quadratic import shortest_mixture

_MOST_ROUNDS = 200
_CUT_SIZE = 1e4
_NO_DEVIATION = 1e-9
_CLOSE = 2e-10
"""The share of a deviation that is left unproved."""


@dataclass(frozen=True, eq=False)
class Found:
    output: Floats
    """[product]"""
    certificate: Certificate


class Decomposition:
    """Each method gives None if no plan exists, and raises OutOfTimeError at the deadline."""

    def __init__(self, formulation: Formulation, deadline: Deadline) -> None:
        self.formulation, self._deadline = formulation, deadline
        program = formulation.earning(-math.inf)
        self._solver = Highs(program)
        self._income_row = np.array([len(program.row_lower) - 1])

    def best(self) -> Found | None:
        problem = self.formulation.problem
        if problem.income_floor is not None:
            return self.least_risk(problem.income_floor)
        return self.most_income() if problem.risk_cap is None else self.capped(problem.risk_cap)

    def most_income(self) -> Found | None:
        if (top := self._corner(self.formulation.expected, -math.inf)) is None:
            return None
        weights = np.zeros(len(self.formulation.deviations))
        return Found(top[0], Certificate.of(self.formulation, weights, top[1]))

    def least_risk(self, floor: float) -> Found | None:
        formulation, costs = self.formulation, self.formulation.problem.material_costs
        if (first := self._corner(formulation.expected, floor)) is None:
            return None
        output, corners, certificate = first[0], first[0][None, :], EMPTY
        for _ in range(_MOST_ROUNDS):
            spread = formulation.spread(output)
            if (deviation := float(np.linalg.norm(spread))) <= _NO_DEVIATION:
                return Found(output, EMPTY)
            weights, level = spread / deviation, deviation * (1 - _CLOSE)
            worths = level * costs - weights @ formulation.deviations
            if (found := self._corner(worths, floor)) is None:
                break
            corner, duals = found
            certificate = Certificate.of(
                formulation, weights, duals, deviation=level, income_price=float(duals[-1])
            )
            if costs @ corner <= 0:
                return Found(corner, EMPTY)
            if worths @ corner < 0:
                break
            mixed, corners = self._safest_mixture(np.vstack([corners, corner]))
            if np.linalg.norm(formulation.spread(mixed)) >= deviation:
                break
            output = mixed
        return Found(output, certificate)

    def capped(self, cap: float) -> Found | None:
        """Newton's method along the frontier, from above. Where the least risk at the most
        income is too high, its weights give a linear limit that every plan under the cap keeps and
        no plan of that income does."""
        formulation, limit = self.formulation, math.sqrt(cap)
        cuts = np.empty((0, len(formulation.deviations)))
        for _ in range(_MOST_ROUNDS):
            allowed = limit * np.linalg.norm(cuts, axis=1)[:, None]
            rows = cuts @ formulation.deviations - allowed * formulation.problem.material_costs
            none, zero = np.full(len(cuts), -np.inf), np.zeros(len(cuts))
            cut = formulation.limiting(formulation.program, rows, none, zero)
            if (top := self.maximum(formulation.valuing(cut, formulation.expected))) is None:
                return None
            output, duals = self._output(top[0]), top[1]
            weights = duals[len(duals) - len(cuts) :] @ cuts
            certificate = Certificate.of(formulation, weights, duals)
            safest = self.safest_as_rich(output)
            spreads = [formulation.spread(output), formulation.spread(safest)]
            if np.linalg.norm(spreads[-1]) <= limit * (1 + 5 * _CLOSE) + _NO_DEVIATION:
                return Found(safest, certificate)
            # The solver allows a row 1e-7, so each is scaled to terms that dwarf that.
            size = np.abs(formulation.deviations).max(axis=0) @ output / _CUT_SIZE
            cuts = np.vstack([cuts, *(each / np.linalg.norm(each) / size for each in spreads)])
        raise SolverError("The search for the best plan under the risk cap did not settle.")

    def safest_as_rich(self, output: Floats) -> Floats:
        """The least risk at the income of ``output``. A floor at the very top of a large income
        can defeat the solver's tolerances, and ``output`` itself is then as good a plan."""
        with suppress(SolverError):
            if safest := self.least_risk(float(self.formulation.expected @ output)):
                return safest.output
        return output

    def alike(self, output: Floats) -> Program:
        """The plans whose return deviates just as that of ``output``, and so has the same risk."""
        formulation, costs = self.formulation, self.formulation.problem.material_costs
        rows = costs[None, :]
        if costs @ output > 0:
            apart = formulation.deviations - np.outer(formulation.spread(output), costs)
            # The rows depend on each other, and their rounding errors must not count as limits.
            _, sizes, axes = np.linalg.svd(apart, full_matrices=False)
            rows = axes[sizes > 1e-11 * np.abs(formulation.deviations).max()]
        zero = np.zeros(len(rows))
        return formulation.limiting(formulation.program, rows, zero, zero)

    def richest_alike(self, output: Floats) -> Floats:
        """Risk does not depend on a plan's size, so the least risk leaves that open."""
        top = self.maximum(self.formulation.valuing(self.alike(output), self.formulation.expected))
        return output if top is None else self._output(top[0])

    def maximum(self, program: Program) -> tuple[Floats, Floats] | None:
        """The best point and its duals."""
        return self._solved(Highs(replace(program, cost=0 * program.cost)), program.cost)

    def _corner(self, worths: Floats, floor: float) -> tuple[Floats, Floats] | None:
        """The output that is worth most among those that earn ``floor``, and its duals."""
        self._solver.set_row_limits(self._income_row, *self.formulation.income_limits(floor))
        found = self._solved(self._solver, worths @ self.formulation.output)
        return None if found is None else (self._output(found[0]), found[1])

    def _solved(self, solver: Highs, cost: Floats) -> tuple[Floats, Floats] | None:
        scale = core.cost_scale(cost)
        solver.set_cost(cost / scale)
        result = solver.solve(self._deadline.seconds_left)
        if result.stop is Stop.INFEASIBLE:
            return None
        if result.values is None or result.duals is None:
            raise OutOfTimeError("No plan was found in time. Raise solve_seconds.")
        return result.values, result.duals * scale

    def _output(self, values: Floats) -> Floats:
        output = self.formulation.output @ values
        return np.where(output > 1e-9, output, 0.0)

    def _safest_mixture(self, corners: Floats) -> tuple[Floats, Floats]:
        """Its output, and the corners that it needs."""
        shares = shortest_mixture(np.array([self.formulation.spread(each) for each in corners]))
        parts = shares / (corners @ self.formulation.problem.material_costs)
        return parts @ corners / parts.sum(), corners[shares > 0]
