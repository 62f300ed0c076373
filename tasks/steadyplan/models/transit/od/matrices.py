"""What sound counts say about the riders from stop i to stop j.

Counts are by trip and stop. Every result is by origin and destination, summed over the trips.
Each function walks along the stops once, for all trips and all earlier origins together.
"""

from typing import NamedTuple

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.transit.od.balance import ROUNDING, ratio, staying


def through_riders(on: Floats, off: Floats) -> Floats:
    """Those who stay aboard through each stop: exactly 0 where the bus empties."""
    through = staying(on, off)
    return np.where(through > ROUNDING * on.sum(axis=1, keepdims=True), through, 0)


def alighting_shares(on: Floats, off: Floats) -> Floats:
    """The share of those aboard who alight at each stop."""
    return ratio(off, off + through_riders(on, off))


def lower_bounds(on: Floats, off: Floats, doubt: Floats | float = 0.0) -> Floats:
    """Those from i whom neither the stops before j nor the ride beyond j can account for.

    Each trip's bounds are lowered by its ``doubt``, in riders.
    """
    through = through_riders(on, off)
    left = on - np.reshape(doubt, (-1, 1))
    lower = _empty(on)
    for j in range(1, len(lower)):
        lower[:j, j] = np.maximum(left[:, :j] - through[:, j, None], 0).sum(axis=0)
        left[:, :j] -= off[:, j, None]
    return lower


def upper_bounds(on: Floats, off: Floats) -> Floats:
    """No more than board at i, alight at j, or stay aboard through any stop between."""
    through = through_riders(on, off)
    most = on.copy()
    upper = _empty(on)
    for j in range(1, len(upper)):
        upper[:j, j] = np.minimum(most[:, :j], off[:, j, None]).sum(axis=0)
        most[:, :j] = np.minimum(most[:, :j], through[:, j, None])
    return upper


def maximum_entropy(on: Floats, off: Floats) -> Floats:
    """Everyone aboard is equally likely to alight."""
    leaves = alighting_shares(on, off)
    aboard = on.copy()
    riders = _empty(on)
    for j in range(1, len(riders)):
        riders[:j, j] = leaves[:, j] @ aboard[:, :j]
        aboard[:, :j] *= 1 - leaves[:, j, None]
    return riders


def first_on_first_off(on: Floats, off: Floats) -> Floats:
    """Those who have ridden longest alight first, which makes rides as even as they can be."""
    # Riders are numbered as they board, and those from i end with number boarded[i].
    boarded, alighted = on.cumsum(axis=1), off.cumsum(axis=1)
    aboard = on.copy()
    riders = _empty(on)
    for j in range(1, len(riders)):
        stay = np.clip(boarded[:, :j] - alighted[:, j, None], 0, aboard[:, :j])
        riders[:j, j] = (aboard[:, :j] - stay).sum(axis=0)
        aboard[:, :j] = stay
    return riders


def last_on_first_off(on: Floats, off: Floats) -> Floats:
    """Those who boarded last alight first, which makes rides as uneven as they can be."""
    # Riders form a stack, in which those from i sit on the through[i] who were aboard before.
    through = through_riders(on, off)
    aboard = on.copy()
    riders = _empty(on)
    for j in range(1, len(riders)):
        stay = np.clip(through[:, j, None] - through[:, :j], 0, aboard[:, :j])
        riders[:j, j] = (aboard[:, :j] - stay).sum(axis=0)
        aboard[:, :j] = stay
    return riders


class Calibration(NamedTuple):
    """The constants of the likely ranges, as fitted to lines whose journeys are known."""

    rise: float = 0.15
    fall: float = 0.8
    regulars: float = 2.0


_FITTED, _USEFUL_WIDTH, _LEAST_SCALE = Calibration(), 0.29, 0.6


def likely_range(
    lower: Floats, estimate: Floats, upper: Floats, unit: float = 1.0, fit: Calibration = _FITTED
) -> tuple[Floats, Floats]:
    """Inside the bounds, a range that holds about nine in ten of the cells with a daily rider.

    The matrices are of one day, to which a counted rider adds ``unit``. An estimate errs in
    proportion to its room within the bounds, and far more upwards, since a few pairs of stops draw
    many riders. Chance adds to that: in who was counted, and in where the regular riders go, which
    no number of days evens out.

    Where the bounds are tight, as on a short line, the ranges give up some of that certainty to
    stay well inside them.
    """
    below, above = estimate - lower, upper - estimate
    rise = fit.rise * np.sqrt(below * above) + np.sqrt(estimate * (unit + fit.regulars))
    for scale in np.linspace(1, _LEAST_SCALE, 9):
        low = estimate - fit.fall * np.sqrt(scale) * below
        high = np.minimum(estimate + scale * rise, upper)
        if (high - low).sum() <= _USEFUL_WIDTH * (upper - lower).sum():
            break
    return low, high


def _empty(on: Floats) -> Floats:
    return np.zeros((on.shape[1], on.shape[1]))
