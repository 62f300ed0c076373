"""Everything that is worked out about a new programme."""

from collections.abc import Iterator

from steadyplan.models.production.certificate import Certificate, bound
from steadyplan.models.production.margins.adjustable import adjustable_ranges
from steadyplan.models.production.margins.directions import grouped_prices, single_prices
from steadyplan.models.production.margins.limits import feasible_ranges
from steadyplan.models.production.margins.prices import PriceSearch
from steadyplan.models.production.margins.radius import ObjectiveRadius, Radius
from steadyplan.models.production.margins.rivals import Rivals
from steadyplan.models.production.margins.worths import lifted_pins, one_more, worths
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.solving import noise_in
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.criteria import Criteria
from steadyplan.stability.margin import Analysis, Keeps, Margin, Worth
from steadyplan.stability.policy import BasePolicy, Tolerance

BREAKPOINTS = 3
"""Reported on each side of a group of prices. A plan in whole units may have hundreds."""


def analyse(
    problem: Problem, solution: Solution[Programme], certificate: Certificate, policy: BasePolicy
) -> Analysis:
    if problem.cut_bound is not None:
        return Analysis()  # any price or limit may change which orders are cut
    # The rest is kept for gathering the results.
    deadline = Deadline(0.97 * policy.margin_seconds)
    certified = bound(problem, certificate) + problem.fixed_cost
    proved = min(solution.bound + problem.fixed_cost, certified)
    rivals = Rivals(problem, problem.quantities(solution.plan), proved, certificate.leaves)
    optimal = solution.status is Status.OPTIMAL
    if not optimal and not deadline.passed:
        rivals.find_optimum(deadline.share(0.1))
    stake, noise = rivals.earnings[0], noise_in(problem, rivals.made)
    criteria = Criteria(Tolerance.of(policy), stake, rivals.bound - stake - noise, optimal)
    meanings = criteria.holding(Keeps.TOLERANCE, Keeps.PLAN, Keeps.OBJECTIVE)

    limits = feasible_ranges(problem, rivals.made)
    if policy.adjust_share and certified - stake - noise <= criteria.band:
        limits += adjustable_ranges(problem, rivals.made, certificate, policy)

    def gains(turn: Deadline) -> Iterator[Worth]:
        yield from worths(rivals, list(lifted_pins(problem)), policy, turn.share(0.6))
        yield from worths(rivals, list(one_more(problem)), policy, turn.share(0.4))

    def settled() -> Iterator[Margin]:
        """The joint radius is far quicker once the single prices have found their rivals."""
        for keeps in criteria.holding(Keeps.TOLERANCE, Keeps.PLAN):
            yield Radius(rivals, keeps, criteria).margin(deadline.share(0.5))
        yield from limits

    searches = [
        *(PriceSearch(rivals, d, meanings, policy, BREAKPOINTS) for d in grouped_prices(problem)),
        *(PriceSearch(rivals, d, meanings, policy) for d in single_prices(problem)),
        ObjectiveRadius(rivals, policy),
    ]
    return driver.analyse(searches, deadline.share(0.96), settled=settled(), worths=gains)
