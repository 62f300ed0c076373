"""A file's table before its cells are understood, whatever the format that it came in."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from steadyplan import prose
from steadyplan.arrays import Bools, Ints
from steadyplan.errors import RefusedInputError
from steadyplan.ingest import limits
from steadyplan.ingest.log import Log, named_rows, quoted, shown
from steadyplan.ingest.names import folded, without_unit
from steadyplan.ingest.spelling import units

Row = Sequence[object]

HEADER_WITHIN = 50
"""Rows in which the header is looked for."""
_LONGEST_HEADING = 200
_CHUNK = 500  # rows that are turned into columns at a time; few enough to stay in the cache
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"


@dataclass(frozen=True)
class Cells:
    """One column. Long tables repeat few values, so each distinct one is kept, and read, once."""

    heading: str
    distinct: Sequence[object]
    """Trimmed. A blank is the empty text."""
    codes: NDArray[np.int32]
    """For each row, a position in ``distinct``."""

    def where(self, chosen: Sequence[bool] | Bools) -> Bools:
        """The rows that hold one of the ``chosen`` distinct values."""
        return np.asarray(chosen, dtype=bool)[self.codes]

    def filled(self) -> Bools:
        return self.where([cell != "" for cell in self.distinct])

    def with_blanks(self, spellings: Collection[str]) -> Self:
        """With those texts taken for blanks."""
        if not spellings:
            return self
        return replace(self, distinct=["" if shown(c) in spellings else c for c in self.distinct])

    def only(self, kept: Bools) -> Self:
        """Values that only the other rows had are forgotten, lest they count as evidence."""
        codes = self.codes[kept]
        used = np.bincount(codes, minlength=len(self.distinct)) > 0
        renumbered = (np.cumsum(used, dtype=np.int32) - 1)[codes]
        distinct = list(itertools.compress(self.distinct, used))
        return replace(self, distinct=distinct, codes=renumbered)


@dataclass(frozen=True)
class Sheet:
    label: str
    columns: tuple[Cells, ...]
    rows: Ints
    """The number under which the user sees each row."""
    plain: bool = False
    """In a format where a decimal point goes without saying."""
    counts_from_1904: bool = False
    """Of a workbook whose day numbers start there, and not in 1900."""

    def only(self, kept: Bools) -> Self:
        if kept.all():
            return self
        columns = tuple(cells.only(kept) for cells in self.columns)
        return replace(self, columns=columns, rows=self.rows[kept])

    def with_constant(self, heading: str, cell: object) -> Self:
        added = Cells(heading, [cell], np.zeros(len(self.rows), dtype=np.int32))
        return replace(self, columns=(*self.columns, added))

    def find(self, heading: str) -> Cells | None:
        """The column of that name, or else of that name and a unit."""
        wanted = folded(heading)
        matches = [cells for cells in self.columns if folded(cells.heading) == wanted] or [
            cells for cells in self.columns if wanted in without_unit(cells.heading)
        ]
        if len(matches) > 1:
            fault = f"{self.label}: the header has the column {heading} {len(matches)} times."
            raise RefusedInputError([f"{fault} Keep one."])
        return matches[0] if matches else None


def trimmed(cell: object) -> object:
    return cell.strip().strip(_INVISIBLE).strip() if isinstance(cell, str) else cell


def likeness(row: Row, expected: Collection[str]) -> int:
    """How many of the expected headings the row has."""
    headings = [shown(trimmed(cell))[:_LONGEST_HEADING] for cell in row[: limits.COLUMNS]]
    found = {name for heading in headings for name in (folded(heading), *without_unit(heading))}
    return len(found & set(map(folded, expected)))


def tabulate(
    label: str,
    rows: Iterator[Row],
    expected: Collection[str],
    log: Log,
    *,
    pad: bool = False,
    count: int = 0,
) -> Sheet:
    """The rows under the header. With ``pad``, a short row ends in blanks and is no fault.

    Given the ``count`` of all the ``rows``, too many are refused before they are read.
    """
    top = list(itertools.islice(rows, HEADER_WITHIN))
    position = _header_position(label, top, expected)
    limits.check_rows(label, count - position - 1)
    if titles := [number for number, row in enumerate(top[:position], 1) if _width(row)]:
        log.note(f"{label}: skipped {named_rows(titles)}, above the header.")
    header = [shown(trimmed(cell)) for cell in top[position]]
    limits.check_columns(label, len(header))
    if under := _units_in(top[position + 1 : position + 2], len(header)):
        header = [f"{h} ({unit})" if unit else h for h, unit in zip(header, under, strict=True)]
        top[position + 1] = []
    body = _Body(header, pad)
    below = itertools.chain(top[position + 1 :], rows)
    while chunk := list(itertools.islice(below, _CHUNK)):
        body.add(chunk)
        limits.check_rows(label, body.count)
    numbers = np.arange(body.count, dtype=np.int64) + position + 2
    sheet = Sheet(label, body.columns(), numbers)
    return without_filler(sheet.only(body.report_ragged(sheet, log)), log)


def without_filler(sheet: Sheet, log: Log) -> Sheet:
    """Without blank rows, blank unnamed columns, and the header where it comes again."""
    columns = tuple(c for c in sheet.columns if c.heading or c.filled().any())
    filled = np.zeros(len(sheet.rows), dtype=bool)
    echoes = np.full(len(sheet.rows), len(columns) > 1)
    for cells in columns:
        filled |= cells.filled()
        echoes &= cells.where([cell == cells.heading for cell in cells.distinct])
    if echoes.any():
        log.note(f"{sheet.label}: skipped the repeated header in {named_rows(sheet.rows[echoes])}.")
    return replace(sheet, columns=columns).only(filled & ~echoes)


def _header_position(label: str, top: list[Row], expected: Collection[str]) -> int:
    scores = [likeness(row, expected) for row in top]
    if best := max(scores, default=0):
        # The first that comes close, so that no data above a better second header is lost.
        return next(position for position, score in enumerate(scores) if 2 * score > best)
    first = next((row for row in top if _width(row)), None)
    if first is None:
        raise RefusedInputError([f"{label} is empty: it has not even a header."])
    begins = quoted(", ".join(map(str, first[: _width(first)])))
    wanted = prose.listed(list(expected), most=12)
    raise RefusedInputError(
        [f"{label} has no header: no row near its top names any of {wanted}. It begins {begins}."]
    )


def _units_in(rows: list[Row], width: int) -> list[str]:
    """The cells of a row under the header, if its first is blank and the others are units."""
    cells = [shown(trimmed(cell)).strip("()[]") for row in rows for cell in row[: limits.COLUMNS]]
    filled = [cell for cell in cells if cell]
    known = (cell == "-" or (cell != "000" and units.named(cell)) for cell in filled)
    only_units = filled and not cells[0] and all(known)
    return [cell.strip("-") for cell in cells] if only_units and len(cells) == width else []


def _width(row: Row) -> int:
    """Up to the last filled cell."""
    return next((n for n in range(len(row), 0, -1) if trimmed(row[n - 1]) != ""), 0)


class _Body:
    """Collects rows as columns of codes."""

    def __init__(self, header: list[str], pad: bool) -> None:
        self._header, self._named, self._pad = header, _width(header), pad
        self._known: list[dict[object, int]] = [
            defaultdict(itertools.count().__next__) for _ in header
        ]
        self._codes = [array("i") for _ in header]
        self._lengths = array("i")
        self._overflowing = array("i")

    @property
    def count(self) -> int:
        return len(self._lengths)

    def add(self, chunk: list[Row]) -> None:
        lengths, size = list(map(len, chunk)), len(self._header)
        for position, length in enumerate(lengths):
            if length != size:
                row = chunk[position]
                if length > size and _width(row) > size:
                    self._overflowing.append(self.count + position)
                chunk[position] = [*row[:size], *[""] * (size - length)]
        self._lengths.extend(lengths)
        columns = zip(*chunk, strict=True)
        for known, codes, cells in zip(self._known, self._codes, columns, strict=True):
            codes.extend(map(known.__getitem__, cells))

    def columns(self) -> tuple[Cells, ...]:
        return tuple(
            Cells(heading, list(map(trimmed, known)), np.asarray(codes, dtype=np.int32))
            for heading, known, codes in zip(self._header, self._known, self._codes, strict=True)
        )

    def report_ragged(self, sheet: Sheet, log: Log) -> Bools:
        """Refuses the rows whose cells cannot be matched to the header, and returns the others."""
        lengths, size = np.asarray(self._lengths), len(self._header)
        filled = np.logical_or.reduce([cells.filled() for cells in sheet.columns])
        short, long = filled & (lengths < self._named), filled & (lengths > size)
        # Blank cells past the header are harmless if all rows have them. In only some rows, they
        # are what a stray separator leaves when it pushes a blank last cell out.
        if len(np.unique(lengths[filled])) == 1 or self._pad:
            long[:] = False
        long[np.asarray(self._overflowing)] = True
        if self._pad and short.any():
            rows = named_rows(sheet.rows[short])
            log.note(f"{sheet.label}: the cells missing at the end of {rows} were read as blank.")
        ragged = long if self._pad else long | short
        found = lengths[ragged]

        def why(position: int) -> str:
            length = int(found[position])
            hint = "Quote any cell that holds the separator." if length > size else "Is it cut off?"
            return f"it has {prose.counted(length, 'cell')}, and the header has {size}. {hint}"

        log.refuse_rows(sheet.label, sheet.rows[ragged], why)
        return np.asarray(~ragged)
