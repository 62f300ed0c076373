"""A bound on the least waiting of any data, from stored prices of a bus.

At any price, routes that release n buses in all cause at least

    Σ_r min over k of (caused_r(k) − price · k) + price · n

The bridge's waiting is far from convex in n, so one price for all n would leave a wide gap. Each n
takes the price that bounds it best. That is exact where every further bus costs its route more.
"""

from dataclasses import dataclass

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
    pools, caused = today.baseline.pools, today.baseline.floors(certificate.minutes_per_bus)
    best = today.cheapest(caused)
    saved = today.below.saved[0, pools.service_of[best]]
    return max(0.0, float(today.below.unbridged[0] - saved + caused[best]))


def certify(closure: Closure) -> BusPrices:
    return BusPrices(baseline(closure).prices)


@meter.timed(integer=False)
def relax(problem: Closure, certificate: BusPrices, policy: BasePolicy) -> BusPrices:
    return certify(problem)
