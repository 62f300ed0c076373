"""The least change that makes a trip's counts possible. Arrays are by trip and stop."""

import numpy as np

from steadyplan.arrays import Bools, Floats, Ints

ROUNDING = 1e-9
"""A share of a trip's riders that is put down to floating point."""


def staying(on: Floats, off: Floats) -> Floats:
    """The riders who stay aboard through each stop."""
    return np.cumsum(on - off, axis=1) - on


def unbalanced(on: Floats, off: Floats) -> Bools:
    return np.asarray(np.abs((on - off).sum(axis=1)) > ROUNDING * on.sum(axis=1))


def below_zero(on: Floats, off: Floats) -> Bools:
    """More riders alight somewhere than are aboard."""
    return np.asarray(staying(on, off).min(axis=1) < -ROUNDING * on.sum(axis=1))


def balance(on: Floats, off: Floats, first: Bools, last: Bools) -> tuple[Floats, Floats]:
    """Counts that balance and keep the load at zero or above. Sound trips are left as they are.

    ``first`` and ``last`` mark each trip's terminals. Nobody may alight at the first or board
    at the last.

    A trip is cut into stretches, and in each the boardings and the alightings are both scaled
    to their mean, so the trip's total is the mean of its two counted totals. The stretches with
    too many alightings come first and end where the load is lowest. The change made to them
    equals that deficit, and the change to the others equals the surplus after it. Any repair
    must change both parts by as much, so none has a smaller sum of absolute changes.
    """
    faulty = unbalanced(on, off) | below_zero(on, off)
    if not faulty.any():
        return on, off
    # Link k joins the boardings at stop k to the alightings at stop k + 1.
    trip, link = np.nonzero(faulty[:, None] & (on[:, :-1] + off[:, 1:] > 0))
    ons, offs = on[trip, link], off[trip, link + 1]
    starts = _stretch_starts(trip, ons, offs)
    stretch = starts.searchsorted(np.arange(len(trip)), "right") - 1
    stretch_on, stretch_off = (np.add.reduceat(side, starts)[stretch] for side in (ons, offs))
    mean = (stretch_on + stretch_off) / 2
    on, off = on.copy(), off.copy()
    on[trip, link] = ratio(ons, stretch_on) * mean
    off[trip, link + 1] = ratio(offs, stretch_off) * mean
    # An opening stretch with no boardings, or a closing one with no alightings, has nothing to
    # scale. Its missing half goes to the terminal.
    on[first] += np.bincount(trip, offs * (stretch_on == 0), len(on)) / 2
    off[last] += np.bincount(trip, ons * (stretch_off == 0), len(on)) / 2
    return on, off


def _stretch_starts(trip: Ints, ons: Floats, offs: Floats) -> Ints:
    """The first link in each block of the falling isotonic fit to the alightings' share of a link.

    No opening part of such a block has a larger share of alightings than the whole, so once the
    block balances, the load inside it is never negative.
    """
    from scipy.optimize import isotonic_regression

    # Shares lie in [0, 1], so stepping down by 2 for each trip fits them all in one call.
    fit = isotonic_regression(offs / (ons + offs) - 2 * trip, weights=ons + offs, increasing=False)
    return np.asarray(fit.blocks[:-1])


def ratio(part: Floats, whole: Floats) -> Floats:
    """``part / whole``, and 0 where the whole is 0."""
    return part / np.where(whole > 0, whole, np.inf)
