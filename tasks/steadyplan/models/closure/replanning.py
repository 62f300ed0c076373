"""From old loans to good ones for today, by moving the fewest buses."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from steadyplan.arrays import Ints
from steadyplan.models.closure.certificate import BusPrices, bound
from steadyplan.models.closure.formulation import baseline, loans, released_by
from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.protocol import Solution
from steadyplan.models.transit import core as transit
from steadyplan.models.transit.core import Allocation
from steadyplan.solvers import meter
from steadyplan.stability.difference import Difference
from steadyplan.stability.policy import BasePolicy

if TYPE_CHECKING:
    from steadyplan.models.closure.stretch import Stretch


def difference(old: Loans, new: Loans) -> Difference:
    return transit.difference(Allocation(old.released), Allocation(new.released), "from")


def adjust(
    problem: Closure, old: Loans, announced: Loans, certificate: BusPrices, policy: BasePolicy
) -> Iterator[Loans]:
    """Searches only as far as the band reaches. The solve is exact, and needs no draft."""
    today, least = baseline(problem).at(), bound(problem, certificate)
    plans = released_by(problem, old), released_by(problem, announced)
    for search in transit.searches_within_band(*plans, least, problem.spare, policy):
        with meter.timed(integer=False):
            found = list(_by_moves(today, *search))
        yield from (loans(problem, released) for released in found)


@meter.timed(integer=True)
def nearest(
    problem: Closure,
    best: Solution[Loans],
    old: Loans,
    allowance: float,
    policy: BasePolicy,
    history: object = (),
) -> Loans:
    """Of the plans within ``allowance`` of the best, one with the least Σ|new − old| of buses
    released, and of those the one that adds least waiting."""
    before, released = released_by(problem, old), released_by(problem, best.plan)
    ceiling = best.objective * (1 + transit.ROUNDING) + allowance
    found = _by_moves(baseline(problem).at(), before, ceiling, np.abs(released - before).sum() - 1)
    return loans(problem, next(found, released))


def _by_moves(today: "Stretch", before: Ints, ceiling: float, farthest: int) -> Iterator[Ints]:
    """For each Σ|new − before| up to ``farthest``, the best loans, if within ``ceiling``."""
    from steadyplan.models.closure.sharing import Sharing  # it imports numba

    if farthest < 0:
        return
    pools, costs = today.baseline.pools, today.below.caused[0] + today.baseline.barred
    sharing = Sharing(pools, costs, np.abs(np.arange(costs.shape[1]) - before[:, None]), farthest)
    by_moves = sharing.least.reshape(len(pools.members), farthest + 1, -1)
    # A route outside the pool takes back all that it lent.
    outside = np.array([before.sum() - before[list(rows)].sum() for rows in pools.members])
    for moved in range(farthest + 1):
        inside = moved - outside
        caused = by_moves[np.arange(len(inside)), np.maximum(inside, 0)]
        caused[inside < 0] = np.inf
        pool, buses = today.cheapest(caused)
        saved = today.below.saved[0, pools.service_of[pool, buses]]
        if today.below.unbridged[0] - saved + caused[pool, buses] <= ceiling:
            yield sharing.released(pool, int(inside[pool]) * by_moves.shape[2] + buses)
