"""A sheet's cells into typed columns. Every cell is either understood or refused."""

import datetime as dt
import re
import shlex
import zoneinfo
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from steadyplan.arrays import Bools
from steadyplan.ingest import totals
from steadyplan.ingest.amounts import Amounts
from steadyplan.ingest.evidence import Evidence, Question, Unreadable
from steadyplan.ingest.log import Log, named_rows, quoted, shown
from steadyplan.ingest.sheet import Cells, Sheet
from steadyplan.ingest.spelling import dates, numbers, times, words
from steadyplan.ingest.surveys.marks import Valueless
from steadyplan.mappings import Conventions
from steadyplan.tables import Column, Kind, moments
from steadyplan.tables.parsing import EXPECTED, parse_column
from steadyplan.tables.validity import ALWAYS

_MONTHS = 12
_DAY = 24 * 60
_SERVICE_DAY = 3 * _DAY  # no trip leaves later than this after its service day began
_EARLY = 60  # minutes before its service day in which a bus may open its doors
_NOTHING = re.compile(r"null|\\N|n/?a|none|nan|nil|#n/a|k\.a\.|-+|[–—?]", re.IGNORECASE)
_SCIENTIFIC = re.compile(r"[1-9]([.,][0-9]+)?E\+[0-9]{2}")


@dataclass(frozen=True)
class Field:
    """A file's column, and the declaration that it is read by."""

    column: Column
    cells: Cells
    refuses_blank: bool = False
    as_written: bool = False
    """A mapping converts its figures, so a unit in its heading is not heeded."""


def interpret(
    sheet: Sheet,
    fields: Sequence[Field],
    conventions: Conventions,
    log: Log,
    service_date: str | None = None,
) -> "list[pd.Series[Any]]":
    """Each field's values, indexed by row number, and blank where a fault was logged.

    A timestamp in a time column counts from the midnight of the column ``service_date``.
    """
    fields = [replace(field, cells=_with_blanks(field, conventions)) for field in fields]
    parts = [_halves(field) if field.column.kind is Kind.MOMENT else [field] for field in fields]
    flat = [part for own in parts for part in own]
    read = iter(_Interpreter(sheet, flat, conventions, log).columns(service_date))
    return [next(read) if len(own) == 1 else _as_moments(next(read), next(read)) for own in parts]


def _with_blanks(field: Field, conventions: Conventions) -> Cells:
    cells = field.cells.with_blanks(conventions.blank)
    if field.column.kind in (Kind.DATE, Kind.TIMESTAMP, Kind.MOMENT):
        return cells.with_blanks(set(map(str, filter(dates.is_none, cells.distinct))))
    return cells


def _halves(field: Field) -> list[Field]:
    """A column of moments as one of numbers and one of timestamps, each with the other's blank."""
    cells = field.cells
    # No clock reads 20260302, but one may read 46083, which is that date to a spreadsheet.
    dated = [
        bool(dates.readings(cell)) and (dates.is_compact(cell) or not numbers.read(cell)[0])
        for cell in cells.distinct
    ]

    def half(kind: Kind, wanted: bool, other: object) -> Field:
        own = [c if d == wanted else other for c, d in zip(cells.distinct, dated, strict=True)]
        column, blank = replace(field.column, kind=kind), field.refuses_blank and not wanted
        return replace(
            field, column=column, cells=replace(cells, distinct=own), refuses_blank=blank
        )

    return [half(Kind.MOMENT, False, 0), half(Kind.TIMESTAMP, True, "")]


def _as_moments(plain: "pd.Series[Any]", stamps: "pd.Series[Any]") -> "pd.Series[Any]":
    codes, distinct = pd.factorize(stamps)
    packed = np.array([*map(moments.packed, distinct), np.nan])
    return plain.mask(codes >= 0, packed[codes])


