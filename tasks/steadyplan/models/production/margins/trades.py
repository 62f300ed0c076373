"""Room for a limit whose first whole unit of cutback would cost more than the tolerance has left.

The gate finds a trade wherever there is one. So an interval is safe if a trade fits at its tighter
end, stays in the band, and is within tolerance of the certificate at its looser end.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.production.certificate import Certificate, bound
from steadyplan.models.production.core import NOISE
from steadyplan.models.production.patching import TRADING_PRODUCTS, least_tolerated, traded
from steadyplan.models.production.problem import Problem
from steadyplan.stability.policy import BasePolicy

_SHARES = 1 - np.array([0, 0.1, 0.3, 0.6, 1, 1.4, 1.8, 2.2, 2.6, 3]) / 100
"""The ends of the intervals, as shares of the lowest value that is known to be safe."""


@dataclass(frozen=True, eq=False)
class Trades:
    """Each public method takes the lowest safe value of one input, and gives one no higher."""

    problem: Problem
    made: Floats
    certificate: Certificate
    policy: BasePolicy

    def available(self, m: int, safe: float) -> float:
        def at(value: float) -> Problem:
            own = self.problem.materials
            materials = replace(own, available=_with(own.available, m, value))
            return replace(self.problem, materials=materials)

        return self._lowest(at, safe * _SHARES)

    def share_of_hours(self, g: int, safe: float) -> float:
        def at(share: float) -> Problem:
            own = self.problem.groups
            groups = replace(own, hours=_with(own.hours, g, share * own.hours[g]))
            return replace(self.problem, groups=groups)

        return self._lowest(at, safe * _SHARES)

    def demand_limit(self, k: int, safe: float) -> float:
        """Of a whole product. A trade starts from the limit, so it must not move in an interval."""

        def at(value: float) -> Problem:
            own = self.problem.products
            products = replace(own, demand_limit=_with(own.demand_limit, k, value))
            return replace(self.problem, products=products)

        below = np.arange(math.ceil(safe) - 1, max(safe - len(_SHARES), -1), -1)
        return self._lowest(at, np.append(safe, below))

    def _lowest(self, at: Callable[[float], Problem], values: Floats) -> float:
        lowest, band = float(values[0]), self.policy.adjust_share * self.made.sum() * (1 - NOISE)
        if len(self.made) > TRADING_PRODUCTS:
            return lowest
        for (_, looser), (value, tighter) in pairwise((v, at(v)) for v in values.tolist()):
            best = bound(looser, self.certificate) + looser.fixed_cost
            plan = traded(tighter, self.made, least_tolerated(best, self.policy))
            if plan is None or np.abs(plan - self.made).sum() > band:
                break
            lowest = value
        return lowest


def _with(values: Floats, index: int, value: float) -> Floats:
    return np.where(np.arange(len(values)) == index, value, values)
