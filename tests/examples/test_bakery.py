from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "bakery"


@pytest.fixture
def bakery(site):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    assert site.command("load", EXAMPLE).status == 0
    return site


def test_equipment_is_kept_until_the_minimums_outgrow_it(bakery):
    bakery.load(lines="line,days\nBare,1", line_resources="line,resource,count\nBare,Hand,1")
    night = bakery.run("2026-03-02", "--model", "equipment")
    assert list(night) == ["Bakery"]
    rows = bakery.sql("SELECT resource, count, to_buy, cost FROM report_equipment ORDER BY 1")
    assert [tuple(row.values()) for row in rows] == [
        ("Bakers", 3, 0, None),
        ("Deck oven", 0, 0, 0),
        ("Mixer", 1, 0, 4000),
        ("Rack oven", 1, 1, 16000),
    ]
    minimum = "line,operation,plan_minimum\nBakery,Bake bread,{}"
    bakery.load("2026-03-03", line_operations=minimum.format(1550))
    assert bakery.run("2026-03-03", "--model", "equipment")["Bakery"]["adjusted"]
    (baked,) = bakery.sql(
        "SELECT SUM(output) AS loaves FROM report_equipment_load "
        "WHERE plan_date = '2026-03-03' AND operation = 'Bake bread'"
    )
    assert baked["loaves"] == pytest.approx(1550)
    arrivals = "line,operation,quantity\nBakery,Mix bread,500"
    bakery.load("2026-03-04", line_operations=minimum.format(2600), line_arrivals=arrivals)
    assert bakery.run("2026-03-04", "--model", "equipment")["Bakery"]["decision"] == "replan"
    assert bakery.command("report", "--out", "out").status == 0
    assert any("Cost of one" in page.read_text() for page in Path("out").rglob("*.html"))


def test_money_is_planned_under_the_cap_and_bad_probabilities_block(bakery):
    first = bakery.run("2026-03-02", "--model", "capital")["Bakery"]
    (plan,) = bakery.sql("SELECT * FROM report_capital")
    assert (plan["income"], plan["risk"]) == pytest.approx((first["objective"], 0.04))
    frontier = bakery.sql("SELECT * FROM report_capital_frontier")
    assert {row["risk"] < 0.04 for row in frontier} == {True, False}
    assert all((row["income"] < plan["income"]) == (row["risk"] < 0.04) for row in frontier)
    for day, arrived in enumerate([1000, 1400, 1800, 2200, 3100, 3500], 1):
        (row,) = bakery.sql(
            f"SELECT SUM(spend) AS s FROM report_capital_purchase WHERE day <= {day}"
        )
        assert row["s"] <= arrived + 1e-6
    assert bakery.command("report", "--out", "out").status == 0
    assert any("income at each risk" in page.read_text() for page in Path("out").rglob("*.html"))
    asked = bakery.command("what-if", "Bakery", "--model", "capital", "--set", "risk_cap=0.02")
    assert "as the risk cap of the line fell from 0.04 to 0.02" in " ".join(asked.out.split())
    bakery.env["STEADYPLAN_ADJUST_SHARE"] = "0"
    asked = bakery.command("what-if", "Bakery", "--model", "capital", "--set", "risk_cap=0.02")
    assert "its risk is 0.04, and the cap is 0.02" in " ".join(asked.out.split())
    assert bakery.run("2026-03-03", "--model", "capital")["Bakery"]["evidence"] == "region"
    bakery.load("2026-03-04", line_scenarios="line,scenario,probability\nBakery,Rain,0.3")
    blocked = bakery.run("2026-03-04", "--model", "capital")["Bakery"]
    assert blocked["decision"] == "blocked"
    assert "sum to 1.1. They must sum to 1. See line=Bakery, scenario=" in blocked["reason"]


def test_a_line_with_money_is_no_conveyor_unit(bakery):
    night = bakery.command("run", "--date", "2026-03-02", "--json").json
    assert [row["model"] for row in night] == ["capital", "equipment"]
    assert "nothing to plan" in bakery.command("run", "--model", "conveyor").err
