"""A donor route's riders over the hours that a closure touches."""

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.transit.core import Flow


def arrival_curve(flow: Flow, since: float, until: float) -> tuple[Floats, Floats]:
    """Times, and the riders who have come by each, in shares of the period's riders.

    It covers the fleet's period and the given times. Outside the period nobody has counted, and
    riders are taken to come at the period's mean rate.
    """
    first, last = flow.times[0], flow.times[-1]
    early, late = max(0.0, first - since), max(0.0, until - last)
    times = np.array([first - early, *flow.times, last + late], dtype=float)
    shares = np.array([-early / (last - first), *flow.arrived, 1 + late / (last - first)])
    return times, shares - shares[0]


def may_fill(flow: Flow, capacity: float, headway: float) -> bool:
    return float(flow.loads.max()) * flow.peak_rate * headway > capacity
