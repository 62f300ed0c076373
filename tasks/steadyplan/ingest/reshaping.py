"""A mapping's work on a sheet's cells, before they are understood."""

import datetime as dt
import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.ingest import limits, names, totals
from steadyplan.ingest.log import Log, quoted, shown
from steadyplan.ingest.sheet import Cells, Sheet
from steadyplan.ingest.spelling import dates
from steadyplan.mappings import Unpivot

_PARTS_OF_A_DATE = (
    re.compile(r"y|yy|yyyy|yr|.*year|jahr|année|год"),
    re.compile(r"m|mm|mo|mon|.*month|monat|mois|месяц"),
    re.compile(r"d|dd|dy|.*day|tag|jour|день"),
)
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
_FIGURE = re.compile(r"[0-9]{1,7}([.,][0-9]+)?")
_LATEST_HHMM, _FIRST_BUS_HHMMSS, _TWO_DAYS = 48_00, 4_00_00, 2 * 86_400


def unpivoted(sheet: Sheet, unpivot: Unpivot, used: Collection[str], log: Log) -> Sheet:
    """A row for each filled cell under the headings that are not ``used``."""
    taken = [sheet.find(heading) for heading in (*used, *unpivot.skip)]
    kept = [cells for cells in sheet.columns if any(cells is other for other in taken)]
    across = []
    for cells in (cells for cells in sheet.columns if not any(cells is other for other in kept)):
        if names.is_remark(cells.heading) or totals.is_total(cells.heading):
            log.note(f"{sheet.label}: skipped the column {quoted(cells.heading)}.")
        else:
            across.append(cells)
    if not across:
        log.refuse(f"{sheet.label} has no columns left for its mapping to unpivot.")
    filled = np.array([cells.filled() for cells in across], dtype=bool)
    rows, columns = np.nonzero(filled.reshape(len(across), len(sheet.rows)).T)
    limits.check_rows(f"Unpivoted, {sheet.label}", len(rows))
    offsets = np.cumsum([0, *(len(cells.distinct) for cells in across)])
    codes = np.array([cells.codes for cells in across]).reshape(len(across), len(sheet.rows))
    distinct = list(itertools.chain.from_iterable(cells.distinct for cells in across))
    long = (
        *(replace(cells, codes=cells.codes[rows]) for cells in kept),
        Cells(unpivot.headings, [cells.heading for cells in across], columns.astype(np.int32)),
        Cells(unpivot.cells, distinct, (codes[columns, rows] + offsets[columns]).astype(np.int32)),
    )
    every = np.ones(len(rows), dtype=bool)
    return replace(sheet, columns=tuple(c.only(every) for c in long), rows=sheet.rows[rows])


def joined(parts: Sequence[Cells], gap: str) -> Cells:
    """Each row's cells as one text."""
    combinations = pd.MultiIndex.from_arrays([cells.codes for cells in parts])
    codes, distinct = pd.factorize(combinations)
    width = 2 if gap == ":" else 0
    texts = (
        [shown(cells.distinct[code]) for cells, code in zip(parts, own, strict=True)]
        for own in distinct
    )
    whole = [gap.join(text.zfill(width) for text in own if text) for own in texts]
    return Cells(" and ".join(cells.heading for cells in parts), whole, codes.astype(np.int32))


def as_one_date(parts: Sequence[Cells]) -> Cells | None:
    """If they are a day, a month and a year, and not three dates. Headings may give the order."""
    if len(parts) != len(_PARTS_OF_A_DATE):
        return None
    if any(dates.readings(cell) for cells in parts for cell in cells.distinct):
        return None
    named = [[c for c in parts if p.fullmatch(names.folded(c.heading))] for p in _PARTS_OF_A_DATE]
    if any(len(found) != 1 for found in named):
        return joined(parts, "/")
    (year,), (month,), (day,) = named
    years = [dates.full_year(shown(cell)) for cell in year.distinct]
    return joined([replace(year, distinct=years), month, day], "-")


def as_times(sheet: Sheet, cells: Cells, clock: str | None, log: Log) -> Cells:
    """With its bare numbers as times since midnight."""
    figures = {
        cell: float(shown(cell).replace(",", "."))
        for cell in cells.distinct
        if _FIGURE.fullmatch(shown(cell))
    }
    if figures and clock is None:
        place, example = f"{sheet.label}, column {cells.heading}", quoted(next(iter(figures)))
        if _must_be_seconds(figures):
            log.note(
                f"{place}: numbers such as {example} were read as seconds since midnight. "
                'If they are not, say so in the mapping, as with clock = "hhmmss".'
            )
        else:
            choices = prose.listed([*_SECONDS, "hhmm", "hhmmss"], most=6)
            log.refuse(
                f"{place}: {example} is a bare number. Say in the mapping what it counts since "
                f'midnight, as with clock = "seconds". The choices are {choices}.'
            )
    times = {cell: _time(figure, clock or "seconds") for cell, figure in figures.items()}
    return replace(
        cells, distinct=[c if times.get(c) is None else times[c] for c in cells.distinct]
    )


def _must_be_seconds(figures: dict[object, float]) -> bool:
    """They are too large for minutes or for 0730, and are no day's service as 073000."""
    latest = max(figures.values())
    if any(re.match("0[0-9]", shown(cell)) for cell in figures):
        return False
    as_digits = all(_time(figure, "hhmmss") is not None for figure in figures.values())
    return _LATEST_HHMM < latest < _TWO_DAYS and not (as_digits and latest >= _FIRST_BUS_HHMMSS)


def _time(figure: float, clock: str) -> dt.timedelta | None:
    if clock in _SECONDS:
        return dt.timedelta(seconds=figure * _SECONDS[clock])
    rest, seconds = divmod(figure, 100) if clock == "hhmmss" else (figure, 0.0)
    hours, minutes = divmod(rest, 100)
    valid = figure.is_integer() and max(minutes, seconds) < 60
    return dt.timedelta(hours=hours, minutes=minutes, seconds=seconds) if valid else None


def for_each_date(
    label: str, frame: pd.DataFrame, column: str, days: Sequence[dt.date], log: Log
) -> pd.DataFrame:
    """Undated rows, repeated for each of the ``days`` that they stand for."""
    limits.check_rows(f"Repeated for {len(days)} dates, {label}", len(frame) * len(days))
    span = f"each of {len(days)} dates from {min(days)} to {max(days)}" if days[1:] else days[0]
    log.note(f"{label} has no dates, so its rows are stored for {span}.")
    stamps = np.repeat(np.array(days, dtype="datetime64[s]"), len(frame))
    return pd.concat([frame] * len(days)).assign(**{column: stamps})
