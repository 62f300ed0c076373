"""Crashes, races and outages, each on SQLite and on PostgreSQL."""

import datetime as dt
import itertools
import os
import signal
import subprocess
import sys

import pytest
import sqlalchemy as sa

from benchmarks.plants import plant
from steadyplan.errors import SolverError
from steadyplan.models.production import ProductionModel
from steadyplan.pipeline import steps
from steadyplan.pipeline.gate_run import GateRun
from steadyplan.warehouse import extract, publishing
from tests.site import Site
from tests.workshop import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, prices, workshop

SHOCK = dt.date.fromisoformat(TUESDAY)
KILLED_WHILE_PUBLISHING = """
import os, signal
from steadyplan import cli
from steadyplan.warehouse import publishing
publishing.settle_request = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
cli.main()
"""


@pytest.fixture
def shocked(any_site):
    """Monday is planned, and Tuesday's prices call for a replan."""
    any_site.configure("margin_seconds = 0")
    any_site.load(**workshop())
    any_site.run(MONDAY)
    any_site.load(TUESDAY, product_prices=prices(table=200))
    return any_site


def visible(site):
    """All that readers see, but for the requests."""
    return {name: rows for name, rows in site.reports().items() if "request" not in name}


def assert_replanned_once(site):
    reports = site.reports()
    assert [row["decision"] for row in reports["report_decision"]] == ["first_plan", "replan"]
    assert [len(reports[f"report_{name}"]) for name in ("plan", "production", "alert")] == [2, 4, 1]
    assert all(row["settled_at"] for row in reports["report_replan_request"])


def start(site, *launch):
    command = [sys.executable, *launch, "run", "--date", TUESDAY]
    return subprocess.Popen(command, cwd=site.folder, env=os.environ | site.env)


def gated(warehouse, date=SHOCK):
    (job,) = steps.validate(warehouse, steps.pull(warehouse, date))
    return steps.estimate(warehouse, job)


def test_a_crash_before_any_commit_shows_the_old_plan_and_a_rerun_finishes(shocked):
    class Crash(BaseException):
        pass

    old = visible(shocked)
    for survived in itertools.count():
        commits = itertools.count()

        def crash(_, commits=commits, survived=survived):
            if next(commits) == survived:
                raise Crash

        sa.event.listen(sa.Engine, "commit", crash)
        try:
            shocked.run(TUESDAY)
            break
        except Crash:
            pass
        finally:
            sa.event.remove(sa.Engine, "commit", crash)
        if visible(shocked) != old:
            assert_replanned_once(shocked)
    assert survived >= 5
    assert_replanned_once(shocked)


@pytest.mark.sweep
def test_a_process_killed_with_the_night_all_but_committed(shocked):
    old = visible(shocked)
    assert start(shocked, "-c", KILLED_WHILE_PUBLISHING).wait() == -signal.SIGKILL
    assert visible(shocked) == old
    assert "waiting for its solve" in shocked.command("status").out
    shocked.run(TUESDAY)
    assert_replanned_once(shocked)


