"""What a load would change, row by row."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from steadyplan.tables import InputTable
from steadyplan.tables.parsing import spell
from steadyplan.warehouse import versions
from steadyplan.warehouse.schema import ROW_ID

Cells = dict[str, str | None]
"""As a user would write them. None is a blank."""


@dataclass(frozen=True)
class Change:
    table: str
    change: Literal["added", "changed", "ended"]
    key: Cells
    since: dt.date | None
    """The first date that sees the change. None stands for all dates."""
    old: Cells
    new: Cells


def of_stored(table: InputTable, rows: pd.DataFrame, before: pd.DataFrame) -> Iterator[Change]:
    """``before`` has the version that each row follows or replaces. A row that only repeats that
    one for a later date changes nothing."""
    values = versions.values(table)
    names = values if table.observed_on else (*values, "valid_to")
    differs = {name: ~versions.equal(table, rows, before, (name,)) for name in names}
    ends = versions.ends_sooner(table, rows, before)
    pairs = zip(rows.to_dict("records"), before.to_dict("records"), strict=True)
    for n, (row, old) in enumerate(pairs):
        key, since = _cells(table, row, table.key), _date(row.get("valid_from"))
        moved = [name for name in names if differs[name][n]]
        if pd.isna(old[ROW_ID]):
            filled = [name for name in names if pd.notna(row[name])]
            yield Change(table.name, "added", key, since, {}, _cells(table, row, filled))
        elif ends[n] and moved == ["valid_to"]:
            yield from of_ended(table, rows[n : n + 1])
        elif moved:
            cells = _cells(table, old, moved), _cells(table, row, moved)
            yield Change(table.name, "changed", key, since, *cells)


def of_ended(table: InputTable, rows: pd.DataFrame) -> Iterator[Change]:
    """Each has its new ``valid_to``, unless it is of a log."""
    for row in rows.to_dict("records"):
        since = None if table.observed_on else _date(row["valid_to"] + versions.DAY)
        old = _cells(table, row, versions.values(table))
        yield Change(table.name, "ended", _cells(table, row, table.key), since, old, {})


def _cells(table: InputTable, row: Mapping[Any, Any], names: Sequence[str]) -> Cells:
    return {n: None if pd.isna(row[n]) else spell(table.column(n).kind, row[n]) for n in names}


def _date(stamp: Any) -> dt.date | None:
    return None if pd.isna(stamp) else stamp.date()
