import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyplan.models import calendar
from steadyplan.models.calendar import Calendar, Entry
from steadyplan.tables import conform
from tests.frames import frame

TABLE = calendar.declared("shop", "machine", hours=True)
MONDAY = dt.date(2026, 3, 2)
WEEK = [MONDAY + dt.timedelta(day) for day in range(7)]


def rows(*entries):
    named = [{"shop": "S", "entry": f"row {n}", "share": 0} | e for n, e in enumerate(entries)]
    return conform(TABLE, frame(named))


def week(*entries, resource="Saw"):
    return [Calendar.read(rows(*entries)).share(day, resource) for day in WEEK]


@pytest.mark.parametrize(
    ("weekdays", "closed"),
    [
        ("sat sun", "0000011"),
        ("Saturday, Sunday", "0000011"),
        ("mon-wed fri", "1110100"),
        ("Fri - Mon", "1000111"),
        ("tu to th", "0111000"),
    ],
)
def test_weekdays_are_read_as_people_write_them(weekdays, closed):
    assert week({"weekdays": weekdays}) == [1 - int(day) for day in closed]


def test_dates_beat_a_resource_which_beats_hours_and_equals_give_the_least():
    weekend, saturday = {"weekdays": "sat sun"}, {"first_day": WEEK[5], "last_day": WEEK[5]}
    saw = {"resource": "Saw", "share": 0.5}
    assert week(weekend, saw) == [0.5] * 7
    assert week(weekend, saw, resource="Drill") == [1] * 5 + [0, 0]
    assert week(weekend, saw, saturday | {"share": 0.8})[4:] == [0.5, 0.8, 0.5]
    assert week({"share": 0.7}, {"share": 0.4}) == [0.4] * 7
    assert week({}, {"start_time": "06:00", "end_time": "12:00", "share": 1}) == [0.25] * 7


def test_a_night_shift_belongs_to_the_day_on_which_it_starts():
    nights = {"weekdays": "mon-fri", "start_time": "22:00", "end_time": "06:00", "share": 1}
    assert [24 * share for share in week({}, nights)] == pytest.approx([2, 8, 8, 8, 8, 6, 0])


_DAYS = st.none() | st.sampled_from(WEEK)
_ENTRIES = st.builds(
    Entry,
    st.just("row"),
    st.sampled_from([0, 0.5, 1]),
    st.sampled_from([None, "Saw", "Drill"]),
    st.frozensets(st.integers(0, 6), min_size=1),
    _DAYS,
    _DAYS,
    st.none()
    | st.builds(lambda a, b: (60 * a, 60 * (a + b)), st.integers(0, 23), st.integers(1, 24)),
)


@given(st.lists(_ENTRIES, max_size=5))
def test_shares_equal_a_count_hour_by_hour(entries):
    ruling = {}
    for entry in (each for each in entries if each.resource != "Drill"):
        dated = bool(entry.first_day or entry.last_day)
        rank = (not dated, entry.resource is None, entry.hours is None, entry.share)
        for number in range(-1, 7):
            day = MONDAY + dt.timedelta(number)
            inside = (entry.first_day or dt.date.min) <= day <= (entry.last_day or dt.date.max)
            if inside and day.weekday() in entry.weekdays:
                for minute in range(*(entry.hours or (0, 1440)), 60):
                    ruling.setdefault(24 * number + minute // 60, []).append(rank)
    hours = [min(ruling[hour])[-1] if hour in ruling else 1 for hour in range(7 * 24)]
    counted = [sum(hours[24 * day : 24 * day + 24]) / 24 for day in range(7)]
    assert Calendar(tuple(entries)).shares(MONDAY, 7, ["Saw"])[:, 0] == pytest.approx(counted)


@pytest.mark.parametrize(
    ("entry", "needed", "column", "words"),
    [
        ({}, (), "share", "closes everything on every day"),
        ({"first_day": "2026-01-01"}, (), "share", "closes everything on every day"),
        ({"resource": "Saw"}, ["Saw"], "share", "closes Saw on every day"),
        ({"weekdays": "weekend"}, (), "weekdays", "'sat sun'"),
        ({"weekdays": "s"}, (), "weekdays", "'sat sun'"),
        ({"resource": "saw"}, (), "resource", "Drill and Saw"),
    ],
)
def test_a_fault_names_its_row(entry, needed, column, words):
    own = rows({"weekdays": "sun", "share": 0.5}, entry)
    if "first_day" not in entry and column == "share":
        own = own[1:]
    (finding,) = calendar.faults(TABLE, own, MONDAY, ["Saw", "Drill"], needed)
    assert (finding.severity, finding.column, words in finding.message) == ("error", column, True)
    assert [example.split(", ")[1] for example in finding.examples] == ["entry=row 1"]


@pytest.mark.parametrize("entry", [{"resource": "Saw"}, {"last_day": "2027-06-30"}])
def test_a_long_closure_is_no_fault(entry):
    assert calendar.faults(TABLE, rows(entry), MONDAY, ["Saw", "Drill"]) == []
