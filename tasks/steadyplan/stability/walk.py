"""Walking along a dial, one proved stretch after another, until a promise breaks.

It suits an objective that is neither monotone nor convex, where the ends of a range prove nothing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from steadyplan.arrays import Floats
from steadyplan.solvers.deadline import Deadline

RESOLUTION = 1e-7
"""An end is exact when the promise is refuted within this share of it."""
_MOST_STEPS = 400

Stretch = TypeVar("Stretch", contravariant=True)
"""What a model knows of its data between two positions."""


@dataclass(frozen=True)
class Limit:
    """Where a search along a dial stops."""

    position: float
    claim: float | None
    """The exact end that is proved by getting there, if one is."""


class Promise(Protocol[Stretch]):
    def proved(self, stretch: Stretch) -> float:
        """The part of the stretch, from its near end, all over which it certainly holds."""

    def refuted(self, point: Stretch) -> bool:
        """Whether it certainly fails on a stretch of no length."""


class Walk(Generic[Stretch]):
    """The promise holds everywhere from the start to ``position``, whenever the walk is left."""

    def __init__(
        self,
        between: Callable[[float, float], Stretch],
        promise: Promise[Stretch],
        limit: Limit,
        start: float,
        scale: float = 1.0,
    ) -> None:
        self._between, self._promise, self.limit = between, promise, limit
        self.position = self._start = start
        self.broken_at: float | None = None
        self._scale = scale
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
        part = self._promise.proved(self._between(near, far))
        if part == 1:
            self.position = far
            self._stride *= 2
            return
        self.position = near + part * (far - near)
        # A shorter stretch has tighter lines.
        self._stride = (far - near) / 4
        probe = self._ahead(self._resolution)
        if self._promise.refuted(self._between(probe, probe)):
            self.broken_at = probe

    def _ahead(self, distance: float) -> float:
        if distance >= abs(self.limit.position - self.position):
            return self.limit.position
        return self.position + math.copysign(distance, self._stride)


def last_positive(line: Floats) -> float:
    """The part of a stretch, from its near end, over which a line is 0 or more."""
    near, far = line
    if not near >= 0:
        return 0.0
    return 1.0 if far >= 0 else float(near / (near - far))
