"""The input tables as a planning date sees them, read in one transaction."""

import datetime as dt
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from steadyplan import bundled, prose
from steadyplan.errors import UsageError
from steadyplan.tables import Dataset, Finding, InputTable, Severity, conform
from steadyplan.tables.parsing import no_rows
from steadyplan.tables.validity import in_force
from steadyplan.warehouse import rows
from steadyplan.warehouse.schema import ROW_ID
from steadyplan.warehouse.warehouse import Warehouse

_QUOTED_OR_COMMENT = re.compile(r"""(?P<quoted>'[^']*'|"[^"]*")|--[^\n]*|/\*.*?\*/""", re.DOTALL)


def extract(warehouse: Warehouse, tables: Iterable[InputTable], plan_date: dt.date) -> Dataset:
    """Conformed, and sorted so that the same data always gives the same frames. The findings are
    about a query as a whole, and concern every unit that reads its table."""
    history = dt.timedelta(warehouse.settings.longest_history())
    dates = {
        "plan_date": plan_date,
        "next_date": plan_date + dt.timedelta(1),
        "history_start": plan_date - history,
    }
    frames, findings = {}, []
    with warehouse.source.reading() as connection:
        for table in tables:
            text = _query(connection, table, warehouse.settings.sql_dir)
            try:
                raw = _run(connection, text, dates) if text else pd.DataFrame()
            except sa.exc.StatementError as error:
                if getattr(error, "connection_invalidated", False):
                    raise
                raw = pd.DataFrame()
                cause = f"The query failed: {warehouse.source.cause(error)}."
                findings.append(Finding(table.name, None, Severity.ERROR, cause))
            findings += _column_faults(table, raw)
            frames[table.name] = _seen(table, raw, plan_date)
    return Dataset(frames, findings=tuple(findings))


def _query(connection: sa.Connection, table: InputTable, sql_dir: Path | None) -> str | None:
    """None where the warehouse has no such table."""
    file_name = f"{table.name}.sql"
    if sql_dir is not None and (sql_dir / file_name).exists():
        try:
            return (sql_dir / file_name).read_text(encoding="utf-8-sig")
        except (OSError, UnicodeDecodeError) as error:
            raise UsageError(f"Cannot read {sql_dir / file_name}: {error}.") from None
    inspector = sa.inspect(connection)
    if not inspector.has_table(table.name):
        return None
    types = {column["name"].lower(): column["type"] for column in inspector.get_columns(table.name)}
    dated_by = [table.observed_on] if table.observed_on else ["valid_from", "valid_to"]
    typed = all(isinstance(types.get(name), sa.Date | sa.DateTime) for name in dated_by)
    if not typed or not (table.observed_on or types.keys() >= set(table.key)):
        # Users made this table themselves, with columns left out or with dates as text.
        return f"SELECT * FROM {table.name}"
    text = (bundled.folder("sql") / "extract" / file_name).read_text(encoding="utf-8")
    if connection.dialect.name == "sqlite" and not table.observed_on:
        # SQLite lets any text into a date column. Such a row must reach validation, not be lost.
        text += "".join(f" OR {name} NOT GLOB '[0-9][0-9][0-9][0-9]-*'" for name in dated_by)
    return text


def _run(connection: sa.Connection, text: str, dates: dict[str, dt.date]) -> pd.DataFrame:
    # SQLAlchemy would take a :word in a comment or in quotes for a parameter.
    bare = _QUOTED_OR_COMMENT.sub(lambda m: (m["quoted"] or " ").replace(":", r"\:"), text)
    query = sa.text(bare.strip().removesuffix(";"))
    used = query.compile().params.keys() & dates.keys()
    query = query.bindparams(*(sa.bindparam(name, dates[name], sa.Date()) for name in used))
    if connection.dialect.name != "postgresql":
        return rows.fetch(connection, query)
    with connection.begin_nested():  # or a failed query would fail all those after it
        return rows.fetch(connection, query)


def _column_faults(table: InputTable, raw: pd.DataFrame) -> list[Finding]:
    faults = [
        Finding(table.name, name, Severity.ERROR, "The query returns this column twice.")
        for name in raw.columns[raw.columns.duplicated()]
    ]
    known = {ROW_ID, *(column.name for column in table.all_columns)}
    strays = [name for name in raw.columns if name not in known]
    if strays and len(raw):
        message = f"Not used, since the table has no such column: {prose.listed(strays, most=20)}."
        faults.append(Finding(table.name, None, Severity.WARNING, message, len(raw)))
    return faults


def _seen(table: InputTable, raw: pd.DataFrame, plan_date: dt.date) -> pd.DataFrame:
    if raw.empty:
        return no_rows(table)
    frame = in_force(table, conform(table, raw.loc[:, ~raw.columns.duplicated()]), plan_date)
    order = [*table.key, *(name for name in frame.columns if name not in table.key)]
    return frame.sort_values(order, ignore_index=True)
