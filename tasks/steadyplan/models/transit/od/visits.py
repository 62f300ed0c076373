"""From the log as it was sent to one row for each visit to a stop in the fleet's period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from steadyplan.arrays import Bools, Floats
from steadyplan.models.transit.od.faults import Fault, Ledger

DAY = 24 * 60
SIDES = ["boardings", "alightings"]
_TRIP_NAME = ["route", "direction", "service_date", "trip"]
_VISIT = ["run", "stop_sequence", "stop"]


@dataclass(frozen=True)
class Period:
    """Minutes of the service day, from ``start`` up to but not including ``end``."""

    start: float
    end: float

    def share_of(self, departure: Floats, end: Floats) -> Floats:
        """The part of each slice that lies inside; 1 or 0 for a trip, whose ``end`` is NaN."""
        overlap = np.minimum(end, self.end) - np.maximum(departure, self.start)
        departs = (self.start <= departure) & (departure < self.end)
        return np.where(np.isnan(end), departs, np.maximum(overlap, 0) / (end - departure))


def visits_in(period: Period, counts: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The usable rows in travel order. ``run`` numbers their trips, and the index is kept.

    The order, and so every later result, is the same however the rows were sorted.
    """
    counts = _with_trip_times(counts, period, ledger)
    counts = _within(period, counts, ledger)
    unplaced = counts[[*_TRIP_NAME, "departure_time", "stop_sequence", "stop"]].isna().any(axis=1)
    _note(ledger, Fault.UNPLACED, counts, unplaced)
    counts = counts[~unplaced]
    runs = counts.groupby([*_TRIP_NAME, "departure_time", "end_time"], dropna=False).ngroup()
    visits = _once_each(counts.assign(run=runs).sort_values([*_VISIT, *SIDES]), ledger)
    alone = ~visits["run"].duplicated(keep=False)
    _note(ledger, Fault.ONE_STOP, visits, alone)
    return visits[~alone]


def _with_trip_times(counts: pd.DataFrame, period: Period, ledger: Ledger) -> pd.DataFrame:
    """Gives a trip whose rows carry each stop's own time, or a blank, its first time."""
    name = counts.groupby(_TRIP_NAME, dropna=False, sort=False).ngroup()
    times = counts["departure_time"]
    first = times.groupby(name).transform("min")
    later = (times != first) & first.notna() & counts["end_time"].isna()
    if not later.any():
        return counts
    # One name may also serve many departures, and then its sequence numbers come round again.
    calls = counts[["stop_sequence", "departure_time"]].assign(name=name).dropna().drop_duplicates()
    reused = calls["name"][calls.duplicated(["name", "stop_sequence"])]
    later &= ~name.isin(reused)
    counts = counts.assign(departure_time=times.mask(later, first))
    inside = first.between(period.start, period.end, inclusive="left")
    _note(ledger, Fault.TIMED_BY_STOP, counts, inside & name.isin(name[later]) & ~later)
    return counts


def _within(period: Period, counts: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The rows in the period, and those with no time, which may have been."""
    departure, end = counts["departure_time"].to_numpy(), counts["end_time"].to_numpy()
    wraps = end < departure
    end = np.where(wraps, end + DAY, end)
    end = np.where(end > departure, end, np.nan)
    inside = period.share_of(departure, end) > 0
    a_day_off = (period.share_of(departure + DAY, end + DAY) > 0) | (
        period.share_of(departure - DAY, end - DAY) > 0
    )
    _note(ledger, Fault.ENDS_NEXT_DAY, counts, inside & wraps)
    _note(ledger, Fault.PAST_MIDNIGHT, counts, inside & ((departure >= DAY) | (end > DAY)))
    _note(ledger, Fault.OTHER_CLOCK, counts, ~inside & a_day_off)
    return counts.assign(end_time=end)[inside | np.isnan(departure)]


def _once_each(visits: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    if not visits.duplicated(_VISIT).any():
        return visits
    copies = visits.duplicated([*_VISIT, *SIDES])
    _note(ledger, Fault.SENT_TWICE, visits, copies)
    visits = visits[~copies]
    rivals = visits.duplicated(_VISIT, keep=False)
    _note(ledger, Fault.CONFLICTING, visits, rivals)
    # Nothing in a log says which version came last.
    visits.loc[rivals, SIDES] = visits[rivals].groupby(_VISIT)[SIDES].transform("median")
    return visits[~visits.duplicated(_VISIT)]


def _note(
    ledger: Ledger, fault: Fault, rows: pd.DataFrame, where: "Bools | pd.Series[bool]"
) -> None:
    ledger.note(fault, rows.index.to_numpy()[np.asarray(where)])
