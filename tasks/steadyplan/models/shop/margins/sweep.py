"""Moving many inputs from today's values, each in a trial of its own, until a criterion fails.

Times are monotone along a direction, so the two ends of a stretch enclose all of it, and a
criterion can be proved for the whole stretch although it is not monotone itself.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.shop.timing import Times
from steadyplan.solvers.deadline import Deadline

_RESOLUTION = 2.0**-24
"""Of a direction's scale. Strides are powers of two, so that they land on whole numbers."""
_MOST_PASSES = 90


@dataclass(frozen=True)
class Criterion:
    holds: Callable[[Times, Times], Bools]
    """For each trial: it is proved for all schedules between an early and a late one."""
    fails: Callable[[Times], Bools]
    """It is refuted."""


class Sweep:
    """Dials that move in the direction of ``sign``. ``times_at`` takes a signed move for each.

    The criterion is known to hold as far as ``proved``, and the search stops at ``furthest``.
    """

    def __init__(
        self,
        times_at: Callable[[Floats], Times],
        criterion: Criterion,
        sign: int,
        *,
        furthest: Floats,
        proved: Floats,
    ) -> None:
        self._times_at, self._criterion, self._sign = times_at, criterion, sign
        self._furthest, self._reached = furthest, np.minimum(proved, furthest)
        self._near = times_at(sign * self._reached)
        self._barrier = np.full(furthest.shape, np.inf)
        """The nearest point known at which the criterion is not proved."""

    def run(self, scale: Floats, free_passes: int, deadline: Deadline) -> tuple[Floats, Bools]:
        """How far each input may move, and whether that is all. Stopping early only narrows it."""
        stride = 2.0 ** np.floor(np.log2(scale))
        resolution = stride * _RESOLUTION
        # Many directions cannot move at all, which one short stride shows.
        live = self._try(self._reached + resolution, advance=False)
        for count in range(_MOST_PASSES):
            live &= (self._reached < self._furthest) & (stride >= resolution)
            if not live.any() or (count >= free_passes and deadline.passed):
                break
            holds = self._try(self._reached + stride * live)
            stride = np.where(holds, 2 * stride, stride / 2)
            stride = np.minimum(stride, (self._barrier - self._reached) / 2)

        closed = self._barrier - self._reached <= 2 * resolution
        beyond = np.where(closed, self._barrier, self._reached)
        # An end such as 35.2 lies between two strides.
        rounder = np.floor(beyond * 1e4 + 1e-9) / 1e4
        if (rounder > self._reached).any():
            self._try(np.maximum(rounder, self._reached))
        return self._reached, closed & self._criterion.fails(self._times_at(self._sign * beyond))

    def _try(self, to: Floats, *, advance: bool = True) -> Bools:
        """Whether the criterion holds all the way from where each direction stands."""
        to = np.minimum(to, self._furthest)
        near, far = self._near, self._times_at(self._sign * to)
        holds = (
            self._criterion.holds(near, far) if self._sign > 0 else self._criterion.holds(far, near)
        )
        if not holds.all():
            blocked = ~self._criterion.holds(far, far)
            self._barrier = np.where(blocked, np.minimum(to, self._barrier), self._barrier)
        if advance:
            near.adopt(far, holds)
            self._reached = np.where(holds, to, self._reached)
        return holds
