"""The simulation run for a whole stretch of data at once, in affine arithmetic.

Waiting is neither monotone nor convex in any input: more riders at one stop can crowd out long
journeys at the next, and so free seats further on. Two simulations therefore say nothing of the
data between them.
"""

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.compiled import compiled
from steadyplan.models.transit.kernels.affine import (
    Ends,
    Form,
    along,
    between,
    combined,
    positive_part,
    product,
    read,
    up_to,
    write,
)

MOST_BUSES_FOLLOWED = 20_000
"""Of one direction. With more to come, the lower bound stands and there is no upper one."""


@compiled
def _unshifted(short_riders: float, shift: Ends) -> Form:
    """The part of a stop's riders to stops before the last who keep their destination."""
    if short_riders <= min(shift):
        return 0.0, 0.0, 0.0
    part = between((1 - shift[0] / short_riders, 1 - shift[1] / short_riders))
    chord, sag = positive_part(part)
    return up_to(combined(chord, part, 1.0, sag), 1.0)


@compiled
def enclose_bus(
    queues: Floats, destinations: Floats, unshifted: Floats, capacity: Ends, alighting: Floats
) -> None:
    stops = queues.shape[1]
    alighting.fill(0.0)
    room = between(capacity)
    for stop in range(stops - 1):
        room = up_to(combined(1.0, room, 1.0, read(alighting, stop)), max(capacity))
        queue = read(queues, stop)
        surplus = combined(1.0, queue, -1.0, room)
        chord, sag = positive_part(surplus)
        write(queues, stop, combined(chord, surplus, 1.0, sag))
        taken = combined(1.0, combined(1 - chord, queue, chord, room), -1.0, sag)
        room = combined(chord - 1, surplus, 1.0, sag)
        short = product(up_to(taken, max(capacity)), read(unshifted, stop))
        for term in range(3):
            if short[term] != 0:
                for later in range(stop + 1, stops - 1):
                    alighting[term, later] += short[term] * destinations[stop, later]


@compiled
def enclose_extra_waiting(
    boardings: Floats,
    destinations: Floats,
    elapsed: Floats,
    arrived: Floats,
    demand: Ends,
    shift: Ends,
    capacity: Ends,
    headway: Ends,
) -> tuple[Ends, Ends]:
    """The ends of a line below and of a line above the waiting caused by full buses, while the
    factor on demand, the shift, the capacity and the headway each run between their ends."""
    if elapsed[-1] > MOST_BUSES_FOLLOWED * min(headway):
        return (0.0, 0.0), (np.inf, np.inf)
    stops = len(boardings)
    queues, alighting, unshifted = np.zeros((3, stops)), np.zeros((3, stops)), np.zeros((3, stops))
    riders = 0.0
    for stop in range(stops):
        riders += boardings[stop] * max(demand)
        write(unshifted, stop, _unshifted(boardings[stop] * (1 - destinations[stop, -1]), shift))
    # A bus that leaves anyone behind has taken a full load, so by this one all are carried.
    last_bus = elapsed[-1] / min(headway) + riders / min(capacity) + 1
    below = above = before = (0.0, 0.0, 0.0)
    for bus in range(1, MOST_BUSES_FOLLOWED + 1):
        share = along(elapsed, arrived, between((bus * headway[0], bus * headway[1])))
        arrivals = product(combined(1.0, share, -1.0, before), between(demand))
        before = share
        for stop in range(stops):
            write(queues, stop, combined(1.0, read(queues, stop), boardings[stop], arrivals))
        enclose_bus(queues, destinations, unshifted, capacity, alighting)
        waiting = False
        for stop in range(stops):
            centre, slope, error = read(queues, stop)
            waiting |= centre + abs(slope) + error > 0
            above = combined(1.0, above, 1.0, (centre + error, slope, 0.0))
            if centre > error:  # otherwise 0 is the better line below
                below = combined(1.0, below, 1.0, (centre - error, slope, 0.0))
        if bus >= last_bus or (bus * min(headway) >= elapsed[-1] and not waiting):
            return _line(below, headway, -1.0), _line(above, headway, 1.0)
    return _line(below, headway, -1.0), (np.inf, np.inf)


@compiled
def _line(left_behind: Form, headway: Ends, side: float) -> Ends:
    centre, slope, error = product(left_behind, between(headway))
    return centre - slope + side * error, centre + slope + side * error
