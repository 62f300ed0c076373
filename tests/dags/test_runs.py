"""Both DAGs, really run by Airflow."""

import pytest
import sqlalchemy as sa

from tests.reports.endpoints import Webhook
from tests.site import Site

pytestmark = pytest.mark.xdist_group("airflow")

NORTH, ODD = "North", "{{ 1 / 0 }} <b>"
"""The second would fail if Airflow took it for a template."""
FLEET = {
    "fleets": "fleet,buses,start_time,end_time\nTown,5,07:00,09:00",
    "routes": "fleet,route,cycle_minutes,capacity\nTown,1,40,50\nTown,2,60,50",
    "passenger_counts": [
        {
            "service_date": "2026-02-27",
            "route": route,
            "trip": f"{route} at {time}",
            "departure_time": time,
            "stop_sequence": sequence,
            "stop": stop,
            "boardings": on * route,
            "alightings": off * route,
        }
        for route in (1, 2)
        for time in ("07:10", "07:50", "08:30")
        for sequence, stop, on, off in [(1, "A", 10, 0), (2, "B", 4, 6), (3, "C", 0, 8)]
    ],
}


def prices(plant, **of_product):
    return [{"plant": plant, "product": name, "price": p} for name, p in of_product.items()]


def load_plants(site, *plants):
    """One saw of 100 hours; a chair takes 1 and a table 2. At 30 and 50, chairs are best."""
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    hours = {"chair": 1, "table": 2}
    site.load(
        products=[{"plant": plant, "product": name} for plant in plants for name in hours],
        product_prices=[row for plant in plants for row in prices(plant, chair=30, table=50)],
        machine_groups=[
            {"plant": plant, "machine_group": "saw", "machines": 1, "hours": 100}
            for plant in plants
        ],
        routings=[
            {"plant": plant, "product": name, "machine_group": "saw", "hours": hours[name]}
            for plant in plants
            for name in hours
        ],
    )


def decisions(site, date):
    rows = site.sql("SELECT unit, decision FROM report_decision WHERE plan_date = :date", date=date)
    return {row["unit"]: row["decision"] for row in rows}


def failures(site):
    return [r["message"] for r in site.sql("SELECT * FROM report_alert WHERE kind = 'failed'")]


def comparable(site):
    """Every report row, with a plan's name for its number and only the presence of a time."""
    tables = site.reports()
    plans = {row["plan_id"]: (row["unit"], row["plan_date"]) for row in tables["report_plan"]}

    def cell(column, value):
        if column.endswith("plan_id"):
            return plans.get(value)
        return value is None if column.endswith("_at") or column in ("alert_id", "job") else value

    return {
        name: sorted(({c: cell(c, v) for c, v in row.items()} for row in rows), key=repr)
        for name, rows in tables.items()
    }


def test_three_nights_leave_the_same_reports_as_the_command(airflow, tmp_path):
    site, twin = Site(tmp_path / "airflow"), Site(tmp_path / "command")
    for each in site, twin:
        load_plants(each, NORTH, ODD)
        each.load(**FLEET)
        each.load("2026-03-03", product_prices=prices(NORTH, chair=30.1))
        each.load("2026-03-04", product_prices=prices(NORTH, table=70) + prices(ODD, chair=3000))
    for date in "2026-03-02", "2026-03-03", "2026-03-04":
        twin.run(date)

    # Airflow is set to Tokyo, where this is the morning of 2 March.
    first = airflow.run("nightly", site, logical_date="2026-03-01T19:00Z")
    assert (first.state, first.events) == ("success", 1)
    assert decisions(site, "2026-03-02") == {}
    solved = airflow.run("replan", site)
    assert solved.state == "success"
    assert "steadyplan_report_decision" in set(solved.assets) - set(first.assets)
    names = [f"{NORTH} (production)", f"{ODD} (production)", "Town (transit)"]
    assert solved.states("settle") == first.states("judge.gate") == dict.fromkeys(names, "success")

    quiet = airflow.run("nightly", site, run_after="2026-03-03T05:00+09:00")
    assert (quiet.state, quiet.events) == ("success", 0)
    assert "steadyplan_report_decision" in quiet.assets
    assert set(decisions(site, "2026-03-03").values()) == {"keep"}
    assert "2026-03-03" in (site.folder / "home/reports/index.html").read_text()

    shock = airflow.run(
        "nightly", site, logical_date="2026-07-01T00:00Z", conf={"date": "2026-03-04"}
    )
    assert (shock.state, shock.events) == ("success", 1)
    assert airflow.run("replan", site).states("settle") == {names[0]: "success"}
    assert decisions(site, "2026-03-04") == {NORTH: "replan", ODD: "blocked", "Town": "keep"}

    assert comparable(site) == comparable(twin)
    assert comparable(site)["report_od"]


@pytest.mark.sweep
def test_a_night_with_no_jobs_and_a_replan_with_no_requests_succeed(airflow, site):
    load_plants(site, NORTH)
    site.run("2026-03-02")
    before = comparable(site)
    for dag in "nightly", "replan":
        run = airflow.run(dag, site, conf={"date": "2026-03-02"} if dag == "nightly" else None)
        assert (run.state, run.events) == ("success", 0)
        assert list(run.states("report").values()) == ["success"]
    assert comparable(site) == before


