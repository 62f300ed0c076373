"""Reading the input tables as they are stored, with their history."""

import datetime as dt
import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd
import sqlalchemy as sa

from steadyplan import prose
from steadyplan.errors import RefusedInputError
from steadyplan.tables import InputTable, Kind, conform
from steadyplan.warehouse import rows
from steadyplan.warehouse.database import Database
from steadyplan.warehouse.schema import INPUTS, ROW_ID

Names = list[tuple[str, ...]]
"""The distinct cells of some text columns, without the rows that leave one blank."""

_RECENT = dt.timedelta(days=7)


@dataclass(frozen=True)
class Stored:
    """Some rows of a table. Both frames have the same index."""

    table: InputTable
    raw: pd.DataFrame
    """As the driver gave them."""
    frame: pd.DataFrame
    """Conformed, without defaults, and with ``ROW_ID``."""


def batches(values: list[Any], size: int = 10_000) -> Iterator[list[Any]]:
    return (values[start : start + size] for start in range(0, len(values), size))


def is_ours(connection: sa.Connection, table: InputTable) -> bool:
    """Not a table or view that users made themselves."""
    return sa.inspect(connection).has_table(table.name) and not _lacking(connection, table)


def fetch(
    connection: sa.Connection,
    table: InputTable,
    column: str | None = None,
    values: Sequence[Any] = (),
    *,
    since: dt.date | None = None,
) -> Stored:
    """All rows, or those with one of ``values`` in ``column``. It may leave out those that no
    date from ``since`` on sees."""
    if lacking := _lacking(connection, table):
        raise RefusedInputError(
            [
                f"The warehouse's table {table.name} was not made by Steadyplan and lacks "
                f"{prose.listed(lacking)}. Fill it the way it was made, or drop it."
            ]
        )
    target = INPUTS.tables[table.name]
    columns: list[sa.ColumnClause[object]] = [sa.column(own.name) for own in target.c]
    query = sa.select(*columns).select_from(target).order_by(target.c[ROW_ID])
    if since is not None:
        later = target.alias("later")
        same = (later.c[name] == target.c[name] for name in table.key)
        lasting = later.c.valid_to.is_(None) & (later.c.valid_from <= since)
        query = query.where(
            ~sa.exists().where(*same, lasting, later.c.valid_from > target.c.valid_from)
        )
    if column is None:
        parts = [rows.fetch(connection, query)]
    else:
        dated = table.column(column).kind is Kind.DATE
        wanted = [pd.Timestamp(value).date() if dated else value for value in values]
        parts = [
            rows.fetch(connection, query.where(target.c[column].in_(b))) for b in batches(wanted)
        ]
    raw = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=target.c.keys())
    frame = conform(table, raw, defaults=False) if len(raw) else _no_rows(table)
    return Stored(table, raw, frame.assign(**{ROW_ID: raw[ROW_ID]}))


def fetch_beside(
    connection: sa.Connection, table: InputTable, frame: pd.DataFrame, since: dt.date | None = None
) -> Stored:
    """The rows of the frame's units or, in a log, of its dates."""
    scope = table.observed_on or table.key[0]
    return fetch(connection, table, scope, frame[scope].dropna().unique().tolist(), since=since)


@contextmanager
def names(
    inputs: Database | None, date: dt.date
) -> Iterator[Callable[[InputTable, tuple[str, ...]], Names]]:
    """Gives ``distinct`` for that date, and none where a table is not ours."""
    if inputs is None:
        yield lambda table, columns: []
        return
    with inputs.reading() as connection:
        ours = functools.cache(functools.partial(is_ours, connection))
        yield (
            lambda table, columns: distinct(connection, table, columns, date) if ours(table) else []
        )


def distinct(
    connection: sa.Connection,
    table: InputTable,
    columns: tuple[str, ...],
    date: dt.date | None = None,
) -> Names:
    """In the rows that have not ended before ``date``; of a log, in its last week."""
    target = INPUTS.tables[table.name]
    query = sa.select(*(target.c[name] for name in columns)).distinct()
    if table.observed_on:
        day = target.c[table.observed_on]
        newest = sa.select(sa.func.max(day, type_=sa.types.NullType())).where(day <= dt.date.max)
        last = pd.to_datetime(str(connection.scalar(newest)), format="ISO8601", errors="coerce")
        query = query.where(day >= last.date() - _RECENT if pd.notna(last) else sa.false())
    elif date is not None:
        query = query.where(target.c.valid_to.is_(None) | (target.c.valid_to >= date))
    return [tuple(map(str, row)) for row in connection.execute(query) if None not in row]


@functools.cache
def _no_rows(table: InputTable) -> pd.DataFrame:
    return conform(table, pd.DataFrame(), defaults=False)


def _lacking(connection: sa.Connection, table: InputTable) -> list[str]:
    present = {column["name"] for column in sa.inspect(connection).get_columns(table.name)}
    return [column.name for column in INPUTS.tables[table.name].c if column.name not in present]
