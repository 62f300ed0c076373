"""A margin on a page must be as true as the one in the table."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyplan.prose import rounded_towards
from steadyplan.reports.ranges import Range
from steadyplan.reports.wording import percent, spelt_column
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import End

INF = math.inf


def number(text):
    return float(text.replace(",", "").replace("−", "-").rstrip("%"))


@given(st.floats(1e-3, 1e7), st.floats(1e-6, 3), st.sampled_from([-1, 1]))
def test_an_end_is_rounded_into_its_range_and_apart_from_the_value(base, move, way):
    end = base * (1 + way * move)
    shown = number(rounded_towards(end, base))
    assert 0 < way * (shown - base) <= way * (end - base) + 1e-8 * max(1, abs(end))
    assert shown == pytest.approx(end, rel=0.011, abs=1e-8)


@given(st.floats(1e-6, 50))
def test_a_guaranteed_share_is_never_rounded_up_or_to_nothing(share):
    assert share * 50 <= number(percent(share, guaranteed=True)) <= share * 100 * (1 + 1e-8)


@pytest.mark.parametrize(
    ("today", "lower", "upper", "verdict"),
    [
        (100, End(80, True), End(112.9, True), "can rise 12%"),
        (85, End(80, False), End(112.9, True), "can fall at least 5.8%"),
        (100, End(95, True), End(105, True), "can move 5%"),
        (100, End(100, True), End(INF, True), "cannot fall"),
        (100, End(100, False), End(INF, True), "no room proved to fall"),
        (120, End(80, True), End(112.9, True), "above its range"),
        (100, End(0, True), End(400, True), "can rise 300%"),
        (0, End(0, True), End(7.456, True), "can rise to 7.45"),
        (0, End(0, False), End(0, False), "no room proved to rise"),
        (INF, End(40, True), End(INF, True), ""),
    ],
)
def test_the_room_is_told_from_todays_value(today, lower, upper, verdict):
    base = today if today in (0, INF) else 100
    margin = Range(Input("price", "Lathe"), "tolerance", base, lower, upper, today)
    assert margin.verdict == verdict
    inside = margin.position(lower.value) <= margin.position(today) <= margin.position(upper.value)
    assert inside != margin.is_outside


def test_a_moment_has_its_room_as_a_time_and_not_as_a_share_of_the_clock():
    margin = Range(Input("release", "Pump"), "tolerance", 15_840, End(0, True), End(15_960, True))
    assert margin.verdict == "can rise by 120"


def test_a_column_shares_its_decimals_without_hiding_small_values():
    assert spelt_column([1.5, 20.0, 0.004, None]) == ["1.50", "20.00", "0.004", ""]
    assert spelt_column([11826.27, 9797.0, 2.13]) == ["11,826", "9,797", "2.13"]
