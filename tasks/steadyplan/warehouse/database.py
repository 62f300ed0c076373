"""One database: transactions that mean the same on every kind, and safe errors."""

import re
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
WRITABLE = ("sqlite", "postgresql")
"""The dialects in which Steadyplan makes tables. It only reads the others."""
ONE_MOMENT = {
    "sqlite": None,
    "duckdb": None,
    "postgresql": "REPEATABLE READ",
    "mysql": "REPEATABLE READ",
    "mariadb": "REPEATABLE READ",
    "mssql": "SNAPSHOT",
    "oracle": "SERIALIZABLE",
}
"""The level at which a transaction sees one moment and holds up no writer; None where all do.
Any other dialect is left at its default level."""
_SECRET = re.compile("passw|pwd|token|secret|base64|odbc_connect", re.IGNORECASE)
_DIALECT_PACKAGES = {
    "duckdb": "steadyplan[duckdb]",
    "snowflake": "snowflake-sqlalchemy",
    "bigquery": "sqlalchemy-bigquery",
}


class Database:
    """``role`` names it in messages: ``the warehouse``. Nothing connects until it is used."""

    def __init__(self, url: str, role: str) -> None:
        self.url = _parse(url, role)
        self.name = f"{role} ({self.url.set(query={}).render_as_string(hide_password=True)})"
        self.dialect = self.url.get_backend_name()
        try:
            self._engine = sa.create_engine(self.url, **_engine_options(self.url))
        except ImportError as error:
            raise UsageError(f"The driver for {self.name} is not installed: {error}.") from None
        except Exception as error:  # a dialect may read its options, or look for credentials
            raise self.failure(error) from None
        if self.dialect == "sqlite":
            sa.event.listen(self._engine, "connect", _leave_transactions_to_us)
        elif self._engine.driver == "psycopg":
            sa.event.listen(self._engine, "connect", _read_infinite_dates)

    @property
    def file(self) -> Path | None:
        """Of a SQLite database that is named by a plain path."""
        plain = self.dialect == "sqlite" and "uri" not in self.url.query
        return Path(self.url.database) if plain and self.url.database else None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """Every query in the block sees the database as of one moment, if it is of a dialect
        in ``ONE_MOMENT``."""
        with self._connected() as connection:
            if self.dialect == "sqlite":
                connection.exec_driver_sql("BEGIN")
            elif level := ONE_MOMENT.get(self.dialect):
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

    def cause(self, error: Exception) -> str:
        """The driver's first line, without the statement, its parameters or a password."""
        lines = str(getattr(error, "orig", None) or error).strip().splitlines()
        cause = lines[0] if lines else type(error).__name__
        options = self.url.normalized_query.items()
        hidden = [value for name, values in options if _SECRET.search(name) for value in values]
        for secret in (self.url.password, *hidden):
            cause = cause.replace(secret, "***") if secret else cause
        return cause.rstrip(".")

    def failure(self, error: Exception) -> DatabaseError:
        return DatabaseError(f"Cannot use {self.name}: {self.cause(error)}.")

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _connected(self) -> Iterator[sa.Connection]:
        try:
            connection = self._engine.connect()
        except Exception as error:  # a driver may refuse an option with any kind of error
            raise self.failure(error) from None
        try:
            with connection:
                yield connection
        except sa.exc.SQLAlchemyError as error:
            raise self.failure(error) from None


def _engine_options(url: sa.URL) -> dict[str, Any]:
    if url.get_backend_name() == "duckdb":
        # Its file is locked while it is open, and against readers too unless it is read-only.
        on_disk = (url.database or ":memory:") != ":memory:" and "access_mode" not in url.query
        return {"connect_args": {"read_only": on_disk}, "poolclass": sa.NullPool}
    waits = {}
    if url.get_backend_name() == "sqlite":
        waits["timeout"] = _WAIT_SECONDS
    elif url.get_driver_name() == "psycopg" and "connect_timeout" not in url.query:
        waits["connect_timeout"] = 20
    return {"connect_args": waits, "pool_pre_ping": True}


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
    except (sa.exc.NoSuchModuleError, ImportError):
        package = _DIALECT_PACKAGES.get(url.get_backend_name())
        remedy = f"Install {package}." if package else "Check its spelling, or install one."
        raise UsageError(
            f"The URL of {role} begins with {url.drivername}, for which SQLAlchemy has no "
            f"dialect. {remedy}"
        ) from None
    except (sa.exc.ArgumentError, ValueError):
        raise wrong from None
    if "@" in (url.host or ""):
        raise wrong
    return url


def _read_infinite_dates(connection: Any, _: Any) -> None:
    from steadyplan.warehouse import infinity  # only PostgreSQL users pay for psycopg's import

    infinity.register(connection.adapters)


def _leave_transactions_to_us(connection: sqlite3.Connection, _: Any) -> None:
    # Left to itself, sqlite3 opens no transaction for a SELECT or for DDL.
    connection.isolation_level = None
