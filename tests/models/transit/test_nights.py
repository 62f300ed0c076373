"""An agency's weeks, through the commands. Routes A and B run every 10 minutes from 07:00."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.models.protocol import Night
from steadyplan.models.transit import TransitModel
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from tests.frames import tables_of
from tests.models.transit.agency import (
    FLEET,
    ROUTES,
    alerts,
    counts,
    night,
    planned,
    riders,
)
from tests.sweeps import swept


@pytest.fixture(autouse=True)
def _no_exact_margins(site):
    site.configure("margin_seconds = 0")


def test_each_day_type_has_its_own_plan(site):
    days = pd.date_range("2026-03-02", "2026-03-22")
    weeks = pd.concat(counts(day, a=6 if day.weekday() > 4 else 30) for day in days)
    site.load(fleets=FLEET, routes=ROUTES, passenger_counts=weeks)
    decisions = [night(site, f"2026-03-{day}")["decision"] for day in (13, 14, 15, 16, 21, 23)]
    assert decisions == ["first_plan"] * 3 + ["keep"] * 3
    assert planned(site) == [4, 8]


@pytest.mark.sweep
def test_a_holiday_is_pointed_out_until_service_days_has_it(site):
    days = counts("2026-05-21"), counts("2026-05-22"), counts("2026-05-25", a=3)
    site.load(fleets=FLEET, routes=ROUTES, passenger_counts=pd.concat(days))
    night(site, "2026-05-26")
    assert "2026-05-25 looks unlike a usual weekday: route A had 36 riders" in alerts(
        site, "2026-05-26"
    )
    for date, day_type in ("2026-05-27", "special"), ("2026-05-28", "sunday"):
        site.load(date, service_days=[{"date": "2026-05-25", "day_type": day_type}])
        night(site, date)
        assert riders(site, date) == [360, 360]


def test_a_feed_that_stops_is_alerted_and_then_blocks_the_fleet(site):
    site.load(fleets=FLEET, routes=ROUTES, passenger_counts=counts("2026-03-02", a=60, b=15))
    night(site, "2026-03-03")
    assert "counts that stopped 10 days ago" in night(site, "2026-03-12")["reason"]
    assert "newest counts are of 2026-03-02" in alerts(site, "2026-03-12")
    for date in "2026-03-31", "2026-05-04":
        decision = night(site, date)
        assert (decision["decision"], "no usable counts" in decision["reason"]) == ("blocked", True)
    assert planned(site) == [8, 4]


@pytest.mark.sweep
def test_a_route_whose_counts_stop_is_named_and_keeps_the_buses_of_the_plan(site):
    later = [counts(day, b=15).query("route == 'B'") for day in ("2026-03-16", "2026-04-01")]
    first = counts("2026-03-02", a=60, b=15)
    site.load(fleets=FLEET, routes=ROUTES, passenger_counts=pd.concat([first, *later]))
    night(site, "2026-03-03")
    assert night(site, "2026-03-17")["decision"] == "keep"
    assert "stopped for route A (15 days ago)" in alerts(site, "2026-03-17")
    assert (night(site, "2026-04-02")["decision"], planned(site)) == ("keep", [8, 4])
    site.load("2026-04-03", routes=[ROUTES[0] | {"current_buses": 7}])
    night(site, "2026-04-03")
    assert planned(site) == [7, 5]


def test_a_new_timetable_does_not_inflate_the_days_before_it(site):
    def timetable(rows):
        return (
            rows[["route", "trip", "departure_time"]].drop_duplicates().assign(day_type="weekday")
        )

    rows = counts("2026-03-02")
    site.load(
        "2026-03-01",
        fleets=FLEET,
        routes=ROUTES,
        timetable=timetable(rows),
        passenger_counts=rows[4:],
    )
    doubled = pd.concat([timetable(rows).assign(trip=lambda t, n=n: t["trip"] + n) for n in "xy"])
    site.load("2026-03-03", "--replace", timetable=doubled)
    night(site, "2026-03-04")
    assert riders(site, "2026-03-04") == [360, 360]


def test_a_years_totals_block_the_fleet(site):
    year = counts("2026-03-02", a=90000, b=90000).query("departure_time == '07:00'")
    site.load(fleets=FLEET, routes=ROUTES, passenger_counts=year.assign(end_time="09:00"))
    decision = night(site, "2026-03-03")
    assert decision["decision"] == "blocked"
    assert "7,500 riders on a bus of 70 on route A" in decision["reason"]


@pytest.mark.sweep
def test_a_mapping_divides_a_years_totals(site):
    year = counts("2026-03-02", a=90000, b=90000).query("departure_time == '07:00'")
    year.assign(end_time="09:00").to_csv(export := site.folder / "export.csv", index=False)
    columns = [f'{name} = "{name}"' for name in [*year.columns[:-2], "end_time"]]
    columns += [f'{side} = {{ from = "{side}", per = 250 }}' for side in year.columns[-2:]]
    mapping = 'table = "passenger_counts"\nfiles = "export.csv"\n[mappings.year.columns]'
    site.configure("\n".join(["margin_seconds = 0", "[mappings.year]", mapping, *columns]))
    site.load(fleets=FLEET, routes=ROUTES)
    assert site.command("load", export).status == 0
    night(site, "2026-03-03")
    assert (riders(site, "2026-03-03"), planned(site)) == ([360, 360], [6, 6])


def test_a_school_trip_keeps_its_one_bus(site):
    rows = counts("2026-03-02", b=50).query("route == 'A' or trip == 'B3'")
    routes = [ROUTES[0], ROUTES[1] | {"current_buses": 1, "max_load": 0.5}]
    site.load(
        fleets=[FLEET[0] | {"buses": 7, "headways": "10 15"}], routes=routes, passenger_counts=rows
    )
    night(site, "2026-03-03")
    assert (planned(site), planned(site, "peak_load")) == ([6, 1], pytest.approx([30, 50]))
    assert "Route B carries 50 riders on one of its rare trips" in alerts(site, "2026-03-03")


@pytest.mark.sweep
def test_standards_and_vehicle_types_reach_the_page_and_the_explanation(site):
    site.load(
        fleets=[FLEET[0] | {"headways": "5, 7.5, 10, 15"}],
        routes=[ROUTES[0] | {"vehicle_type": "<long>"}, ROUTES[1] | {"max_headway_minutes": 10}],
        fleet_vehicles=[{"fleet": "am", "vehicle_type": "<long>", "buses": 5}],
        passenger_counts=counts("2026-03-02"),
    )
    night(site, "2026-03-03")
    assert (planned(site), planned(site, "headway_minutes")) == ([4, 8], [15, 7.5])
    assert "meets them is 10 buses" in " ".join(site.command("explain", "am").out.split())
    assert site.command("report").status == 0
    pages = " ".join(page.read_text() for page in site.folder.rglob("*.html"))
    assert all(words in pages for words in ("Least fleet", "&lt;long&gt;", "likely range"))
    site.load("2026-03-04", fleets=[FLEET[0] | {"headways": "7,5 10"}])
    assert "decimal points" in night(site, "2026-03-04")["reason"]


@pytest.mark.parametrize("listed", swept([True, False], quick=0))
def test_a_month_with_three_trips_in_ten_counted_is_kept(listed):
    model, rng = TransitModel(), np.random.default_rng(1)
    days = pd.date_range("2026-02-02", periods=58)
    rows = pd.concat(counts(day, a=rng.poisson(40, 12), b=rng.poisson(20, 12)) for day in days)
    seen = rows[np.repeat(rng.random(len(rows) // 4) < 0.3, 4)]
    trips = rows[["route", "trip", "departure_time"]].drop_duplicates()
    timetable = pd.concat(trips.assign(day_type=kind) for kind in ("weekday", "saturday", "sunday"))
    more = {"timetable": timetable} if listed else {}
    tables = tables_of(model, fleets=FLEET, routes=ROUTES, passenger_counts=seen, **more)
    plans, kept = {}, []
    for day in days[28:]:
        tonight = Night(day.date(), "am", Policy())
        own = model.estimate(model.split(tables, lambda _, n=tonight: n)["am"], tonight).tables
        old = plans.get(track := model.track(own, tonight))
        ruling = Gate(model, own, tonight, old).decide()
        plans[track] = ruling.in_force
        kept += [ruling.new is None] if old else []
    assert np.mean(kept) >= 0.9


@pytest.mark.sweep
def test_geneva_over_two_weekends_and_with_standards(public_data):
    model, files = TransitModel(), (public_data / "geneva").glob("*.csv*")
    rows = {file.name.split(".")[0]: pd.read_csv(file, dtype=str) for file in files}
    tables, plans, decisions = tables_of(model, **rows), {}, []
    for day in 5, 6, 7, 8, 13, 14, 15:
        tonight = Night(dt.date(2012, 10, day), "morning", Policy())
        own = model.estimate(model.split(tables, lambda _, n=tonight: n)["morning"], tonight).tables
        ruling = Gate(model, own, tonight, plans.get(track := model.track(own, tonight))).decide()
        plans[track] = ruling.in_force
        decisions.append(ruling.verdict.decision)
    assert decisions == ["first_plan"] * 3 + ["keep"] * 4

    routes = own["routes"].assign(max_load=1.0, vehicle_type=own["routes"]["capacity"].astype(str))
    stocks = routes.groupby("vehicle_type")["current_buses"].sum().rename("buses")
    clock_face = (2, 2.5, 3, 4, 5, 6, 7.5, 10, 12, 15, 20, 30, 60)

    def fleet(stocks):
        fleets = own["fleets"].assign(headways=" ".join(map(str, clock_face)), buses=stocks.sum())
        changed = {"fleets": fleets, "routes": routes, "fleet_vehicles": stocks.reset_index()}
        return model.build(own | changed, tonight, None)

    with pytest.raises(InfeasibleError, match=r"of type .* on route .* \(max_load\)"):
        model.solve(fleet(stocks // 2), Policy())
    enough = fleet(stocks)
    report = model.rows(enough, model.solve(enough, Policy()).plan)["report_bus_allocation"]
    report = report.merge(routes[["route", "vehicle_type", "cycle_minutes"]]).dropna(
        subset="headway_minutes"
    )
    assert len(report) > 40
    assert report["headway_minutes"].isin(clock_face).all()
    assert (report["buses"] * report["headway_minutes"] >= report["cycle_minutes"]).all()
    assert (report["peak_load"] <= report["capacity"] * (1 + 1e-8)).all()
    assert report.groupby("vehicle_type")["buses"].sum().le(stocks).all()


def test_the_last_day_of_a_feed_that_broke_off_moves_no_bus(site):
    broken = counts("2026-03-04", a=60, b=15).query("route == 'B' or departure_time < '07:40'")
    days = counts("2026-03-02", a=60, b=15), counts("2026-03-03", a=60, b=15), broken
    site.load(fleets=FLEET, routes=ROUTES, passenger_counts=pd.concat(days))
    night(site, "2026-03-05")
    assert (night(site, "2026-04-01")["decision"], planned(site)) == ("keep", [8, 4])


def test_reasons_have_units_and_name_no_move_that_is_only_rounding(site):
    days = counts("2026-05-21"), counts("2026-05-22"), counts("2026-05-25", a=3)
    site.load(fleets=FLEET, routes=ROUTES, passenger_counts=pd.concat(days))
    assert "3,600 minutes of waiting" in night(site, "2026-05-22")["reason"]
    assert "the plan for Saturdays" in night(site, "2026-05-23")["reason"]
    reason = night(site, "2026-05-26")["reason"]
    assert ("A fell from 360 to 252 riders" in reason, "of B" in reason) == (True, False)
    site.load("2026-05-27", fleets=[FLEET[0] | {"buses": 11}])
    assert "the fleet fell from 12 to 11 buses" in night(site, "2026-05-27")["reason"].lower()