@pytest.mark.sweep
def test_two_processes_run_one_date_at_once(shocked):
    runs = [start(shocked, "-m", "steadyplan") for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert_replanned_once(shocked)


def test_a_second_run_finishes_while_the_first_is_solving(shocked, monkeypatch):
    solve = ProductionModel.solve

    def overtaken(*arguments):
        monkeypatch.setattr(ProductionModel, "solve", solve)
        with shocked.warehouse() as warehouse:
            job = gated(warehouse)
            steps.gate(warehouse, job)
            steps.settle(warehouse, job.unit)
        return solve(*arguments)

    monkeypatch.setattr(ProductionModel, "solve", overtaken)
    shocked.run(TUESDAY)
    assert_replanned_once(shocked)


def test_a_slow_run_on_withdrawn_inputs_does_not_undo_a_later_one(shocked):
    with shocked.warehouse() as warehouse:
        slow = gated(warehouse)
        shocked.load(TUESDAY, product_prices=prices())
        assert shocked.run(TUESDAY)["North"]["decision"] == "keep"
        corrected = shocked.reports()
        assert not steps.gate(warehouse, slow)
    assert shocked.reports() == corrected


def test_a_night_is_judged_again_if_the_one_before_is_published_meanwhile(shocked, monkeypatch):
    solve = ProductionModel.solve

    def overtaken(*arguments):
        monkeypatch.setattr(ProductionModel, "solve", solve)
        steps._judge(warehouse, gated(warehouse), GateRun.settle)
        return solve(*arguments)

    with shocked.warehouse() as warehouse:
        wednesday = gated(warehouse, SHOCK + dt.timedelta(1))
        steps.gate(warehouse, wednesday)
        monkeypatch.setattr(ProductionModel, "solve", overtaken)
        steps.settle(warehouse, wednesday.unit)
    decisions = shocked.sql("SELECT decision FROM report_decision ORDER BY plan_date")
    assert [row["decision"] for row in decisions] == ["first_plan", "replan", "keep"]


def test_a_night_waits_behind_an_earlier_one_that_is_not_yet_solved(shocked):
    shocked.load(WEDNESDAY, product_prices=prices(table=151))  # either plan would be kept
    with shocked.warehouse() as warehouse:
        steps.gate(warehouse, gated(warehouse))
    night = shocked.run(WEDNESDAY)["North"]
    assert (night["decision"], night["plan_id"]) == ("keep", 2)
    assert night["evidence"] != "solve"


def test_a_change_during_the_pull_is_seen_whole_or_not_at_all(shocked, monkeypatch):
    run = extract._run

    def meddled(connection, text, dates):
        rows = run(connection, text, dates)
        if "product_prices" in text:
            shocked.sql("UPDATE product_prices SET price = price * 2")
            shocked.sql("UPDATE material_prices SET price = price * 2")
        return rows

    monkeypatch.setattr(extract, "_run", meddled)
    assert shocked.run(TUESDAY)["North"]["objective"] == 2300
    monkeypatch.setattr(extract, "_run", run)
    assert shocked.run(TUESDAY)["North"]["objective"] == 4600


def test_the_database_goes_away_in_mid_publication(shocked, monkeypatch):
    replace_night, old = publishing.replace_night, visible(shocked)

    def cut_off(connection, *arguments):
        if connection.dialect.name == "sqlite":
            connection.connection.driver_connection.close()
        else:
            backend = connection.scalar(sa.text("SELECT pg_backend_pid()"))
            shocked.sql("SELECT pg_terminate_backend(:backend, 5000)", backend=backend)
        replace_night(connection, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(publishing, "replace_night", cut_off)
        result = shocked.command("run", "--date", TUESDAY)
    assert result.status == 1
    assert result.err.startswith("Cannot use the warehouse")
    assert visible(shocked) == old
    shocked.run(TUESDAY)
    assert_replanned_once(shocked)


@pytest.mark.parametrize("failure", [SolverError("HiGHS gave up."), ZeroDivisionError("a bug")])
def test_a_failing_solver_blocks_its_unit_and_a_rerun_tries_again(shocked, monkeypatch, failure):
    def fail(*_):
        raise failure

    with monkeypatch.context() as patch:
        patch.setattr(ProductionModel, "solve", fail)
        night = shocked.run(TUESDAY)["North"]
    assert (night["decision"], night["plan_id"]) == ("blocked", 1)
    assert str(failure) in night["reason"]
    assert shocked.run(TUESDAY)["North"]["decision"] == "replan"


def test_a_solver_out_of_time_gives_a_feasible_plan_and_an_unstable_unit(any_site):
    any_site.configure("solve_seconds = 1e-6\nmargin_seconds = 0\ntolerance = 1e-7")
    any_site.load(**{name: rows for name, rows in plant(60).items() if len(rows)})
    for date in MONDAY, TUESDAY:
        night = any_site.run(date)["Plant"]
        assert night["decision"] in ("first_plan", "replan")
        assert night["unstable"]
        assert "time limit" in night["reason"]
    for plan in any_site.sql("SELECT * FROM report_plan"):
        assert (plan["status"], plan["objective"] < plan["bound"]) == ("feasible", True)


@pytest.mark.parametrize(
    "order", [(FRIDAY, WEDNESDAY, TUESDAY, THURSDAY), (THURSDAY, FRIDAY, TUESDAY, WEDNESDAY)]
)
def test_missed_nights_are_backfilled_in_any_order(shocked, order):
    shocked.load(THURSDAY, product_prices=prices(table=100))
    for date in order:
        earlier = shocked.reports()["report_decision"]
        shocked.run(date)
        assert all(row in shocked.reports()["report_decision"] for row in earlier)
    nights = shocked.sql(
        "SELECT d.objective FROM report_decision d JOIN report_plan p USING (plan_id) "
        "WHERE p.plan_date <= d.plan_date ORDER BY d.plan_date"
    )
    assert [night["objective"] for night in nights] == [1300, 2300, 2300, 1200, 1200]


def test_a_read_only_warehouse_with_its_reports_elsewhere(any_site, tmp_path):
    any_site.load(**workshop())
    url, reader = sa.make_url(any_site.url), Site(tmp_path / "reader")
    if url.get_backend_name() == "sqlite":
        read_only = f"sqlite:///file:{url.database}?mode=ro&uri=true"
    else:
        read_only = any_site.url
        any_site.sql(f"ALTER DATABASE {url.database} SET default_transaction_read_only = on")
    reader.env["STEADYPLAN_WAREHOUSE_URL"] = read_only
    assert "set STEADYPLAN_REPORT_URL" in reader.command("run", "--date", MONDAY).err
    assert reader.command("load", reader.files(product_prices=prices(table=1))).status == 1
    reader.env["STEADYPLAN_REPORT_URL"] = f"sqlite:///{tmp_path / 'reports.db'}"
    assert reader.run(MONDAY)["North"]["objective"] == 1300
    assert any_site.reports() == {}
