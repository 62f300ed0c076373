"""From a GTFS-ride or TIDES feed to a plan, through the commands."""

import pandas as pd
import pytest

from tests.models.transit.agency import (
    FLEET,
    ROUTES,
    alerts,
    counts,
    night,
    planned,
    ride_feed,
    riders,
    tides_feed,
)
from tests.sweeps import swept


@pytest.fixture(autouse=True)
def _no_exact_margins(site):
    site.configure("margin_seconds = 0")


def loaded(site, *arguments):
    result = site.command("load", *arguments)
    assert result.status == 0, result.err
    return result.out


@pytest.mark.sweep
def test_a_route_that_a_feed_renames_is_named(site):
    loaded(site, ride_feed(site.folder / "first", counts("2026-03-02")))
    renamed = pd.concat(map(counts, ("2026-03-03", "2026-03-16"))).replace({"route": {"A": "A-2"}})
    assert "in no fleet: A-2" in loaded(site, ride_feed(site.folder / "second", renamed))
    night(site, "2026-03-17")
    assert "stopped for route A " in alerts(site, "2026-03-17")


def test_a_feeds_uncounted_trips_are_made_up_for_on_the_users_own_routes(site):
    rows = counts("2026-03-02")
    some = rows[(rows["route"] == "B") | rows["trip"].str[-1].isin(list("023578"))]
    loaded(site, site.files(fleets=FLEET, routes=ROUTES), ride_feed(site.folder, some, rows))
    night(site, "2026-03-03")
    assert (riders(site, "2026-03-03"), planned(site)) == ([360, 360], [6, 6])
    assert len(site.sql("SELECT * FROM timetable WHERE day_type = 'weekday'")) == 24


@pytest.mark.parametrize("feed", swept([ride_feed, tides_feed], quick=1))
def test_more_counters_are_not_more_riders(site, feed):
    rows = counts("2026-03-02")
    some = rows[(rows["route"] == "B") | rows["trip"].isin(["A0", "A4", "A8"])]
    loaded(site, feed(site.folder / "first", some, rows))
    night(site, "2026-03-03")
    loaded(site, feed(site.folder / "second", counts("2026-03-03")))
    assert night(site, "2026-03-04")["decision"] == "keep"
    assert riders(site, "2026-03-03") == riders(site, "2026-03-04") == [360, 360]


@pytest.mark.sweep
def test_counted_share_holds_for_a_feed_that_lists_only_counted_trips(site):
    rows, routes = counts("2026-03-02"), [route | {"counted_share": 0.5} for route in ROUTES]
    half = rows[rows["trip"].str[1:].astype(int) % 2 == 0]
    loaded(site, site.files(fleets=FLEET, routes=routes), tides_feed(site.folder, half))
    night(site, "2026-03-03")
    assert riders(site, "2026-03-03") == [360, 360]


def test_a_trip_recorded_in_two_parts_is_one_trip(site):
    loaded(site, tides_feed(site.folder, counts("2026-03-02"), split="A"))
    assert [row["cycle_minutes"] for row in site.sql("SELECT * FROM routes")] == [59.4, 59.4]
    night(site, "2026-03-03")
    assert riders(site, "2026-03-03") == [360, 360]


def test_a_one_way_route_needs_buses_for_the_way_back(site):
    loaded(site, ride_feed(site.folder, counts("2026-03-02")))
    assert [row["current_buses"] for row in site.sql("SELECT * FROM routes")] == [6, 6]


@pytest.mark.parametrize("load_type", swept([1, 0, None], quick=1))
def test_riders_who_stay_aboard_round_a_loop_are_in_its_load(site, load_type):
    rows = counts("2026-03-02")
    gain = rows["boardings"] - rows["alightings"]
    leaving = 45 + gain.groupby(rows["trip"]).cumsum()
    rows = rows.assign(load_count=leaving - gain * (load_type == 0), load_type=load_type)
    loaded(site, site.files(fleets=FLEET, routes=ROUTES), ride_feed(site.folder, rows))
    night(site, "2026-03-03")
    assert planned(site, "peak_load") == pytest.approx([75, 75])
    said = " ".join(site.command("explain", "am").out.split())
    assert "today's 6 buses on route A, up to 75 riders want a bus that holds 70" in said


@pytest.mark.sweep
def test_a_load_that_has_drifted_below_zero_is_unknown(site):
    rows = counts("2026-03-02").assign(load_count=-5)
    assert "negative" not in loaded(site, ride_feed(site.folder, rows))
    night(site, "2026-03-03")
    assert riders(site, "2026-03-03") == [360, 360]


@pytest.mark.sweep
def test_undated_counts_are_loaded_for_the_days_on_which_their_trips_run(site):
    feed = ride_feed(site.folder, counts("2026-03-02").assign(service_date=None))
    assert "--stands-for" in site.command("load", feed).err
    loaded(site, feed, "--stands-for", "2026-03-05..2026-03-09")
    days = site.sql("SELECT DISTINCT service_date AS day FROM passenger_counts ORDER BY 1")
    assert [row["day"] for row in days] == ["2026-03-05", "2026-03-06", "2026-03-09"]
    night(site, "2026-03-10")
    assert riders(site, "2026-03-10") == [360, 360]
