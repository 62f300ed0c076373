"""Cells from a file or a query into typed columns. What cannot be read is kept, never guessed."""

import datetime as dt
import math
import re
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from steadyplan.tables import moments
from steadyplan.tables.declaration import Column, InputTable, Kind

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_TIME = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_YES_NO = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}

EXPECTED = {
    Kind.TEXT: "text",
    Kind.NUMBER: "a number such as 1250.5",
    Kind.INTEGER: "a whole number",
    Kind.BOOLEAN: "true or false",
    Kind.DATE: "a date such as 2026-03-31",
    Kind.TIME: "a time such as 07:30 or 25:10:00",
    Kind.TIMESTAMP: "a date and time such as 2026-03-31 07:30",
    Kind.MOMENT: "a number, or a date and time such as 2026-03-31 07:30",
}
DTYPES = {
    Kind.TEXT: "str",
    Kind.NUMBER: "float64",
    Kind.INTEGER: "float64",
    Kind.BOOLEAN: "boolean",
    Kind.DATE: "datetime64[s]",
    Kind.TIME: "float64",
    Kind.TIMESTAMP: "datetime64[s]",
    Kind.MOMENT: "float64",
}


def unreadable(column: str) -> str:
    """The name of the extra column in which ``conform`` keeps the cells it could not read."""
    return f"{column} (unreadable)"


def drop_unused_unreadable(frame: pd.DataFrame) -> pd.DataFrame:
    """For a part of a conformed frame, whose own cells may all be readable."""
    extra = [name for name in frame.columns.tolist() if name.endswith(unreadable(""))]
    unused = [name for name in extra if frame[name].isna().all()]
    return frame.drop(columns=unused) if unused else frame


def conform(table: InputTable, raw: pd.DataFrame, *, defaults: bool = True) -> pd.DataFrame:
    """``raw`` with exactly the table's columns, typed, and blanks set to their defaults.

    A cell that cannot be read becomes blank and its text goes to an ``unreadable`` column.
    """
    raw = raw.reset_index(drop=True)
    typed: dict[str, pd.Series[Any]] = {}
    for column in table.all_columns:
        cells = raw[column.name] if column.name in raw else pd.Series(np.nan, index=raw.index)
        values, refused = parse_column(column, cells)
        if refused.any():
            typed[unreadable(column.name)] = cells.map(str).where(refused).astype("str")
        typed[column.name] = with_default(column, values) if defaults else values
    return pd.DataFrame(typed, index=raw.index)


def with_default(column: Column, values: "pd.Series[Any]") -> "pd.Series[Any]":
    if column.default is None:
        return values
    filled = values.fillna(column.default)
    return filled.astype(bool) if column.kind is Kind.BOOLEAN else filled


def no_rows(table: InputTable) -> pd.DataFrame:
    return _no_rows(table).copy(deep=False)


@cache
def _no_rows(table: InputTable) -> pd.DataFrame:
    def dtype(column: Column) -> str:
        filled = column.kind is Kind.BOOLEAN and column.default is not None
        return "bool" if filled else DTYPES[column.kind]

    return pd.DataFrame({c.name: pd.Series([], dtype=dtype(c)) for c in table.all_columns})


def with_defaults(table: InputTable, frame: pd.DataFrame) -> pd.DataFrame:
    """For a frame that was conformed without them."""
    return frame.assign(**{c.name: with_default(c, frame[c.name]) for c in table.all_columns})


def spell(kind: Kind, value: Any) -> str:
    """A typed cell as a user would write it."""
    if pd.isna(value):
        return "(blank)"
    match kind:
        case Kind.DATE:
            return f"{value:%Y-%m-%d}"
        case Kind.TIME:
            minutes, seconds = divmod(round(value * 60), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        case Kind.TIMESTAMP:
            return f"{value:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
        case Kind.MOMENT if stamp := moments.unpacked(value):
            return spell(Kind.TIMESTAMP, stamp)
        case Kind.NUMBER | Kind.INTEGER | Kind.MOMENT:
            return f"{value:.15g}"
        case Kind.BOOLEAN:
            return "true" if value else "false"
    return str(value)


def parse_column(
    column: Column, cells: "pd.Series[Any]"
) -> "tuple[pd.Series[Any], pd.Series[bool]]":
    """The typed cells, and which of them could not be read."""
    # Long tables repeat few values, so each distinct cell is read once.
    codes, distinct = pd.factorize(cells)
    read = _READERS[column.kind]
    values: list[object] = [None] * (len(distinct) + 1)  # the last serves code -1, a blank
    refused = np.zeros(len(values), dtype=bool)
    for position, cell in enumerate(distinct.tolist()):
        trimmed = cell.strip() if isinstance(cell, str) else cell
        if trimmed != "":
            try:
                values[position] = read(trimmed)
            except (ValueError, OverflowError):
                refused[position] = True
    if column.choices:
        spelling = {choice.casefold(): choice for choice in column.choices}
        values = [spelling.get(v.casefold(), v) if isinstance(v, str) else v for v in values]
    typed = pd.Series(values, dtype=DTYPES[column.kind]).take(codes).set_axis(cells.index)
    return typed, pd.Series(refused[codes], index=cells.index).astype(bool)


def _text(cell: object) -> str:
    # A numeric identifier arrives as a float once its column has a blank.
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if "\0" in str(cell):
        raise ValueError(cell)
    return str(cell)


def _number(cell: object) -> float:
    if isinstance(cell, bool) or not isinstance(cell, str | int | float | Decimal):
        raise ValueError(cell)
    if isinstance(cell, str) and not _NUMBER.fullmatch(cell):
        raise ValueError(cell)
    if not math.isfinite(value := float(cell)):
        raise ValueError(cell)
    return value


def _integer(cell: object) -> float:
    value = _number(cell)
    if not value.is_integer() or abs(value) >= 2**31:
        raise ValueError(cell)
    return value


def _boolean(cell: object) -> bool:
    answer = _YES_NO.get(str(cell).casefold())
    if answer is None:
        raise ValueError(cell)
    return answer


def _date(cell: object) -> dt.date:
    return dt.datetime.fromisoformat(_text(cell)).date()


def _timestamp(cell: object) -> dt.datetime:
    return dt.datetime.fromisoformat(_text(cell)).replace(microsecond=0, tzinfo=None)


def _moment(cell: object) -> float:
    try:
        return _number(cell)
    except ValueError:
        return moments.packed(_timestamp(cell))


def _time(cell: object) -> float:
    if isinstance(cell, dt.timedelta):
        return round(cell.total_seconds()) / 60
    match = _TIME.fullmatch(str(cell))
    if match is None:
        raise ValueError(cell)
    return (int(match[1]) * 3600 + int(match[2]) * 60 + round(float(match[3] or 0))) / 60


_READERS: dict[Kind, Callable[[object], object]] = {
    Kind.TEXT: _text,
    Kind.NUMBER: _number,
    Kind.INTEGER: _integer,
    Kind.BOOLEAN: _boolean,
    Kind.DATE: _date,
    Kind.TIME: _time,
    Kind.TIMESTAMP: _timestamp,
    Kind.MOMENT: _moment,
}
