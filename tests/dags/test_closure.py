"""The DAG for a live incident, really run by Airflow."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.models.closure.cases import NIGHT, PAPER

pytestmark = pytest.mark.xdist_group("airflow")


def test_the_answer_is_logged_and_returned_and_a_wrong_station_fails_at_once(airflow, site):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    site.load(**PAPER)
    site.run(NIGHT)
    incident = {"from_station": "12", "to_station": "<b>", "start_time": "07:30", "minutes": 60}
    assert airflow.run("closure", site, conf={**incident, "retention": 0.5}).state == "success"
    assert "Send 2 buses: 2 from route Quiet." in airflow.logs()
    with closing(sqlite3.connect(airflow.home / "airflow.db")) as database:
        ((value,),) = database.execute("SELECT value FROM xcom WHERE task_id = 'plan_bridge'")
    same = site.command("closure", "Tunnel", "--json").json
    assert json.loads(value)["routes"] == same["routes"]

    run = airflow.run("closure", site, conf={"closure": "Tunnel", "to_station": "Nowhere"})
    assert (run.state, run.tries("plan_bridge")) == ("failed", 1)
    assert "Line Red has no station Nowhere" in airflow.logs()
