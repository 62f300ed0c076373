"""Counts that are missing or cannot be true, and what stands in for them."""

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.transit.od.balance import ratio, unbalanced
from steadyplan.models.transit.od.faults import Fault, Ledger
from steadyplan.models.transit.od.trips import Trips, terminals

NEARBY_MINUTES = 30
BUSES_IN_A_SLICE = 20
FEWEST_TO_MISS = 3
"""A trip that expects fewer riders runs empty by chance at least once in twenty."""
_TRACE = 1e-9
"""Shares riders evenly among stops about which other trips say nothing."""


def credible(trips: Trips, capacity: float, ledger: Ledger) -> tuple[Floats, Floats]:
    """Boardings and alightings, with NaN for each that is blank, negative or impossibly large."""
    # A slice sums any number of buses, so it takes much more to call its count impossible.
    busload = np.where(trips.sliced, BUSES_IN_A_SLICE * capacity, capacity)[:, None]
    sides = []
    for side, other in ((trips.on, trips.off), (trips.off, trips.on)):
        wrapped = _wrapped(side, other, busload)
        ledger.note(Fault.BLANK, trips.rows(np.isnan(side)))
        ledger.note(Fault.NEGATIVE, trips.rows(side < 0))
        ledger.note(Fault.WRAPPED, trips.rows(wrapped))
        sides.append(np.where(wrapped | (side < 0), np.nan, side))
    return sides[0], sides[1]


def _wrapped(side: Floats, other: Floats, busload: Floats) -> Bools:
    """Size alone proves nothing: a crowd that is counted both on and off was really there."""
    total, other_total = (
        np.where((counts > 0) & ~_at_counter_limit(counts), counts, 0).sum(axis=1, keepdims=True)
        for counts in (side, other)
    )
    # An imbalance is no evidence either where the other side has lost counts of its own.
    in_doubt = (other_total == 0) | ~(other >= 0).all(axis=1, keepdims=True)
    too_many = side > np.where(in_doubt, BUSES_IN_A_SLICE * busload, busload)
    unmatched = (side > other_total / 2) & (total - other_total > side / 2)
    return np.asarray((too_many & unmatched) | (_at_counter_limit(side) & (side > other_total)))


def _at_counter_limit(counts: Floats) -> Bools:
    """All ones, all nines, or a small negative number read as unsigned."""
    limit = np.isin(counts, (9999, 32767, 99999, 2**31 - 1))
    for wrap in (2**16, 2**32):
        limit |= (wrap - 256 <= counts) & (counts <= wrap)
    return limit


def impute(trips: Trips, on: Floats, off: Floats, ledger: Ledger) -> tuple[Floats, Floats, Bools]:
    """Counts with no NaN, dead counter or dead side, and which trips were imputed whole."""
    has_on, has_off = np.nansum(on, axis=1) > 0, np.nansum(off, axis=1) > 0
    if (has_on & has_off).all() and not np.isnan(on + off).any():
        return on, off, ~has_on
    first, last = terminals(trips.calls)
    can_board, can_alight = trips.calls & ~last, trips.calls & ~first
    usual_on = _usual(trips, np.where(can_board, on, np.nan), has_on) * can_board
    usual_off = _usual(trips, np.where(can_alight, off, np.nan), has_off) * can_alight

    silent = ~has_on & ~has_off
    expected = np.maximum(usual_on.sum(axis=1), usual_off.sum(axis=1))
    all_zero = ~np.isnan(on + off).any(axis=1)
    dead = silent & (expected > 0) & ((expected >= FEWEST_TO_MISS) | ~all_zero)
    ledger.note(Fault.DEAD, trips.rows(dead), expected[dead].sum())
    ledger.note(Fault.EMPTY, trips.rows(silent & ~dead))
    ledger.note(Fault.ONE_SIDED, trips.rows(has_on != has_off))

    on_weight, off_weight = usual_on + _TRACE * can_board, usual_off + _TRACE * can_alight
    on, off = _close_gaps(on, off, on_weight, off_weight)
    on[silent], off[silent] = (
        (usual_on * dead[:, None])[silent],
        (usual_off * dead[:, None])[silent],
    )
    # A side that was lost altogether follows from the other, which stays as counted.
    from_on = np.where(dead, on.any(axis=1), has_on & ~has_off)
    from_off = np.where(dead, ~from_on, has_off & ~has_on)
    off[from_on] = _ride_on(on[from_on], off_weight[from_on])
    on[from_off] = _ride_on(off[from_off, ::-1], on_weight[from_off, ::-1])[:, ::-1]
    return on, off, dead


def _usual(trips: Trips, counts: Floats, live: Bools) -> Floats:
    """For each trip, each stop's mean count on live trips at about that time, on any day."""
    usual = np.zeros_like(counts)
    size = np.where(trips.sliced, trips.end - trips.departure, 1)[:, None]
    for sliced in (False, True):
        kind = trips.sliced == sliced
        donors = np.flatnonzero(kind & live)
        if len(donors) == 0:
            continue
        donors = donors[np.argsort(trips.departure[donors], kind="stable")]
        times, wanted = trips.departure[donors], trips.departure[kind]
        # A trip looks as far as it must to find another. A slice of the night has no reason to
        # resemble one of the morning, so it looks no further.
        reach = NEARBY_MINUTES + (0 if sliced else _distance_to_nearest(times, wanted))
        begin, end = times.searchsorted(wanted - reach), times.searchsorted(wanted + reach, "right")
        known = ~np.isnan(counts[donors])
        riders, exposure = (
            np.pad(np.where(known, part[donors], 0).cumsum(axis=0), ((1, 0), (0, 0)))
            for part in (counts, size)
        )
        rate = ratio(riders[end] - riders[begin], exposure[end] - exposure[begin])
        usual[kind] = rate * size[kind]
    return usual


def _distance_to_nearest(times: Floats, wanted: Floats) -> Floats:
    fenced = np.concatenate([[-np.inf], times, [np.inf]])
    after = fenced.searchsorted(wanted)
    nearest: Floats = np.minimum(wanted - fenced[after - 1], fenced[after] - wanted)
    return nearest


def _close_gaps(
    on: Floats, off: Floats, usual_on: Floats, usual_off: Floats
) -> tuple[Floats, Floats]:
    """Fills NaNs in proportion to the usual counts, and so that the trip balances if it can.

    A single lost count of an otherwise sound trip thus comes back exactly. A trip that balances
    without them has lost nothing: many feeds write a blank for 0.
    """
    guess_on, guess_off = usual_on * np.isnan(on), usual_off * np.isnan(off)
    on, off = np.nan_to_num(on), np.nan_to_num(off)
    guessed_on, guessed_off = guess_on.sum(axis=1), guess_off.sum(axis=1)
    surplus = (on - off).sum(axis=1)
    halfway = (guessed_on + guessed_off - surplus) / 2 * ((guessed_off > 0) & unbalanced(on, off))
    lost_on = np.maximum(np.maximum(halfway, -surplus), 0) * (guessed_on > 0)
    lost_off = np.maximum(surplus + lost_on, 0)
    return (
        on + guess_on * ratio(lost_on, guessed_on)[:, None],
        off + guess_off * ratio(lost_off, guessed_off)[:, None],
    )


def _ride_on(on: Floats, appeal: Floats) -> Floats:
    """The alightings if each stop's riders spread over the later stops by their appeal."""
    ahead = np.cumsum(appeal[:, :0:-1], axis=1)[:, ::-1]
    off = np.zeros_like(on)
    off[:, 1:] = appeal[:, 1:] * np.cumsum(ratio(on[:, :-1], ahead), axis=1)
    return off
