"""The two databases that a night works with, migrated on first use. Often they are one."""

from functools import cached_property
from typing import Self

from steadyplan import prose
from steadyplan.errors import DatabaseError, UsageError
from steadyplan.models.registry import INPUT_TABLES, model_named
from steadyplan.settings import Settings
from steadyplan.warehouse import migrations
from steadyplan.warehouse.database import Database


class Warehouse:
    def __init__(self, settings: Settings) -> None:
        _check(settings)
        self.settings = settings
        embedded = f"sqlite:///{(settings.home / 'steadyplan.db').expanduser().resolve()}"
        source = settings.warehouse_url.get_secret_value() if settings.warehouse_url else embedded
        reports = settings.report_url.get_secret_value() if settings.report_url else source
        self._source = Database(source, "the warehouse")
        self._reports = Database(reports, "the report database")
        if self._reports.url == self._source.url:
            self._reports = self._source

    @cached_property
    def reports(self) -> Database:
        if self._reports.dialect not in ("sqlite", "postgresql"):
            raise UsageError("Reports need SQLite or PostgreSQL: set STEADYPLAN_REPORT_URL.")
        try:
            migrations.upgrade(self._reports, "reports")
        except DatabaseError as error:
            if self._reports is not self._source or not migrations.is_refusal(error):
                raise
            remedy = "If the warehouse is read-only, set STEADYPLAN_REPORT_URL."
            raise DatabaseError(f"{error} {remedy}") from None
        return self._reports

    @cached_property
    def source(self) -> Database:
        """For reading. Input tables are created only where the reports are, and not beside a
        schema that replacement queries read."""
        if self._source is self._reports and self.settings.sql_dir is None:
            migrations.upgrade(self.reports, "inputs")
        elif self._source.file is not None and not self._source.file.exists():
            raise DatabaseError(f"Cannot use {self._source.name}: there is no such file.")
        return self._source

    @cached_property
    def inputs(self) -> Database:
        """For loading."""
        migrations.upgrade(self._source, "inputs")
        return self._source

    @property
    def untouched(self) -> Database:
        """The warehouse as it was found, to look into before any table is created there."""
        if self._source.file is not None and not self._source.file.exists():
            self._source.prepare_file()
        return self._source

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._source.close()
        self._reports.close()


def _check(settings: Settings) -> None:
    """Settings that name something which does not exist would otherwise just have no effect."""
    for name in (*settings.models, *(m for each in settings.alerts for m in each.models or ())):
        model_named(name)
    if settings.sql_dir is None:
        return
    if not settings.sql_dir.is_dir():
        raise UsageError(f"The folder of queries, {settings.sql_dir}, does not exist.")
    strays = sorted(p.name for p in settings.sql_dir.glob("*.sql") if p.stem not in INPUT_TABLES)
    if strays:
        raise UsageError(
            f"In {settings.sql_dir}, no input table has the name of {prose.listed(strays)}. "
            "Name each query after the table that it replaces."
        )
