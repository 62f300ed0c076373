"""How two plans differ, and the good one that differs least from the old."""

import numpy as np

from steadyplan.models.closure.formulation import baseline, loans, released_by
from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.protocol import OutdatedPlanError, Solution
from steadyplan.models.transit import core as transit
from steadyplan.models.transit.core import ROUNDING, Allocation
from steadyplan.solvers import meter
from steadyplan.stability.difference import Difference
from steadyplan.stability.policy import BasePolicy


def carry(problem: Closure, plan: Loans) -> Loans:
    """The published plan lists every route, so it does not outlive the list."""
    today = {donor.name for donor in problem.donors}
    if changed := sorted(today ^ plan.released.keys()):
        raise OutdatedPlanError(f"route {changed[0]} is {'new' if changed[0] in today else 'gone'}")
    return plan


def difference(old: Loans, new: Loans) -> Difference:
    return transit.difference(Allocation(old.released), Allocation(new.released), "from")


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
    from steadyplan.models.closure.sharing import Sharing  # it imports numba

    today = baseline(problem).at()
    pools, before = today.baseline.pools, released_by(problem, old)
    costs = today.below.caused[0] + today.baseline.barred
    farthest = int(np.abs(released_by(problem, best.plan) - before).sum())
    moves = np.abs(np.arange(costs.shape[1]) - before[:, None])
    sharing = Sharing(pools, costs, moves, farthest)
    by_moves = sharing.least.reshape(len(pools.members), farthest + 1, -1)
    # A route outside the pool takes back all that it lent.
    outside = np.array([before.sum() - before[list(rows)].sum() for rows in pools.members])
    plan = best.plan
    for moved in range(farthest):
        inside = moved - outside
        caused = by_moves[np.arange(len(inside)), np.maximum(inside, 0)]
        caused[inside < 0] = np.inf
        pool, buses = today.cheapest(caused)
        saved = today.below.saved[0, pools.service_of[pool, buses]]
        waiting = today.below.unbridged[0] - saved + caused[pool, buses]
        if waiting <= best.objective * (1 + ROUNDING) + allowance:
            state = int(inside[pool]) * by_moves.shape[2] + buses
            plan = loans(problem, sharing.released(pool, state))
            break
    return plan
