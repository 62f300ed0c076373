import datetime as dt

import pytest

from steadyplan import prose


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ((412.5, 1250), ("412.50", "1,250")),
        ((12, 11.999), ("12", "11.999")),
        ((20000.4, 20000.1), ("20,000.4", "20,000.1")),
        ((0.063, 0.063), ("0.063", "0.063")),
    ],
)
def test_compared_values_get_the_digits_that_tell_them_apart(values, shown):
    assert prose.apart(*values) == shown


@pytest.mark.parametrize(
    ("figure", "unit", "shown"),
    [
        ("35", "minutes", "35 minutes"),
        ("1", "riders an hour", "1 rider an hour"),
        ("1,200", "", "1,200"),
        ("unlimited", "days", "unlimited"),
    ],
)
def test_a_figure_takes_its_unit(figure, unit, shown):
    assert prose.measured(figure, unit) == shown


def test_a_moment_is_rounded_to_the_minute_also_over_midnight():
    assert prose.moment(dt.datetime(2026, 3, 2, 23, 59, 45)) == "Tue 3 Mar 00:00"


def test_a_list_can_say_what_it_leaves_out():
    assert prose.listed(["a", "b", "c"], most=2) == "a, b and 1 more"
    assert prose.listed(["a", "b", "c"], most=2, noun="change") == "a, b and 1 other change"
