"""How far money, prices, margins and the goal's limit may move.

What the plan leaves of its money, floor and cap is linear in each input, so the end on the tighter
side is a ratio. Tightening only takes rivals away. On the looser side regret only grows, and along
a margin it is convex, so one solve that finds the plan within tolerance proves the whole way there.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.capital import check
from steadyplan.models.capital.certificate import best_score
from steadyplan.models.capital.dials import Dial, dials
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.capital.search import OutOfTimeError, Search
from steadyplan.models.conveyor.ranges.direction import DOWN, UP
from steadyplan.models.conveyor.solving import rounding
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.margin import Analysis, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy

_FURTHEST = 10
"""The factor of an input's size at which the search stops."""
_PRECISION = 1e-6


def analyse(problem: Problem, solution: Solution[Plan], policy: BasePolicy) -> Analysis:
    study = _Study(problem, solution, policy, Deadline(policy.margin_seconds))
    return Analysis(tuple(margin for dial in dials(problem) for margin in study.margins(dial)))


@dataclass(frozen=True, eq=False)
class _Study:
    problem: Problem
    solution: Solution[Plan]
    policy: BasePolicy
    deadline: Deadline

    def margins(self, dial: Dial) -> Iterator[Margin]:
        # A price or a margin moves every plan's risk, and in no one direction.
        parameter = dial.input.parameter.removesuffix("_factor")
        moves_risk = parameter in ("material_price", "margin", "scenario_margin")
        goal, score = self.problem.goal, self.solution.objective
        within = self.solution.bound - score <= self.policy.tolerated(score) + rounding(score)
        provable = within and (goal == "most_income" or not moves_risk)
        if dial.loosens is None:
            # The tolerance is linear only while the income keeps its sign.
            if provable and score >= 0:
                ends = {side: self._tolerated_to(dial, side) for side in (DOWN, UP)}
                yield Margin(dial.input, Keeps.TOLERANCE, dial.base, ends[DOWN], ends[UP])
        elif not (moves_risk and goal == "capped_risk"):
            side = dial.loosens
            ends = {side: End(math.inf if side == UP else 0.0, True), -side: self._fits_to(dial)}
            yield Margin(dial.input, Keeps.FEASIBLE, dial.base, ends[DOWN], ends[UP])
            if provable:
                ends[side] = self._tolerated_to(dial, side)
                yield Margin(dial.input, Keeps.TOLERANCE, dial.base, ends[DOWN], ends[UP])

    def _fits_to(self, dial: Dial) -> End:
        size, side = dial.base or 1.0, -(dial.loosens or 0)
        room = self._room(self.problem, dial)
        need = -side * (self._room(dial.at(dial.base + size), dial) - room) / size
        steps = np.divide(room.clip(min=0), need, out=np.full(len(room), np.inf), where=need > 0)
        value = dial.base + side * float(steps.min())
        if value <= 0 or math.isinf(value):
            return End(max(value, 0.0), exact=True)
        beyond = {
            "income_floor": "the plan's income falls short",
            "risk_cap": "the plan's risk is too high",
        }
        day = int(steps.argmin()) % self.problem.line.days + 1
        return End(value, True, beyond.get(dial.input.parameter, f"money runs short on day {day}"))

    def _room(self, problem: Problem, dial: Dial) -> Floats:
        """What the plan leaves of the limits that the dial moves."""
        plan = self.solution.plan
        if dial.input.parameter == "income_floor":
            return np.array([check.income(problem, plan) - (problem.income_floor or 0)])
        if dial.input.parameter == "risk_cap":
            return np.array([(problem.risk_cap or 0) - check.risk(problem, plan)])
        return (problem.received - check.spent(problem, plan)).ravel()

    def _tolerated_to(self, dial: Dial, side: int) -> End:
        size = abs(dial.base) or 1.0
        far = dial.base + side * (_FURTHEST - 1) * size
        far = max(far, dial.base / _FURTHEST) if dial.positive else far
        seen = {dial.base: -rounding(self.solution.objective)}

        def excess(value: float) -> float:
            if value not in seen:
                seen[value] = self._excess(dial.at(value))
            return seen[value]

        # Where time runs out or the solver fails, what was proved so far stands.
        with suppress(SolverError):
            if excess(far) > 0:
                near = dial.base + side * _PRECISION * size / 2
                if excess(near) <= 0:
                    root = brentq(excess, near, far, xtol=_PRECISION * size / 2, disp=False)
                    excess(root + (side if excess(root) <= 0 else -side) * _PRECISION * size / 2)
        inside = side * max(side * value for value, over in seen.items() if over <= 0)
        failing = [value for value, over in seen.items() if over > 0]
        end = End(inside, exact=any(abs(v - inside) <= _PRECISION * size for v in failing))
        return replace(end, beyond="a better plan passes the tolerance") if end.exact else end

    def _excess(self, moved: Problem) -> float:
        """Of the plan's regret over the tolerance. Raises SolverError if its sign is unproved."""
        if self.deadline.passed:
            raise OutOfTimeError
        formulation, score = formulate(moved), check.score(moved, self.solution.plan)
        found = Search(formulation, self.deadline).best()
        if found is None:
            raise SolverError("The solver lost the plan that it had found.")
        ceiling = score + self.policy.tolerated(score) + rounding(score)
        excess = best_score(formulation, found.certificate) - ceiling
        reached = float(formulation.expected @ found.output)
        if moved.income_floor is not None:
            reached = -formulation.risk(found.output)
        if excess > 0 and reached < ceiling - 10 * rounding(score):
            raise SolverError("The search left the optimum open.")
        if excess <= 0 and score < 0 <= self.solution.objective:
            raise SolverError("The plan's income has turned negative.")
        return excess
