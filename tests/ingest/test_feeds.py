import json
import shutil

import pandas as pd
import pytest

from steadyplan.ingest.feeds import tides
from steadyplan.ingest.load import read
from tests.ingest.saving import column, faults, notices, save

# Route R takes 20 minutes out and 30 back. Of four trips, one is cancelled and two are counted.
RIDE = {
    "routes": "route_id,route_type\nR,3",
    "trips": "route_id,service_id,trip_id,direction_id\n"
    "R,W,out,0\nR,W,back,1\nR,W,other,0\nR,W,off,1\nR,S,sunday,0",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,"
    "end_date\nW,1,1,1,1,1,0,0,20260101,20261231\nS,0,0,0,0,0,0,1,20260101,20261231",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    + "".join(
        f"{trip},{leaves},{leaves},{first},1\n{trip},{arrives},{arrives},{last},10\n"
        for trip, leaves, arrives, first, last in [
            ("out", "7:00:00", "7:20:00", "A", "B"),
            ("back", "7:25:00", "7:55:00", "B", "A"),
            *((name, "7:30:00", "7:50:00", "A", "B") for name in ("other", "off", "sunday")),
        ]
    ),
    "trip_capacity": "trip_id,service_date,seated_capacity,standing_capacity\n,,30,20",
    "board_alight": "trip_id,stop_id,stop_sequence,record_use,schedule_relationship,boardings,"
    "alightings,service_date,service_departure_time\n"
    "out,B,10,0,0,0,6,20260304,7:22:00\nout,A,1,0,0,6,0,20260304,\n"
    "back,B,1,0,0,4,0,20260304,\nback,A,10,0,0,0,4,20260304,\noff,B,1,1,1,,,20260304,\n",
}
TIDES = {
    "trips_performed": "service_date,trip_id_performed,vehicle_id,route_id,direction_id,trip_type\n"
    "2026-03-04,1,v,R,0,In service\n2026-03-04,2,v,R,1,NA\n2026-03-04,3,v,NA,NA,Deadhead",
    "stop_visits": "service_date,trip_id_performed,trip_stop_sequence,stop_id,"
    "actual_departure_time,boarding_1,boarding_2,alighting_1,alighting_2,schedule_relationship\n"
    "2026-03-04,1,1,A,2026-03-04T23:30:00-08:00,3,2,0,0,Scheduled\n"
    "2026-03-04,1,2,B,NA,NA,NA,NA,NA,Skipped\n"
    "2026-03-04,1,3,C,2026-03-04T23:50:00-08:00,0,NA,1,4,Scheduled\n"
    "2026-03-04,2,1,C,2026-03-05T00:10:00-08:00,2,,0,,\n"
    "2026-03-04,2,2,B,,,,,,Missing\n"
    "2026-03-04,2,3,A,2026-03-05T00:40:00-08:00,0,,,2,\n"
    "2026-03-04,3,1,A,,0,0,0,0,\n",
    "vehicles": "vehicle_id,capacity_seated,capacity_standing\nv,40,15",
}


def feed(folder, files, old="", new="", **replaced):
    suffix = "txt" if files is RIDE else "csv"
    for name, text in (files | replaced).items():
        if text is not None:
            save(folder / "feed", f"{name}.{suffix}", text.replace(old, new))
    return folder / "feed"


def routes(site):
    columns = "fleet, route, cycle_minutes, capacity, current_buses, counted_share"
    return [tuple(row.values()) for row in site.sql(f"SELECT {columns} FROM routes ORDER BY 1")]


@pytest.mark.parametrize("zipped", [False, True])
def test_gtfs_ride_gives_counts_a_fleet_and_routes(site, zipped):
    folder = feed(site.folder, RIDE)
    result = site.command("load", shutil.make_archive("ride", "zip", folder) if zipped else folder)
    assert "assumed layover of 10%" in result.out, result.err
    counts = site.sql("SELECT * FROM passenger_counts ORDER BY departure_time, stop_sequence")
    assert [(c["direction"], c["departure_time"], c["stop"], c["boardings"]) for c in counts] == [
        ("0", "07:02:00", "A", 6),  # two minutes late at the only stop with a time
        ("0", "07:02:00", "B", 0),
        ("1", "07:25:00", "B", 4),
        ("1", "07:25:00", "A", 0),
    ]
    # 1.5 round trips an hour, of (20 + 30) × 1.1 minutes, take 1.4 buses.
    assert routes(site) == [("all day", "R", 55, 50, 2, pytest.approx(2 / 3))]
    fleet = site.sql("SELECT buses, start_time, end_time FROM fleets")
    assert fleet == [{"buses": 2, "start_time": "07:00:00", "end_time": "08:00:00"}]


