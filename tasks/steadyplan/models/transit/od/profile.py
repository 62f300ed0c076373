"""When in the period a direction's riders arrive, on the clock of the trip's first stop."""

import math

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.transit.od.expansion import Expansion
from steadyplan.models.transit.od.trips import Trips
from steadyplan.models.transit.od.visits import Period

SLICE_MINUTES = 15


def arrival_profile(
    trips: Trips, riders: Floats, period: Period, expansion: Expansion
) -> tuple[Floats, Floats]:
    """The edges of slices that tile the period, and the share of riders who arrive in each.

    ``riders`` are those that each trip stands for within the period.
    """
    edges = _edges(trips, period)
    begin, end = trips.departure[trips.sliced], trips.end[trips.sliced]
    begin, end = np.maximum(begin, period.start), np.minimum(end, period.end)
    passed = np.clip((edges[:, None] - begin) / (end - begin), 0, 1)
    arrived = passed @ riders[trips.sliced]
    single = ~trips.sliced
    if expansion.is_whole or not single.any():
        for day in np.unique(trips.day[single]):
            chosen = single & (trips.day == day)
            arrived += _by_edges(edges, trips.departure[chosen], riders[chosen], period)
    else:
        # Gaps between sampled trips are no headways. In the order of their times they stand for
        # the trips that ran, which are taken to be evenly spaced unless they are known.
        ran = [_by_edges(edges, times, np.ones(len(times)), period) for times in expansion.services]
        passed = np.sum(ran or [edges - period.start], axis=0)
        _, which = np.unique(trips.departure[single], return_inverse=True)
        weights = _running(which, expansion.weight[single])
        arrived += np.interp(
            passed / passed[-1], weights / weights[-1], _running(which, riders[single])
        )
    shares = np.maximum(np.diff(arrived), 0)
    return edges, shares / shares.sum()


def _edges(trips: Trips, period: Period) -> Floats:
    slices = 1 if trips.sliced.all() else math.ceil((period.end - period.start) / SLICE_MINUTES)
    counted = np.append(trips.departure[trips.sliced], trips.end[trips.sliced])
    even = np.linspace(period.start, period.end, slices + 1)
    return np.union1d(even, np.clip(counted, period.start, period.end))


def _by_edges(edges: Floats, departures: Floats, riders: Floats, period: Period) -> Floats:
    """Those of one day's trips who have arrived by each edge."""
    times, which = np.unique(departures, return_inverse=True)
    return np.asarray(np.interp(edges, _headway_knots(times, period), _running(which, riders)))


def _running(group: Ints, amounts: Floats) -> Floats:
    return np.append(0.0, np.bincount(group, amounts).cumsum())


def _headway_knots(times: Floats, period: Period) -> Floats:
    """The moments between which each departure's riders arrive: since the departure before.

    The period's trips stand for the period's riders, so these spans are shifted, by about a
    headway at most, to fill it. Where service starts late or ends early, nobody arrives.
    """
    if len(times) == 1:
        return np.array([period.start, period.end])
    headway = (times[-1] - times[0]) / (len(times) - 1)
    opens = period.start if times[0] - period.start <= 2 * headway else times[0] - headway / 2
    closes = period.end if period.end - times[-1] <= 2 * headway else times[-1] + headway / 2
    return _stretched(np.append(times[0] - headway, times), opens, closes)


def _stretched(knots: Floats, start: float, end: float) -> Floats:
    return np.asarray(np.interp(knots, (knots[0], knots[-1]), (start, end)))
