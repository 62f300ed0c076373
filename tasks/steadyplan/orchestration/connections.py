"""The warehouse as a task sees it, with URLs from the environment or from Airflow connections."""

import copy
import json
import logging
import os
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from airflow.sdk import Connection
from airflow.sdk.exceptions import (
    AirflowException,
    AirflowFailException,
    AirflowNotFoundException,
    AirflowSkipException,
)
from airflow.sdk.execution_time.supervisor import ensure_secrets_backend_loaded
from airflow.sdk.log import mask_secret

from steadyplan.errors import SteadyplanError, UsageError
from steadyplan.settings import Settings
from steadyplan.warehouse.warehouse import Warehouse

_AIRFLOWS_EXTRAS = {
    *("cursor", "iam", "aws_conn_id", "azure_conn_id", "sqlalchemy_query"),
    *("redshift", "redshift-serverless", "cluster-identifier", "workgroup-name"),
}
"""Of a Postgres connection. No driver knows them."""
_DOUBT = "It is not defined, or its secrets backend is failing."


class UnknownDatabaseError(SteadyplanError):
    """Where a database is cannot be learnt just now. Another try may succeed."""


@contextmanager
def open_warehouse() -> Iterator[Warehouse]:
    """Wrong settings or parameters fail the task at once, since a retry would meet them again."""
    for library in "alembic", "great_expectations":  # which would bury the log in their details
        logging.getLogger(library).setLevel(logging.WARNING)
    try:
        with Warehouse(read_settings()) as warehouse, _secrets_hidden(warehouse.settings):
            yield warehouse
    except UsageError as error:
        raise AirflowFailException(str(error)) from None


def read_settings() -> Settings:
    """The environment wins over a connection, and a connection over ``steadyplan.toml``."""
    environ, written = dict(os.environ), Settings.read()
    for role, named in ("warehouse", written.warehouse_conn_id), ("report", written.report_conn_id):
        variable = f"STEADYPLAN_{role.upper()}_URL"
        if environ.get(variable, "").strip():
            continue
        if connection := _find(named or f"steadyplan_{role}"):
            environ[variable] = url_of(connection)
        elif named:
            raise UnknownDatabaseError(f"Airflow cannot find the connection {named}. {_DOUBT}")
    settings = Settings.read(environ)
    file = settings.home.expanduser() / "steadyplan.db"
    if not settings.warehouse_url and not ("home" in settings.model_fields_set and file.exists()):
        raise UnknownDatabaseError(
            f"Airflow cannot find the connection steadyplan_warehouse. {_DOUBT} To do without it, "
            "set STEADYPLAN_WAREHOUSE_URL, or STEADYPLAN_HOME to the folder of a steadyplan.db."
        )
    return settings


def url_of(connection: Connection) -> str:
    """For SQLAlchemy: as its provider's hook gives it, or else from its fields and extras."""
    extras = connection.extra_dejson
    scheme = extras.pop("sqlalchemy_scheme", None)
    url = _from_hook(connection, extras)
    if url is None and extras.get("iam"):
        raise UsageError(
            f"The connection {connection.conn_id} uses iam, which needs its provider's package."
        )
    if url is None or connection.conn_type == "postgres":
        # That hook gives options such as sslmode to its driver, but leaves them out of its URL.
        options = {name: value for name, value in extras.items() if name not in _AIRFLOWS_EXTRAS}
        options |= extras.get("sqlalchemy_query", {})
        url = (url or _from_fields(connection)).update_query_dict(
            {name: str(value) for name, value in options.items()}
        )
    if url.host and url.host.startswith("/"):  # the folder of a Unix socket
        url = url.update_query_dict({"host": url.host})._replace(host=None)
    return url.set(drivername=scheme or url.drivername).render_as_string(hide_password=False)


def _find(conn_id: str) -> Connection | None:
    try:
        found: Connection = Connection.get(conn_id)
    except AirflowNotFoundException:
        pass
    else:
        return found
    # Airflow says the same when a backend has failed, so each is asked again.
    for backend in ensure_secrets_backend_loaded():
        try:
            if backend.get_connection(conn_id=conn_id):
                return Connection.get(conn_id)  # type: ignore[no-any-return]
        except Exception as error:
            raise UnknownDatabaseError(
                f"The secrets backend {type(backend).__name__} failed with {type(error).__name__} "
                f"when asked for the connection {conn_id}."
            ) from None
    return None


def _from_hook(connection: Connection, extras: Mapping[str, Any]) -> sa.URL | None:
    """None if no provider of a database hook is installed for its type."""
    if connection.conn_type == "sqlite":
        return None
    try:
        hook = connection.get_hook()  # type: ignore[no-untyped-call]
    except (AirflowException, ImportError):
        return None
    if not hasattr(hook, "get_sqlalchemy_engine"):
        return None
    plain = copy.copy(connection)
    plain.extra = json.dumps(extras)
    hook.get_connection = lambda *_, **__: plain
    try:
        try:
            return sa.make_url(hook.sqlalchemy_url)
        except NotImplementedError:
            return sa.make_url(hook.get_uri())
    except Exception as error:
        raise UnknownDatabaseError(
            f"{type(hook).__name__} gave no URL for the connection {connection.conn_id}: {error}"
        ) from None


def _from_fields(connection: Connection) -> sa.URL:
    host, database = connection.host or None, connection.schema or None
    if connection.conn_type == "sqlite":  # the form keeps the file in the host, a URI in the schema
        host, database = None, "/".join(part for part in (host, database) if part)
    login, password = connection.login or None, connection.password or None
    return sa.URL.create(
        connection.conn_type or "", login, password, host, connection.port, database
    )


@contextmanager
def _secrets_hidden(settings: Settings) -> Iterator[None]:
    """Our own messages hold none. This covers what a library might log or raise."""
    _mask(settings)
    try:
        yield
    except (SteadyplanError, AirflowSkipException):
        raise
    except Exception as error:
        from steadyplan.reports.redaction import redacted

        # Airflow does not mask a traceback that it prints on a console.
        trace = "".join(traceback.format_exception(error))
        if (clean := redacted(trace, settings)) == trace:
            raise
        raise RuntimeError(clean) from None


def _mask(settings: Settings) -> None:
    for secret in filter(None, (settings.warehouse_url, settings.report_url)):
        url = sa.make_url(secret.get_secret_value())
        for password in filter(None, (url.password, *url.normalized_query.get("password", ()))):
            mask_secret(password)
            mask_secret(secret.get_secret_value())  # in which the password may be percent-encoded
    for _, entry in settings.alert_entries():
        mask_secret(entry.url.get_secret_value())  # whole, since any part may be a token
