"""Everything that is worked out about a new programme, and how the time for it is shared."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.production.certificate import Certificate, bound
from steadyplan.models.production.directions import Direction, along, grouped_prices, single_prices
from steadyplan.models.production.limits import feasible_ranges
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.radius import RADIUS, Radius, radius_margin
from steadyplan.models.production.rivals import Ray, Rivals
from steadyplan.models.production.solving import noise_in
from steadyplan.models.production.worths import lifted_pins, one_more, worths
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.envelope import Reach
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.reach import reach, widen

BREAKPOINTS = 3
"""Reported on each side of a group of prices. A plan in whole units may have hundreds."""


def analyse(
    problem: Problem, solution: Solution[Programme], certificate: Certificate, policy: BasePolicy
) -> Analysis:
    # The rest is kept for gathering the results.
    deadline = Deadline(0.97 * policy.margin_seconds)
    proved = min(solution.bound, bound(problem, certificate)) + problem.fixed_cost
    rivals = Rivals(problem, problem.quantities(solution.plan), proved, certificate.leaves)
    if solution.status is not Status.OPTIMAL and not deadline.passed:
        rivals.find_optimum(deadline.share(0.1))
    meanings = _meanings(rivals, solution.status, policy)

    groups = list(grouped_prices(problem))
    prices = PriceMargins(rivals, [*groups, *single_prices(problem)], meanings, policy)
    upward = along(
        problem, RADIUS, 1.0, np.abs(problem.products.price), -np.abs(problem.materials.price)
    )
    # Quantities are never negative, so the optimum moves most when all margins move one way.
    joint = PriceMargins(rivals, [upward], [Keeps.OBJECTIVE], policy)
    radii = [Radius(rivals, keeps, policy) for keeps in meanings if keeps is not Keeps.OBJECTIVE]

    pins = worths(rivals, list(lifted_pins(problem)), policy, deadline.share(0.15))
    prices.widen(deadline.share(0.4))
    extras = worths(rivals, list(one_more(problem)), policy, deadline.share(0.1))
    prices.make_exact(deadline.share(0.9))
    joint.make_exact(deadline.share(0.2))
    margins = [radius.margin(deadline.share(0.3)) for radius in radii]
    points = [
        point
        for ray in prices.rays[: 2 * len(groups)]
        for point in islice(breakpoints(rivals, ray, deadline), BREAKPOINTS)
    ]
    margins += [_narrower_side(margin) for margin in joint.margins()]
    return Analysis(
        margins=(*prices.margins(), *margins, *feasible_ranges(problem, rivals.made)),
        breakpoints=tuple(points),
        worths=(*pins, *extras),
    )


def _meanings(rivals: Rivals, status: Status, policy: BasePolicy) -> list[Keeps]:
    """Those that are proved to hold today, and so have a range."""
    stake, noise = rivals.earnings[0], noise_in(rivals.problem, rivals.made)
    holds = {
        Keeps.TOLERANCE: rivals.bound - stake <= policy.tolerated(stake) + noise,
        Keeps.PLAN: status is Status.OPTIMAL,
        Keeps.OBJECTIVE: True,
    }
    return [keeps for keeps in holds if holds[keeps]]


class PriceMargins:
    """Guaranteed from the start, by the certificate. Each later step can only widen them."""

    def __init__(
        self, rivals: Rivals, directions: list[Direction], meanings: list[Keeps], policy: BasePolicy
    ) -> None:
        self._rivals, self._meanings, self._policy = rivals, meanings, policy
        self.rays = [Ray(rivals, direction, sign) for direction in directions for sign in (-1, 1)]
        for ray in self.rays:
            widen(meanings, ray.optimum, ray.plan, policy, ray.by_certificate)
        self._by_importance = sorted(self.rays, key=self._relative_reach)

    def _relative_reach(self, ray: Ray) -> float:
        """The prices nearest to ending the plan matter most."""
        step = reach(self._meanings[0], ray.optimum, ray.plan, self._policy).step
        return step / abs(ray.direction.base) if ray.direction.base else math.inf

    def widen(self, deadline: Deadline) -> None:
        """By linear programmes."""
        for ray in self._by_importance:
            if not deadline.passed:
                solve = ray.by_relaxation(deadline)
                widen(self._meanings, ray.optimum, ray.plan, self._policy, solve)

    def make_exact(self, deadline: Deadline) -> None:
        """One hard end must not starve the rest: it gets more time once all have had a turn."""
        ends = [(ray, keeps) for ray in self._by_importance for keeps in self._meanings]
        for turn in (deadline.seconds_left / 20, deadline.seconds_left / 2):
            unfinished = []
            for ray, keeps in ends:
                if deadline.passed:
                    return
                solve = ray.exactly(Deadline(min(turn, deadline.seconds_left)))
                if not reach(keeps, ray.optimum, ray.plan, self._policy, solve).exact:
                    unfinished.append((ray, keeps))
            ends = unfinished

    def margins(self) -> Iterator[Margin]:
        for down, up in zip(self.rays[::2], self.rays[1::2], strict=True):
            for keeps in self._meanings:
                name, base = up.direction.input, up.direction.base
                yield Margin(name, keeps, base, self._end(down, keeps), self._end(up, keeps))

    def _end(self, ray: Ray, keeps: Keeps) -> End:
        found = reach(keeps, ray.optimum, ray.plan, self._policy)
        return End(ray.value_at(found.step), found.exact, self._beyond(ray, found))

    def _beyond(self, ray: Ray, found: Reach[Floats]) -> str | None:
        if not found.exact or math.isinf(found.step):
            return None
        if found.rival is None or found.rival.plan is None:
            return ray.past_edge
        change = self._rivals.change_to(found.rival.plan)
        return change or "the plan stays best, and its profit moves by more than the tolerance"


def breakpoints(rivals: Rivals, ray: Ray, deadline: Deadline) -> Iterator[Breakpoint]:
    """Nearest first. There are none to give unless today's optimum is known."""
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


def _narrower_side(margin: Margin) -> Margin:
    end = min(margin.lower, margin.upper, key=lambda end: (abs(end.value - 1), not end.exact))
    return radius_margin(margin.keeps, Reach(abs(end.value - 1), end.exact), end.beyond)
