"""A formulation held live in the solver, to be solved at any unit margins."""

import math
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.production.check import broken_limits
from steadyplan.models.production.formulation import Formulation
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import GoodEnough, Stop
from steadyplan.stability.policy import BasePolicy

NEGLIGIBLE = 0.1
"""The share of the tolerance that a large plant's unproved gap may take."""
SMALL = 60
"""Up to this many integer columns, plain search beats the solver's heuristics."""


@dataclass(frozen=True, eq=False)
class Found:
    quantities: Floats | None
    """Feasible, also when they come from the relaxation. None if none were found."""
    bound: float
    """On the objective that was asked for."""
    values: Floats | None
    """The solver's own columns."""


class Optimiser:
    """For the integer programme, or its relaxation when ``relaxed``.

    ``loose`` says that columns were added which leave the relaxation far from tight.
    """

    def __init__(
        self, formulation: Formulation, *, relaxed: bool = False, loose: bool = False
    ) -> None:
        program = formulation.program()
        self.formulation = formulation
        self.integer_columns = 0 if relaxed else int(program.integer.sum())
        self._lower, self._upper = program.lower, program.upper
        large = self.integer_columns > SMALL
        self._highs = Highs(program, relaxed=relaxed, heuristics=large, cuts=large or loose)

    def maximise(
        self,
        cost: Floats,
        deadline: Deadline,
        start: Floats | None = None,
        good_enough: GoodEnough | None = None,
    ) -> Found:
        """``start`` is a feasible point, with every column."""
        cost = self._tempered(cost)
        scale = cost_scale(cost)
        self._highs.set_cost(cost * scale)

        def unscaled(objective: float, bound: float, nodes: int) -> bool:
            return good_enough is not None and good_enough(objective / scale, bound / scale, nodes)

        result = self._highs.solve(
            deadline.seconds_left, start=start, good_enough=unscaled if good_enough else None
        )
        if result.values is None:
            # A feasible point is known, so "infeasible" is a numerical slip and proves nothing.
            return Found(None, math.inf, None)
        bound = result.objective if result.stop is Stop.OPTIMAL else result.bound
        quantities = self.formulation.settle(result.values)
        broken = broken_limits(self.formulation.problem, quantities)
        return Found(None if broken else quantities, bound / scale, result.values)

    def restrict(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.set_bounds(columns, lower, upper)

    def _tempered(self, cost: Floats) -> Floats:
        """A prohibitive loss would scale all other costs down into the solver's tolerance. A
        smaller one prohibits as well, and can only raise a bound."""
        gain = float(cost[cost > 0] @ self._upper[cost > 0])
        return np.where(self._lower == 0, np.maximum(cost, -max(1e7, 1e3 * gain)), cost)

    def patience(self) -> float:
        """Nodes to spend on proving the optimum of a plan that is already near enough to it.

        A proof's cost grows much faster than the programme, so large ones get little.
        """
        return 2e10 / max(self.integer_columns, 1) ** 3

    def near_enough(self, policy: BasePolicy) -> GoodEnough:
        """When to stop maximising the contribution."""

        def stop(objective: float, bound: float, nodes: int) -> bool:
            close = bound - objective <= NEGLIGIBLE * policy.tolerated(objective)
            return close and nodes >= self.patience()

        return stop


def cost_scale(cost: Floats) -> float:
    """A power of two that brings costs in any currency into the solver's comfortable range."""
    largest = float(np.abs(cost).max(initial=0))
    return 1.0 if largest == 0 or 16 <= largest <= 1e7 else 2.0 ** (12 - math.frexp(largest)[1])
