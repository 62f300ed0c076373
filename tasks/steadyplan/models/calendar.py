"""Weekends, holidays, maintenance and shifts: one declaration and one reading for every model."""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.tables import Column, Finding, InputTable, Kind, Severity

DAY = 1440.0
"""In minutes."""
_ONE_DAY = dt.timedelta(1)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def declared(unit: str, resource: str, *, hours: bool = False) -> InputTable:
    """The table ``<unit>_calendar``. ``resource`` is the model's word for one."""
    times = (
        Column("start_time", Kind.TIME, "When the row starts to hold each day.", blank="00:00"),
        Column("end_time", Kind.TIME, "When it ends: next day, if not later.", blank="24:00"),
    )
    return InputTable(
        f"{unit}_calendar",
        "Closed and reduced time. Time that no row covers has share 1. A row with dates beats one "
        "without, then one that names the resource, then one with hours; among equals the least "
        "share holds.",
        (
            Column(unit, Kind.TEXT, f"The {unit}.", required=True),
            Column("entry", Kind.TEXT, "A name for the row, such as `Easter`.", required=True),
            Column("resource", Kind.TEXT, f"The {resource} that it is about.", blank="all"),
            Column("weekdays", Kind.TEXT, "Such as `sat sun` or `mon-fri`.", blank="all"),
            Column("first_day", Kind.DATE, "The first day that it covers.", blank="open"),
            Column("last_day", Kind.DATE, "The last day that it covers.", blank="open"),
            *(times if hours else ()),
            Column(
                "share", Kind.NUMBER, "Of normal capacity; 0 is closed.", required=True, at_least=0
            ),
        ),
        key=(unit, "entry"),
        ordered=(("first_day", "last_day"),),
    )


@dataclass(frozen=True)
class Entry:
    """A row of a calendar."""

    name: str
    share: float
    resource: str | None = None
    weekdays: frozenset[int] = frozenset(range(7))
    """Monday is 0."""
    first_day: dt.date | None = None
    last_day: dt.date | None = None
    hours: tuple[float, float] | None = None
    """Minutes since midnight. A night shift ends past 1,440, and belongs to the day it starts."""

    @property
    def dated(self) -> bool:
        return self.first_day is not None or self.last_day is not None

    @property
    def rank(self) -> tuple[bool, bool, bool, float]:
        return self.dated, self.resource is not None, self.hours is not None, -self.share

    def spans(self, day: dt.date) -> Iterator[tuple[float, float]]:
        """The minutes of ``day`` that it covers."""
        start, end = self.hours or (0.0, DAY)
        for since in range(int(np.ceil(end / DAY))):
            began = day - since * _ONE_DAY
            within = (self.first_day or began) <= began <= (self.last_day or began)
            if within and began.weekday() in self.weekdays and start - since * DAY < DAY:
                yield max(0.0, start - since * DAY), min(DAY, end - since * DAY)


@dataclass(frozen=True)
class Stretch:
    """Minutes of one day, and the row that rules them."""

    start: float
    end: float
    entry: Entry | None

    @property
    def share(self) -> float:
        return 1.0 if self.entry is None else self.entry.share


