"""The built-in queries, from the tables' declarations and in the warehouse's own dialect.

A query only spares the night from fetching what it would discard: ``in_force`` decides which
rows count. So wherever SQL might judge a row otherwise, the row is fetched.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from steadyplan.tables import InputTable
from steadyplan.warehouse.database import WRITABLE
from steadyplan.warehouse.schema import ROW_ID

_EXACTLY = {
    "sqlite": "CAST({} AS BLOB)",
    "postgresql": 'CAST({} AS text) COLLATE "C"',
    "duckdb": "encode(CAST({} AS text))",
    "mysql": "CAST({} AS BINARY)",
    "mariadb": "CAST({} AS BINARY)",
    "mssql": "CAST({} AS VARBINARY(MAX))",
}
"""Text in a form that no collation can make equal to other text, as ``m8`` to ``M8``."""
_NOT_A_DATE = {
    "sqlite": "{} NOT GLOB '[0-9][0-9][0-9][0-9]-*'",
    "mysql": "YEAR({}) = 0",
    "mariadb": "YEAR({}) = 0",
}
"""What a date column lets in. Such a row must reach validation, not be lost."""


@dataclass(frozen=True)
class Found:
    """A table or view as the warehouse has it."""

    name: str
    schema: str | None
    columns: Mapping[str, sa.types.TypeEngine[Any]]
    """Spelt as they are there."""

    def spelling(self, column: str) -> str | None:
        return next((name for name in self.columns if name.lower() == column), None)


def is_own(found: Found, dialect: sa.Dialect) -> bool:
    """Whether Steadyplan made it."""
    return dialect.name in WRITABLE and {ROW_ID} <= found.columns.keys()


def any_row(name: str, schema: str | None) -> sa.Executable:
    return sa.select(sa.literal_column("1")).select_from(sa.table(name, schema=schema)).limit(1)


def built_in(table: InputTable, found: Found, dialect: sa.Dialect) -> str:
    """With the parameters of a replacement query."""
    preparer = dialect.identifier_preparer
    source = preparer.format_table(sa.table(found.name, schema=found.schema))
    query = f"SELECT * FROM {source} own"
    spelt = {c.name: name for c in table.all_columns if (name := found.spelling(c.name))}
    types = {column: found.columns[name] for column, name in spelt.items()}
    own, later = (
        {column: f"{alias}.{preparer.quote(name)}" for column, name in spelt.items()}
        for alias in ("own", "later")
    )
    dated_by = [table.observed_on] if table.observed_on else ["valid_from", "valid_to"]
    if not all(_compares_with_dates(types.get(column), dialect) for column in dated_by):
        return query
    conditions = _in_range(table, own)
    if not table.observed_on and spelt.keys() >= set(table.key):
        alike = [f"{later[column]} = {own[column]}" for column in table.key]
        if (exactly := _EXACTLY.get(dialect.name)) and not is_own(found, dialect):
            texts = (column for column in table.key if isinstance(types[column], sa.String))
            alike += [f"{exactly.format(later[c])} = {exactly.format(own[c])}" for c in texts]
        newer = [f"{later['valid_from']} > {own['valid_from']}", *alike, *_throughout(table, later)]
        conditions.append(f"NOT EXISTS (SELECT 1 FROM {source} later WHERE {' AND '.join(newer)})")
    query += f" WHERE {' AND '.join(conditions)}"
    if (faulty := _NOT_A_DATE.get(dialect.name)) and not table.observed_on:
        query += "".join(f" OR {faulty.format(own[column])}" for column in dated_by)
    return query


def starting_point(table: InputTable) -> str:
    """For people to copy and change: the text of ``sql/extract/<table>.sql``."""
    names = [column.name for column in table.all_columns]
    notes = [
        "key" if column.name in table.key else "required" if column.required else ""
        for column in table.all_columns
    ]
    cells = [f"{name}," for name in names[:-1]] + names[-1:]
    width = max(map(len, cells))
    lines = [
        f"  {cell:{width}}  -- {note}" if note else f"  {cell}"
        for cell, note in zip(cells, notes, strict=True)
    ]
    conditions = "\n  AND ".join(_in_range(table, {name: name for name in names}))
    choice = "" if table.observed_on else "-- Of a key's rows, the latest valid_from counts.\n"
    return (
        "-- A starting point for a replacement query, written by `make docs`.\n"
        f"{choice}SELECT\n" + "\n".join(lines) + f"\nFROM {table.name}\nWHERE {conditions}\n"
    )


def _in_range(table: InputTable, columns: Mapping[str, str]) -> list[str]:
    if table.observed_on:
        day = columns[table.observed_on]
        return [f"{day} >= :history_start", f"{day} < :plan_date"]
    first, last = columns["valid_from"], columns["valid_to"]
    return [
        f"({first} IS NULL OR {first} < :next_date)",
        f"({last} IS NULL OR {last} >= {':history_start' if table.historic else ':plan_date'})",
    ]


def _throughout(table: InputTable, columns: Mapping[str, str]) -> list[str]:
    """That a dated row is valid on every day that the night looks at."""
    first, last = columns["valid_from"], columns["valid_to"]
    begun = f"{first} <= :history_start" if table.historic else f"{first} < :next_date"
    return [begun, f"({last} IS NULL OR {last} >= :plan_date)"]


def _compares_with_dates(kind: object, dialect: sa.Dialect) -> bool:
    """Not a column that users left out or made text, nor BigQuery's TIMESTAMP."""
    if dialect.name == "bigquery" and isinstance(kind, sa.TIMESTAMP):
        return False
    return isinstance(kind, sa.Date | sa.DateTime)
