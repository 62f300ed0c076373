"""The simulation run for a whole stretch of data at once, in affine arithmetic.

Waiting is neither monotone nor convex in any input: more riders at one stop can crowd out long
journeys at the next, and so free seats further on. Two simulations therefore say nothing of the
data between them. Here every quantity is a form (centre, slope, error), which promises

    |quantity(t) − centre − slope · t| ≤ error    for all t from −1 (near end) to 1 (far end).

Errors arise only where a quantity bends, so they vanish as the stretch shrinks.
"""

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.transit.kernels.compiled import compiled

Form = tuple[float, float, float]
Ends = tuple[float, float]

MOST_BUSES_FOLLOWED = 20_000
"""Of one direction. With more to come, the lower bound stands and there is no upper one."""


@compiled
def _between(ends: Ends) -> Form:
    return (ends[0] + ends[1]) / 2, (ends[1] - ends[0]) / 2, 0.0


@compiled
def _sum(u: float, a: Form, v: float, b: Form) -> Form:
    """u · a + v · b."""
    return u * a[0] + v * b[0], u * a[1] + v * b[1], abs(u) * a[2] + abs(v) * b[2]


@compiled
def _product(a: Form, b: Form) -> Form:
    bend = a[1] * b[1] / 2  # t² is within ½ of ½
    error = a[2] * (abs(b[0]) + abs(b[1]) + b[2]) + b[2] * (abs(a[0]) + abs(a[1]))
    return a[0] * b[0] + bend, a[0] * b[1] + a[1] * b[0], error + abs(bend)


@compiled
def _positive_part(z: Form) -> tuple[float, Form]:
    """α and a form μ with max(z, 0) = α · z + μ: the chord over z's range, less its sag."""
    low, high = z[0] - abs(z[1]) - z[2], z[0] + abs(z[1]) + z[2]
    if high <= 0:
        return 0.0, (0.0, 0.0, 0.0)
    if low >= 0:
        return 1.0, (0.0, 0.0, 0.0)
    chord = high / (high - low)
    return chord, (-chord * low / 2, 0.0, -chord * low / 2)


@compiled
def _up_to(a: Form, most: float) -> Form:
    """For a quantity known to lie between 0 and ``most``, which stops errors from snowballing."""
    return a if a[2] <= most / 2 else (most / 2, 0.0, most / 2)


@compiled
def _arrived_at(elapsed: Floats, arrived: Floats, now: float) -> float:
    for piece in range(len(elapsed) - 1):
        if now < elapsed[piece + 1]:
            part = (now - elapsed[piece]) / (elapsed[piece + 1] - elapsed[piece])
            return float(arrived[piece] + part * (arrived[piece + 1] - arrived[piece]))
    return 1.0


@compiled
def _arrived_by(elapsed: Floats, arrived: Floats, near: float, far: float) -> Form:
    """At a time that moves from ``near`` to ``far``. It strays most from its chord at a bend."""
    first, last = _arrived_at(elapsed, arrived, near), _arrived_at(elapsed, arrived, far)
    error = 0.0
    for bend in range(len(elapsed)):
        if min(near, far) < elapsed[bend] < max(near, far):
            chord = first + (last - first) * (elapsed[bend] - near) / (far - near)
            error = max(error, abs(arrived[bend] - chord))
    return (first + last) / 2, (last - first) / 2, error


@compiled
def _unshifted(short_riders: float, shift: Ends) -> Form:
    """The part of a stop's riders to stops before the last who keep their destination."""
    if short_riders <= min(shift):
        return 0.0, 0.0, 0.0
    part = _between((1 - shift[0] / short_riders, 1 - shift[1] / short_riders))
    chord, sag = _positive_part(part)
    return _up_to(_sum(chord, part, 1.0, sag), 1.0)


@compiled
def _read(forms: Floats, stop: int) -> Form:
    return forms[0, stop], forms[1, stop], forms[2, stop]


@compiled
def _write(forms: Floats, stop: int, form: Form) -> None:
    forms[0, stop], forms[1, stop], forms[2, stop] = form


@compiled
def _run_bus(
    queues: Floats, destinations: Floats, unshifted: Floats, capacity: Ends, alighting: Floats
) -> None:
    stops = queues.shape[1]
    alighting.fill(0.0)
    room = _between(capacity)
    for stop in range(stops - 1):
        room = _up_to(_sum(1.0, room, 1.0, _read(alighting, stop)), max(capacity))
        queue = _read(queues, stop)
        surplus = _sum(1.0, queue, -1.0, room)
        chord, sag = _positive_part(surplus)
        _write(queues, stop, _sum(chord, surplus, 1.0, sag))
        taken = _sum(1.0, _sum(1 - chord, queue, chord, room), -1.0, sag)
        room = _sum(chord - 1, surplus, 1.0, sag)
        short = _product(_up_to(taken, max(capacity)), _read(unshifted, stop))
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
        _write(unshifted, stop, _unshifted(boardings[stop] * (1 - destinations[stop, -1]), shift))
    # A bus that leaves anyone behind has taken a full load, so by this one all are carried.
    last_bus = elapsed[-1] / min(headway) + riders / min(capacity) + 1
    below = above = before = (0.0, 0.0, 0.0)
    for bus in range(1, MOST_BUSES_FOLLOWED + 1):
        share = _arrived_by(elapsed, arrived, bus * headway[0], bus * headway[1])
        arrivals = _product(_sum(1.0, share, -1.0, before), _between(demand))
        before = share
        for stop in range(stops):
            _write(queues, stop, _sum(1.0, _read(queues, stop), boardings[stop], arrivals))
        _run_bus(queues, destinations, unshifted, capacity, alighting)
        waiting = False
        for stop in range(stops):
            centre, slope, error = _read(queues, stop)
            waiting |= centre + abs(slope) + error > 0
            above = _sum(1.0, above, 1.0, (centre + error, slope, 0.0))
            if centre > error:  # otherwise 0 is the better line below
                below = _sum(1.0, below, 1.0, (centre - error, slope, 0.0))
        if bus >= last_bus or (bus * min(headway) >= elapsed[-1] and not waiting):
            return _line(below, headway, -1.0), _line(above, headway, 1.0)
    return _line(below, headway, -1.0), (np.inf, np.inf)


@compiled
def _line(left_behind: Form, headway: Ends, side: float) -> Ends:
    centre, slope, error = _product(left_behind, _between(headway))
    return centre - slope + side * error, centre + slope + side * error
