"""A walk along one of a fleet's dials."""

import math
from functools import partial

from steadyplan.arrays import Ints
from steadyplan.models.transit.margins.dials import Parameter
from steadyplan.models.transit.margins.stretch import Stretch, View, total
from steadyplan.stability import walk
from steadyplan.stability.walk import Limit, Promise


class Walk(walk.Walk[Stretch]):
    def __init__(self, view: View, promise: Promise[Stretch], limit: Limit, start: float) -> None:
        scale = limit.position / 16 if view.dial.parameter is Parameter.SHIFT else 1.0
        super().__init__(partial(Stretch, view), promise, limit, start, scale)
        self.view = view

    def beyond(self) -> tuple[Ints, float] | None:
        """The best allocation just past an exact end, and its waiting."""
        if self.broken_at is None:
            return None
        point = Stretch(self.view, self.broken_at, self.broken_at)
        best = point.best(0.0)
        minutes = float(total(point.above, best)[0])
        return (self.view.whole(best), minutes) if math.isfinite(minutes) else None
