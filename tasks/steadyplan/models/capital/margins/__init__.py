"""How far money, prices, margins and the goal's limit may move.

What the plan leaves of its money, floor and cap is linear in each input, so the end on the tighter
side is a ratio. Tightening only takes rivals away. On the looser side regret only grows, and along
a margin it is convex, so one solve that finds the plan within tolerance proves the whole way there.
"""

from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.capital import check
from steadyplan.models.capital.building import DatedPlan
from steadyplan.models.capital.certificate import Certificate, best_score
from steadyplan.models.capital.decomposition import Decomposition
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.margins.directions import Funding, directions
from steadyplan.models.capital.problem import Problem
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.direction import DOWN, UP
from steadyplan.stability.margin import Analysis, End, Keeps
from steadyplan.stability.policy import BasePolicy

_FURTHEST = 10
"""The factor of an input's size at which the search stops."""
_PRECISION = 1e-6


def analyse(
    problem: Problem, solution: Solution[DatedPlan], certificate: Certificate, policy: BasePolicy
) -> Analysis:
    searches = [
        _Bracket(problem, solution, certificate, policy, each) for each in directions(problem)
    ]
    return driver.analyse(searches, Deadline(policy.margin_seconds))


class _Bracket(driver.Search):
    def __init__(
        self,
        problem: Problem,
        solution: Solution[DatedPlan],
        certificate: Certificate,
        policy: BasePolicy,
        direction: Funding,
    ) -> None:
        self.problem, self.solution, self.policy = problem, solution, policy
        self.certificate = certificate
        self.direction: Funding = direction
        self._size, score = abs(direction.base) or 1.0, solution.objective
        self._seen = {side: {direction.base: -core.rounding(score)} for side in (DOWN, UP)}
        # A price or a margin moves every plan's risk, and in no one direction.
        parameter = direction.input.parameter.removesuffix("_factor")
        moves_risk = parameter in ("material_price", "margin", "scenario_margin")
        within = solution.bound - score <= policy.tolerated(score) + core.rounding(score)
        provable = within and (problem.goal == "most_income" or not moves_risk)
        if direction.loosens is None:
            # The tolerance is linear only while the income keeps its sign.
            self.meanings = [Keeps.TOLERANCE] * (provable and score >= 0)
        elif moves_risk and problem.goal == "capped_risk":
            self.meanings = []
        else:
            self.meanings = [Keeps.FEASIBLE] + [Keeps.TOLERANCE] * provable
        # Cutting the plan all round leaves its risk as it is, until something is completed.
        scales = problem.goal == "most_income" or (
            problem.goal == "capped_risk" and not problem.completed.any()
        )
        if parameter == "money" and provable and scales and score > 0 and policy.adjust_share:
            self.meanings = [*self.meanings, Keeps.ADJUSTABLE]

    def urgency(self) -> tuple[float, ...]:
        return ()

    def end(self, keeps: Keeps, side: int) -> End:
        if keeps is Keeps.ADJUSTABLE:
            value = self.end(Keeps.TOLERANCE, side).value if side == UP else self._adjustable_to
            return self.direction.end(side, value, exact=False)
        if -side == self.direction.loosens:
            return self._fits_to(side)
        if keeps is Keeps.FEASIBLE:
            return self.direction.edge(side)
        seen = self._seen[side].items()
        inside = side * max(side * value for value, over in seen if over <= 0)
        exact = any(over > 0 and abs(at - inside) <= _PRECISION * self._size for at, over in seen)
        return End(inside, exact, "a better plan passes the tolerance" if exact else None)

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        if keeps is Keeps.ADJUSTABLE:
            return
        base, seen, fine = self.direction.base, self._seen[side], _PRECISION * self._size / 2
        far = base + side * (_FURTHEST - 1) * self._size
        if self.direction.loosens == DOWN:  # A price or a floor may not be 0.
            far = max(far, base / _FURTHEST)

        def excess(value: float) -> float:
            if value not in seen:
                seen[value] = self._excess(self.direction.at(value), deadline)
            return seen[value]

        if excess(far) > 0 and excess(near := base + side * fine) <= 0:
            root = brentq(excess, near, far, xtol=fine, disp=False)
            excess(root + (side if excess(root) <= 0 else -side) * fine)

    @cached_property
    def _adjustable_to(self) -> float:
        """The gate's last patch is the plan cut all round to fit the money. The certificate's
        bound is convex in money that all scenarios get, so it is enough to try it at the end. For
        one scenario's money, today's bound must do."""
        problem, plan, score = self.problem, self.solution.plan, self.solution.objective
        made = check.output(problem, plan) - problem.completed
        least = np.array([product.plan_minimum for product in problem.line.products])
        owed = least - problem.completed
        spare = 1 - (owed[owed > 0] / made[owed > 0].clip(min=1e-300)).max(initial=0)
        most = 0.99 * min(self.policy.adjust_share, float(spare))
        tolerated = (0.9 * self.policy.tolerated(score) - (self.solution.bound - score)) / score
        for cut in sorted({most, most / 3, min(most, tolerated)}, reverse=True):
            value, bound = self._fits_to(DOWN, 1 - max(0, cut)).value, self.solution.bound
            if self.direction.common:
                bound = min(
                    bound, best_score(formulate(self.direction.at(value)), self.certificate)
                )
            if cut > 0 and bound - (1 - cut) * score <= 0.99 * self.policy.tolerated(
                (1 - cut) * score
            ):
                return value
        return self._fits_to(DOWN).value

    def _fits_to(self, side: int, scale: float = 1.0) -> End:
        """Where the plan, scaled by that factor, passes a limit."""
        direction, room = self.direction, self._room(self.problem, scale)
        need = (
            -side
            * (self._room(direction.at(direction.base + self._size), scale) - room)
            / self._size
        )
        steps = np.divide(room.clip(min=0), need, out=np.full(len(room), np.inf), where=need > 0)
        day = self.problem.line.first_day + int(steps.argmin()) % self.problem.line.days_left
        beyond = {
            "income_floor": "the plan's income falls short",
            "risk_cap": "the plan's risk is too high",
        }.get(direction.input.parameter, f"money runs short on {self.problem.line.when(day)}")
        return direction.after(side, float(steps.min()), exact=True, beyond=beyond)

    def _room(self, problem: Problem, scale: float) -> Floats:
        """What the plan leaves of the limits that the input moves."""
        plan, parameter = self.solution.plan, self.direction.input.parameter
        if parameter == "income_floor":
            return np.array([check.income(problem, plan) - (problem.income_floor or 0)])
        if parameter == "risk_cap":
            return np.array([(problem.risk_cap or 0) - check.risk(problem, plan)])
        spent = check.spent(problem, plan)
        # Until a plan buys something, no lack of money can break it.
        return np.where(spent > 0, problem.left - scale * spent, 0.0).ravel()

    def _excess(self, moved: Problem, deadline: Deadline) -> float:
        """Of the plan's regret over the tolerance. Raises SolverError if its sign is unproved."""
        deadline.check()
        formulation, score = formulate(moved), check.score(moved, self.solution.plan)
        found = Decomposition(formulation, deadline).best()
        if found is None:
            raise SolverError("The solver lost the plan that it had found.")
        ceiling = score + self.policy.tolerated(score) + core.rounding(score)
        excess = best_score(formulation, found.certificate) - ceiling
        reached = formulation.score(found.output)
        if excess > 0 and reached < ceiling - 10 * core.rounding(score):
            raise SolverError("The search left the optimum open.")
        if excess <= 0 and score < 0 <= self.solution.objective:
            raise SolverError("The plan's income has turned negative.")
        return excess
