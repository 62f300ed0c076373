"""Answers questions about connections and schedules, in a process that may import Airflow."""

import json
import os
import sys
from unittest import mock

from airflow.providers.postgres.hooks.postgres import PostgresHook
from airflow.sdk import DAG, Connection
from airflow.sdk.exceptions import AirflowException
from airflow.secrets.base_secrets import BaseSecretsBackend
from airflow.serialization.serialized_objects import DagSerialization

from steadyplan.configuration import AirflowSettings
from steadyplan.errors import SteadyplanError
from steadyplan.orchestration.connections import read_settings, url_of
from steadyplan.orchestration.conventions import nightly_schedule


class Vault(BaseSecretsBackend):
    def get_conn_value(self, conn_id, team_name=None):
        if conn_id == os.environ.get("VAULT_FAILS_ON"):
            raise TimeoutError


def url(provider, **fields):
    absent = mock.Mock(side_effect=AirflowException("Unknown hook type"))
    with (
        mock.patch.object(Connection, "get_hook", Connection.get_hook if provider else absent),
        mock.patch.object(PostgresHook, "get_iam_token", return_value=("robot", "t0ken", 5432)),
    ):
        return url_of(Connection(conn_id="any", **fields))


def databases(**environment):
    with mock.patch.dict(os.environ, environment):
        settings = read_settings()
    return [
        each and each.get_secret_value() for each in (settings.warehouse_url, settings.report_url)
    ]


def timetable(**environment):
    dag = DAG("any", schedule=nightly_schedule(AirflowSettings.read(environment)))
    return DagSerialization.serialize_dag(dag)["timetable"]


if __name__ == "__main__":
    with os.fdopen(int(sys.argv[1]), "w", buffering=1) as answers:
        for line in sys.stdin:
            question, arguments = json.loads(line)
            try:
                answer = globals()[question](**arguments)
            except SteadyplanError as error:
                answer = f"refused: {error}"
            answers.write(json.dumps(answer) + "\n")
