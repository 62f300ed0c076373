"""Walking along a dial, one proved stretch after another, until a promise breaks."""

import math

from steadyplan.arrays import Ints
from steadyplan.models.transit.margins.dials import Limit, Parameter
from steadyplan.models.transit.margins.promises import Promise
from steadyplan.models.transit.margins.stretch import Stretch, View, total
from steadyplan.solvers.deadline import Deadline

RESOLUTION = 1e-7
"""An end is exact when the promise is refuted within this share of it."""
_MOST_STEPS = 400


class Walk:
    """The promise holds everywhere from the start to ``position``, whenever the walk is left."""

    def __init__(self, view: View, promise: Promise, limit: Limit, start: float) -> None:
        self.view, self.promise, self.limit = view, promise, limit
        self.position = self._start = start
        self.broken_at: float | None = None
        self._scale = limit.position / 16 if view.dial.parameter is Parameter.SHIFT else 1.0
        self._stride = math.copysign(self._scale / 2, limit.position - start)
        self._steps = 0

    @property
    def arrived(self) -> bool:
        return self.position == self.limit.position

    @property
    def over(self) -> bool:
        stuck = abs(self._stride) < self._resolution / 1000 or self._steps >= _MOST_STEPS
        return self.arrived or self.broken_at is not None or stuck

    @property
    def _resolution(self) -> float:
        return RESOLUTION * max(self.position, self._scale / 1000)

    def go(self, deadline: Deadline, enough: int = _MOST_STEPS) -> None:
        """Stops after ``enough`` steps, unless it has got nowhere yet."""
        while not (self.over or deadline.passed):
            if self._steps >= enough and self.position != self._start:
                return
            self._step()

    def _step(self) -> None:
        self._steps += 1
        near, far = self.position, self._ahead(abs(self._stride))
        part = self.promise.proved(Stretch(self.view, near, far))
        if part == 1:
            self.position = far
            self._stride *= 2
            return
        self.position = near + part * (far - near)
        # A shorter stretch has tighter lines.
        self._stride = (far - near) / 4
        probe = self._ahead(self._resolution)
        if self.promise.refuted(Stretch(self.view, probe, probe)):
            self.broken_at = probe

    def _ahead(self, distance: float) -> float:
        if distance >= abs(self.limit.position - self.position):
            return self.limit.position
        return self.position + math.copysign(distance, self._stride)

    def beyond(self) -> tuple[Ints, float] | None:
        """The best allocation just past an exact end, and its waiting."""
        if self.broken_at is None:
            return None
        point = Stretch(self.view, self.broken_at, self.broken_at)
        best = point.best(0.0)
        minutes = float(total(point.above, best)[0])
        return (self.view.whole(best), minutes) if math.isfinite(minutes) else None
