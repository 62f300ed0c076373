"""What a night decides and stores, on SQLite and on PostgreSQL."""

import pytest

from steadyplan.solvers.meter import metered
from tests.models.conveyor.published import furniture
from tests.models.transit.fleets import random_tables
from tests.workshop import (
    FRIDAY,
    MONDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    order,
    prices,
    quantities,
    wood,
    workshop,
)


@pytest.fixture
def planned(any_site):
    any_site.load(**workshop())
    any_site.first = any_site.run(MONDAY)["North"]
    return any_site


def test_first_plan_is_published_with_its_rows_and_margins(planned):
    assert planned.first["decision"] == "first_plan"
    assert quantities(planned, planned.first) == {"Chair": 20, "Table": 10}
    (plan,) = planned.sql("SELECT * FROM report_plan")
    assert (plan["status"], plan["objective"], plan["bound"]) == ("optimal", 1300, 1300)
    assert planned.first["tolerance"] == pytest.approx(13)
    (margin,) = planned.sql(
        "SELECT * FROM report_margin "
        "WHERE parameter = 'product_price' AND item = 'Table' AND keeps = 'plan'"
    )
    assert (margin["lower"], margin["upper"]) == pytest.approx((120, 150))
    assert margin["exact"]
    assert "more Table" in margin["above"]
    (request,) = planned.sql("SELECT * FROM report_replan_request")
    assert request["settled_at"] is not None


def test_quiet_night_calls_no_solver_and_a_shock_replans_one_unit(any_site):
    any_site.configure("margin_seconds = 0")
    for unit in workshop(), workshop("South"), furniture(10), random_tables(1):
        any_site.load(**unit)
    first = any_site.run(WEDNESDAY)
    assert {d["decision"] for d in first.values()} == {"first_plan"}

    any_site.load(THURSDAY, product_prices=prices(chair=50.2, table=131))
    with metered() as meter:
        quiet = any_site.run(THURSDAY)
    assert meter.integer_solves == 0
    assert {d["decision"] for d in quiet.values()} == {"keep"}
    assert quiet["North"]["objective"] == pytest.approx(20 * 30.2 + 10 * 71)

    any_site.load(FRIDAY, product_prices=prices("South", table=200))
    shocked = any_site.run(FRIDAY)
    changed = {unit for unit in first if shocked[unit]["plan_id"] != first[unit]["plan_id"]}
    assert changed == {"South"}
    assert shocked["South"]["decision"] == "replan"
    assert "Table rose from 130 to 200" in shocked["South"]["reason"]
    assert quantities(any_site, shocked["South"]) == {"Chair": 2, "Table": 16}
    (plan,) = any_site.sql("SELECT * FROM report_plan WHERE previous_plan_id IS NOT NULL")
    assert plan["gain"] == pytest.approx((2 * 30 + 16 * 140) - (20 * 30 + 10 * 140))


def test_running_a_date_twice_changes_nothing(planned):
    planned.load(TUESDAY, product_prices=prices(table=200))
    planned.load(**workshop("Bad") | {"materials": wood(-1, "Bad")})
    planned.load(**workshop("Overbooked"), orders=order("Table", 17, "Overbooked"))
    decisions = planned.run(TUESDAY)
    assert [d["decision"] for d in decisions.values()] == ["blocked", "replan", "blocked"]
    before = planned.reports()
    with metered() as meter:
        assert planned.run(TUESDAY) == decisions
    assert planned.reports() == before
    assert meter.integer_solves + meter.linear_solves == 0


def test_corrected_inputs_supersede_the_dates_decision(planned):
    planned.load(TUESDAY, product_prices=prices(table=310))
    mistaken = planned.run(TUESDAY)["North"]
    planned.load(TUESDAY, product_prices=prices(table=131))
    corrected = planned.run(TUESDAY)["North"]
    assert (mistaken["decision"], corrected["decision"]) == ("replan", "keep")
    assert corrected["plan_id"] == planned.first["plan_id"]
    assert len(planned.sql("SELECT * FROM report_decision")) == 2
    superseded = planned.sql("SELECT plan_id FROM report_plan WHERE superseded_at IS NOT NULL")
    assert superseded == [{"plan_id": mistaken["plan_id"]}]


def test_an_earlier_date_is_judged_by_its_own_plan_and_leaves_later_ones(planned):
    planned.load(THURSDAY, product_prices=prices(table=200))
    thursday = planned.run(THURSDAY)["North"]
    assert planned.run(TUESDAY)["North"]["plan_id"] == planned.first["plan_id"]
    planned.load(WEDNESDAY, product_prices=prices(table=100))
    assert quantities(planned, planned.run(WEDNESDAY)["North"]) == {"Chair": 40, "Table": 0}
    friday = planned.run(FRIDAY)["North"]
    assert (friday["decision"], friday["plan_id"]) == ("keep", thursday["plan_id"])
    assert len(planned.sql("SELECT * FROM report_alert")) == 1


