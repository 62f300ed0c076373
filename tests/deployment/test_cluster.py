"""``make test-cluster``: two nights on PostgreSQL, Redis, Airflow and two Celery workers.

On the first, the sample gets its first plans while a price shock replans two workshops. These two
are held in mid-solve, and one's worker is killed. The second night is quiet.
"""

import contextlib
import datetime as dt
import fcntl
import shutil
from types import SimpleNamespace

import pytest
import sqlalchemy as sa

from steadyplan.demo import installing
from tests.deployment.cluster import HOST, running
from tests.site import Site, together
from tests.workshop import prices, quantities, workshop

pytestmark = pytest.mark.cluster

NIGHTLY, REPLAN = "steadyplan_nightly", "steadyplan_replan"
PLANTS = {f"{name} (production)": name for name in ("North", "South")}
DAY = dt.timedelta(1)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    assert shutil.which("redis-server"), "Install Redis: apt-get install redis-server"
    with running(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def warehouse(cluster):
    site = Site(cluster.folder / "planner")
    url = cluster.environment("init")["STEADYPLAN_WAREHOUSE_URL"]
    site.env["STEADYPLAN_WAREHOUSE_URL"] = url.replace("postgresql:", "postgresql+psycopg:")
    return site


@pytest.fixture(scope="module")
def shock(cluster, warehouse):
    date = dt.date.fromisoformat((cluster.volume("sample") / "sample-first-night").read_text())
    warehouse.load(**together(workshop(plant) for plant in PLANTS.values()))
    old = {name: warehouse.run(date - DAY, "--unit", name)[name] for name in PLANTS.values()}
    dearer = [row for name in PLANTS.values() for row in prices(name, table=200)]
    warehouse.load(date, product_prices=dearer)

    with contextlib.ExitStack() as locks:
        for label in PLANTS:
            fcntl.flock(locks.enter_context((cluster.holds / label).open("w")), fcntl.LOCK_EX)
        start_night(cluster, date=str(date))
        held = cluster.wait_for("both solves to be under way", lambda: both_held(cluster))
        listening = {name: cluster.listening(name) for name in cluster.names}
        victim = "North (production)"
        cluster.services.kill(held[victim])
        meanwhile = warehouse.reports()
    nightly = finished_night(cluster)
    (replan,) = cluster.wait_for("the replan to end", lambda: ended(cluster, REPLAN))
    return SimpleNamespace(
        date=date,
        old=old,
        nightly=nightly,
        held=held,
        listening=listening,
        victim=victim,
        meanwhile=meanwhile,
        replan=replan,
    )


def runs(cluster, dag):
    return cluster.api(f"dags/{dag}/dagRuns?order_by=id")["dag_runs"]


def events(cluster):
    found = cluster.api("assets/events?name_pattern=steadyplan_replan_requests")["asset_events"]
    return [event for event in found if event["name"] == "steadyplan_replan_requests"]


def ended(cluster, dag):
    """Its runs, once none is still going."""
    found = runs(cluster, dag)
    return found if all(run["state"] in ("success", "failed") for run in found) else None


def tasks(cluster, run, task_id):
    """By the name that Airflow shows for each mapped task."""
    path = f"dags/{run['dag_id']}/dagRuns/{run['dag_run_id']}/taskInstances?task_id={task_id}"
    found = cluster.api(path.replace("+", "%2B"))["task_instances"]
    return {task["rendered_map_index"]: task for task in found}


def start_night(cluster, **parameters):
    cluster.api(f"dags/{NIGHTLY}/dagRuns", {"logical_date": None, "conf": parameters})


def finished_night(cluster):
    run = cluster.wait_for("the night to end", lambda: ended(cluster, NIGHTLY))[-1]
    assert run["state"] == "success", f"See {cluster.volume('logs')}."
    return run


def both_held(cluster):
    """The worker of each."""
    see = f"See {cluster.volume('logs')}."
    assert not ended(cluster, NIGHTLY) or events(cluster), f"No solve was asked for. {see}"
    assert not ended(cluster, REPLAN), f"The replan ended too soon. {see}"
    held = dict(path.name.split("@") for path in cluster.holds.glob("*@*"))
    return held if held.keys() == PLANTS.keys() else None


def rows_of(reports, table, unit):
    return [row for row in reports[f"report_{table}"] if row["unit"] == unit]


def test_only_the_stores_and_the_api_listen_and_only_on_loopback(cluster, shock):
    expected = {address.split(":")[0]: {(HOST, port)} for address, port in cluster.ports.items()}
    assert {name: found for name, found in shock.listening.items() if found} == expected


def test_the_generated_passwords_are_needed_and_stay_out_of_the_logs(cluster, warehouse, shock):
    assert cluster.sign_in("admin").status_code == 401
    url = sa.make_url(warehouse.url)
    for wrong, cause in ({"password": "x"}, "password"), ({"database": "airflow"}, "permission"):
        with pytest.raises(sa.exc.OperationalError, match=cause):
            sa.create_engine(url.set(**wrong)).connect()
    for log in [*cluster.folder.glob("*.log"), *cluster.volume("logs").rglob("*.log")]:
        text = log.read_text(errors="replace")
        assert [name for name, secret in cluster.secrets.items() if secret in text] == [], log


def test_the_asset_event_starts_the_replan(cluster, shock):
    assert (shock.replan["run_type"], shock.replan["state"]) == ("asset_triggered", "success")
    (event,) = events(cluster)
    assert event["source_run_id"] == shock.nightly["dag_run_id"]
    assert [run["run_id"] for run in event["created_dagruns"]] == [shock.replan["dag_run_id"]]


def test_the_sample_is_planned_and_reported_on_the_shared_volume(cluster, warehouse, shock):
    rows = warehouse.sql("SELECT * FROM report_decision WHERE plan_date = :date", date=shock.date)
    first = {(row["model"], row["unit"]) for row in rows if row["decision"] == "first_plan"}
    assert first == {tuple(sample.unit) for sample in installing.generate(shock.date)}
    page = (cluster.volume("reports") / "index.html").read_text()
    assert all(name in page for name in PLANTS.values())


def test_units_spread_over_both_workers(cluster, shock):
    assert sorted(shock.held.values()) == cluster.workers
    for home in "AIRFLOW_HOME", "STEADYPLAN_HOME":
        assert len({cluster.environment(worker)[home] for worker in cluster.workers}) == 2


def test_a_worker_killed_in_mid_solve_loses_nothing(cluster, warehouse, shock):
    plant = PLANTS[shock.victim]
    (standing,) = rows_of(shock.meanwhile, "decision", plant)
    assert standing["plan_id"] == shock.old[plant]["plan_id"]
    assert len(rows_of(shock.meanwhile, "plan", plant)) == 1

    retried = tasks(cluster, shock.replan, "settle")[shock.victim]
    assert retried["state"] == "success"
    assert retried["try_number"] > 1
    assert {retried["hostname"], shock.held[shock.victim]} == set(cluster.workers)

    reports = warehouse.reports()
    assert all(row["settled_at"] for row in reports["report_replan_request"])
    for plant in PLANTS.values():
        (night,) = (r for r in rows_of(reports, "decision", plant) if r["plan_date"] == shock.date)
        assert night["decision"] == "replan"
        assert quantities(warehouse, night) == {"Chair": 2, "Table": 16}  # see workshop.py
        assert any(row["plan_id"] == night["plan_id"] for row in reports["report_margin"])
        assert len(rows_of(reports, "plan", plant)) == 2
        assert [row["kind"] for row in rows_of(reports, "alert", plant)] == ["replanned"]


def test_a_quiet_night_starts_no_replan(cluster, warehouse, shock):
    date = shock.date + DAY
    start_night(cluster, date=str(date), unit="North")
    night = finished_night(cluster)
    (decided,) = warehouse.sql("SELECT * FROM report_decision WHERE plan_date = :date", date=date)
    assert decided["decision"] == "keep"
    # An event is stored with its task's success, so none can still be on its way.
    (request,) = tasks(cluster, night, "request_replan").values()
    assert request["state"] == "skipped"
    assert len(events(cluster)) == len(runs(cluster, REPLAN)) == 1
