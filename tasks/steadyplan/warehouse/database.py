"""One database: transactions that mean the same on SQLite and PostgreSQL, and safe errors."""

import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from steadyplan.errors import DatabaseError, UsageError

_WAIT_SECONDS = 120
"""For another process's write to a SQLite file."""
_ONE_VIEW = {"postgresql": "REPEATABLE READ", "mysql": "REPEATABLE READ", "mssql": "SNAPSHOT"}


class Database:
    """``role`` names it in messages: ``the warehouse``. Nothing connects until it is used."""

    def __init__(self, url: str, role: str) -> None:
        self.url = _parse(url, role)
        self.name = f"{role} ({self.url.set(query={}).render_as_string(hide_password=True)})"
        self.dialect = self.url.get_backend_name()
        waits = {"sqlite": {"timeout": _WAIT_SECONDS}}
        if self.url.get_driver_name() == "psycopg" and "connect_timeout" not in self.url.query:
            waits["postgresql"] = {"connect_timeout": 20}
        try:
            self._engine = sa.create_engine(
                self.url, connect_args=waits.get(self.dialect, {}), pool_pre_ping=True
            )
        except ImportError as error:
            raise UsageError(f"The driver for {self.name} is not installed: {error}.") from None
        if self.dialect == "sqlite":
            sa.event.listen(self._engine, "connect", _leave_transactions_to_us)

    @property
    def file(self) -> Path | None:
        """Of a SQLite database that is named by a plain path."""
        plain = self.dialect == "sqlite" and "uri" not in self.url.query
        return Path(self.url.database) if plain and self.url.database else None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """Every query in the block sees the database as of one moment."""
        with self._connected() as connection:
            if self.dialect == "sqlite":
                connection.exec_driver_sql("BEGIN")
            else:
                level = _ONE_VIEW.get(self.dialect, "SERIALIZABLE")
                connection.execution_options(isolation_level=level)
            yield connection

    @contextmanager
    def writing(self, subject: str = "reports") -> Iterator[sa.Connection]:
        """All or nothing, and one writer of ``subject`` at a time: what it reads stays true."""
        with self._connected() as connection:
            if self.dialect == "sqlite":
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif self.dialect == "postgresql":
                key = zlib.crc32(f"steadyplan {subject}".encode())
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(key)))
            yield connection
            connection.commit()

    def prepare_file(self) -> None:
        """Creates a SQLite file in write-ahead mode, in which readers and a writer coexist."""
        if self.file is None:
            return
        try:
            self.file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DatabaseError(f"Cannot create {self.name}: {error.strerror}.") from None
        give_up = time.monotonic() + _WAIT_SECONDS
        with self._connected() as connection:
            while True:  # this pragma does not wait for a lock as other statements do
                try:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                    return
                except sa.exc.OperationalError as error:
                    if "locked" not in str(error.orig) or time.monotonic() > give_up:
                        raise
                    time.sleep(0.05)

    def cause(self, error: sa.exc.SQLAlchemyError) -> str:
        """The driver's first line, without the statement, its parameters or a password."""
        lines = str(getattr(error, "orig", None) or error).strip().splitlines()
        cause = lines[0] if lines else type(error).__name__
        for secret in (self.url.password, *self.url.normalized_query.get("password", ())):
            cause = cause.replace(secret, "***") if secret else cause
        return cause.rstrip(".")

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _connected(self) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except sa.exc.DBAPIError as error:
            raise DatabaseError(f"Cannot use {self.name}: {self.cause(error)}.") from None


def _parse(text: str, role: str) -> sa.URL:
    wrong = UsageError(
        f"The URL of {role} is not a database URL such as postgresql://user:password@host/name "
        "or sqlite:///folder/file.db. In a password, write @ as %40."
    )
    try:
        url = sa.make_url(text)
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
        url.get_dialect()
    except (sa.exc.ArgumentError, ValueError):
        raise wrong from None
    if "@" in (url.host or ""):
        raise wrong
    return url


def _leave_transactions_to_us(connection: sqlite3.Connection, _: Any) -> None:
    # Left to itself, sqlite3 opens no transaction for a SELECT or for DDL.
    connection.isolation_level = None
