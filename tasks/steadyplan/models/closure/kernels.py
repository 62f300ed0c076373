"""The bridge and a donor route, run for a whole stretch of flows or lengths at once."""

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
    write,
)
from steadyplan.models.transit.kernels.enclosing import enclose_bus


@compiled
def timetable(arrivals: Floats, capacities: Floats, cycle: float, until: float) -> Floats:
    """The time and the room of each departure from one end of the bridge.

    The bridge runs every cycle / m while m buses are there, and starts half a headway in.
    """
    worked = np.maximum(until - arrivals, 0.0).sum()
    departures = np.empty((int(np.ceil(worked / cycle - 0.5)), 2))
    present, lateness, seats = 0, 0.0, 0.0
    for number in range(len(departures)):
        due = (number + 0.5) * cycle
        while present < len(arrivals) and present * arrivals[present] - lateness < due:
            lateness += arrivals[present]
            seats += capacities[present]
            present += 1
        departures[number, 0], departures[number, 1] = (due + lateness) / present, seats / present
    return departures


@compiled
def enclose_saving(
    rates: Floats,
    opens: Floats,
    closes: Floats,
    destinations: Floats,
    departures: Floats,
    flow: Ends,
    minutes: Ends,
) -> tuple[Form, bool]:
    """The waiting that one direction of the bridge saves, and whether a bus may fill.

    A rider who boards is spared the time until the metro reopens.
    """
    queues, alighting, unshifted = _empty(len(rates))
    saved = left = (0.0, 0.0, 0.0)
    before, full = 0.0, False
    for number in range(len(departures)):
        now, room = departures[number, 0], departures[number, 1]
        come = 0.0
        for stop in range(len(rates)):
            riders = rates[stop] * max(0.0, min(now, closes[stop]) - max(before, opens[stop]))
            write(queues, stop, combined(1.0, read(queues, stop), riders, between(flow)))
            come += riders
        wanting = combined(1.0, left, come, between(flow))
        enclose_bus(queues, destinations, unshifted, (room, room), alighting)
        left, before = _total(queues), now
        full |= _highest(left) > 0
        boarded = (wanting[0] - left[0], wanting[1] - left[1], 0.0)
        spared = _greater((0.0, 0.0, 0.0), between((minutes[0] - now, minutes[1] - now)))
        # An error in those left behind lasts only until the next bus, where it comes in again.
        following = departures[number + 1, 0] if number + 1 < len(departures) else max(minutes)
        saved = combined(1.0, saved, 1.0, product(boarded, spared))
        saved = saved[0], saved[1], saved[2] + left[2] * (following - now)
    return saved, full


@compiled
def enclose_crowding(
    boardings: Floats,
    destinations: Floats,
    times: Floats,
    shares: Floats,
    capacity: float,
    headways: tuple[float, float],
    start: float,
    back: Ends,
) -> Form:
    """The minutes that a donor's riders wait after a full bus has passed them.

    ``headways`` are the usual one, and the one from ``start`` until the lent buses are ``back``.
    Riders come until then, or until the period's end, which is the last of ``times`` but one.
    """
    queues, alighting, unshifted = _empty(len(boardings))
    horizon = _greater((times[-2], 0.0, 0.0), between(back))
    # A bus that leaves anyone behind has taken a full load, so by this one all are carried.
    last_bus = (times[-1] - times[0]) / headways[0] + boardings.sum() * shares[-1] / capacity + 2
    minutes = before = (0.0, 0.0, 0.0)
    now = _departure(times[0] + headways[0], headways, start, back)
    for bus in range(1, int(last_bus) + 1):
        share = along(times, shares, _lesser(now, horizon))
        come, before = combined(1.0, share, -1.0, before), share
        for stop in range(len(boardings)):
            write(queues, stop, combined(1.0, read(queues, stop), boardings[stop], come))
        enclose_bus(queues, destinations, unshifted, (capacity, capacity), alighting)
        left = _total(queues)
        if _highest(left) <= 0 and _highest(combined(1.0, horizon, -1.0, now)) <= 0:
            break
        following = _departure(times[0] + (bus + 1) * headways[0], headways, start, back)
        minutes = combined(1.0, minutes, 1.0, product(left, combined(1.0, following, -1.0, now)))
        now = following
    return minutes


@compiled
def _departure(due: float, headways: tuple[float, float], start: float, back: Ends) -> Form:
    """The timetable falls behind while the buses are away, and no further once they are back."""
    if due <= start:
        return due, 0.0, 0.0
    lost = 1 - headways[0] / headways[1]
    slowed = (start + (due - start) * headways[1] / headways[0], 0.0, 0.0)
    return _lesser(slowed, combined(1.0, (due - lost * start, 0.0, 0.0), lost, between(back)))


@compiled
def _greater(a: Form, b: Form) -> Form:
    chord, sag = positive_part(combined(1.0, b, -1.0, a))
    return combined(1.0, combined(1 - chord, a, chord, b), 1.0, sag)


@compiled
def _lesser(a: Form, b: Form) -> Form:
    chord, sag = positive_part(combined(1.0, a, -1.0, b))
    return combined(1.0, combined(1 - chord, a, chord, b), -1.0, sag)


@compiled
def _highest(a: Form) -> float:
    return a[0] + abs(a[1]) + a[2]


@compiled
def _total(forms: Floats) -> Form:
    total = (0.0, 0.0, 0.0)
    for stop in range(forms.shape[1]):
        total = combined(1.0, total, 1.0, read(forms, stop))
    return total


@compiled
def _empty(stops: int) -> tuple[Floats, Floats, Floats]:
    """Queues, room for those alighting, and every rider keeping to their destination."""
    unshifted = np.zeros((3, stops))
    for stop in range(stops):
        unshifted[0, stop] = 1.0
    return np.zeros((3, stops)), np.zeros((3, stops)), unshifted
