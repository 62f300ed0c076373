"""Moving many inputs away from today's values, each in a trial of its own, until a promise breaks.

Times are monotone along a dial, so the two ends of a stretch enclose all of it, and a promise can
be proved for the whole stretch although it is not monotone itself.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.shop.timing import Times

_RESOLUTION = 2.0**-24
"""Of a dial's scale. Strides are powers of two, so that they land on whole numbers."""
_MOST_PASSES = 90


@dataclass(frozen=True)
class Promise:
    holds: Callable[[Times, Times], Bools]
    """For each trial: it is proved for all schedules between an early and a late one."""
    fails: Callable[[Times], Bools]
    """It is refuted."""


def sweep(
    times_at: Callable[[Floats], Times],
    promise: Promise,
    sign: int,
    *,
    scale: Floats,
    furthest: Floats,
    proved: Floats,
) -> tuple[Floats, Bools]:
    """How far each dial may move in the direction of ``sign``, and whether that is all.

    ``times_at`` takes a signed move for each trial. The promise is known to hold as far as
    ``proved``, and the search stops at ``furthest``.
    """
    reached = np.minimum(proved, furthest)
    near = times_at(sign * reached)

    def advance(to: Floats) -> tuple[Bools, Times]:
        far = times_at(sign * to)
        holds = promise.holds(near, far) if sign > 0 else promise.holds(far, near)
        near.adopt(far, holds)
        np.copyto(reached, to, where=holds)
        return holds, far

    stride = 2.0 ** np.floor(np.log2(scale))
    resolution, barrier = stride * _RESOLUTION, np.full(scale.shape, np.inf)
    live = np.ones(scale.shape, dtype=bool)
    for count in range(_MOST_PASSES):
        # Many dials cannot move at all, which one short stride shows.
        to = np.minimum(reached + (stride if count else resolution), furthest) * live
        to = np.maximum(to, reached)
        before = reached.copy()
        holds, far = advance(to)
        if not holds.all():
            barrier = np.where(~holds & live & ~promise.holds(far, far), to, barrier)
        if count:
            stride = np.minimum(np.where(holds, 2 * stride, stride / 2), (barrier - reached) / 2)
        else:
            np.copyto(reached, before, where=barrier == np.inf)
            near.adopt(times_at(sign * reached), live)
            live &= holds
        live &= (reached < furthest) & (stride >= resolution)
        if not live.any():
            break

    closed = barrier - reached <= 2 * resolution
    beyond = np.where(closed, barrier, reached)
    rounder = np.floor(beyond * 1e4 + 1e-9) / 1e4
    if (rounder > reached).any():
        advance(np.clip(rounder, reached, furthest))
    return reached, closed & promise.fails(times_at(sign * beyond))
