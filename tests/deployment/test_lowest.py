"""``make test-lowest``: its versions, and the dialects whose servers no test can start.

No engine is made, since BigQuery's would look for credentials.
"""

import datetime as dt
import re
import socket
import tomllib
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import pytest
import sqlalchemy as sa
from packaging.requirements import Requirement
from packaging.version import Version

from steadyplan.models.registry import INPUT_TABLES
from steadyplan.warehouse import extract, queries, schema
from steadyplan.warehouse.database import ONE_MOMENT

pytestmark = pytest.mark.lowest

DATES = dict.fromkeys(("plan_date", "next_date", "history_start"), dt.date(2026, 3, 2))
SPELT = {
    "snowflake": ['FROM "Erp".orders own', 'own."START"'],
    "bigquery": ["FROM `Erp`.`orders` own", "own.`start`"],
    "mssql": ["FROM [Erp].orders own", "own.start"],
}
"""Of a table, and of a key column whose name Snowflake reserves."""


def test_each_dependency_is_at_its_floor():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    for needed in map(Requirement, project["dependencies"]):
        (floor,) = (Version(each.version) for each in needed.specifier if each.operator == ">=")
        assert Version(version(needed.name)).release[: len(floor.release)] == floor.release, needed


@pytest.fixture(params=SPELT)
def dialect(request, monkeypatch):
    def refuse(*arguments):
        pytest.fail(f"The dialect reached for {arguments}")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    return sa.make_url(f"{request.param}://").get_dialect()()


def compiled(table, dialect):
    columns = {column.name: column.type for column in schema.INPUTS.tables[table.name].c}
    text = queries.built_in(table, queries.Found(table.name, "Erp", columns), dialect)
    return extract.as_statement(text, DATES).compile(dialect=dialect)


def test_every_query_compiles_with_its_dates_bound_and_no_reserved_word_bare(dialect):
    reserved = {word.lower() for word in dialect.identifier_preparer.reserved_words}
    for table in INPUT_TABLES.values():
        query = compiled(table, dialect)
        assert "plan_date" in query.params
        assert query.params.keys() <= DATES.keys()
        probe = queries.any_row(table.name, "Erp").compile(dialect=dialect)
        assert ("TOP" if dialect.name == "mssql" else "LIMIT") in str(probe) or "ROW_NUMBER" in str(
            probe
        )
        bare = re.findall(r"\.(\w+)", f"{query} {probe}")
        assert reserved.isdisjoint({*bare, "own", "later"}), query


def test_names_are_quoted_in_the_dialects_own_way(dialect):
    orders = INPUT_TABLES["orders"]
    reflected = dialect.normalize_name("START") if dialect.requires_name_normalize else "start"
    columns = {reflected: sa.Text(), "valid_from": sa.Date(), "valid_to": sa.Date()}
    table = replace(orders, columns=(replace(orders.columns[0], name="start"),), key=("start",))
    query = queries.built_in(table, queries.Found("orders", "Erp", columns), dialect)
    assert all(part in query for part in SPELT[dialect.name]), query


def test_only_sql_server_is_asked_for_an_isolation_level(dialect):
    if dialect.name == "mssql":
        assert ONE_MOMENT["mssql"] in dialect.get_isolation_level_values(None)
    else:
        assert dialect.name not in ONE_MOMENT
