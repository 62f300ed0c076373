"""A bound on the least waiting of any data, from stored prices of a bus.

At any price, routes that release n buses in all cause at least

    Σ_r min over k of (caused_r(k) − price · k) + price · n

The bridge's waiting is far from convex in n, so one price for all n would leave a wide gap. Each n
takes the price that bounds it best. That is exact where every further bus costs its route more.
"""

from dataclasses import dataclass

import numpy as np

from steadyplan.models.closure.formulation import baseline
from steadyplan.models.closure.problem import Closure
from steadyplan.solvers import meter
from steadyplan.stability.policy import BasePolicy


@dataclass(frozen=True)
class BusPrices:
    minutes_per_bus: tuple[float, ...]


def bound(problem: Closure, certificate: BusPrices) -> float:
    """No plan adds less waiting."""
    today = baseline(problem).at()
    pools, prices = today.baseline.pools, np.array([0.0, *certificate.minutes_per_bus])
    costs = today.below.caused[0] + today.baseline.barred
    gains = np.array([(costs - p * np.arange(costs.shape[1])).min(axis=1) for p in prices])
    caused = np.full(pools.service_of.shape, np.inf)
    for pool, rows in enumerate(pools.members):
        buses = np.arange(sum(problem.donors[row].spare for row in rows) + 1)
        floors = gains[:, list(rows)].sum(axis=1)[:, None] + np.outer(prices, buses)
        caused[pool, buses] = floors.max(axis=0)
    best = today.cheapest(caused)
    saved = today.below.saved[0, pools.service_of[best]]
    return max(0.0, float(today.below.unbridged[0] - saved + caused[best]))


def certify(closure: Closure) -> BusPrices:
    """Today's best prices: those at which some route would just lend more."""
    caused = baseline(closure).at().below.caused[0]
    prices = set()
    for donor, costs in zip(closure.donors, caused, strict=True):
        lent = 0
        while lent < donor.spare:  # along the convex hull of its costs
            further = np.arange(lent + 1, donor.spare + 1)
            slopes = (costs[further] - costs[lent]) / (further - lent)
            prices.add(float(slopes.min()))
            lent = int(further[slopes.argmin()])
    return BusPrices(tuple(sorted(prices)))


@meter.timed(integer=False)
def relax(problem: Closure, certificate: BusPrices, policy: BasePolicy) -> BusPrices:
    return certify(problem)
