"""A price's ranges: guaranteed by the certificate, widened by relaxations, then made exact."""

import math
from collections.abc import Iterator, Sequence

from steadyplan.models.production.margins.directions import PriceDirection
from steadyplan.models.production.margins.rivals import Ray, Rivals
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import SIDES
from steadyplan.stability.driver import Search
from steadyplan.stability.margin import Breakpoint, End, Keeps
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.reach import reach, widen

_SAME_PLAN = "the plan stays best, and its profit moves by more than the tolerance"


class PriceSearch(Search):
    def __init__(
        self,
        rivals: Rivals,
        direction: PriceDirection,
        meanings: Sequence[Keeps],
        policy: BasePolicy,
        most_breakpoints: int = 0,
    ) -> None:
        self.direction, self.meanings, self.most_breakpoints = direction, meanings, most_breakpoints
        self._rivals, self._policy = rivals, policy
        self._rays = {side: Ray(rivals, direction, side) for side in SIDES}
        for ray in self._rays.values():
            widen(meanings, ray.optimum, ray.plan, policy, ray.by_certificate)

    def urgency(self) -> tuple[float, ...]:
        """The prices nearest to ending the plan matter most."""
        base = self.direction.base
        step = min(abs(self.end(self.meanings[0], side).value - base) for side in SIDES)
        return (step / abs(base) if base else math.inf,)

    def widen(self, deadline: Deadline) -> None:
        for ray in self._rays.values():
            widen(self.meanings, ray.optimum, ray.plan, self._policy, ray.by_relaxation(deadline))

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        ray = self._rays[side]
        reach(keeps, ray.optimum, ray.plan, self._policy, ray.exactly(deadline))

    def end(self, keeps: Keeps, side: int) -> End:
        ray, beyond = self._rays[side], None
        found = reach(keeps, ray.optimum, ray.plan, self._policy)
        if found.exact and found.rival is not None and found.rival.plan is not None:
            beyond = self._rivals.change_to(found.rival.plan) or _SAME_PLAN
        elif found.exact:
            beyond = ray.past_edge
        return self.direction.after(side, found.step, exact=found.exact, beyond=beyond)

    def breakpoints(self, side: int, deadline: Deadline) -> Iterator[Breakpoint]:
        """There are none to give unless today's optimum is known."""
        rivals, ray = self._rivals, self._rays[side]
        optimum = ray.optimum
        optimal = ray.plan.value >= rivals.bound - optimum.noise(0.0)
        best = ray.plan if optimal else optimum.best_at(0.0)
        if best is None or best.value < rivals.bound - optimum.noise(0.0):
            return
        for step, before, after in optimum.breakpoints(best, ray.exactly(deadline)):
            if after.plan is not None:
                profit = after.at(step) - rivals.problem.fixed_cost
                change = rivals.change_to(after.plan, before.plan)
                yield Breakpoint(ray.direction.input, ray.value_at(step), profit, change)