def test_what_the_user_gave_is_never_overwritten(any_site):
    folder = feed(any_site.folder, RIDE)
    period = {"buses": 9, "start_time": "07:00", "end_time": "07:10"}
    any_site.load(fleets=[{"fleet": "bare", **period}, {"fleet": "own", **period}])
    save(folder, "routes.csv", "fleet,route,cycle_minutes,capacity\nown,R,99,80")
    for flags in ([], ["--replace"]):
        assert any_site.command("load", folder, *flags).status == 0
        assert routes(any_site) == [("bare", "R", 44, 50, 3, 1), ("own", "R", 99, 80, None, None)]
        (folder / "routes.csv").unlink(missing_ok=True)
    assert any_site.sql("SELECT buses FROM fleets") == [{"buses": 9}] * 2


def test_a_tram_is_counted_but_gets_no_buses(site):
    result = site.command("load", feed(site.folder, RIDE, "R,3", "R,0"))
    assert "Counted but in no fleet: R" in result.out
    assert routes(site) == []


@pytest.mark.parametrize("skipped", ["", "out,A,1,0,0,1,0,20260304,7:45:00\n"])
def test_the_runs_of_a_trip_with_frequencies_are_told_apart(site, skipped):
    runs = "out,A,1,0,0,6,0,20260304,7:01:00\nout,A,1,0,0,2,0,20260304,7:16:00\n" + skipped
    runs += "out,B,10,0,0,0,2,20260304,7:37:00\nout,B,10,0,0,0,6,20260304,7:22:00\n"
    folder = feed(
        site.folder,
        RIDE,
        trips="route_id,service_id,trip_id\nR,W,out",
        frequencies="trip_id,start_time,end_time,headway_secs\nout,7:00:00,8:00:00,900",
        board_alight=RIDE["board_alight"].partition("\n")[0] + "\n" + runs,
    )
    assert column(folder, "departure_time") == [421, 436, *[465] * bool(skipped), 436, 421]
    site.command("load", folder)
    assert routes(site)[0][-1] == (3 if skipped else 2) / 4


@pytest.mark.parametrize("counts", [",", "0,0"])
def test_a_cancelled_trip_has_no_counts_whatever_its_record_use(site, counts):
    folder = feed(site.folder, RIDE, "off,B,1,1,1,,", f"off,B,1,0,1,{counts}")
    assert column(folder, "trip") == ["out", "out", "back", "back"]
    assert "left out row 6, of trips that were cancelled" in notices(folder)
    site.command("load", folder)
    assert routes(site)[0][-1] == pytest.approx(2 / 3)


def test_a_counters_clock_that_wraps_at_midnight_follows_the_timetable(tmp_path):
    folder = feed(
        tmp_path, RIDE, "7:22", "0:22", stop_times=RIDE["stop_times"].replace("7:", "24:")
    )
    assert column(folder, "departure_time")[:2] == [24 * 60 + 2] * 2


