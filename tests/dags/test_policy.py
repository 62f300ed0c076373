"""What holds of every DAG, including those yet to be written."""

import pytest

from steadyplan.models.registry import INPUT_TABLES

pytestmark = pytest.mark.xdist_group("airflow")


def test_parsing_succeeds_and_imports_nothing_heavy(airflow):
    assert airflow.parsed["errors"] == {}
    assert {"steadyplan_nightly", "steadyplan_replan"} <= airflow.parsed["dags"].keys()
    assert airflow.parsed["unseen"] == [], "Airflow had loaded these, so the check is blind"
    assert airflow.parsed["heavy"] == []


def test_every_dag_has_a_runbook_and_runs_one_at_a_time(airflow):
    for name, dag in airflow.parsed["dags"].items():
        assert "#### Runbook" in dag["doc"], name
        assert (dag["max_active_runs"], dag["catchup"]) == (1, False), name


def test_every_task_is_owned_described_retried_and_timed(airflow):
    for dag in airflow.parsed["dags"].values():
        for name, task in dag["tasks"].items():
            assert task["owner"] == "steadyplan", name
            assert task["doc"], name
            assert task["retries"] >= 1, name
            assert task["timeout"] > 0, name


def test_every_dag_ends_in_the_task_that_notices_failures(airflow):
    for dag in airflow.parsed["dags"].values():
        last = [name for name, task in dag["tasks"].items() if not task["downstream"]]
        assert last == ["alert_on_failure"]


def test_the_night_is_daily_and_the_replan_follows_the_asset(airflow):
    nightly, replan = (
        airflow.parsed["dags"][f"steadyplan_{name}"]["timetable"] for name in ("nightly", "replan")
    )
    assert nightly["__type"].endswith("CronTriggerTimetable")
    assert nightly["__var"]["expression"] == "0 4 * * *"
    assert nightly["__var"]["timezone"] == "Asia/Tokyo"
    (asset,) = replan["__var"]["asset_condition"]["objects"]
    assert asset["name"] == "steadyplan_replan_requests"


def test_tasks_of_one_unit_wait_in_the_pool_and_a_live_closure_goes_first(airflow):
    tasks = {name: t for dag in airflow.parsed["dags"].values() for name, t in dag["tasks"].items()}
    pooled = {name for name, task in tasks.items() if task["pool"] == "units"}
    assert pooled == {"judge.estimate_od", "judge.gate", "settle"}
    # By default a task's weight is summed with those of all that follow it.
    assert tasks.pop("plan_bridge")["priority"] > sum(task["priority"] for task in tasks.values())


def test_the_pull_reads_every_input_table(airflow):
    pull = airflow.parsed["dags"]["steadyplan_nightly"]["tasks"]["pull"]
    assert set(pull["inlets"]) == {f"steadyplan_{name}" for name in INPUT_TABLES}
