"""Between dates and a schedule's own time, which counts minutes or days from a zero."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from steadyplan import prose
from steadyplan.stability.inputs import Move
from steadyplan.tables import Finding, InputTable, Kind, Severity, Tables
from steadyplan.tables.moments import unpacked

MINUTE, DAY = dt.timedelta(minutes=1), dt.timedelta(days=1)

_ENDS = ("due", "horizon")
"""In these columns a date alone means the end of that day; in the others, its start."""
_LAST_YEAR = 2261
"""That a frame's timestamps can hold."""


@dataclass(frozen=True)
class Clock:
    zero: dt.datetime | None = None
    """None for a unit that has no dates."""
    unit: dt.timedelta = MINUTE

    @classmethod
    def of(cls, cell: Any, unit: dt.timedelta = MINUTE) -> Self:
        """From a date or a timestamp in a frame, which may be blank."""
        return cls(None if pd.isna(cell) else pd.Timestamp(cell).to_pydatetime(), unit)

    def time(self, moment: dt.date) -> float:
        """Of a timestamp, or of the start of a date."""
        assert self.zero is not None
        if not isinstance(moment, dt.datetime):
            moment = dt.datetime.combine(moment, dt.time())
        return (moment - self.zero) / self.unit

    def moment(self, time: float) -> dt.datetime | None:
        """To the second. None without a zero, and for a time that is blank or centuries away."""
        if self.zero is None or not abs(time) < self.time(dt.date(_LAST_YEAR, 1, 1)):
            return None
        return self.zero + dt.timedelta(seconds=round(time * self.unit.total_seconds()))

    def spoken(self, time: float) -> str:
        """``Mon 2 Mar 2026 08:00``, or without a zero ``minute 480`` or ``day 3``."""
        if (moment := self.moment(time)) is None:
            return f"{'day' if self.unit == DAY else 'minute'} {prose.number(time)}"
        hour = "" if self.unit == DAY and moment.time() == dt.time() else f" {moment:%H:%M}"
        return f"{moment:%a} {moment.day} {moment:%b %Y}{hour}"

    def at(self, time: float, *, ending: bool = False) -> str:
        """``on Mon 2 Mar 2026 08:00``, ``at minute 480``. Where time counts days, work that is
        ``ending`` at midnight does so ``at the end of`` the day before."""
        if (moment := self.moment(time)) is None:
            return f"at {'time' if self.unit == DAY else 'minute'} {prose.number(time)}"
        if ending and self.unit == DAY and moment.time() == dt.time():
            return f"at the end of {self.spoken(time - 1)}"
        return f"on {self.spoken(time)}"

    def restated(self, move: Move) -> Move:
        """A move of a moment, in dates if there are any."""
        if self.zero is None or move.after is None:
            return move
        how = "is" if move.before is None else f"moved from {self.spoken(move.before)} to"
        return replace(move, words=f"{move.input} {how} {self.spoken(move.after)}")

    def stamped(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A schedule's rows, with ``start_at`` and ``finish_at``."""
        stamps = {
            f"{end}_at": pd.to_datetime(pd.Series(list(map(self.moment, rows[end])), rows.index))
            for end in ("start", "finish")
        }
        return rows.assign(**stamps)

    def read(self, tables: Tables, declared: Iterable[InputTable]) -> Tables:
        """With every moment as a time. ``findings`` must have found no error."""
        timed = dict(tables)
        for table, name in _moment_columns(declared):
            timed[table.name] = timed[table.name].assign(
                **{name: self._times(tables[table.name][name], name)}
            )
        return timed

    def findings(
        self, tables: Tables, declared: Iterable[InputTable], zero_column: str
    ) -> Iterator[Finding]:
        """Dates that have no place on this clock. ``zero_column`` is such as ``shops.start``."""
        for table, name in _moment_columns(declared):
            rows = tables[table.name]
            if self.zero is None:
                wrong = rows[name].map(unpacked).notna()
                message = (
                    f"A date or timestamp needs {zero_column}, which says when the clock's zero "
                    "is. Fill that in, or give a number here."
                )
            else:
                wrong = (self._times(rows[name], name) < 0) & (table.column(name).at_least == 0)
                message = f"This lies before {zero_column}, the clock's zero. Make that earlier."
            if wrong.any():
                yield Finding.of_rows(table, name, Severity.ERROR, message, rows[wrong])

    def _times(self, cells: "pd.Series[float]", name: str) -> "pd.Series[float]":
        def time(cell: float) -> float:
            if (moment := unpacked(cell)) is None:
                return cell
            whole_day = name in _ENDS and moment.time() == dt.time()
            counted = self.time(moment) + whole_day * (DAY / self.unit)
            # What was released before the clock began is simply released.
            return max(0.0, counted) if name == "release" else counted

        return cells.map(time).astype(float)


def _moment_columns(declared: Iterable[InputTable]) -> Iterator[tuple[InputTable, str]]:
    for table in declared:
        yield from ((table, column.name) for column in table.columns if column.kind is Kind.MOMENT)