@pytest.mark.parametrize(
    ("files", "changes", "words"),
    [
        (RIDE, {"board_alight": None}, "lacks board_alight.txt"),
        (RIDE, dict.fromkeys(RIDE) | {"ridership": "total_boardings\n9"}, "has only totals"),
        (RIDE, {"trips": None}, "needs trips.txt"),
        (RIDE, {"stop_times": None}, "row 4: trip 'back' has no time"),
        (RIDE, {"old": "R,W,back", "new": "R,W,x"}, "row 4: trip 'back' is not in trips.txt"),
        (RIDE, {"old": "20260304", "new": ""}, "lacks a service_date"),
        (RIDE, {"old": ",6,0,", "new": ",six,0,"}, "row 3, column boardings: 'six'"),
        (TIDES, {"stop_visits": None}, "lacks stop_visits"),
        (TIDES, {"trips_performed": None}, "needs trips_performed.csv"),
        (TIDES, {"old": "alighting_", "new": "off_"}, "lacks alightings"),
        (TIDES, {"old": "04,2,v", "new": "05,2,v"}, "row 5: trip '2' is not in trips_performed"),
        (TIDES, {"old": "actual_departure", "new": "door"}, "row 2: trip '1' has no time"),
        (TIDES, {"old": "-08:00", "new": "Z"}, "is in UTC. Give the local zone"),
    ],
)
def test_a_feed_is_told_what_it_lacks(tmp_path, files, changes, words):
    assert words in faults(feed(tmp_path, files, **changes))[0]


def test_tides_adds_both_groups_of_doors(site):
    folder = feed(site.folder, TIDES)
    assert column(folder, "boardings") == [5, 0, 0, 2, None, 0]
    assert column(folder, "alightings") == [0, 0, 5, 0, None, 2]
    assert column(folder, "departure_time") == [1410] * 3 + [1450] * 3
    assert "left out row 8" in notices(folder)
    site.command("load", folder)
    assert routes(site) == [("all day", "R", 55, 55, 1, 1)]


def test_tides_in_utc_takes_the_local_zone(tmp_path):
    folder = feed(tmp_path, TIDES, "-08:00", "Z")
    times = column(folder, "departure_time", timezone="America/Los_Angeles")
    assert times == [1410 - 480] * 3 + [1450 - 480] * 3


def test_tides_columns_are_those_of_its_schemas(public_data):
    for table in (tides._VISITS, tides._VISIT_TIMES, tides._TRIPS):
        schema = json.loads((public_data / "tides" / f"{table.name}.schema.json").read_text())
        fields = {field["name"]: field.get("constraints", {}) for field in schema["fields"]}
        assert {column.name for column in table.columns} <= set(fields)
        assert all(fields[name]["required"] for name in table.key)
        assert set(schema["missingValues"]) == {"", *tides._MISSING}


def test_the_official_gtfs_ride_samples(public_data):
    counts = read([public_data / "gtfs-ride" / "ride_sample_all.zip"])["passenger_counts"]
    assert counts.groupby("route").boardings.sum().to_dict() == {"AD": 11, "DA": 8}
    assert set(counts.service_date) == {pd.Timestamp("2010-04-01")}
    no_date, no_alightings = faults(public_data / "gtfs-ride" / "ride_sample_simple.zip")
    assert "lacks a service_date" in no_date
    assert "lacks alightings" in no_alightings


def test_stops_that_the_timetable_gives_no_time_are_spaced_evenly(tmp_path):
    untimed = "out,,,X,2\nout,,,Y,3\nout,,,Z,7\n"  # at 7:05, 7:10 and 7:15
    folder = feed(
        tmp_path,
        RIDE,
        stop_times=RIDE["stop_times"] + untimed,
        board_alight=RIDE["board_alight"] + "out,Z,7,0,0,0,0,20260304,7:18:00\n",
    )
    assert column(folder, "departure_time")[0] == 7 * 60 + 3


def test_a_calendars_exceptions_give_service_days_and_leave_the_users_own(site):
    exceptions = "service_id,date,exception_type\nW,20260406,2\nS,20260406,1\nW,20260501,2\n"
    folder = feed(site.folder, RIDE, calendar_dates=exceptions + "S,20260601,1\nW,20261225,2")
    site.load(service_days=[{"date": "2026-12-25", "day_type": "saturday"}])
    for _ in range(2):
        assert site.command("load", folder).status == 0
        days = site.sql("SELECT date, day_type FROM service_days ORDER BY 1")
        assert [tuple(row.values()) for row in days] == [
            ("2026-04-06", "sunday"),
            ("2026-05-01", "special"),
            ("2026-12-25", "saturday"),
        ]
        trips = site.sql("SELECT day_type, COUNT(*) AS n FROM timetable GROUP BY 1 ORDER BY 1")
        assert trips == [{"day_type": "sunday", "n": 1}, {"day_type": "weekday", "n": 4}]
