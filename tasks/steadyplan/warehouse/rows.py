"""Frames to and from a database, by its fastest route."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa
from numpy.typing import NDArray

_BATCH = 100_000
_POSTGRESQL_MONEY, _MYSQL_BIT = 790, 16
"""As the drivers describe a result's columns."""


def fetch(connection: sa.Connection, query: sa.Executable) -> pd.DataFrame:
    """Cells as the driver gives them. A stored NaN becomes text, lest it pass for a blank."""
    result = connection.execute(query)
    names = [str(name).strip().lower() for name in result.keys()]  # noqa: SIM118
    codes = [column[1] for column in result.cursor.description]
    blocks = [np.empty((0, len(names)), dtype=object)]
    while batch := result.fetchmany(_BATCH):
        cells = np.fromiter(chain.from_iterable(batch), object, len(batch) * len(names))
        blocks.append(cells.reshape(len(batch), len(names)))
        for column in blocks[-1].T:
            _share_values(column)
    cells = np.concatenate(blocks)
    for column, code in zip(cells.T, codes, strict=True):
        if read := _reader(connection, code):
            column[:] = [cell if cell is None else read(cell) for cell in column]
    return pd.DataFrame(cells, columns=names, dtype=object, copy=False)


def _reader(connection: sa.Connection, code: object) -> Callable[[Any], object] | None:
    """For the types that a driver hands over in a form that is not their value."""
    dialect = connection.dialect.name
    if dialect in ("mysql", "mariadb") and code == _MYSQL_BIT:
        return lambda cell: int.from_bytes(cell) if isinstance(cell, bytes) else cell
    if dialect == "postgresql" and code == _POSTGRESQL_MONEY:
        # It is spelt in the server's locale, with all of that currency's decimals.
        places = connection.exec_driver_sql("SELECT scale(0::money::numeric)").scalar_one()
        return lambda cell: (
            Decimal(re.sub("[^0-9]", "", cell)).scaleb(-places) * (-1 if {*cell} & {*"-("} else 1)
        )
    return None


def _share_values(column: NDArray[np.object_]) -> None:
    """Equal cells become one object, which cuts the memory of a long table several times."""
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # an array or a JSON value
        column[:] = [cell if cell is None else str(cell) for cell in column]
        return
    filled = codes >= 0
    column[filled] = distinct[codes[filled]]
    column[~filled & np.not_equal(column, np.array(None))] = "NaN"


def insert(
    connection: sa.Connection,
    table: sa.Table,
    frame: pd.DataFrame,
    constants: Mapping[str, object] | None = None,
) -> None:
    """``constants`` fill further columns. A blank or an infinite number is stored as NULL."""
    for start in range(0, len(frame), _BATCH):
        batch = frame.iloc[start : start + _BATCH].assign(**(constants or {}))  # type: ignore[arg-type]
        names = [str(name) for name in batch.columns]
        columns = [_cells(connection, table.c[name], batch[name]) for name in names]
        _send(connection, table, names, list(zip(*columns, strict=True)))


def insert_rows(
    connection: sa.Connection, table: sa.Table, names: list[str], rows: list[Sequence[object]]
) -> None:
    """The same from plain values, which is quicker for a few."""
    columns = []
    for name, cells in zip(names, zip(*rows, strict=True), strict=False):
        store = _storing(connection, table.c[name])
        columns.append([None if cell is None else store(cell) for cell in cells])
    if rows:
        _send(connection, table, names[: len(columns)], list(zip(*columns, strict=True)))


def _cells(connection: sa.Connection, column: sa.Column[Any], cells: "pd.Series[Any]") -> list[Any]:
    codes, distinct = pd.factorize(cells)
    stored = map(_storing(connection, column), distinct.tolist())
    return list(np.array([*stored, None], dtype=object)[codes])


def _storing(connection: sa.Connection, column: sa.Column[Any]) -> Callable[[Any], Any]:
    adapt = column.type.dialect_impl(connection.dialect).bind_processor(connection.dialect)
    return lambda value: adapt(_plain(column, value)) if adapt else _plain(column, value)


def _plain(column: sa.Column[Any], value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(column.type, sa.Date):
        return pd.Timestamp(value).date()
    if isinstance(column.type, sa.DateTime):
        return pd.Timestamp(value).to_pydatetime()
    return column.type.python_type(value)


def _send(
    connection: sa.Connection, table: sa.Table, names: list[str], rows: list[tuple[Any, ...]]
) -> None:
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table.name)} ({', '.join(map(quote, names))})"
    if connection.dialect.driver == "psycopg":
        _copy(connection, f"COPY {target} FROM STDIN", rows)
    elif connection.dialect.name == "sqlite":
        marks = ", ".join("?" * len(names))
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({marks})", rows)
    else:
        connection.execute(table.insert(), [dict(zip(names, row, strict=True)) for row in rows])


def _copy(connection: sa.Connection, statement: str, rows: list[tuple[Any, ...]]) -> None:
    import psycopg  # only PostgreSQL users pay for its import

    driver: Any = connection.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for row in rows:
                copy.write_row(row)
    except psycopg.Error as error:
        raise sa.exc.DBAPIError(statement, None, error) from None