def test_parameters_choose_units_and_accept_drift(airflow, site):
    load_plants(site, NORTH, "South")
    site.run("2026-03-02")
    site.load("2026-03-03", product_prices=prices(NORTH, chair=300, table=500))
    conf = {"date": "2026-03-03", "model": "production", "unit": NORTH}
    run = airflow.run("nightly", site, conf=conf | {"accept_drift": True, "force": True})
    assert (run.state, run.events) == ("success", 1)
    waiting = site.sql("SELECT unit, reason FROM report_replan_request WHERE settled_at IS NULL")
    assert waiting == [{"unit": NORTH, "reason": "A new plan was asked for."}]
    assert decisions(site, "2026-03-03") == {}


def test_a_wrong_parameter_fails_at_once_and_alerts(airflow, site):
    load_plants(site, NORTH)
    run = airflow.run("nightly", site, conf={"date": "2026-03-02", "unit": "Nowhere"})
    assert (run.state, run.assets, run.tries("pull")) == ("failed", [], 1)
    assert "There is no unit 'Nowhere'" in airflow.logs()
    (message,) = failures(site)
    assert "pull" in message


def test_one_units_failure_fails_the_run_but_stops_no_other(airflow, site, new_postgres_url):
    """With the reports in a database that only an Airflow connection names."""
    load_plants(site, NORTH, "South")
    url = sa.make_url(new_postgres_url()).set(password="s3cret/p@ss")
    site.env["AIRFLOW_CONN_STEADYPLAN_REPORT"] = url.render_as_string(hide_password=False)
    reader = Site(site.folder)
    reader.env["STEADYPLAN_REPORT_URL"] = site.env["AIRFLOW_CONN_STEADYPLAN_REPORT"]

    fault = {"step": "estimate", "unit": NORTH}
    night = airflow.run("nightly", site, conf={"date": "2026-03-02"}, fault=fault)
    assert (night.state, night.events, night.tries("judge.estimate_od")) == ("failed", 1, 3)
    assert reader.sql("SELECT unit FROM report_replan_request") == [{"unit": "South"}]
    (message,) = failures(reader)
    assert "judge.estimate_od" in message
    assert "lost " in airflow.logs()
    assert "s3cret" not in airflow.logs()


def test_a_solve_that_times_out_waits_for_the_next_night(airflow, site):
    load_plants(site, NORTH, "South")
    site.configure(f"models.production.units.{NORTH}.solve_seconds = 7")
    site.env["STEADYPLAN_CONFIG"] = str(site.folder / "steadyplan.toml")
    airflow.run("nightly", site, conf={"date": "2026-03-02"})

    replan = airflow.run("replan", site, fault={"step": "settle", "unit": NORTH, "hang": True})
    assert replan.state == "failed"
    assert replan.states("settle") == {
        "North (production)": "failed",
        "South (production)": "success",
    }
    assert len(failures(site)) == 1

    quiet = airflow.run("nightly", site, conf={"date": "2026-03-03", "unit": "South"})
    assert (decisions(site, "2026-03-03"), quiet.events) == ({"South": "keep"}, 1)


def test_more_units_than_airflow_can_map_share_tasks(airflow, site):
    load_plants(site, "A", "B", "C")
    site.env["AIRFLOW__CORE__MAX_MAP_LENGTH"] = "2"
    assert airflow.run("nightly", site, conf={"date": "2026-03-02"}).state == "success"
    settled = airflow.run("replan", site).states("settle")
    assert settled == {"A (production) and 1 more": "success", "B (production)": "success"}
    assert decisions(site, "2026-03-02") == dict.fromkeys("ABC", "first_plan")


def test_the_dags_test_command_plans_the_date_it_is_given(airflow, site):
    load_plants(site, NORTH)
    airflow.command(site, "dags", "test", "steadyplan_nightly", "2026-03-09")
    assert site.sql("SELECT plan_date FROM report_replan_request") == [{"plan_date": "2026-03-09"}]


@pytest.mark.sweep
def test_a_date_that_overtakes_the_one_before_still_decides_after_it(airflow, site):
    """Tables pay for one day only."""
    load_plants(site, NORTH)
    site.run("2025-03-03")
    site.load("2025-03-04", product_prices=prices(NORTH, table=70))
    site.load("2025-03-05", product_prices=prices(NORTH, table=50))
    rival = {"logical_date": "2025-03-04T00:00Z"}
    later = airflow.run("nightly", site, logical_date="2025-03-05T00:00Z", rival=rival)
    assert (later.state, later.events) == ("success", 1)
    airflow.run("replan", site)
    assert decisions(site, "2025-03-04") == decisions(site, "2025-03-05") == {NORTH: "replan"}


@pytest.mark.sweep
def test_a_connection_that_is_not_found_fails_the_run_and_makes_no_database(airflow, site):
    hook = Webhook()
    site.env["STEADYPLAN_ALERT_URLS"] = hook.url
    run = airflow.run("replan", site)
    hook.stop()
    assert (run.state, run.assets, run.tries("list_requests")) == ("failed", [], 3)
    assert not (site.folder / "home").exists()
    (message,) = hook.messages
    assert "cannot find the connection steadyplan_warehouse" in message
