"""What a margin keeps, as something to prove over a stretch or to refute at a point."""

from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Ints
from steadyplan.models.transit.margins.stretch import Stretch, total
from steadyplan.stability.walk import last_positive

NOISE = 1e-10
"""Differences below this share of the waiting are rounding."""


@dataclass(frozen=True, eq=False)
class LowRegret:
    """The plan waits at most ``share`` of its own waiting, plus ``amount``, above the best."""

    plan: Ints
    share: float = 0.0
    amount: float = 0.0

    def proved(self, stretch: Stretch) -> float:
        counts = self.plan[list(stretch.view.dial.rows)]
        stretch.enclose(counts)
        own = (slice(None), np.arange(len(counts)), counts)
        if not np.isfinite(stretch.above[own]).all():
            return 0.0
        # To prove: rival ≥ kept · plan − amount. Where a rival gives a route the plan's count,
        # the same unknown waiting w stands on both sides and leaves (1 − kept) · w, which is at
        # least that much of the line below. Without this, no plan could be proved to tie itself.
        stretch.below[own] += self._kept * (stretch.above[own] - stretch.below[own])
        plan = total(stretch.above, counts) + stretch.view.others_waiting(self.plan)
        return stretch.reach(self._kept * plan - self.amount)

    def refuted(self, point: Stretch) -> bool:
        counts = self.plan[list(point.view.dial.rows)]
        point.enclose(counts)
        plan = total(point.below, counts)[0] + point.view.others_waiting(self.plan)
        return bool(total(point.above, point.best(0.0))[0] < self._kept * plan - self.amount)

    @property
    def _kept(self) -> float:
        return max(0.0, 1 - self.share - NOISE)


@dataclass(frozen=True)
class SteadyOptimum:
    """The least waiting stays between two values."""

    least: float
    most: float

    def proved(self, stretch: Stretch) -> float:
        # Any one allocation bounds the optimum from above. Try the best at either end.
        lines = (total(stretch.above, stretch.best(part)) for part in (0.0, 1.0))
        part = max(last_positive(self.most - line) for line in lines)
        if part == 0 or self.least <= 0:
            return part
        return min(part, stretch.reach(np.full(2, self.least)))

    def refuted(self, point: Stretch) -> bool:
        best = point.best(0.0)
        low, high = total(point.below, best)[0], total(point.above, best)[0]
        return bool(low > self.most or high < self.least)
