"""Published answers and real data, from files to the report tables."""

import math

import pandas as pd
import pytest

from tests.models.conveyor.published import (
    FURNITURE_OPTIMA,
    GREEDY_TRAP_OPTIMUM,
    furniture,
    greedy_trap,
)
from tests.models.production.published import knapsacks, textbook_programmes
from tests.site import together
from tests.workshop import MONDAY, TUESDAY, quantities


def test_knapsack_optima(site, public_data):
    site.configure("margin_seconds = 0")
    cases = knapsacks(public_data)
    site.load(**together(case.tables for case in cases))
    night = site.run(MONDAY)
    assert len(cases) == 7
    assert [night[c.name]["objective"] for c in cases] == pytest.approx([c.optimum for c in cases])
    assert {plan["status"] for plan in site.sql("SELECT status FROM report_plan")} == {"optimal"}


def test_textbook_programmes_and_their_price_ranges(site, public_data):
    cases = textbook_programmes(public_data)
    site.load(**together(case.tables for case in cases))
    night = site.run(MONDAY)
    assert len(cases) == 5
    for case in cases:
        assert night[case.name]["objective"] == pytest.approx(case.optimum)
        assert quantities(site, night[case.name]) == pytest.approx(case.quantities)
        margins = site.sql(
            "SELECT * FROM report_margin WHERE plan_id = :id AND parameter = 'product_price' "
            "AND keeps = 'plan' AND item <> '*' AND exact",
            id=night[case.name]["plan_id"],
        )
        assert {margin["item"] for margin in margins} == set(case.price_ranges)
        for margin in margins:
            lower = -math.inf if margin["lower"] is None else margin["lower"]
            upper = math.inf if margin["upper"] is None else margin["upper"]
            assert (lower, upper) == pytest.approx(case.price_ranges[margin["item"]], abs=1e-5)


def test_furniture_line_and_the_greedy_counterexample(site):
    site.configure("margin_seconds = 0")
    lines = [furniture(days, str(days)) for days in FURNITURE_OPTIMA]
    site.load(**together([*lines, greedy_trap()]))
    objectives = {unit: night["objective"] for unit, night in site.run(MONDAY).items()}
    expected = {str(days): optimum for days, optimum in FURNITURE_OPTIMA.items()}
    assert objectives == pytest.approx(expected | {"Trap": GREEDY_TRAP_OPTIMUM}, abs=5e-4)


def test_od_intervals_of_one_trip(any_site):
    trip = {"service_date": MONDAY, "route": "1", "trip": "a", "departure_time": "07:30"}
    any_site.load(
        fleets=[{"fleet": "town", "buses": 2, "start_time": "07:00", "end_time": "08:00"}],
        routes=[{"fleet": "town", "route": "1", "cycle_minutes": 40, "capacity": 60}],
        passenger_counts=[
            trip | {"stop_sequence": n, "stop": f"S{n}", "boardings": on, "alightings": off}
            for n, on, off in zip(range(1, 6), (10, 6, 4, 5, 0), (0, 3, 9, 2, 11), strict=True)
        ],
    )
    assert any_site.run(TUESDAY)["town"]["objective"] == pytest.approx(25 * 20 / 2)
    row = any_site.sql("SELECT * FROM report_od WHERE origin = 'S1' ORDER BY destination_sequence")
    assert [(cell["lower"], cell["upper"]) for cell in row] == [(3, 3), (3, 7), (0, 2), (0, 4)]
    assert [cell["estimate"] for cell in row] == pytest.approx([3, 4.846, 0.538, 1.615], abs=5e-4)


@pytest.mark.sweep
def test_genevas_dirty_counts_are_planned_with_warnings(site, public_data):
    site.configure("margin_seconds = 0")
    assert site.command("load", public_data / "geneva").status == 0
    (night,) = site.run("2012-10-05").values()
    assert night["decision"] == "first_plan"
    assert {f["severity"] for f in site.sql("SELECT * FROM report_validation")} == {"warning"}
    od = pd.DataFrame(site.sql("SELECT * FROM report_od"))
    assert od["route"].nunique() == 48
    assert od["estimate"].between(od["lower"], od["upper"]).all()
    buses = pd.DataFrame(site.sql("SELECT * FROM report_bus_allocation"))
    assert (len(buses), buses["buses"].sum()) == (48, 398)
    assert buses["waiting_minutes"].sum() == pytest.approx(night["objective"])
    assert buses["waiting_minutes"].sum() < buses["current_waiting_minutes"].sum()
