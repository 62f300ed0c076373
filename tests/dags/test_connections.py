"""Airflow connections as database URLs, and the night's schedule. Nothing connects to any."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import sqlalchemy as sa

pytestmark = pytest.mark.xdist_group("airflow")

SERVER = {"conn_type": "postgres", "host": "db", "port": 6432, "login": "me", "schema": "erp"}
CASES = [
    (SERVER | {"password": "p@ss/ word"}, "postgres://me:p%40ss%2F%20word@db:6432/erp"),
    (SERVER | {"extra": '{"sslmode": "require"}'}, "postgres://me@db:6432/erp?sslmode=require"),
    (SERVER | {"host": "/run/pg"}, "postgres://me@:6432/erp?host=/run/pg"),
    (
        SERVER | {"extra": '{"sqlalchemy_scheme": "mssql+pyodbc"}'},
        "mssql+pyodbc://me@db:6432/erp",
    ),
    (
        SERVER | {"extra": '{"cursor": "dictcursor", "sqlalchemy_query": {"sslmode": "require"}}'},
        "postgres://me@db:6432/erp?sslmode=require",
    ),
    ({"uri": "postgresql+psycopg://me:p%40ss@db/erp"}, "postgresql+psycopg://me:p%40ss@db/erp"),
    ({"conn_type": "sqlite", "host": "/data/erp.db"}, "sqlite:////data/erp.db"),
    ({"uri": "sqlite:////data/erp.db"}, "sqlite:////data/erp.db"),
]

CONNECTIONS = {
    "AIRFLOW_CONN_STEADYPLAN_WAREHOUSE": "sqlite:///usual.db",
    "AIRFLOW_CONN_STEADYPLAN_REPORT": "sqlite:///reports.db",
    "AIRFLOW_CONN_ERP": "sqlite:///erp.db",
}


@pytest.fixture(scope="module")
def ask(airflow_env, tmp_path_factory):
    env = airflow_env | {
        "AIRFLOW_HOME": str(tmp_path_factory.mktemp("probe")),
        "AIRFLOW__WORKERS__SECRETS_BACKEND": "__main__.Vault",
    }
    reader, writer = os.pipe()
    command = [sys.executable, "-P", Path(__file__).with_name("settings_probe.py"), str(writer)]
    options = {"stdin": subprocess.PIPE, "pass_fds": [writer], "text": True, "bufsize": 1}
    with (
        subprocess.Popen(command, env=env, cwd=env["AIRFLOW_HOME"], **options) as probe,
        os.fdopen(reader) as answers,
    ):
        os.close(writer)

        def ask(question, **arguments):
            probe.stdin.write(json.dumps([question, arguments]) + "\n")
            return json.loads(answers.readline())

        yield ask


@pytest.mark.parametrize("provider", [False, True])
@pytest.mark.parametrize(("fields", "url"), CASES)
def test_each_form_of_connection_gives_its_url(ask, provider, fields, url):
    url = url.replace("postgres:", "postgresql+psycopg:") if provider else url
    assert sa.make_url(ask("url", provider=provider, **fields)) == sa.make_url(url)


def test_iam_takes_its_token_from_the_provider(ask):
    fields = SERVER | {"extra": '{"iam": true, "aws_conn_id": "aws", "sslmode": "require"}'}
    signed = "postgresql+psycopg://robot:t0ken@db:5432/erp?sslmode=require"
    assert ask("url", provider=True, **fields) == signed
    assert "needs its provider" in ask("url", provider=False, **fields)


def test_the_environment_beats_a_connection_and_a_connection_beats_the_file(ask, tmp_path):
    (tmp_path / "steadyplan.toml").write_text('report_url = "sqlite:///file.db"')
    given = {
        "STEADYPLAN_CONFIG": str(tmp_path / "steadyplan.toml"),
        "STEADYPLAN_WAREHOUSE_URL": "sqlite:///environment.db",
    }
    assert ask("databases", **given) == ["sqlite:///environment.db", "sqlite:///file.db"]
    found = ask("databases", **given, **CONNECTIONS)
    assert found == ["sqlite:///environment.db", "sqlite:///reports.db"]


def test_a_connection_id_that_is_set_is_used_and_must_be_found(ask):
    found = ask("databases", STEADYPLAN_WAREHOUSE_CONN_ID="erp", **CONNECTIONS)
    assert found == ["sqlite:///erp.db", "sqlite:///reports.db"]
    missing = ask("databases", STEADYPLAN_REPORT_CONN_ID="nowhere", **CONNECTIONS)
    assert missing.startswith("refused: Airflow cannot find the connection nowhere")


def test_the_sqlite_file_serves_only_if_it_is_there_and_its_folder_is_named(ask, tmp_path):
    assert ask("databases").startswith("refused")
    assert ask("databases", STEADYPLAN_HOME=str(tmp_path)).startswith("refused")
    (tmp_path / "steadyplan.db").touch()
    assert ask("databases", STEADYPLAN_HOME=str(tmp_path)) == [None, None]


@pytest.mark.parametrize("conn_id", ["steadyplan_warehouse", "steadyplan_report"])
def test_a_failing_secrets_backend_is_not_taken_for_a_missing_connection(ask, tmp_path, conn_id):
    (tmp_path / "steadyplan.db").touch()
    answer = ask("databases", STEADYPLAN_HOME=str(tmp_path), VAULT_FAILS_ON=conn_id)
    assert answer.startswith("refused: The secrets backend Vault failed with TimeoutError")


def test_the_night_starts_by_the_clock_by_assets_or_by_both(ask):
    cron, assets = {"STEADYPLAN_SCHEDULE": "30 5 * * 1-5"}, "erp_orders, s3://lake/prices"
    clock = ask("timetable", **cron)
    assert clock["__var"]["expression"] == "30 5 * * 1-5"
    upstream = ask("timetable", STEADYPLAN_SCHEDULE_ASSETS=assets)
    condition = upstream["__var"]["asset_condition"]
    assert condition["__type"] == "asset_all"
    named = [each.get("name") or each["uri"] for each in condition["objects"]]
    assert named == ["erp_orders", "s3://lake/prices"]
    both = ask("timetable", STEADYPLAN_SCHEDULE_ASSETS=assets, **cron)
    assert both["__var"] == {"asset_condition": condition, "timetable": clock}