@dataclass(frozen=True)
class Calendar:
    entries: tuple[Entry, ...] = ()

    @classmethod
    def read(cls, rows: pd.DataFrame) -> Self:
        """Of one unit, from rows in which ``faults`` finds no error."""
        return cls(tuple(_entry(row) for row in rows.to_dict("records")))

    @cached_property
    def undated(self) -> "Calendar":
        """The normal week."""
        return Calendar(tuple(entry for entry in self.entries if not entry.dated))

    def stretches(self, day: dt.date, resource: str | None = None) -> list[Stretch]:
        """The whole of ``day``, in order."""
        own = (entry for entry in self.entries if entry.resource in (None, resource))
        spans = [(entry, *span) for entry in own for span in entry.spans(day)]
        marks = sorted({0.0, DAY, *(mark for _, *span in spans for mark in span)})
        ruled = []
        for start, end in pairwise(marks):
            covering = (entry for entry, since, until in spans if since <= start < until)
            ruled.append(Stretch(start, end, max(covering, key=lambda e: e.rank, default=None)))
        return ruled

    def share(self, day: dt.date, resource: str | None = None) -> float:
        """Of normal capacity, over the whole day."""
        return sum(s.share * ((s.end - s.start) / DAY) for s in self.stretches(day, resource))

    def shares(self, first: dt.date, days: int, resources: Sequence[str]) -> Floats:
        """[day, resource]"""
        named = {entry.resource for entry in self.entries}
        kinds = [resource if resource in named else None for resource in resources]
        dates = [first + number * _ONE_DAY for number in range(days)]
        by_kind = {kind: [self.share(day, kind) for day in dates] for kind in set(kinds)}
        return np.array([by_kind[kind] for kind in kinds]).reshape(len(kinds), days).T

    def holidays(self, first: dt.date, end: dt.date) -> int:
        """The days from ``first`` until before ``end`` that a row with dates closes for all."""
        days = (first + number * _ONE_DAY for number in range((end - first).days))
        return sum(
            all(s.entry is not None and s.entry.dated and not s.share for s in self.stretches(day))
            for day in days
        )

    def opens(self, since: dt.date, resource: str | None = None) -> bool:
        """Whether there is open time on that day or any later one."""
        # The week repeats itself from one dated row's end to the next.
        ends = (day for e in self.entries for day in (e.first_day, e.last_day) if day is not None)
        starts = {since, *(day for day in ends if since < day < dt.date.max - 10 * _ONE_DAY)}
        days = (start + number * _ONE_DAY for start in starts for number in range(10))
        return any(self.share(day, resource) > 0 for day in days)


def faults(
    table: InputTable,
    rows: pd.DataFrame,
    today: dt.date,
    resources: Collection[str],
    needed: Collection[str] = (),
) -> list[Finding]:
    """Of one unit's rows. Some of its ``resources`` must open again, and each ``needed`` one."""

    def error(column: str, message: str, which: "pd.Series[bool]") -> list[Finding]:
        found = Finding.of_rows(table, column, Severity.ERROR, message, rows[which])
        return [found] if which.any() else []

    if rows.empty:
        return []
    known = prose.listed(sorted(resources), most=10)
    unknown = rows["resource"].notna() & ~rows["resource"].isin(list(resources))
    unread = rows["weekdays"].map(lambda text: not _weekdays(text)).astype(bool)
    if wrong := [
        *error("resource", f"There is no such resource. The resources are {known}.", unknown),
        *error("weekdays", "Write weekdays as in 'sat sun' or 'mon-fri'.", unread),
    ]:
        return wrong
    calendar = Calendar.read(rows)
    closed = [name for name in resources if not calendar.opens(today, name)]
    everything = len(closed) == len(resources) and (bool(closed) or not calendar.opens(today))
    if not everything and not (closed := [name for name in closed if name in needed]):
        return []
    what = "everything" if everything else prose.listed(sorted(closed))
    message = (
        f"The calendar closes {what} on every day from {today} on, so no work can be planned. "
        "Give the row weekdays, hours or a last_day."
    )
    about = rows["resource"].isna() | rows["resource"].isin(closed)
    return error("share", message, (rows["share"] == 0) & about)


def _entry(row: dict[Any, Any]) -> Entry:
    cells = {name: cell for name, cell in row.items() if pd.notna(cell)}
    first, last = (cells[end].date() if end in cells else None for end in ("first_day", "last_day"))
    hours = None
    if cells.keys() & {"start_time", "end_time"}:
        start, end = cells.get("start_time", 0.0), cells.get("end_time", DAY)
        hours = start, end if end > start else end + DAY
    weekdays = _weekdays(cells.get("weekdays"))
    return Entry(row["entry"], row["share"], cells.get("resource"), weekdays, first, last, hours)


def _weekdays(text: object) -> frozenset[int]:
    """Empty if the text cannot be read."""
    if not isinstance(text, str):
        return frozenset(range(7))
    days: set[int] = set()
    for part in re.split(r"[\s,;/+&]+", re.sub(r"\s*[-–]\s*|\s+to\s+", "-", text.lower().strip())):
        ends = [
            [number for number, name in enumerate(_WEEKDAYS) if name.startswith(word.rstrip("."))]
            for word in part.split("-")
        ]
        if len(ends) > 2 or any(len(matches) != 1 for matches in ends):
            return frozenset()
        (first,), (last,) = ends[0], ends[-1]
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return frozenset(days)
