import csv
from dataclasses import replace
from itertools import pairwise

import pytest

from steadyplan.models.shop import Job, Outage, Shop
from tests.models.shop import oracle
from tests.models.shop.oracle import route
from tests.site import together

NIGHTS = [f"2026-03-0{day}" for day in range(2, 8)]
BAKERY = Shop((*route("007", ("<oven>", 55)), *route("*", ("4", 20), ("<oven>", 45))))


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setenv("STEADYPLAN_MARGIN_SECONDS", "0")


def night(site, date, shop):
    site.load(date, "--replace", **oracle.tables(shop))
    return site.run(date)["Works"]


def times(site, date):
    rows = site.sql("SELECT * FROM report_schedule_night WHERE plan_date = :date", date=date)
    return {(row["job"], row["step"]): (row["start"], row["finish"]) for row in rows}


@pytest.mark.sweep
def test_published_optima_are_reached(site, public_data):
    folder, names = public_data / "jobshop", ("ft06", "la01")
    assert site.command("load", *(folder / f"{name}.jsp" for name in names)).status == 0
    decisions = site.run(NIGHTS[0])
    with (folder / "bounds.csv").open() as bounds:
        published = {row["instance"]: float(row["upper"]) for row in csv.DictReader(bounds)}
    for plan in site.sql("SELECT * FROM report_plan"):
        least = published[plan["unit"]]
        assert (plan["status"], plan["objective"], plan["bound"]) == ("optimal", least, least)
        rows = site.sql(
            "SELECT s.*, duration FROM report_schedule s JOIN shop_operations USING "
            "(job, step, machine) WHERE plan_id = :plan_id AND shop = :unit",
            **plan,
        )
        assert len(rows) == (36 if plan["unit"] == "ft06" else 50)
        assert all(row["finish"] - row["start"] == row["duration"] for row in rows)
        assert max(row["finish"] for row in rows) == least
        for shared, order in (("job", "step"), ("machine", "start")):
            for a, b in pairwise(sorted(rows, key=lambda row: (row[shared], row[order]))):
                assert a[shared] != b[shared] or a["finish"] <= b["start"]
    assert set(decisions) == set(names)


def test_a_zero_duration_is_loaded(site, public_data):
    assert site.command("load", public_data / "jobshop" / "orb07.jsp").status == 0
    assert site.sql("SELECT count(*) n, min(duration) d FROM shop_operations") == [
        {"n": 100, "d": 0}
    ]


def test_a_file_is_named_without_its_ending_only(site):
    (site.folder / "line.2.JSP").write_bytes(
        b"# two jobs\r\n2 2\r\n0 1.5\t1 2\r\n\r\n1 3 # short\r\n"
    )
    assert site.command("load", "line.2.JSP").status == 0
    rows = site.sql("SELECT shop, job, step, machine, duration FROM shop_operations ORDER BY 2, 3")
    expected = [("1", 1, "0", 1.5), ("1", 2, "1", 2), ("2", 1, "1", 3)]
    assert [tuple(row.values()) for row in rows] == [("line.2", *row) for row in expected]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("# nothing\n", "has no jobs"),
        ("ft06\n0 1\n", "line 1: the file must begin"),
        ("2 1\n0 1\n", "promises 2 jobs; the file has 1"),
        ("1 2\n0 1 1\n", "line 2: each step needs"),
        ("1 2\n0 1 7 1\n", "not one of the 2 machines"),
        ("1 1\n0 nan\n", "is not a duration"),
    ],
)
def test_a_damaged_file_is_refused(site, text, fault):
    (site.folder / "bad.jsp").write_text(text)
    result = site.command("load", "bad.jsp")
    assert result.status == 1
    assert fault in " ".join(result.err.split())


def test_a_week_in_a_shop(any_site):
    site = any_site
    site.configure("tolerance = 0")
    assert night(site, NIGHTS[0], BAKERY)["objective"] == 100
    promise = "Machine 4 can be down for 35 minutes at any time, and no sequence changes."
    assert promise in " ".join(site.command("explain", "Works").out.split())

    shop = replace(BAKERY, outages=(Outage("4", 5, 35),))
    kept = night(site, NIGHTS[1], shop)
    assert (kept["decision"], kept["evidence"], kept["objective"]) == ("keep", "region", 100)
    assert times(site, NIGHTS[1])["*", 1] == (0, 55)
    assert site.command("report", "--out", "pages").status == 0
    pages = " ".join(page.read_text() for page in (site.folder / "pages").rglob("*.html"))
    assert "Even a short breakdown of machine 4 may change the sequences." in pages
    assert "Down: 5 to 40" in pages
    assert "<oven>" not in pages

    shop = oracle.worked_until(shop, times(site, NIGHTS[1]), 10)
    rush = replace(shop, operations=(*shop.operations, *route("Rush", ("<oven>", 5), ("4", 50))))
    adjusted = night(site, NIGHTS[2], rush)
    assert (adjusted["decision"], adjusted["adjusted"], adjusted["objective"]) == (
        "replan",
        True,
        110,
    )
    assert "job Rush joins the plan (<oven> → 4)" in adjusted["reason"]
    assert "release" not in adjusted["reason"]
    assert times(site, NIGHTS[2])["007", 1] == (0, 55)
    upset = site.sql("SELECT shifts, dropped, added FROM report_shop_disruption")
    assert upset == [{"shifts": 0, "dropped": 0, "added": 2}]

    assert night(site, NIGHTS[3], shop)["decision"] == "keep"
    assert set(times(site, NIGHTS[3])) == {("007", 1), ("*", 1), ("*", 2)}


