"""The two databases that a night works with, migrated on first use. Often they are one."""

import os
import shutil
import tempfile
import urllib.parse
from contextlib import ExitStack, closing
from functools import cached_property
from pathlib import Path
from typing import Self

import sqlalchemy as sa

from steadyplan import prose
from steadyplan.errors import DatabaseError, UsageError
from steadyplan.models.registry import INPUT_TABLES, model_named
from steadyplan.settings import Settings
from steadyplan.warehouse import migrations
from steadyplan.warehouse.database import WRITABLE, Database


class Warehouse:
    def __init__(self, settings: Settings) -> None:
        _check(settings)
        self.settings = settings
        embedded = f"sqlite:///{(settings.home / 'steadyplan.db').expanduser().resolve()}"
        source = settings.warehouse_url.get_secret_value() if settings.warehouse_url else embedded
        reports = settings.report_url.get_secret_value() if settings.report_url else source
        self._source = _as_permitted(Database(source, "the warehouse"), "the warehouse")
        self._reports = _as_permitted(
            Database(reports, "the report database"), "the report database"
        )
        self._scratch = ExitStack()
        if self._reports.url == self._source.url:
            self._reports = self._source

    @cached_property
    def reports(self) -> Database:
        if self._reports.dialect not in WRITABLE:
            raise UsageError("Reports need SQLite or PostgreSQL: set STEADYPLAN_REPORT_URL.")
        try:
            migrations.upgrade(self._reports, "reports")
        except DatabaseError as error:
            if self._reports.url.query.get("immutable") and migrations.is_refusal(error):
                return self._upgraded_copy()
            if self._reports is not self._source or not migrations.is_refusal(error):
                raise
            remedy = "If the warehouse is read-only, set STEADYPLAN_REPORT_URL."
            raise DatabaseError(f"{error} {remedy}") from None
        return self._reports

    @cached_property
    def source(self) -> Database:
        """For reading. Input tables are created only where the reports are, and not beside a
        schema that replacement queries read."""
        own = self.settings.sql_dir is None and self.settings.warehouse_schema is None
        if self._source is self._reports and own:
            migrations.upgrade(self.reports, "inputs")
        elif self._source.file is not None and not self._source.file.exists():
            raise DatabaseError(f"Cannot use {self._source.name}: there is no such file.")
        return self._source

    @cached_property
    def inputs(self) -> Database:
        """For loading."""
        if self._source.dialect not in WRITABLE:
            raise UsageError(
                f"Files are loaded only into SQLite or PostgreSQL, not into {self._source.name}. "
                "Fill its tables with your own tools."
            )
        if self.settings.warehouse_schema is not None:
            raise UsageError("Steadyplan only reads a warehouse_schema. Unset it to load files.")
        migrations.upgrade(self._source, "inputs")
        return self._source

    @property
    def kept_inputs(self) -> Database | None:
        """The same as ``inputs``, if Steadyplan has made its tables there. Creates none."""
        file = self._source.file
        foreign = self._source.dialect not in WRITABLE or self.settings.warehouse_schema
        if foreign or (file is not None and not file.exists()):
            return None
        with self._source.reading() as connection:
            made = sa.inspect(connection).has_table(migrations.version_table("inputs"))
        if made and self._source is self._reports and self._source.url.query.get("immutable"):
            return self.reports
        return self.inputs if made else None

    @property
    def absent(self) -> Path | None:
        """The file that was looked for, if the databases are files and neither is there."""
        file, other = self._source.file, self._reports.file
        return file.absolute() if file and other and not (file.exists() or other.exists()) else None

    @property
    def untouched(self) -> Database:
        """The warehouse as it was found, to look into before any table is created there."""
        if self._source.file is not None and not self._source.file.exists():
            self._source.prepare_file()
        return self._source

    @property
    def as_found(self) -> tuple[Database, Database]:
        """The warehouse and the report database, with nothing created or migrated."""
        return self._source, self._reports

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._source.close()
        self._reports.close()
        self._scratch.close()

    def _upgraded_copy(self) -> Database:
        """Of an earlier release's file that may not be written. Nor may the copy."""
        folder = self._scratch.enter_context(tempfile.TemporaryDirectory())
        original = urllib.parse.unquote(str(self._reports.url.database).removeprefix("file:"))
        path = Path(shutil.copyfile(original, Path(folder, "steadyplan.db")))
        with closing(Database(f"sqlite:///{path}", "a copy")) as copy:
            migrations.upgrade(copy, "reports")
            migrations.upgrade(copy, "inputs")
        self._reports.close()
        frozen = _frozen(path, "a read-only copy of the database")
        self._source = frozen if self._source is self._reports else self._source
        self._reports = frozen
        return frozen


def _as_permitted(database: Database, role: str) -> Database:
    """Even to read a file, SQLite makes two more beside it, unless told that it cannot change.
    While those are there, someone else is using it, and they serve."""
    file = database.file
    if file is None or not file.exists() or Path(f"{file}-wal").exists():
        return database
    writable = os.access(file, os.W_OK) and os.access(file.parent, os.W_OK)
    return database if writable else _frozen(file, role)


def _frozen(file: Path, role: str) -> Database:
    options = {"mode": "ro", "immutable": "1", "uri": "true"}
    url = sa.URL.create("sqlite", database=f"file:{urllib.parse.quote(str(file))}", query=options)
    return Database(url.render_as_string(), role)


def _check(settings: Settings) -> None:
    """Settings that name something which does not exist would otherwise just have no effect."""
    for name in (*settings.models, *(m for each in settings.alerts for m in each.models or ())):
        model_named(name)
    if strays := [name for name in settings.feeds if name not in INPUT_TABLES]:
        raise UsageError(f"In [feeds], no input table has the name of {prose.listed(strays)}.")
    if settings.sql_dir is None:
        if settings.tables_by_name is False:
            raise UsageError("With tables_by_name off and no sql_dir, nothing would be read.")
        return
    if not settings.sql_dir.is_dir():
        raise UsageError(f"The folder of queries, {settings.sql_dir}, does not exist.")
    strays = sorted(p.name for p in settings.sql_dir.glob("*.sql") if p.stem not in INPUT_TABLES)
    if strays:
        raise UsageError(
            f"In {settings.sql_dir}, no input table has the name of {prose.listed(strays)}. "
            "Name each query after the table that it replaces."
        )
