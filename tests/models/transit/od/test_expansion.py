"""Counts of some trips, expanded to the trips that ran."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from tests.models.transit.od.counting import clock, estimate, riders, trip, warning
from tests.sweeps import swept

DAYS = [f"{day:%Y-%m-%d}" for day in pd.bdate_range(end="2026-03-05", periods=20)]
TIMES = list(range(420, 540, 10))
PEAKED = dict(zip(TIMES, [10, 15, 25, 40, 60, 60, 45, 35, 25, 20, 15, 10], strict=True))


def counted(day, loads, prefix=""):
    """``loads`` has the riders of each counted departure."""
    return [
        trip((n, 0), (0, n), clock(at), service_date=day, trip=f"{prefix}{at}")
        for at, n in loads.items()
    ]


def each(times, load=30):
    return dict.fromkeys(times, load)


def timetable(times=TIMES, **columns):
    rows = {"route": "1", "day_type": "weekday", "trip": [f"t{at}" for at in times]}
    return pd.DataFrame({**rows, "departure_time": list(map(clock, times)), **columns})


def test_a_trip_that_is_counted_often_weighs_no_more_than_one_counted_once():
    peak = {at: n for at, n in PEAKED.items() if n > 30}
    trips = [*counted(DAYS[0], PEAKED), *(t for day in DAYS[1:5] for t in counted(day, peak))]
    whole = estimate(*counted(DAYS[0], PEAKED), stale_days=99)
    for result in estimate(*trips, tables={"timetable": timetable()}), estimate(*trips):
        assert riders(result) == pytest.approx(360)
        shares = (found.tables["profile"]["share"].to_numpy() for found in (result, whole))
        assert next(shares) == pytest.approx(next(shares))
    assert warning(result, "are inferred").examples == ("fleet=town, route=1",)


def test_a_timetable_takes_the_place_of_counted_share():
    trips, routes = counted(DAYS[-1], each(TIMES[::4])), ({"counted_share": 0.5},)
    assert riders(estimate(*trips, routes=routes)) == pytest.approx(180)
    result = estimate(*trips, routes=routes, tables={"timetable": timetable()})
    assert (riders(result), result.findings) == (pytest.approx(360), ())


def test_each_day_is_expanded_to_the_timetable_that_it_ran():
    doubled = list(range(420, 540, 5))
    rows = pd.concat([timetable(), timetable(doubled[1::2], valid_from=DAYS[-1])])
    trips = *counted(DAYS[-2], each(TIMES[:6])), *counted(DAYS[-1], each(doubled[:3], 15))
    assert riders(estimate(*trips, tables={"timetable": rows})) == pytest.approx(360)


def test_a_timetable_that_lacks_a_counted_direction_is_not_used():
    trips = [t.assign(direction=way) for way in "01" for t in counted(DAYS[-1], each(TIMES))]
    result = estimate(*trips, tables={"timetable": timetable(list(range(420, 540, 5)))})
    assert riders(result) == pytest.approx(720)
    assert warning(result, "lacks a direction")


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (lambda day: counted(day, each(TIMES), "new"), 360),  # renamed
        (lambda day: counted(day, each(TIMES), day), 360),  # names that never come again
        (lambda day: counted(day, each([*TIMES[:8], 503, 513, 523, 533])), 360),  # retimed
        (lambda day: counted(day, each(range(420, 540, 5), 15)), 360),  # twice as many trips
        (lambda day: [*counted(day, each(TIMES)), *counted(day, {425: 30}, day)], 372),  # extras
    ],
)
def test_a_change_of_service_is_not_taken_for_uncounted_trips(later, expected):
    earlier = (t for day in DAYS[-10:-4] for t in counted(day, each(TIMES)))
    result = estimate(*earlier, *(t for day in DAYS[-4:] for t in later(day)))
    assert riders(result) == pytest.approx(expected)


def test_coverage_that_moves_and_cannot_be_inferred_gets_a_warning():
    trips = *counted(DAYS[-2], each(TIMES[:3]), "a"), *counted(DAYS[-1], each(TIMES), "b")
    assert warning(estimate(*trips), "more counters would look like more riders")


@pytest.mark.parametrize("listed", swept([True, False], quick=0))
def test_riders_are_unbiased_with_three_trips_in_ten_counted(listed):
    rng, found = np.random.default_rng(0), []
    for _ in range(25):
        days = (
            {at: rng.poisson(n) for at, n in PEAKED.items() if rng.random() < 0.3} for _ in DAYS
        )
        trips = (t for day, loads in zip(DAYS, days, strict=True) for t in counted(day, loads))
        found.append(riders(estimate(*trips, tables={"timetable": timetable()} if listed else {})))
    assert np.mean(found) == pytest.approx(360, rel=0.02)
    assert np.std(found) < 0.05 * 360


def test_a_holiday_has_the_counts_and_the_plan_of_its_type():
    trips = [
        t
        for day, n in (("2026-03-01", 5), ("2026-03-05", 30))
        for t in counted(day, each(TIMES, n))
    ]
    holiday = {"service_days": [{"date": "2026-03-06", "day_type": "sunday"}]}
    result = estimate(*trips, tables=holiday)
    assert (riders(result), *result.tables["night"]["track"]) == (60, "sunday")
    result = estimate(*trips, fleet={"day_type": "weekday"}, date=dt.date(2026, 3, 8))
    assert (riders(result), *result.tables["night"]["track"]) == (360, "")


def test_a_counter_that_sends_only_zeros_has_stopped():
    trips = (t for day in DAYS[-9:] for t in counted(day, each(TIMES, 30 * (day == DAYS[-9]))))
    result = estimate(*trips)
    assert riders(result) == pytest.approx(360)
    assert warning(result, "11 days ago").topic == "counts stopped"


@pytest.mark.parametrize(
    ("times", "rare"), [([450], True), ([450, 460], True), ([430, 490], False), (TIMES[:3], False)]
)
def test_a_service_is_rare_if_it_runs_at_most_hourly_and_leaves_a_long_gap(times, rare):
    result = estimate(*counted(DAYS[-1], each(times)))
    assert result.tables["service"]["rare"].tolist() == [rare]
