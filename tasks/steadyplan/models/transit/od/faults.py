"""What can be wrong with counts, what is done about it, and the record of where it was done."""

from collections import defaultdict
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.arrays import Ints
from steadyplan.models.transit.tables import COUNTS
from steadyplan.tables import Finding, Severity

_TRIP_KEY = [name for name in COUNTS.key if name not in ("stop_sequence", "stop")]


@dataclass(frozen=True)
class Wording:
    column: str | None
    message: str
    """May name ``{rows}``, ``{trips}`` and ``{riders}``."""


class Fault(Enum):
    UNPLACED = Wording(
        None,
        "A blank date, trip, departure time, stop sequence or stop leaves no place for {rows}. "
        "Their counts are left out.",
    )
    SENT_TWICE = Wording(
        None, "The feed has duplicates: {rows} sent twice. Each stop of a trip is counted once."
    )
    CONFLICTING = Wording(
        None, "The same stop of a trip has different counts in {rows}. Their median is used."
    )
    TIMED_BY_STOP = Wording(
        "departure_time",
        "The departure time differs from stop to stop on {trips}. The earliest is used.",
    )
    ENDS_NEXT_DAY = Wording(
        "end_time",
        "The end time is before the start in {rows}. The slice is taken to run past midnight.",
    )
    PAST_MIDNIGHT = Wording(
        "departure_time",
        "Times pass 24:00 on {trips}. Those riders count for the service date, not the next day.",
    )
    OTHER_CLOCK = Wording(
        "departure_time",
        "The fleet's period misses {trips} by exactly a day, so those riders are left out. "
        "Write times after midnight alike in both tables: 25:10 in both, or 01:10 in both.",
    )
    ONE_STOP = Wording("stop", "Only one stop is listed for {trips}. Those counts are left out.")
    VISITED_TWICE = Wording(
        "stop", "A stop is visited twice on {trips}. Each visit has its own place in the matrix."
    )
    RENUMBERED = Wording(
        "stop_sequence",
        "Short turns, branches or skipped stops shift the stop sequence numbers of {trips}. "
        "Stops are matched by name and numbered by their place along the whole route.",
    )
    PART_ROUTE = Wording(
        "stop",
        "Some stops of the route are skipped or not reached on {trips}. "
        "Nobody boards or alights there on those trips.",
    )
    DECIMAL = Wording(
        None,
        "Counts have decimals on {trips}. They are taken for means and used without rounding.",
    )
    BLANK = Wording(
        None, "A count is blank in {rows}. It is imputed from the rest of its trip and its like."
    )
    NEGATIVE = Wording(
        None, "A count is negative in {rows}. It is imputed from the rest of its trip and its like."
    )
    WRAPPED = Wording(
        None,
        "A count is impossibly large in {rows}, as when a counter wraps round to 65535. "
        "It is imputed from the rest of its trip and its like.",
    )
    DEAD = Wording(
        None,
        "The counter was dead (no riders at any stop) on {trips}. "
        "Counts are imputed from trips at about the same time: {riders} in all.",
    )
    EMPTY = Wording(
        None,
        "No riders were counted on {trips}, and trips at about the same time had few or none. "
        "They are taken to have run empty, though a dead counter would look the same.",
    )
    ONE_SIDED = Wording(
        None,
        "Only boardings, or only alightings, were counted on {trips}. The other side is imputed.",
    )
    CARRIED_OVER = Wording(
        None,
        "Riders were aboard before the first stop or after the last on {trips}, as on a loop or "
        "a through-routed bus. Only their ride between those stops is kept.",
    )
    UNBALANCED = Wording(
        None,
        "Boardings and alightings do not balance on {trips}, by {riders} in all. Both are scaled "
        "to their mean, and the bounds are exact for the balanced counts.",
    )
    NEGATIVE_LOAD = Wording(
        None,
        "The load falls below zero on {trips}. The least change that prevents it is made, "
        "and it leaves each trip's total as it was.",
    )


class Ledger:
    """The faults found so far in one frame of counts, whose rows are named by position."""

    def __init__(self, counts: pd.DataFrame) -> None:
        self._counts = counts
        self._rows: dict[Fault, list[Ints]] = defaultdict(list)
        self._riders: dict[Fault, float] = defaultdict(float)

    def note(self, fault: Fault, rows: Ints, riders: float = 0.0) -> None:
        if len(rows):
            self._rows[fault].append(rows)
            self._riders[fault] += riders

    def findings(self) -> list[Finding]:
        """One warning for each kind of fault."""
        return [self._finding(fault) for fault in Fault if fault in self._rows]

    def _finding(self, fault: Fault) -> Finding:
        rows = self._counts.take(np.unique(np.concatenate(self._rows[fault])))
        by_trip = "{trips}" in fault.value.message
        named = rows[_TRIP_KEY].drop_duplicates() if by_trip else rows
        named = named.sort_values([name for name in COUNTS.key if name in named])
        message = fault.value.message.format(
            rows=prose.counted(len(rows), "row"),
            trips=prose.counted(len(named), "trip"),
            riders=prose.counted(round(self._riders[fault], 2), "rider"),
        )
        finding = Finding.of_rows(COUNTS, fault.value.column, Severity.WARNING, message, named)
        return replace(finding, row_count=len(rows))
