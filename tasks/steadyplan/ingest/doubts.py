"""Notices about rows that can be stored, but that look wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.ingest.log import Log, named_rows, quoted
from steadyplan.tables import Column, InputTable, Kind
from steadyplan.tables.declaration import LARGEST
from steadyplan.tables.parsing import with_default

_YEAR = pd.Timedelta(days=366)
_CENTURY = 2000
_EXCELS_DAYS = (43_831, 51_136)  # 2020 to 2039


def note_doubts(label: str, table: InputTable, frame: pd.DataFrame, log: Log) -> None:
    """``frame`` is indexed by row number."""
    for what, doubtful in _doubts(table, frame):
        if doubtful.any():
            rows = named_rows(frame.index.to_numpy()[doubtful])
            log.note(f"{label}, {rows}: {what}. Stored as it is, for the night to judge.")
    dated_by = table.observed_on or "valid_from"
    if (far := frame[dated_by] > pd.Timestamp.today() + _YEAR).any():
        rows = named_rows(frame.index.to_numpy()[far])
        log.note(f"{label}, {rows}: {dated_by} is over a year ahead, and no night sees it before.")
    for name in (column.name for column in table.columns if column.kind is Kind.MOMENT):
        filled = frame[name].dropna()
        if len(filled) and filled.between(*_EXCELS_DAYS).all():
            log.note(
                f"{label}: {name} is stored as a time on the unit's own clock, but "
                f"{filled.iloc[0]:g} looks like a date that has lost its format in Excel. If so, "
                "undo this load and format the column as dates."
            )
    if not table.observed_on:
        if (past := frame["valid_to"].dt.year.lt(_CENTURY) & frame["valid_from"].isna()).any():
            rows = named_rows(frame.index.to_numpy()[past])
            log.note(
                f"{label}, {rows}: valid_to is before {_CENTURY}, so no night sees it. For no "
                "end, leave it blank or write 9999 in full."
            )
        if _ends_in_a_sum(table, frame):
            log.note(
                f"{label}, row {frame.index[-1]}: its figures are the sums of all the rows above. "
                "If it is their total, undo this load and delete the row."
            )
    for name in (name for name in table.key if table.column(name).kind is Kind.TEXT):
        if broken := [text for text in frame[name].dropna().unique() if "\n" in text]:
            rows = named_rows(frame.index.to_numpy()[frame[name].isin(broken)])
            log.note(
                f"{label}, {rows}: the {name} runs over several lines. If a stray quotation mark "
                "has joined rows, remove it and load again with --replace."
            )


def repeats(table: InputTable, frame: pd.DataFrame) -> "pd.Series[bool]":
    """The rows whose key and ``valid_from`` an earlier one has."""
    slot = table.key if table.observed_on else (*table.key, "valid_from")
    keys = {name: with_default(table.column(name), frame[name]) for name in slot}
    return pd.DataFrame(keys, copy=False).duplicated()


def _ends_in_a_sum(table: InputTable, frame: pd.DataFrame) -> bool:
    """Whatever it is called. Two small figures add up to a third too often to tell."""
    names = [c.name for c in table.columns if c.kind is Kind.NUMBER and c.name not in table.key]
    figures = frame[names].fillna(0).to_numpy(dtype=float)
    if np.count_nonzero(figures[:-1].any(axis=1)) < 3 or not np.isfinite(figures).all():
        return False
    filled = figures[-1] != 0
    return bool(filled.any() and np.allclose(figures[:-1].sum(axis=0)[filled], figures[-1, filled]))


def _doubts(table: InputTable, frame: pd.DataFrame) -> Iterator[tuple[str, "pd.Series[bool]"]]:
    for column in table.columns:
        yield from _out_of_range(column, frame[column.name])
    for first, second in table.ordered:
        yield f"{first} is past {second}", frame[first] > frame[second]
    yield f"the same {prose.listed(table.key, most=len(table.key))} again", repeats(table, frame)


def _out_of_range(
    column: Column, values: "pd.Series[float]"
) -> Iterator[tuple[str, "pd.Series[bool]"]]:
    name = column.name
    if column.required:
        yield f"{name} is blank", values.isna()
    if column.choices:
        choices = " or ".join(map(quoted, column.choices))
        yield f"{name} is not {choices}", values.notna() & ~values.isin(column.choices)
    if values.dtype != np.float64:
        return
    yield f"{name} is larger than {LARGEST:g}", values.abs() > LARGEST
    if column.at_least is not None:
        yield f"{name} is below {prose.number(column.at_least)}", values < column.at_least
    elif column.above is not None:
        yield f"{name} is not above {prose.number(column.above)}", values <= column.above
    else:
        yield f"{name} is negative", values < 0
    if column.at_most is not None:
        yield f"{name} is above {prose.number(column.at_most)}", values > column.at_most
