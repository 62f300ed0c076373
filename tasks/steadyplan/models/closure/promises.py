"""What a margin keeps, as something to prove over a stretch or to refute at a point."""

from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.closure.stretch import Choice, Stretch
from steadyplan.models.transit.margins.promises import NOISE
from steadyplan.stability.walk import last_positive

_INSTANT = 1e-9
"""Minutes. It absorbs rounding where nobody waits at all."""


@dataclass(frozen=True, eq=False)
class LowRegret:
    """The plan adds at most ``share`` of its own waiting, plus ``amount``, more than the best."""

    released: Ints
    share: float = 0.0
    amount: float = 0.0

    def proved(self, stretch: Stretch) -> float:
        # Any of its services bounds the plan from above. Where two cross, the far one goes on.
        near, far = (stretch.running(self.released, end) for end in (0, 1))
        lead = stretch.above.waiting(far)[0] - stretch.above.waiting(near)[0]
        plan = far if lead <= NOISE * stretch.above.unbridged[0] else near
        # To prove: rival ≥ kept · plan − amount. Where a rival has a term in common with the plan,
        # the same unknown stands on both sides, and only (1 − kept) of it is left to bound.
        below, above = stretch.below, stretch.above
        shared = (
            (below.unbridged, above.unbridged, np.s_[:]),
            (below.saved, above.saved, np.s_[:, _alike(stretch, plan)]),
            (below.caused, above.caused, np.s_[:, np.arange(len(self.released)), self.released]),
        )
        for low, high, own in shared:
            low[own] += self._kept * (high[own] - low[own])
        return _reach(stretch, self._floor(above.waiting(plan)))

    def refuted(self, point: Stretch) -> bool:
        floor = self._floor(point.below.waiting(point.running(self.released)))
        return bool(point.above.waiting(point.best())[0] < floor[0])

    def _floor(self, waiting: Floats) -> Floats:
        return self._kept * waiting - self.amount - _INSTANT

    @property
    def _kept(self) -> float:
        return max(0.0, 1 - self.share - NOISE)


@dataclass(frozen=True)
class SteadyOptimum:
    """The least waiting stays between two values."""

    least: float
    most: float

    def proved(self, stretch: Stretch) -> float:
        # Any one plan bounds the optimum from above. Try the best at either end.
        lines = (stretch.above.waiting(stretch.best(part)) for part in (0.0, 1.0))
        part = max(last_positive(self.most - line) for line in lines)
        if part == 0 or self.least <= 0:
            return part
        return min(part, _reach(stretch, np.full(2, self.least)))

    def refuted(self, point: Stretch) -> bool:
        return not self.least <= point.below.waiting(point.best())[0] <= self.most


def _alike(stretch: Stretch, plan: Choice) -> list[int]:
    """The services that save just what the plan's does: they differ only in room nobody needs."""
    if stretch.may_fill[plan.service]:
        return [plan.service]
    pools = stretch.study.pools
    arrivals = pools.services[plan.service].arrivals
    as_many = set(pools.service_of[:, len(arrivals)].tolist())
    punctual = [number for number in as_many if pools.services[number].arrivals == arrivals]
    stretch.enclose(punctual)
    return [number for number in punctual if not stretch.may_fill[number]]


def _reach(stretch: Stretch, floor: Floats) -> float:
    """The part of the stretch over which no plan's line below drops under ``floor``.

    The least of lines is concave, so it is enough to look at both ends of that part. Simulating a
    service replaces its line, so both are looked at again until that has stopped.
    """
    part = 1.0
    while True:
        enclosed = stretch.enclosed.sum()
        if not stretch.below.waiting(stretch.best())[0] >= floor[0]:
            return 0.0
        crossing = last_positive(stretch.below.waiting(stretch.best(part)) - floor)
        if crossing >= part and stretch.enclosed.sum() == enclosed:
            return part
        part = min(part, crossing)
