"""Clean counts: which are used, and what comes of them."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from steadyplan.models.protocol import Night
from steadyplan.models.transit.od import window
from steadyplan.policy import Policy
from tests.models.transit.od import oracles
from tests.models.transit.od.counting import (
    FRIDAY,
    OFF,
    ON,
    conformed,
    estimate,
    matrix,
    riders,
    service,
    trip,
    warning,
)


def carrying(count, **columns):
    return trip((count, 0), (0, count), **columns)


def shares(result):
    return result.tables["profile"].share.to_numpy()


def test_the_five_stop_example_comes_through_unchanged_under_its_own_numbers():
    result = estimate(trip(sequence=(0, 10, 20, 35, 40)), widen_od_bounds=True)
    first = result.rows["report_od"].query("origin_sequence == 0")
    assert first.destination_sequence.tolist() == [10, 20, 35, 40]
    assert first.lower.tolist() == [3, 3, 0, 0]
    assert first.upper.tolist() == [3, 7, 2, 4]
    assert first.estimate.tolist() == pytest.approx([3, 4.846, 0.538, 1.615], abs=5e-4)
    assert result.tables["demand"].destination_sequence.max() == 5
    assert result.findings == ()


def test_clean_trips_give_mean_bounds_and_extreme_matrices_with_no_warning():
    on, off = oracles.counts_of(oracles.random_journeys(np.random.default_rng(3), 6, 5))
    result = estimate(
        *service(on[:3], off[:3]), *service(on[3:], off[3:], service_date="2026-03-04")
    )
    trips = list(zip(on, off, strict=True))
    lower, upper = np.sum([oracles.bounds_by_lp(*counts) for counts in trips], axis=0)
    assert matrix(result, "lower") == pytest.approx(lower / 2)
    assert matrix(result, "upper") == pytest.approx(upper / 2)
    for column, leaves in (("first_off", 0), ("last_off", -1)):
        total = sum(oracles.rider_by_rider(*counts, leaves) for counts in trips)
        assert matrix(result, column) == pytest.approx(total / 2)
    assert result.findings == ()


def test_each_fleet_gets_the_recent_counts_of_its_own_routes():
    days = ["2026-02-05", "2026-02-06", "2026-03-05", "2026-03-06", "soon"]
    served = [("long", "1"), ("long", "2"), ("short", "1"), ("short", None)]
    tables = conformed(
        fleets=[{"fleet": "long"}, {"fleet": "short"}, {"fleet": None}],
        routes=[{"fleet": fleet, "route": route} for fleet, route in served],
        route_pins=[{"fleet": "stray", "route": "1", "buses": 2}],
        passenger_counts=pd.concat(
            [carrying(1, service_date=day, route=route) for day in days for route in "123"]
        ),
    )
    units = window.split(
        tables, lambda unit: Night(FRIDAY, unit, Policy(history_days=1 if unit == "short" else 28))
    )
    seen = {
        unit: (set(counts.route), set(counts.service_date.dt.day.fillna(0)))
        for unit, own in units.items()
        for counts in [own["passenger_counts"]]
    }
    assert seen == {
        "long": ({"1", "2"}, {6, 5, 0}),
        "short": ({"1"}, {5, 0}),
        "stray": (set(), set()),
    }
    assert units["long"]["passenger_counts"].service_date.max() == pd.Timestamp("2026-03-05")


WEEK = [
    carrying(count, service_date=day)
    for count, day in [(10, "2026-03-05"), (40, "2026-02-28"), (70, "2026-03-01")]
]


@pytest.mark.parametrize(("day", "expected"), [(6, 10), (7, 40), (8, 70)])
def test_only_counts_of_the_same_day_type_are_used(day, expected):
    assert riders(estimate(*WEEK, date=dt.date(2026, 3, day))) == expected


def test_day_types_are_mixed_on_request_or_with_a_warning():
    assert riders(estimate(*WEEK, match_day_type=False)) == pytest.approx(40)
    result = estimate(*WEEK[1:])
    assert riders(result) == 55
    assert warning(result, "no weekday counts").row_count == 4


def test_the_period_takes_trips_by_departure_and_slices_by_overlap():
    trips = [carrying(2**k, at=at) for k, at in enumerate(("06:59:59", "07:00", "08:59", "09:00"))]
    assert riders(estimate(*trips)) == 2 + 4
    slices = (
        carrying(400, at="05:00", end_time="07:30"),
        carrying(600, at="08:00", end_time="11:00"),
    )
    result = estimate(*slices)
    assert riders(result) == pytest.approx(400 / 5 + 600 / 3)
    assert result.tables["profile"].start.tolist() == [420, 450, 480]
    assert shares(result) == pytest.approx([80 / 280, 0, 200 / 280])
    assert result.findings == ()


def test_a_route_is_averaged_over_its_own_days_with_counts_in_the_period():
    result = estimate(
        carrying(10),
        carrying(30, service_date="2026-03-04"),
        carrying(8, route="2"),
        carrying(5, route="2", service_date="2026-03-04", at="15:00"),
        routes=({}, {"route": "2"}),
    )
    assert result.tables["demand"].estimate.tolist() == [20, 8]


def test_directions_and_departures_may_share_a_trip_name():
    result = estimate(
        *(
            trip(at=at, direction=way, trip="all")
            for at in ("07:00", "08:00")
            for way in ("in", "out")
        )
    )
    assert result.tables["demand"].groupby("direction").estimate.sum().tolist() == [50, 50]
    assert result.findings == ()


@pytest.mark.parametrize(
    ("first", "headway"), [(420, 10), (423, 7), (459, 40), (420, 60), (425, 120)]
)
@pytest.mark.parametrize("share", [1, 0.5])
def test_steady_demand_on_even_headways_has_a_flat_profile(first, headway, share):
    count = len(range(first, 540, headway))
    trips = service([ON] * count, [OFF] * count, first, headway)
    result = estimate(*trips, routes=({"counted_share": share},))
    profile = result.tables["profile"]
    assert [*profile.start, 540] == [420, *profile.end]
    assert shares(result) == pytest.approx((profile.end - profile.start) / 120)


def test_steady_demand_on_bunched_trips_has_a_flat_profile():
    # A rider a minute. The first trip follows the mean headway, 20 minutes.
    gaps = {"07:10": 20, "07:48": 38, "07:50": 2, "08:25": 35, "08:30": 5, "08:50": 20}
    result = estimate(*(carrying(gap, at=at) for at, gap in gaps.items()))
    assert shares(result) == pytest.approx(1 / 8)


def test_the_profile_follows_a_peak_and_the_hours_of_service():
    peak = [(count, 0) for count in (5, 5, 5, 45, 25, 5, 5, 5)]
    result = estimate(*service(peak, np.fliplr(peak), headway=15))
    assert shares(result) == pytest.approx(np.array(peak)[:, 0] / 100)
    late = estimate(*service([ON] * 6, [OFF] * 6, first=485))
    assert shares(late) == pytest.approx([0] * 4 + [0.25] * 4)


def test_a_stale_feed_is_used_with_a_warning():
    old = trip(service_date="2026-02-26")
    assert riders(estimate(old)) == pytest.approx(25)
    assert warning(estimate(old), "8 days ago").examples == ("service_date=2026-02-26",)
    assert estimate(old, stale_days=8).findings == ()


def test_a_half_full_last_day_gets_a_warning_but_a_quiet_sunday_does_not():
    full = [
        rows
        for day in ("2026-02-25", "2026-02-26")
        for rows in service([ON] * 4, [OFF] * 4, service_date=day)
    ]
    assert warning(estimate(*full, trip(), trip(at="08:00")), "incomplete").row_count == 10
    assert estimate(*full, trip(service_date="2026-03-01")).findings == ()


def test_no_counts_at_all_give_empty_frames_of_the_usual_types():
    result, usual = estimate(), estimate(trip())
    for name in ("demand", "profile"):
        assert result.tables[name].empty
        assert result.tables[name].dtypes.equals(usual.tables[name].dtypes)
    assert warning(result, "no counts of the fleet's routes")
    assert warning(result, "keeps its buses").examples == ("fleet=town, route=1",)
