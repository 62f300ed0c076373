"""The input tables as a planning date sees them, read in one transaction."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from steadyplan import prose
from steadyplan.errors import SteadyplanError, UsageError
from steadyplan.settings import Settings
from steadyplan.tables import Dataset, Finding, InputTable, Severity, conform
from steadyplan.tables.parsing import no_rows
from steadyplan.tables.validity import in_force
from steadyplan.warehouse import queries, rows
from steadyplan.warehouse.catalogue import Catalogue
from steadyplan.warehouse.database import Database
from steadyplan.warehouse.schema import ROW_ID
from steadyplan.warehouse.warehouse import Warehouse

_QUOTED_OR_COMMENT = re.compile(r"""(?P<quoted>'[^']*'|"[^"]*")|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_COLON = re.compile(r"\\?:")


@dataclass(frozen=True)
class Answer:
    """What the warehouse gave for one input table."""

    source: str | None = None
    """In words. None if there is neither a query nor a table with rows."""
    raw: pd.DataFrame | None = None
    findings: list[Finding] = field(default_factory=list)


def extract(warehouse: Warehouse, tables: Iterable[InputTable], plan_date: dt.date) -> Dataset:
    """Conformed, and sorted so that the same data always gives the same frames. The findings are
    about a query as a whole, and concern every unit that reads its table."""
    answers = ask(warehouse.source, warehouse.settings, tables, plan_date)
    findings = tuple(finding for answer in answers.values() for finding in answer.findings)
    frames = {
        table.name: seen(table, answers.pop(table).raw, plan_date, warehouse.settings)
        for table in list(answers)
    }
    return Dataset(frames, findings=findings)


def ask(
    database: Database, settings: Settings, tables: Iterable[InputTable], plan_date: dt.date
) -> dict[InputTable, Answer]:
    """A failed query may end its transaction, so the others are then asked again in a new one."""
    dates = {
        "plan_date": plan_date,
        "next_date": plan_date + dt.timedelta(1),
        "history_start": plan_date - dt.timedelta(settings.longest_history()),
    }
    answers, failed = dict.fromkeys(tables, Answer()), set[InputTable]()
    while True:
        known_failures = len(failed)
        with database.reading() as connection:
            catalogue = _catalogue(database, connection, settings)
            for table in [table for table in answers if table not in failed]:
                text = _replacement(settings.sql_dir, table)
                try:
                    if text is not None:
                        raw = _run(connection, text, dates)
                        answers[table] = Answer(
                            f"{table.name}.sql", raw, _column_faults(table, raw)
                        )
                    elif catalogue is not None:
                        answers[table] = _by_name(connection, catalogue, settings, table, dates)
                except Exception as error:  # not every driver keeps to the standard errors
                    if getattr(error, "connection_invalidated", False):
                        raise
                    cause = f"The query failed: {database.cause(error)}."
                    fault = Finding(table.name, None, Severity.ERROR, cause)
                    answers[table] = Answer(text and f"{table.name}.sql", findings=[fault])
                    failed.add(table)
                    connection.rollback()
        if len(failed) == known_failures:
            return answers


def _catalogue(
    database: Database, connection: sa.Connection, settings: Settings
) -> Catalogue | None:
    if settings.tables_by_name is False:
        return None
    try:
        catalogue = Catalogue(connection, settings.warehouse_schema)
    except Exception as error:
        raise database.failure(error) from None
    if settings.warehouse_schema and not catalogue.names:
        raise UsageError(
            f"No table can be seen in the schema {settings.warehouse_schema} of {database.name}. "
            "Check warehouse_schema, its case too, and the login's rights."
        )
    return catalogue


def _replacement(sql_dir: Path | None, table: InputTable) -> str | None:
    if sql_dir is None or not (path := sql_dir / f"{table.name}.sql").exists():
        return None
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise UsageError(f"Cannot read {path}: {error}.") from None


def _by_name(
    connection: sa.Connection,
    catalogue: Catalogue,
    settings: Settings,
    table: InputTable,
    dates: dict[str, dt.date],
) -> Answer:
    candidates = catalogue.with_rows(table.name)
    if not candidates:
        return Answer()
    found, *others = candidates
    if others:
        names = prose.listed([f'"{each.name}"' for each in candidates])
        raise SteadyplanError(f"the tables {names} all have rows. Choose with {table.name}.sql")
    raw = _run(connection, queries.built_in(table, found, connection.dialect), dates)
    findings = _column_faults(table, raw)
    unasked = settings.sql_dir and settings.tables_by_name is None
    if unasked and not queries.is_own(found, connection.dialect):
        message = (
            f"The warehouse's table {found.name} was taken by its name, since there is no "
            f"{table.name}.sql. Set tables_by_name to true if that is meant, or else to false."
        )
        findings.insert(0, Finding(table.name, None, Severity.WARNING, message, len(raw)))
    return Answer(f"the table {found.name}", raw, findings)


def as_statement(text: str, dates: dict[str, dt.date]) -> sa.TextClause:
    # SQLAlchemy would take a :word in a comment or in quotes for a parameter.
    bare = _QUOTED_OR_COMMENT.sub(lambda m: _COLON.sub(r"\\:", m["quoted"] or " "), text)
    query = sa.text(bare.strip().removesuffix(";"))
    used = query.compile().params.keys() & dates.keys()
    return query.bindparams(*(sa.bindparam(name, dates[name], sa.Date()) for name in used))


def _run(connection: sa.Connection, text: str, dates: dict[str, dt.date]) -> pd.DataFrame:
    return rows.fetch(connection, as_statement(text, dates))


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


def seen(
    table: InputTable, raw: pd.DataFrame | None, plan_date: dt.date, settings: Settings
) -> pd.DataFrame:
    """What a night gets of a query's rows."""
    if raw is None or raw.empty:
        return no_rows(table)
    frame = conform(table, raw.loc[:, ~raw.columns.duplicated()])
    if table.historic:
        start = plan_date - dt.timedelta(settings.longest_history())
        frame = frame[frame.index.isin(_held_between(table, frame, start, plan_date))]
    else:
        frame = in_force(table, frame, plan_date)
    order = [*table.key, *(name for name in frame.columns if name not in table.key)]
    return frame.sort_values(order, ignore_index=True)


def _held_between(
    table: InputTable, frame: pd.DataFrame, first: dt.date, last: dt.date
) -> set[int]:
    """The rows that were in force on any of these days."""
    turns = pd.concat([frame["valid_from"], frame["valid_to"] + pd.Timedelta(days=1).as_unit("s")])
    inside = turns[turns.between(pd.Timestamp(first), pd.Timestamp(last))]
    days = {first, *(turn.date() for turn in inside.unique())}
    return {row for day in days for row in in_force(table, frame, day).index}
