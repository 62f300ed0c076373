"""Airflow connections as database URLs."""

import json
import subprocess
import sys

import pytest
import sqlalchemy as sa

pytestmark = pytest.mark.xdist_group("airflow")

SCRIPT = """
import json, sys
from airflow.sdk import Connection
from steadyplan.orchestration.connections import read_settings, url_of

urls = [url_of(Connection(conn_id="any", **fields)) for fields in json.loads(sys.argv[1])]
settings = read_settings()
urls += [url.get_secret_value() for url in (settings.warehouse_url, settings.report_url)]
print(json.dumps(urls))
"""
SERVER = {"conn_type": "postgres", "host": "db", "port": 6432, "login": "me", "schema": "erp"}
CASES = [
    (SERVER | {"password": "p@ss/ word"}, "postgres://me:p%40ss%2F%20word@db:6432/erp"),
    (SERVER | {"extra": '{"sslmode": "require"}'}, "postgres://me@db:6432/erp?sslmode=require"),
    (SERVER | {"host": "/run/pg"}, "postgres://me@:6432/erp?host=/run/pg"),
    (
        SERVER | {"extra": '{"sqlalchemy_scheme": "mssql+pyodbc"}'},
        "mssql+pyodbc://me@db:6432/erp",
    ),
    ({"uri": "postgresql+psycopg://me:p%40ss@db/erp"}, "postgresql+psycopg://me:p%40ss@db/erp"),
    ({"conn_type": "sqlite", "host": "/data/erp.db"}, "sqlite:////data/erp.db"),
    ({"uri": "sqlite:////data/erp.db"}, "sqlite:////data/erp.db"),
]


@pytest.fixture(scope="module")
def urls(airflow_env, tmp_path_factory):
    """Nothing connects to any of them."""
    folder = tmp_path_factory.mktemp("settings")
    (folder / "steadyplan.toml").write_text('report_url = "sqlite:///file.db"')
    env = airflow_env | {
        "STEADYPLAN_WAREHOUSE_URL": "sqlite:///environment.db",
        "AIRFLOW_CONN_STEADYPLAN_WAREHOUSE": "sqlite:///unused.db",
        "AIRFLOW_CONN_STEADYPLAN_REPORT": "sqlite:///connection.db",
    }
    command = [sys.executable, "-c", SCRIPT, json.dumps([fields for fields, _ in CASES])]
    done = subprocess.run(command, env=env, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [sa.make_url(url) for url in json.loads(done.stdout.splitlines()[-1])]


def test_each_form_of_connection_gives_its_url(urls):
    assert urls[:-2] == [sa.make_url(url) for _, url in CASES]


def test_the_environment_beats_a_connection_and_a_connection_beats_the_file(urls):
    assert [url.database for url in urls[-2:]] == ["environment.db", "connection.db"]