@pytest.mark.sweep
def test_the_gate_is_asked_replayed_and_heard(site):
    site.configure("tolerance = 0")
    night(site, NIGHTS[0], BAKERY)
    asked = site.command("what-if", "Works", "--set", "shop_operations.duration:* / 1=55")
    assert "would keep the plan, by region" in " ".join(asked.out.split())
    # If the long job comes at 30, the oven should take the other first.
    assert night(site, NIGHTS[1], replace(BAKERY, jobs=(Job("007", 30),)))["objective"] == 120
    (alert,) = site.sql("SELECT * FROM report_alert WHERE plan_date = :date", date=NIGHTS[1])
    assert any("the release of 007 rose from 0 to 30" in str(cell) for cell in alert.values())
    _, gated = site.command("backtest", "--from", NIGHTS[0], "--to", NIGHTS[2], "--json").json
    assert (gated["replans"], gated["wrong_keeps"]) == (1, 0)


def test_what_cannot_start_within_the_horizon_is_left(site):
    assert night(site, NIGHTS[0], replace(BAKERY, horizon=55))["objective"] == 100
    assert len(site.sql("SELECT * FROM report_schedule")) == 2
    left = site.sql("SELECT job, step, start FROM report_shop_deferred")
    assert left == [{"job": "*", "step": 2, "start": 55}]
    assert night(site, NIGHTS[1], replace(BAKERY, horizon=56))["decision"] == "keep"
    assert times(site, NIGHTS[1])["*", 2] == (55, 100)


@pytest.mark.sweep
def test_a_shop_with_a_rule_is_judged_against_the_rule(site):
    # The rule gives 21, and the optimum is 12.
    routes = (*route("A", ("lathe", 10)), *route("B", ("saw", 1), ("lathe", 1), ("saw", 10)))
    shop = Shop(routes, rule="edd")
    night(site, NIGHTS[0], shop)
    plans = site.sql("SELECT status, objective, bound FROM report_plan")
    assert plans == [{"status": "feasible", "objective": 21, "bound": 12}]
    kept = night(site, NIGHTS[1], shop)
    assert (kept["decision"], kept["regret_bound"], kept["unstable"]) == ("keep", 0, False)
    assert "no worse than the makespan of the edd rule" in kept["reason"]

    urgent = replace(shop, jobs=(Job("A", release=1), Job("B", due=12)))
    replanned = night(site, NIGHTS[2], urgent)
    assert (replanned["decision"], replanned["objective"]) == ("replan", 12)
    assert "its lateness is 10 minutes, and the edd rule would give 0" in replanned["reason"]
    assert "rule has changed" in night(site, NIGHTS[3], replace(urgent, rule="spt"))["reason"]


def test_impossible_actual_times_block_their_shop_alone(site):
    units = {
        "early": Shop(route("A", ("m", 5), ("n", 5, 2))),
        "twice": Shop((*route("A", ("m", 5, 0)), *route("B", ("m", 5, 3)))),
        "done": Shop(route("A", ("m", 5, 0, 7)), outages=(Outage("typo", 0, 1),)),
        "instant": Shop(route("A", ("m", 0)), horizon=0),
    }
    site.load(**together(oracle.tables(shop, name) for name, shop in units.items()))
    decisions = site.run(NIGHTS[0])
    assert "but step 1 of job A has no actual start" in decisions["early"]["reason"]
    assert "but step 1 of job A holds machine m until 5" in decisions["twice"]["reason"]
    assert (decisions["done"]["objective"], decisions["instant"]["objective"]) == (7, 0)
    (warning,) = site.sql("SELECT message FROM report_validation WHERE unit = 'done'")
    assert "No operation uses the machine" in warning["message"]
    assert site.command("report").status == 0
    assert site.command("explain", "instant").status == 0
