"""Tries all that a night depends on. It creates nothing, plans nothing and sends nothing."""

import datetime as dt
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import sqlalchemy as sa

from steadyplan import prose
from steadyplan.errors import DatabaseError, SteadyplanError, UsageError
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.quality import suites
from steadyplan.reports import channels
from steadyplan.settings import Settings
from steadyplan.tables import InputTable, Severity
from steadyplan.tables.parsing import EXPECTED, unreadable
from steadyplan.warehouse import extract, migrations
from steadyplan.warehouse.database import ONE_MOMENT, WRITABLE, Database
from steadyplan.warehouse.warehouse import Warehouse

Status = Literal["ok", "warning", "error"]


@dataclass(frozen=True)
class Check:
    subject: str
    status: Status
    message: str


def diagnose(date: dt.date) -> list[Check]:
    try:
        warehouse = Warehouse(Settings.read())
    except SteadyplanError as error:
        return [Check("settings", "error", line) for line in str(error).splitlines()]
    settings, (source, reports) = warehouse.settings, warehouse.as_found
    trials: dict[str, Callable[[], Iterator[Check]]] = {
        "settings": partial(_settings, settings),
        "report database": partial(_report_database, reports),
        "report folder": partial(_report_folder, settings.reports_folder),
        "warehouse": partial(_warehouse, source, settings, date, made=source is reports),
        "suites": partial(_suites, settings),
        "alerts": partial(_alerts, settings),
    }
    checks: list[Check] = []
    with warehouse:
        for subject, trial in trials.items():
            try:
                checks += trial()
            except SteadyplanError as error:
                checks.append(Check(subject, "error", str(error)))
    return checks


def _settings(settings: Settings) -> Iterator[Check]:
    yield Check("settings", "ok", "They can be read.")
    if settings.warehouse_conn_id or settings.report_conn_id:
        message = "Only tasks see Airflow's connections. To try one here, set its URL instead."
        yield Check("settings", "warning", message)


def _report_database(database: Database) -> Iterator[Check]:
    if database.dialect not in WRITABLE:
        raise UsageError("Reports need SQLite or PostgreSQL: set STEADYPLAN_REPORT_URL.")
    if database.file is not None and not database.file.exists():
        _need_folder(database.file.parent)
        yield Check("report database", "ok", f"{database.file} will be created.")
        return
    current = migrations.is_current(database, "reports")
    try:
        with database.writing() as connection:
            if current:
                connection.execute(sa.text("DELETE FROM report_decision WHERE 1 = 0"))
            else:
                connection.execute(sa.text("CREATE TABLE steadyplan_trial (trial integer)"))
            connection.rollback()
    except DatabaseError as error:
        raise DatabaseError(f"{error} Allow writing, or set STEADYPLAN_REPORT_URL.") from None
    tables = "are current" if current else "will be created or migrated on first use"
    message = prose.sentence(f"{database.name} can be written. The report tables {tables}")
    yield Check("report database", "ok", message)


def _report_folder(folder: Path) -> Iterator[Check]:
    _need_folder(folder)
    yield Check("report folder", "ok", f"{folder} can be written.")


def _need_folder(folder: Path) -> None:
    nearest = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise UsageError(f"{nearest} is not a folder that can be written. Choose another place.")


def _warehouse(
    database: Database, settings: Settings, date: dt.date, *, made: bool
) -> Iterator[Check]:
    if database.file is not None and not database.file.exists():
        remedy = "Load tables with `steadyplan load`, or set" if made else "Check"
        raise UsageError(f"There is no file {database.file}. {remedy} STEADYPLAN_WAREHOUSE_URL.")
    answers = extract.ask(database, settings, INPUT_TABLES.values(), date)
    if database.dialect in ONE_MOMENT:
        yield Check("warehouse", "ok", prose.sentence(f"{database.name} is read as of one moment"))
    else:
        message = (
            f"The tables of {database.name} are not sure to be read as of one moment. "
            "Start the night after they have been loaded."
        )
        yield Check("warehouse", "warning", message)
    asked = {table: answer for table, answer in answers.items() if answer.source or answer.findings}
    for table, answer in asked.items():
        yield from _query(table, answer, date, settings)
    if not asked:
        raise UsageError(
            "It has no input table with rows. Load some with `steadyplan load`, or set "
            "warehouse_schema or sql_dir."
        )


def _query(
    table: InputTable, answer: extract.Answer, date: dt.date, settings: Settings
) -> Iterator[Check]:
    for finding in answer.findings:
        status: Status = "error" if finding.severity is Severity.ERROR else "warning"
        yield Check(".".join(filter(None, (table.name, finding.column))), status, finding.message)
    if answer.raw is None:
        return
    if missing := [c.name for c in table.columns if c.required and c.name not in answer.raw]:
        message = f"Every row needs {prose.listed(missing, most=20)}, which {answer.source} lacks."
        yield Check(table.name, "error", message)
        return
    frame = extract.seen(table, answer.raw, date, settings)
    for column in table.all_columns:
        if len(cells := frame.get(unreadable(column.name), frame[:0]).dropna()):
            message = (
                f"{column.name} is not {EXPECTED[column.kind]} in "
                f"{prose.counted(len(cells), 'row')}, such as {cells.iloc[0]!r}."
            )
            yield Check(table.name, "error", message)
    rows = prose.counted(len(frame), "row")
    yield Check(table.name, "ok", f"{rows} on {date}, from {answer.source}.")


def _suites(settings: Settings) -> Iterator[Check]:
    for name, suite in suites.read(settings.suites_dir).items():
        count = prose.counted(len(suite.expectations), "expectation")
        yield Check("suites", "ok", f"{name}.json has {count}.")


def _alerts(settings: Settings) -> Iterator[Check]:
    configured = channels.configured(settings)
    if not configured:
        yield Check("alerts", "warning", "Nobody will be told. Set STEADYPLAN_ALERT_URLS.")
    for channel in configured:
        try:
            service = channel.service().service_name
        except channels.UnsentError as error:
            yield Check("alerts", "error", f"Mend {channel.name}: {error}.")
        else:
            yield Check("alerts", "ok", f"{channel.name} is for {service}. Nothing was sent.")
