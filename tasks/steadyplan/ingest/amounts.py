"""A column of numbers and its units: those of its heading, and those beside its figures."""

import datetime as dt
import math
import re
from dataclasses import replace
from fractions import Fraction

from steadyplan.ingest.evidence import Readings, Unreadable
from steadyplan.ingest.log import Log, quoted, shown
from steadyplan.ingest.sheet import Cells, Sheet
from steadyplan.ingest.spelling import numbers, times, units
from steadyplan.ingest.spelling.units import Unit
from steadyplan.tables import Column, Kind

_HOUR = 3600
_SECONDS = units.named("seconds")
_TIME_IN_NAME = re.compile(r"(?:^|_)(minutes|hours|days)$")
_TIME_IN_DOC = re.compile(r"(?:\w+-)?(minutes|hours|days)\b", re.IGNORECASE)
_SPAN = re.compile(r"(?:_per_|\ba |\b(?:for|in) the )(hour|day|period)\b")
_FACTOR = "A mapping's factor can convert it."
_ACCOUNTING = re.compile(r"\(.+\)")


class Amounts:
    """Figures are brought to the column's own unit where that is certain, or else refused.

    With ``as_written``, a mapping converts them itself, and the heading's unit is not heeded.
    """

    def __init__(self, column: Column, cells: Cells, *, as_written: bool = False) -> None:
        self._column, self._cells = column, cells
        spelled = _TIME_IN_NAME.search(column.name) or _TIME_IN_DOC.match(column.doc)
        self._time = units.named(spelled[1]) if spelled else None
        self._heading = None if as_written else units.in_heading(cells.heading)[1]
        read = [self._duration(cell) or numbers.read(cell) for cell in cells.distinct]
        self.readings: list[Readings] = [figures for figures, _ in read]
        self._units = [unit for _, unit in read]
        if "-" in cells.distinct and self._is_accounting():
            self.readings[cells.distinct.index("-")] = dict.fromkeys(numbers.MARKS, 0.0)

    @property
    def has_currency(self) -> bool:
        return any(unit and unit.kind == "currency" for unit in self._units)

    def converted(self, values: list[object], sheet: Sheet, log: Log) -> list[object]:
        """``values`` are the settled ``readings``."""
        stated = [unit for unit in (self._heading, *dict.fromkeys(self._units)) if unit]
        if not stated:
            return values
        place = f"{sheet.label}, column {self._cells.heading}"
        if self._heading and (why := self._misfit(self._heading) or self._doubt(values)):
            log.refuse(f"{place}: the heading {why}")
            return values
        fixed = [unit for unit in stated if not self._converts(unit)]
        # Of $ and then CAD, the narrower one is what the others must agree with.
        alike = (unit for unit in fixed if unit.names & fixed[0].names)
        common = min(alike, key=lambda unit: len(unit.names), default=None)
        results = [self._converted(n, value, common) for n, value in enumerate(values)]
        if common and common.kind == "currency":
            log.currencies.setdefault(common.names, f"{common} in {place}")
        meaning = f"{self._column.name}: {self._column.doc}"
        if common and (common.kind != "currency" or common.per):
            log.note(
                f"{place}: the figures are stored as they stand, whatever their unit. {meaning}"
            )
        elif per := next((unit.per for unit in stated if unit.per), None):
            log.note(f"{place}: the figures are per {per}, and that is not converted. {meaning}")
        for cell, unit, value, result in zip(
            self._cells.distinct, self._units, values, results, strict=True
        ):
            if unit is None and isinstance(result, float) and result != value:
                log.note(f"{place}: {quoted(cell)} was read as {shown(result)}, by the heading.")
                break
        return results

    def _duration(self, cell: object) -> tuple[dict[str, object], Unit | None] | None:
        """Of a cell such as 1:30:00. Among minutes, 1:30 may be either of two things."""
        if self._time is None or self._time.size > _HOUR:
            return None
        if isinstance(cell, dt.timedelta):
            return dict.fromkeys(numbers.MARKS, cell.total_seconds()), _SECONDS
        in_hours = (self._heading or self._time).size == _HOUR
        if isinstance(cell, str) and cell.count(":") < (1 if in_hours else 2):
            return None
        date, clock = times.reading(cell)
        if date or clock is None:
            return None
        return dict.fromkeys(numbers.MARKS, float(clock.seconds)), _SECONDS

    def _is_accounting(self) -> bool:
        """There, a lone dash is zero. Elsewhere it may as well be a blank."""
        return self.has_currency or any(_ACCOUNTING.match(str(c)) for c in self._cells.distinct)

    def _converts(self, unit: Unit) -> bool:
        return unit.kind in ("share", "multiple") or (unit.kind == "time" and bool(self._time))

    def _misfit(self, unit: Unit) -> str:
        column, own = self._column, self._time
        if span := self._other_span(unit):
            return f"is per {unit.per}, and {column.name} is per {span}. {_FACTOR}"
        if unit.kind == "share":
            said = re.search(r"\bshare\b|_rate$", f"{column.doc} {column.name}", re.IGNORECASE)
            if (said and column.kind is Kind.NUMBER) or column.at_most == 1:
                return ""
            return f"is not a number but a percentage, and {column.name} is not a share."
        if own is None:
            short = unit.kind == "time" and not unit.names & {"minutes", "days"}
            if short and column.kind is Kind.MOMENT:
                return f"is in {unit}, and {column.name} counts in the time of the durations."
            return ""
        # How many working hours make a day is not known here.
        convertible = unit.kind == "time" and max(unit.size, own.size) <= _HOUR
        if convertible or unit.names == own.names:
            return ""
        return f"is in {unit}, and {column.name} is in {own}. {_FACTOR}"

    def _other_span(self, unit: Unit) -> str:
        """The time that the column's figures are for, if the unit is surely per another."""
        per = units.named(unit.per)
        span = _SPAN.search(f"{self._column.name} {self._column.doc}")
        if span is None or per is None or per.kind != "time":
            return ""
        own = units.named(span[1])
        differs = per.size != own.size if own else per.size <= _HOUR  # no period is that short
        return span[1] if differs else ""

    def _doubt(self, values: list[object]) -> str:
        """Of a share that is usually near 1, 0.85 under a heading in % is hardly 0.85%."""
        assert self._heading is not None
        pairs = zip(values, self._units, strict=True)
        top = max((v for v, unit in pairs if isinstance(v, float) and not unit), default=0)
        if self._heading.kind == "share" and self._column.default == 1 and 0 < top <= 1:
            return f"is in {self._heading}, yet no figure is above 1. Write 85, 85% or no unit."
        return ""

    def _converted(self, position: int, value: object, common: Unit | None) -> object:
        own, heading = self._units[position], self._heading
        unit = own or heading
        if unit is None or isinstance(value, Unreadable) or not math.isfinite(float(str(value))):
            return value
        if unit.kind == "share" and isinstance(self._cells.distinct[position], numbers.Styled):
            if own is not None:
                return value
        elif own and (why := self._misfit(own)):
            return Unreadable(why)
        if common and not self._converts(unit) and not unit.names & common.names:
            other = "currency" if unit.kind == common.kind == "currency" else "unit"
            return Unreadable(f"is in another {other} than this column's {common}.")
        if unit.kind == "time":
            unit = replace(unit, size=unit.size / (self._time or unit).size)
        elif unit.size == 1 and heading and heading.kind not in ("time", "share"):
            unit = heading  # €12 under "Cost (k€)"
        return value if unit.size == 1 else float(Fraction(str(value)) * unit.size)
