"""From a direction's counts as they were taken to counts that could be true."""

from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.transit.od.balance import (
    ROUNDING,
    balance,
    below_zero,
    staying,
    unbalanced,
)
from steadyplan.models.transit.od.faults import Fault, Ledger
from steadyplan.models.transit.od.imputation import credible, impute
from steadyplan.models.transit.od.trips import Trips, terminals

COUNTER_BIAS = 0.3
"""The share of its riders that one bus's counter may steadily miss or invent."""
FLEET_BIAS = 0.1
"""The same for all counters together, whose errors partly cancel."""


@dataclass(frozen=True)
class Mended:
    """Counts by trip and stop that balance and never take the load below zero."""

    on: Floats
    off: Floats
    correction: Floats
    """By trip: the sum of absolute changes. A count that was lost changes from 0."""
    imputed: Bools
    """By trip: none of its counts are its own."""


def mend(trips: Trips, capacity: float, ledger: Ledger) -> Mended:
    first, last = terminals(trips.calls)
    read_on, read_off = credible(trips, capacity, ledger)
    decimal = (read_on % 1 > 0) | (read_off % 1 > 0)
    ledger.note(Fault.DECIMAL, trips.rows(decimal))

    on, off, imputed = impute(trips, read_on, read_off, ledger)
    on, off, carried = _cut_at_terminals(on, off, first, last, _carried(trips, capacity))
    ledger.note(Fault.CARRIED_OVER, trips.rows(carried))

    gap = np.abs((on - off).sum(axis=1))
    ledger.note(Fault.UNBALANCED, trips.rows(unbalanced(on, off)), gap.sum())
    # The last stop is left out: a deficit there is only the imbalance over again.
    ledger.note(Fault.NEGATIVE_LOAD, trips.rows(below_zero(on, off * ~last)))
    on, off = balance(on, off, first, last)

    change = np.abs(on - np.nan_to_num(read_on)) + np.abs(off - np.nan_to_num(read_off))
    return Mended(on, off, change.sum(axis=1), imputed)


def _carried(trips: Trips, capacity: float) -> Floats:
    """A load is often a running sum, which ends on the trip's counting error and may never be
    reset. So it is believed only of a trip that starts with riders, and as many as could fit."""
    believed = (trips.carried[:, :1] > 0) & (trips.carried <= 2 * capacity)
    return np.where(believed, trips.carried, 0).clip(min=0)


def _cut_at_terminals(
    on: Floats, off: Floats, first: Bools, last: Bools, reported: Floats
) -> tuple[Floats, Floats, Bools]:
    """Lets riders who stay aboard over a terminal board or alight there, and marks their trips.

    Whoever alights at the first stop or boards at the last rides on another trip. They show that
    as many may cross the other terminal too. More do only where miscounting cannot explain the
    counts, for to put every error down to such riders would inflate the totals. Those whom the
    feed has ``reported``, by trip and terminal, are taken as they are.
    """
    arrived, leaving = off[first], on[last]
    on, off = on * ~last, off * ~first
    noise = ROUNDING * on.sum(axis=1)

    deficit, through = _shortfall(on, off)
    aboard_first = np.where(through, deficit, np.minimum(deficit, leaving))
    deficit, through = _shortfall(off[:, ::-1], on[:, ::-1])
    aboard_last = np.where(through, deficit, np.minimum(deficit, arrived))

    aboard_first, aboard_last = np.maximum([aboard_first, aboard_last], reported.T)

    on[first] += aboard_first * (aboard_first > noise)
    off[last] += aboard_last * (aboard_last > noise)
    return on, off, arrived + leaving + aboard_first + aboard_last > noise


def _shortfall(on: Floats, off: Floats) -> tuple[Floats, Bools]:
    """Each trip's deepest load below zero, and whether that is too deep for a counting error,
    on the trip itself or on all trips together."""
    load = staying(on, off)
    riders = (on + off).sum(axis=1) / 2
    deficit = np.maximum(-load.min(axis=1), 0)
    together = -load.sum(axis=0).min() > _counting_error(riders.sum(), FLEET_BIAS)
    return deficit, together | (deficit > _counting_error(riders, COUNTER_BIAS))


def _counting_error(riders: Floats, bias: float) -> Floats:
    """Two independent parts: bias, and three standard deviations at a variance of 1 a rider."""
    return np.asarray(np.hypot(bias * riders, 3 * np.sqrt(riders)))
