"""How a load's rows relate to the stored ones: by key, by date and by value.

A key's rows are its versions. A *slot* is a key and a ``valid_from``, or in a log the key alone.
"""

import datetime as dt

import numpy as np
import pandas as pd

from steadyplan.arrays import Bools, Ints
from steadyplan.tables import InputTable
from steadyplan.tables.parsing import with_default
from steadyplan.tables.validity import ALWAYS
from steadyplan.warehouse.schema import ROW_ID

DAY = pd.Timedelta(days=1).as_unit("s")
_ALL_DAYS = dt.date.max.toordinal() + 2


def omitted(column: str) -> str:
    """The name of the extra column that marks the rows whose file did not have ``column``."""
    return f"{column} (omitted)"


def lacks(frame: pd.DataFrame, column: str) -> Bools:
    marks = frame.get(omitted(column))
    return np.zeros(len(frame), dtype=bool) if marks is None else marks.to_numpy()


def slot(table: InputTable) -> tuple[str, ...]:
    return table.key if table.observed_on else (*table.key, "valid_from")


def values(table: InputTable) -> tuple[str, ...]:
    return tuple(column.name for column in table.columns if column.name not in table.key)


def numbered(
    table: InputTable, first: pd.DataFrame, second: pd.DataFrame, columns: tuple[str, ...]
) -> tuple[Ints, Ints]:
    """A number for each row of both frames, equal where ``columns`` mean the same."""
    both = pd.concat([first[list(columns)], second[list(columns)]], ignore_index=True)
    keys = [with_default(table.column(name), both[name]) for name in columns]
    numbers = both.groupby(keys, dropna=False, sort=False).ngroup().to_numpy().astype(np.int64)
    return numbers[: len(first)], numbers[len(first) :]


def matching(
    table: InputTable, frame: pd.DataFrame, other: pd.DataFrame, columns: tuple[str, ...]
) -> Bools:
    if frame.empty or other.empty:
        return np.zeros(len(frame), dtype=bool)
    return np.isin(*numbered(table, frame, other, columns))


def differing(
    table: InputTable, incoming: pd.DataFrame, stored: pd.DataFrame, by: tuple[str, ...]
) -> Bools:
    """The incoming rows of each group ``by`` that does not hold exactly the same rows already."""
    if incoming.empty or stored.empty:
        return np.ones(len(incoming), dtype=bool)
    everything = tuple(column.name for column in table.all_columns)
    new_rows, old_rows = numbered(table, incoming, stored, everything)
    new_groups, old_groups = numbered(table, incoming, stored, by)
    size = len(incoming) + len(stored)
    unequal = np.bincount(new_rows, minlength=size) != np.bincount(old_rows, minlength=size)
    touched = np.concatenate([new_groups[unequal[new_rows]], old_groups[unequal[old_rows]]])
    return np.isin(new_groups, touched)


def equal(
    table: InputTable, first: pd.DataFrame, second: pd.DataFrame, columns: tuple[str, ...]
) -> Bools:
    """Row by row."""
    same = np.ones(len(first), dtype=bool)
    for name in columns:
        one, other = (with_default(table.column(name), f[name]) for f in (first, second))
        same &= ((one == other).fillna(False) | (one.isna() & other.isna())).to_numpy(dtype=bool)
    return same


def ends_sooner(table: InputTable, rows: pd.DataFrame, before: pd.DataFrame) -> Bools:
    """Than the stored version that ``holding`` found for it. The year 9999 is no end."""
    if table.observed_on:
        return np.zeros(len(rows), dtype=bool)
    sooner = (rows["valid_to"].dt.year < dt.MAXYEAR) & ~(before["valid_to"] <= rows["valid_to"])
    return np.asarray(sooner & before[ROW_ID].notna())


def latest(table: InputTable, frame: pd.DataFrame) -> pd.DataFrame:
    """Each key's last version."""
    ordered = frame.sort_values("valid_from", na_position="first", kind="stable")
    return ordered.drop_duplicates(list(table.key), keep="last")


def holding(
    table: InputTable, frame: pd.DataFrame, stored: pd.DataFrame, days: "pd.Series[pd.Timestamp]"
) -> pd.DataFrame:
    """For each row of ``frame``, its key's stored row that holds on its day, or else blanks."""
    found = np.full(len(frame), -1)
    if len(frame) and len(stored):
        wanted, keys = numbered(table, frame, stored, table.key)
        day, since, until = np.zeros_like(wanted), np.zeros_like(keys), np.zeros_like(keys)
        if not table.observed_on:
            day, since = _ordinals(days, 0), _ordinals(stored["valid_from"], 0)
            until = _ordinals(stored["valid_to"], _ALL_DAYS)
        order = np.lexsort((since, keys))
        at = np.searchsorted((keys * _ALL_DAYS + since)[order], wanted * _ALL_DAYS + day, "right")
        rows = np.arange(len(frame))
        while len(rows):  # a version that has ended gives way to the one before it
            at = at - 1
            own = (at >= 0) & (keys[order[at]] == wanted[rows])
            holds = own & (until[order[at]] >= day[rows])
            found[rows[holds]] = order[at[holds]]
            rows, at = rows[own & ~holds], at[own & ~holds]
    return stored.reset_index(drop=True).reindex(found).set_axis(frame.index)


def _ordinals(days: "pd.Series[pd.Timestamp]", blank: int) -> Ints:
    counted = (days.to_numpy().astype("datetime64[D]") - np.datetime64(ALWAYS.date())).astype(
        np.int64
    )
    return np.where(days.isna(), blank, counted)
