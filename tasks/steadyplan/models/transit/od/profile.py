"""When in the period a direction's riders arrive, on the clock of the trip's first stop."""

import math

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.transit.od.trips import Trips
from steadyplan.models.transit.od.visits import Period

SLICE_MINUTES = 15


def arrival_profile(
    trips: Trips, riders: Floats, period: Period, *, sampled: bool
) -> tuple[Floats, Floats]:
    """The edges of slices that tile the period, and the share of riders who arrive in each.

    ``riders`` are each trip's within the period. ``sampled`` says that some trips went uncounted.
    """
    edges = _edges(trips, period)
    begin, end = trips.departure[trips.sliced], trips.end[trips.sliced]
    begin, end = np.maximum(begin, period.start), np.minimum(end, period.end)
    passed = np.clip((edges[:, None] - begin) / (end - begin), 0, 1)
    arrived = passed @ riders[trips.sliced]
    # Gaps between sampled trips are no headways, so all days are taken as one even service.
    day = np.zeros_like(trips.day) if sampled else trips.day
    for each in np.unique(day[~trips.sliced]):
        chosen = ~trips.sliced & (day == each)
        times, which, runs = np.unique(
            trips.departure[chosen], return_inverse=True, return_counts=True
        )
        knots = _even_knots(runs, period) if sampled else _headway_knots(times, period)
        arrived += np.interp(
            edges, knots, np.append(0, np.bincount(which, riders[chosen]).cumsum())
        )
    shares = np.maximum(np.diff(arrived), 0)
    return edges, shares / shares.sum()


def _edges(trips: Trips, period: Period) -> Floats:
    slices = 1 if trips.sliced.all() else math.ceil((period.end - period.start) / SLICE_MINUTES)
    counted = np.append(trips.departure[trips.sliced], trips.end[trips.sliced])
    even = np.linspace(period.start, period.end, slices + 1)
    return np.union1d(even, np.clip(counted, period.start, period.end))


def _even_knots(runs: Ints, period: Period) -> Floats:
    """The same span for every trip, where ``runs`` counts the trips at each departure time."""
    return _stretched(np.append(0.0, runs.cumsum()), period.start, period.end)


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
