"""Rows into an input table: added or updated by key, with the history kept."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa

from steadyplan import prose
from steadyplan.arrays import Bools, Ints
from steadyplan.errors import RefusedInputError
from steadyplan.tables import InputTable, Kind, conform
from steadyplan.tables.parsing import spell, with_default, with_defaults
from steadyplan.tables.validity import in_force
from steadyplan.warehouse import rows
from steadyplan.warehouse.schema import INPUTS, ROW_ID


@dataclass(frozen=True)
class Loaded:
    """What became of one table's rows."""

    table: str
    rows: int
    stored: int
    unchanged: int
    ended: int
    """Rows that the file no longer has."""
    from_today: int
    """Changed rows that came with no date, and so hold from today."""


def omitted(column: str) -> str:
    """The name of the extra column that marks the rows whose file did not have ``column``."""
    return f"{column} (omitted)"


def store(
    connection: sa.Connection,
    table: InputTable,
    incoming: pd.DataFrame,
    *,
    date: dt.date | None,
    today: dt.date,
    replace: bool,
) -> Loaded:
    """``incoming`` is conformed, without defaults. A row replaces only one of its key and date."""
    total = len(incoming)
    if date is not None and not table.observed_on:
        # Unchanged rows too: they are that date's reading, whatever is loaded later for the
        # dates before it.
        incoming = incoming.assign(valid_from=incoming["valid_from"].fillna(pd.Timestamp(date)))
    stored = _stored_rows(connection, table, incoming, whole_history=replace)
    dropped = stored[~_matching(table, stored, incoming, table.key)] if replace else stored[:0]
    if table.observed_on:
        slot, redated = table.key, np.zeros(0, dtype=bool)
        dropped = dropped[_matching(table, dropped, incoming, (table.key[0], table.observed_on))]
        _delete(connection, table, dropped)
    else:
        slot = (*table.key, "valid_from")
        incoming, redated = _dated(table, incoming, stored, today)
        dropped = _end(connection, table, dropped, date or today)
    incoming = incoming[_differing(table, incoming, stored, slot)]
    _delete(connection, table, stored[_matching(table, stored, incoming, slot)])
    rows.insert(connection, INPUTS.tables[table.name], _spelled(table, incoming))
    count = len(incoming)
    return Loaded(table.name, total, count, total - count, len(dropped), int(redated.sum()))


def _dated(
    table: InputTable,
    incoming: pd.DataFrame,
    stored: pd.DataFrame,
    today: dt.date,
) -> tuple[pd.DataFrame, Bools]:
    """The rows worth storing, with their ``valid_from``, and which of them were given today's."""
    since = incoming["valid_from"]
    if since.notna().all():
        return incoming, np.zeros(0, dtype=bool)
    # A row that has ended, or that opens its key's history in the file, does not hold from today.
    ended = (incoming["valid_to"] < pd.Timestamp(today)).to_numpy()
    historic = ended | _matching(table, incoming, incoming[since.notna()], table.key)
    known = ~historic & _matching(table, incoming, stored, table.key)
    standing = in_force(table, with_defaults(table, stored), today)
    standing["valid_from"] = pd.NaT
    changed = known.copy()
    changed[known] = _differing(table, incoming[known], standing, table.key)
    # A file with its own valid_from, such as an export, says itself when its rows were read.
    reread = known & table.reading & np.asarray(incoming.get(omitted("valid_from"), False))
    dated = incoming.assign(valid_from=since.mask(changed | reread, pd.Timestamp(today)))
    return dated[changed | reread | ~known], changed


