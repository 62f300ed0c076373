"""Runs of several dates that overlap, against the same dates run in order."""

import datetime as dt
import random

import pytest

from steadyplan.pipeline import steps
from steadyplan.warehouse import unfinished
from tests.site import Site
from tests.sweeps import swept
from tests.workshop import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, prices, workshop

TABLE_PRICES = {TUESDAY: 200, WEDNESDAY: 130, THURSDAY: 500, FRIDAY: 2000}
"""Tuesday's lasts one day. Friday's is a slip beside Monday's, but not beside Thursday's."""


def begun(site):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    site.load(**workshop())
    site.run(MONDAY)
    dated = [r | {"valid_from": day} for day, p in TABLE_PRICES.items() for r in prices(table=p)]
    site.load(product_prices=dated)
    return site


def told(site):
    return [
        site.sql(f"SELECT plan_date, {columns} ORDER BY plan_date")
        for columns in ("decision, reason FROM report_decision", "message FROM report_alert")
    ]


@pytest.fixture(scope="module")
def in_order(tmp_path_factory):
    site = begun(Site(tmp_path_factory.mktemp("ordered")))
    decided = [site.run(day)["North"]["decision"] for day in TABLE_PRICES]
    assert decided == ["replan", "replan", "replan", "keep"]
    return told(site)


def night(warehouse, jobs):
    """After the pull. It pauses between its steps."""
    for job in steps.validate(warehouse, jobs):
        yield True
        estimated = steps.estimate(warehouse, job)
        yield True
        steps.gate(warehouse, estimated)
    yield True
    for unit in steps.waiting_units(warehouse):
        steps.settle(warehouse, unit)


@pytest.mark.parametrize("seed", swept(range(8), quick=1))
def test_overlapping_runs_decide_and_alert_as_in_order(site, in_order, seed):
    rng, days = random.Random(seed), [dt.date.fromisoformat(day) for day in TABLE_PRICES]
    with begun(site).warehouse() as warehouse:
        runs = [night(warehouse, steps.pull(warehouse, day)) for day in reversed(days)]
        while runs:
            run = rng.choice(runs) if seed else runs[0]  # the last date first, all the way
            if not next(run, False):
                runs.remove(run)
    assert told(site) == in_order
    assert site.sql("SELECT * FROM steadyplan_unfinished") == []


@pytest.mark.sweep
def test_a_pull_that_was_abandoned_holds_up_no_later_night(site, monkeypatch):
    with begun(site).warehouse() as warehouse:
        steps.pull(warehouse, dt.date.fromisoformat(TUESDAY))
    monkeypatch.setattr(unfinished, "_ABANDONED", dt.timedelta(0))
    assert site.run(WEDNESDAY)["North"]["decision"] == "keep"
    assert len(site.sql("SELECT * FROM report_decision")) == 2