class _Interpreter:
    def __init__(
        self, sheet: Sheet, fields: Sequence[Field], conventions: Conventions, log: Log
    ) -> None:
        self._sheet, self._fields, self._log = sheet, fields, log
        self._zone = zoneinfo.ZoneInfo(conventions.timezone) if conventions.timezone else None
        self._decimal = Question("--decimal", numbers.MARKS, conventions.decimal)
        self._order = Question("--dates", dates.ORDERS, conventions.dates)
        self._clocks = {
            position: [times.reading(cell) for cell in field.cells.distinct]
            for position, field in enumerate(fields)
            if field.column.kind is Kind.TIME
        }
        self._amounts = {
            position: Amounts(field.column, field.cells, as_written=field.as_written)
            for position, field in enumerate(fields)
            if field.column.kind in (Kind.NUMBER, Kind.INTEGER, Kind.MOMENT)
        }
        found = {position: self._gather(position) for position in range(len(fields))}
        self._evidence = {position: evidence for position, evidence in found.items() if evidence}

    def columns(self, service_date: str | None) -> "list[pd.Series[Any]]":
        typed = {
            position: self._typed(field, self._values(position))
            for position, field in enumerate(self._fields)
            if position not in self._clocks
        }
        days = next(
            (v for n, v in typed.items() if self._fields[n].column.name == service_date), None
        )
        typed |= {position: self._times(position, days) for position in self._clocks}
        return [typed[position] for position in range(len(self._fields))]

    def _gather(self, position: int) -> Evidence | None:
        column, cells = self._fields[position].column, self._fields[position].cells
        if amounts := self._amounts.get(position):
            pointed = any(isinstance(cell, str) and "." in cell for cell in cells.distinct)
            # A figure with a currency was written for people, in any country's way.
            custom = "point" if self._sheet.plain and pointed and not amounts.has_currency else None
            return Evidence(self._decimal, cells, amounts.readings, custom)
        if column.kind is Kind.TIME:
            written = [date for date, _ in self._clocks[position]]
        elif column.kind in (Kind.DATE, Kind.TIMESTAMP):
            written = list(cells.distinct)
        else:
            return None
        from_1904 = self._sheet.counts_from_1904
        known = {cell: dates.readings(cell, counts_from_1904=from_1904) for cell in set(written)}
        custom = "dmy" if any(map(dates.is_dotted, known)) else None
        return Evidence(self._order, cells, [known[cell] for cell in written], custom)

    def _values(self, position: int) -> list[object]:
        """Of each distinct cell, in a form that the tables' own parser takes."""
        field = self._fields[position]
        if field.column.kind is Kind.TEXT:
            return self._names(field.cells)
        if field.column.kind is Kind.BOOLEAN:
            return self._flags(field)
        values = self._settled(position)
        if field.column.kind is Kind.DATE:
            self._note_day_numbers(field.cells, values)
            self._refuse_half_converted(self._evidence[position])
            if field.column.name == "valid_from":
                pairs = zip(field.cells.distinct, values, strict=True)
                return [ALWAYS if str(cell).casefold() == "always" else v for cell, v in pairs]
            return values
        if field.column.kind is Kind.TIMESTAMP:
            self._refuse_half_converted(self._evidence[position])
            clocks = (times.reading(cell)[1] or times.Clock(0) for cell in field.cells.distinct)
            return [
                self._moment(True, day, clock) for day, clock in zip(values, clocks, strict=True)
            ]
        return self._amounts[position].converted(values, self._sheet, self._log)

    def _names(self, cells: Cells) -> list[object]:
        texts = [cell for cell in cells.distinct if isinstance(cell, str)]
        if cut := next(filter(_SCIENTIFIC.fullmatch, texts), None):
            self._note(
                cells,
                f"{quoted(cut)} is stored as a name, but looks like a long number that Excel has "
                "cut short. If so, export it again with the column formatted as text.",
            )
        for null in {"NULL", "\\N"}.intersection(texts):
            self._note(cells, f"{null} is stored as a name. For a blank, give {_blank(null)}.")
        return [unguarded(cell) for cell in cells.distinct]

    def _flags(self, field: Field) -> list[object]:
        cells = field.cells
        ticked = [cell for cell in cells.distinct if cell != ""]
        among_ticks = ticked and all(str(cell).casefold() in words.TICKS for cell in ticked)
        if among_ticks and field.column.default and not cells.filled().all():
            self._note(cells, f"beside {quoted(ticked[0])}, a blank was read as false.")
            return [cell != "" for cell in cells.distinct]
        return [words.yes_or_no(cell) for cell in cells.distinct]

    def _note(self, cells: Cells, notice: str) -> None:
        self._log.note(f"{self._sheet.label}, column {cells.heading}: {notice}")

    def _settled(self, position: int) -> list[object]:
        own = self._evidence[position]
        question = own.question
        file = [other for other in self._evidence.values() if other.question is question]
        conventions = own.settled(file)
        values = own.values(conventions)
        place = f"{self._sheet.label}, column {own.cells.heading}"
        if question.stated and question.stated not in own.allowed:
            self._log.note(f"{place}: its cells rule out {question.option} {question.stated}.")
        example = own.open_cell()
        if example is None or own.customary in conventions:
            return values
        if not isinstance(values[example], Unreadable):
            # An option given for one file of a load reaches the others too, so it is shown at work.
            ground = question.option if question.stated in conventions else "the other columns"
            self._log.note(
                f"{place}: {quoted(own.cells.distinct[example])} was read as "
                f"{shown(values[example])}, going by {ground}."
            )
        return values

    def _note_day_numbers(self, cells: Cells, values: list[object]) -> None:
        for cell, value in zip(cells.distinct, values, strict=True):
            if dates.is_day_number(cell):
                self._log.note(
                    f"{self._sheet.label}, column {cells.heading}: numbers were read as Excel's "
                    f"dates, so {quoted(cell)} is {value}."
                )
                return

    def _refuse_half_converted(self, column: Evidence) -> None:
        """Excel, given dates in another country's order, turns those up to the 12th into dates
        with day and month swapped, and leaves the others as text."""
        cells = column.cells
        converted = [cell for cell in cells.distinct if isinstance(cell, dt.date)]
        pairs = zip(cells.distinct, column.readings, strict=True)
        texts = [cell for cell, readings in pairs if 0 < len(readings) < len(dates.ORDERS)]
        swappable = [day for day in converted if day.day != day.month]
        if texts and swappable and all(day.day <= _MONTHS for day in converted):
            self._log.refuse(
                f"{self._sheet.label}, column {cells.heading}: {quoted(texts[0])} is text while "
                f"{swappable[0]:%Y-%m-%d} is a date, so Excel may have swapped day and month in "
                "the dates. Check them, and write all alike."
            )

    def _times(self, position: int, days: "pd.Series[Any] | None") -> "pd.Series[Any]":
        field = self._fields[position]
        pairs = zip(self._clocks[position], self._settled(position), strict=True)
        instants = [self._moment(written != "", day, clock) for (written, clock), day in pairs]
        stamped = np.array([isinstance(moment, dt.datetime) for moment in instants], dtype=bool)
        if days is None:
            undated = Unreadable("has a date. Give the time alone, such as 07:30 or 25:10.")
            return self._typed(
                field, [undated if s else m for s, m in zip(stamped, instants, strict=True)]
            )
        origin = dt.datetime(1970, 1, 1)
        minutes = self._typed(
            field, [m - origin if isinstance(m, dt.datetime) else m for m in instants]
        )
        if not stamped.any():
            return minutes
        in_rows = field.cells.where(stamped)
        midnights = (days - pd.Timestamp(origin).as_unit("s")).dt.total_seconds() / 60
        minutes = minutes.mask(in_rows, ((minutes - midnights) * 60).round() / 60)
        early = in_rows & minutes.between(-_EARLY, 0, inclusive="left").to_numpy()
        if early.any():
            rows = named_rows(self._sheet.rows[early])
            self._note(field.cells, f"just before the service date in {rows}, so read as 00:00.")
            minutes = minutes.mask(early, 0)
        astray = in_rows & ((minutes < 0) | (minutes >= _SERVICE_DAY)).to_numpy()
        why = Unreadable("is not within three days from the start of its service date.")
        self._refuse(field, astray, [why] * len(instants))
        return minutes.mask(astray)

    def _moment(self, dated: bool, day: object, clock: times.Clock | None) -> object:
        """A time since midnight or, of a timestamp, the local date and time."""
        if clock is None or (not dated and clock.offset is not None):
            return Unreadable()
        time = dt.timedelta(seconds=clock.seconds)
        if not dated:
            return time
        if not isinstance(day, dt.date) or not 1 < day.year < dt.MAXYEAR:
            return day if isinstance(day, Unreadable) else Unreadable()
        moment = dt.datetime.combine(day, dt.time()) + time
        if clock.offset is not None and self._zone is not None:
            local = moment.replace(tzinfo=dt.timezone(clock.offset)).astimezone(self._zone)
            return local.replace(tzinfo=None)
        if clock.offset == dt.timedelta(0):
            return Unreadable("is in UTC. Give the local zone, such as --timezone Europe/Zurich.")
        return moment

    def _typed(self, field: Field, values: list[object]) -> "pd.Series[Any]":
        cells = field.cells
        blank = np.array([cell == "" for cell in cells.distinct], dtype=bool)
        unread = np.array([isinstance(value, Unreadable) for value in values], dtype=bool)
        unread |= np.array([isinstance(cell, Valueless) for cell in cells.distinct], dtype=bool)
        plain = pd.Series(values, dtype=object).mask(unread, "")
        typed, refused = parse_column(field.column, plain)
        # A stored NaN is no blank: it is what is left of a calculation that failed.
        faulty = ~blank & (refused.to_numpy() | typed.isna().to_numpy())
        self._refuse(field, cells.where(faulty), values)
        if field.refuses_blank:
            why = f"it is blank, and every row needs its {field.column.name}."
            rows = self._sheet.rows[cells.where(blank)]
            self._log.refuse_rows(self._sheet.label, rows, why, cells.heading)
        return typed.take(cells.codes).set_axis(pd.Index(self._sheet.rows, copy=False))

    def _refuse(self, field: Field, faulty: Bools, values: Sequence[object]) -> None:
        codes = field.cells.codes[faulty]

        def why(position: int) -> str:
            cell, value = field.cells.distinct[codes[position]], values[codes[position]]
            if isinstance(cell, Valueless):
                return cell.cause
            cause = value.why if isinstance(value, Unreadable) else ""
            if not cause and _NOTHING.fullmatch(str(cell)):
                hint = f"If it stands for a blank, give {_blank(str(cell))}."
                cause = f"is not {EXPECTED[field.column.kind]}. {hint}"
            return f"{quoted(cell)} {cause or f'is not {EXPECTED[field.column.kind]}.'}"

        self._log.refuse_rows(self._sheet.label, self._sheet.rows[faulty], why, field.cells.heading)


def unguarded(cell: object) -> object:
    """A name. An apostrophe keeps it from passing for a formula or a total, and is dropped."""
    guarded = isinstance(cell, str) and cell.startswith("'")
    if guarded and (words.FORMULA.match(str(cell)) or totals.is_label(str(cell).lstrip("'"))):
        return str(cell)[1:]
    return words.name(cell)


def _blank(text: str) -> str:
    return f"--blank{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"