def test_bad_data_blocks_its_unit_alone_and_the_plan_stays_on_record(planned):
    planned.load(**workshop("South"))
    planned.load(TUESDAY, materials=wood(-5))
    night = planned.run(TUESDAY)
    assert (night["North"]["decision"], night["South"]["decision"]) == ("blocked", "first_plan")
    assert night["North"]["plan_id"] == planned.first["plan_id"]
    assert "materials.available" in night["North"]["reason"]
    (finding,) = planned.sql("SELECT * FROM report_validation")
    assert (finding["unit"], finding["severity"], finding["row_count"]) == ("North", "error", 1)
    assert finding["examples"] == "plant=North, material=Wood, available=-5"
    planned.load(WEDNESDAY, materials=wood(100))
    assert planned.run(WEDNESDAY)["North"]["decision"] == "keep"


def test_a_blocked_night_does_not_hide_the_plan_of_a_date_mended_later(planned):
    planned.load(TUESDAY, product_prices=prices(table=1300))
    assert {planned.run(date)["North"]["decision"] for date in (TUESDAY, WEDNESDAY)} == {"blocked"}
    mended = planned.run(TUESDAY, "--accept-drift")["North"]
    assert mended["decision"] == "replan"
    (wednesday,) = planned.command("status", "--json").json
    assert (wednesday["decision"], wednesday["plan_id"]) == ("blocked", mended["plan_id"])
    thursday = planned.run(THURSDAY)["North"]
    assert (thursday["decision"], thursday["plan_id"]) == ("keep", mended["plan_id"])


def test_a_plan_that_no_longer_fits_is_replaced(planned):
    planned.load(TUESDAY, orders=order("Table", 12))
    night = planned.run(TUESDAY)["North"]
    assert (night["decision"], night["replanned_for"]) == ("replan", "infeasible")
    assert "Table" in night["reason"]
    assert quantities(planned, night) == {"Chair": 14, "Table": 12}


def test_slow_drift_cannot_hide(site):
    site.load(**workshop())
    site.run("2026-03-01")
    decisions = []
    for day, price in enumerate((149, 151, 152, 153), start=2):
        site.load(f"2026-03-0{day}", product_prices=prices(table=price))
        night = site.run(f"2026-03-0{day}")["North"]
        decisions.append(night["decision"])
        if night["decision"] == "keep":  # 6 more tables for 18 fewer chairs gain 6·(price - 150)
            assert 6 * (price - 150) - 1e-6 <= night["regret_bound"] <= night["tolerance"]
    assert decisions == ["keep", "keep", "keep", "replan"]


def test_a_new_product_is_judged_too(site):
    site.load(**workshop())
    site.run(MONDAY)
    stool = {"plant": "North", "product": "Stool"}
    saw = [{**stool, "machine_group": "Saw", "hours": 1}]
    site.load(TUESDAY, products=[stool], product_prices=[{**stool, "price": 9}], routings=saw)
    assert site.run(TUESDAY)["North"]["decision"] == "keep"
    site.load(WEDNESDAY, product_prices=[{**stool, "price": 45}])
    assert quantities(site, site.run(WEDNESDAY)["North"]) == {"Chair": 0, "Table": 0, "Stool": 40}


def test_force_issues_the_best_plan_though_the_old_is_good(site):
    site.load(**workshop())
    site.run(MONDAY)
    site.load(TUESDAY, product_prices=prices(table=150.1))
    assert site.run(TUESDAY)["North"]["decision"] == "keep"
    assert quantities(site, site.run(TUESDAY, "--force")["North"]) == {"Chair": 2, "Table": 16}


def test_a_changed_tolerance_is_a_changed_input(site):
    site.load(**workshop())
    site.run(MONDAY)
    site.load(TUESDAY, product_prices=prices(table=151))
    assert site.run(TUESDAY)["North"]["decision"] == "keep"
    site.configure("[models.production.units.North]\ntolerance_amount = 5")
    night = site.run(TUESDAY)["North"]
    assert (night["decision"], night["tolerance"]) == ("replan", 5)


def test_a_unit_whose_rows_vanish_is_blocked_and_then_retired(site):
    ending = {t: [row | {"valid_to": MONDAY} for row in rows] for t, rows in workshop().items()}
    site.load(**ending)
    site.load(**workshop("South"))
    site.run(MONDAY)
    assert "no rows" in site.run(TUESDAY)["North"]["reason"]
    assert list(site.run("2026-03-20")) == ["South"]


def test_an_item_called_star_shares_no_margin_with_its_group(site):
    site.configure("margin_seconds = 0")
    site.load(
        lines=[{"line": "L", "days": 2}],
        line_operations=[{"line": "L", "operation": "*", "queue": 9, "margin": 3}],
        line_resources=[{"line": "L", "resource": "*", "count": 2, "cost": 7}],
        line_rates=[{"line": "L", "resource": "*", "operation": "*", "rate": 2}],
    )
    assert site.run(MONDAY)["L"]["warnings"] == 2
    rows = site.sql("SELECT * FROM report_margin WHERE item = '*'")
    assert len({(m["plan_id"], m["parameter"], m["keeps"]) for m in rows}) == len(rows)
    bases = {m["parameter"]: m["base"] for m in rows}
    for parameter, own in ("queue", 9), ("margin", 3), ("resource_count", 2), ("cost", 7):
        assert (bases[parameter], bases[f"{parameter}_factor"]) == (own, 1)