def _stored_rows(
    connection: sa.Connection, table: InputTable, incoming: pd.DataFrame, *, whole_history: bool
) -> pd.DataFrame:
    """Those that ``incoming`` may touch: of its units or, in a log, of its dates."""
    target = INPUTS.tables[table.name]
    present = {column["name"] for column in sa.inspect(connection).get_columns(table.name)}
    if missing := [name for name in target.c.keys() if name not in present]:  # noqa: SIM118
        raise RefusedInputError(
            [
                f"The warehouse's table {table.name} was not made by Steadyplan and lacks "
                f"{prose.listed(missing)}. Fill it the way it was made, or drop it."
            ]
        )
    scope = table.observed_on or table.key[0]
    wanted = incoming[scope].dropna().unique().tolist()
    wanted = [day.date() for day in wanted] if table.observed_on else wanted
    columns: list[sa.ColumnClause[object]] = [sa.column(column.name) for column in target.c]
    untyped = sa.select(*columns).select_from(target)
    if wanted and not (whole_history or table.observed_on or incoming["valid_from"].hasnans):
        untyped = untyped.where(target.c.valid_from >= incoming["valid_from"].min().date())
    parts = [
        rows.fetch(connection, untyped.where(target.c[scope].in_(b))) for b in _batches(wanted)
    ]
    raw = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=[ROW_ID])
    return conform(table, raw, defaults=False).assign(**{ROW_ID: raw[ROW_ID]})


def _numbered(
    table: InputTable, first: pd.DataFrame, second: pd.DataFrame, columns: tuple[str, ...]
) -> tuple[Ints, Ints]:
    """A number for each row of both frames, equal where ``columns`` mean the same."""
    both = pd.concat([first[list(columns)], second[list(columns)]], ignore_index=True)
    keys = [with_default(table.column(name), both[name]) for name in columns]
    numbers = both.groupby(keys, dropna=False, sort=False).ngroup().to_numpy().astype(np.int64)
    return numbers[: len(first)], numbers[len(first) :]


def _matching(
    table: InputTable, frame: pd.DataFrame, other: pd.DataFrame, columns: tuple[str, ...]
) -> Bools:
    if frame.empty or other.empty:
        return np.zeros(len(frame), dtype=bool)
    return np.isin(*_numbered(table, frame, other, columns))


def _differing(
    table: InputTable, incoming: pd.DataFrame, stored: pd.DataFrame, slot: tuple[str, ...]
) -> Bools:
    """The incoming rows of each ``slot`` that does not hold exactly the same rows already."""
    if incoming.empty or stored.empty:
        return np.ones(len(incoming), dtype=bool)
    everything = tuple(column.name for column in table.all_columns)
    new_rows, old_rows = _numbered(table, incoming, stored, everything)
    new_slots, old_slots = _numbered(table, incoming, stored, slot)
    size = len(incoming) + len(stored)
    unequal = np.bincount(new_rows, minlength=size) != np.bincount(old_rows, minlength=size)
    touched = np.concatenate([new_slots[unequal[new_rows]], old_slots[unequal[old_rows]]])
    return np.isin(new_slots, touched)


def _end(
    connection: sa.Connection, table: InputTable, dropped: pd.DataFrame, date: dt.date
) -> pd.DataFrame:
    """Ends those that are valid on ``date`` the day before, and returns them."""
    day, target = pd.Timestamp(date), INPUTS.tables[table.name]
    valid = dropped[~((dropped["valid_from"] > day) | (dropped["valid_to"] < day))]
    for batch in _batches(valid[ROW_ID].tolist()):
        ending = target.update().where(target.c[ROW_ID].in_(batch))
        connection.execute(ending.values(valid_to=date - dt.timedelta(1)))
    return valid


def _delete(connection: sa.Connection, table: InputTable, replaced: pd.DataFrame) -> None:
    target = INPUTS.tables[table.name]
    for batch in _batches(replaced[ROW_ID].tolist()):
        connection.execute(target.delete().where(target.c[ROW_ID].in_(batch)))


def _batches(values: list[object], size: int = 10_000) -> Iterator[list[object]]:
    return (values[start : start + size] for start in range(0, len(values), size))


def _spelled(table: InputTable, frame: pd.DataFrame) -> pd.DataFrame:
    """Times are stored as ``HH:MM:SS``."""
    times = {
        column.name: frame[column.name].map(
            {minutes: spell(Kind.TIME, minutes) for minutes in frame[column.name].dropna().unique()}
        )
        for column in table.columns
        if column.kind is Kind.TIME
    }
    return frame[[column.name for column in table.all_columns]].assign(**times)
