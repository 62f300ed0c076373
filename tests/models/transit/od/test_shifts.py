"""Lasting steps in a route's riders, and counts that stop."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from steadyplan.models.transit.od.shifts import latest_shift
from tests.models.transit.od.counting import estimate, riders, warning
from tests.models.transit.od.test_expansion import DAYS, TIMES, counted, each, timetable


def days_of(loads):
    """The last weekdays, with so many riders on each of twelve trips."""
    pairs = zip(DAYS[-len(loads) :], loads, strict=True)
    return [trip for day, load in pairs for trip in counted(day, each(TIMES, load))]


def topics(result):
    return [finding.topic for finding in result.findings if finding.topic]


@pytest.mark.parametrize(
    ("loads", "level", "alerted"),
    [
        ([30] * 8 + [60] * 2, 36, ["unusual day 2026-03-04"]),  # too soon to tell
        ([30] * 7 + [60] * 3, 60, ["riders shifted on 2026-03-03"]),
        ([30] * 4 + [10] * 6, 10, []),  # no longer news
        ([30] * 4 + [10] * 3 + [30] * 3, 30, ["riders shifted on 2026-03-03"]),
        ([30] * 7 + [36] * 3, 31.8, []),
    ],
)
def test_only_the_days_since_a_lasting_step_are_used(loads, level, alerted):
    result = estimate(*days_of(loads))
    assert (riders(result), topics(result)) == (pytest.approx(12 * level), alerted)
    assert result.tables["service"]["trips"].tolist() == pytest.approx([12])


def test_a_step_brings_its_own_time_of_day_and_holds_for_sampled_trips():
    later = [trip for day in DAYS[-3:] for trip in counted(day, {420: 20, 500: 100})]
    result = estimate(*days_of([30] * 8)[:60], *later, tables={"timetable": timetable()})
    alone = estimate(*later, tables={"timetable": timetable()})
    assert riders(result) == pytest.approx(720)
    pd.testing.assert_frame_equal(result.tables["profile"], alone.tables["profile"])
    assert "route 1 has had 720 riders a day, against 360" in warning(result, "Since").message


def test_more_counters_are_no_step():
    few = [trip for day in DAYS[-8:-3] for trip in counted(day, each(TIMES[:3]))]
    result = estimate(*few, *days_of([30] * 3))
    assert (riders(result), topics(result)) == (pytest.approx(360), [])


def test_noise_is_seldom_taken_for_a_step_and_a_step_is_found_where_it_is():
    rng, days = np.random.default_rng(0), pd.to_datetime(DAYS)
    noisy = (pd.Series(rng.normal(1000, 150, 20), days) for _ in range(1000))
    assert sum(latest_shift(riders) is not None for riders in noisy) <= 3
    stepped = (pd.Series(rng.normal([1000] * 15 + [1700] * 5, 70), days) for _ in range(100))
    assert sum(getattr(latest_shift(riders), "since", None) == days[15] for riders in stepped) >= 97


def test_a_step_that_has_been_found_is_seldom_lost_while_the_window_moves_on():
    rng, days, lost = np.random.default_rng(0), pd.bdate_range("2026-01-05", periods=35), 0
    for _ in range(40):
        riders = pd.Series(np.repeat([1000, 1900], [20, 15]) * rng.lognormal(0, 0.15, 35), days)
        found = [latest_shift(riders[end - 20 : end]) is not None for end in range(23, 35)]
        assert any(found)
        lost += not all(found[found.index(True) : 10])
    assert lost <= 4


def test_a_dead_feeds_last_weekend_does_not_stand_in_for_its_weekdays():
    sunday = counted("2026-03-01", each(TIMES, 3))
    assert riders(estimate(*sunday, date=dt.date(2026, 3, 16), history_days=30)) == 36
    friday = counted("2026-02-27", each(TIMES))
    assert riders(estimate(*friday, *sunday, date=dt.date(2026, 3, 30), history_days=30)) == 0
