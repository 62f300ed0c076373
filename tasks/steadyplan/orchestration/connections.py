"""The warehouse as a task sees it, with URLs from the environment or from Airflow connections."""

import logging
import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from airflow.sdk import Connection
from airflow.sdk.exceptions import (
    AirflowFailException,
    AirflowNotFoundException,
    AirflowSkipException,
)
from airflow.sdk.log import mask_secret

from steadyplan.errors import SteadyplanError, UsageError
from steadyplan.settings import Settings
from steadyplan.warehouse.warehouse import Warehouse

_CONNECTIONS = {
    "STEADYPLAN_WAREHOUSE_URL": "steadyplan_warehouse",
    "STEADYPLAN_REPORT_URL": "steadyplan_report",
}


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
    environ = dict(os.environ)
    for variable, name in _CONNECTIONS.items():
        if environ.get(variable, "").strip():
            continue
        try:
            environ[variable] = url_of(Connection.get(name))
        except AirflowNotFoundException:
            continue
    return Settings.read(environ)


def url_of(connection: Connection) -> str:
    """For SQLAlchemy. Extras become the driver's options; ``sqlalchemy_scheme`` names a driver."""
    options = {name: str(value) for name, value in connection.extra_dejson.items()}
    scheme = options.pop("sqlalchemy_scheme", connection.conn_type or "")
    host, database = connection.host or None, connection.schema or None
    if scheme == "sqlite":  # Airflow's form keeps the file in the host, and its URIs in the schema
        host, database = None, "/".join(part for part in (host, database) if part)
    elif host and host.startswith("/"):  # the folder of a Unix socket
        options["host"] = host
        host = None
    url = sa.URL.create(
        scheme,
        connection.login or None,
        connection.password or None,
        host,
        connection.port,
        database,
        options,
    )
    return url.render_as_string(hide_password=False)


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
    for secret in filter(None, (settings.alert_urls, *(each.url for each in settings.alerts))):
        for address in secret.get_secret_value().split():
            mask_secret(address)  # whole, since any part may be a token
