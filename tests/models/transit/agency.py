"""Two routes of four stops, as tables and as feeds."""

import numpy as np
import pandas as pd

from tests.models.transit.od.counting import clock

FLEET = [{"fleet": "am", "buses": 12, "start_time": "07:00", "end_time": "09:00"}]
ROUTES = [
    {"fleet": "am", "route": route, "cycle_minutes": 60, "capacity": 70, "current_buses": 6}
    for route in "AB"
]


def counts(day, a=30, b=30):
    """``a`` and ``b`` are the riders of each of a route's twelve trips."""
    return pd.DataFrame(
        {
            "service_date": f"{pd.Timestamp(day):%Y-%m-%d}",
            "route": route,
            "trip": f"{route}{number}",
            "departure_time": clock(420 + 10 * number)[:5],
            "stop_sequence": place + 1,
            "stop": "PQRS"[place],
            "boardings": (n - n // 3, n // 3, 0, 0)[place],
            "alightings": (0, 0, n // 3, n - n // 3)[place],
        }
        for route, riders in (("A", a), ("B", b))
        for number, n in enumerate(np.broadcast_to(riders, 12))
        for place in range(4)
    )


def _times(rows):
    """Stops are nine minutes apart."""
    minutes = pd.to_timedelta(rows["departure_time"] + ":00").dt.seconds // 60
    return (minutes + 9 * (rows["stop_sequence"] - 1)).map(clock)


def _saved(folder, suffix, **files):
    folder = folder / "feed"
    folder.mkdir(parents=True)
    for name, rows in files.items():
        rows.to_csv(folder / f"{name}.{suffix}", index=False)
    return folder


def ride_feed(folder, counted, ran=None):
    names = {"trip": "trip_id", "stop": "stop_id", "route": "route_id"}
    ran = (counted if ran is None else ran).drop_duplicates(["trip", "stop"]).rename(columns=names)
    week = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    calendar = {"service_id": "wk", "start_date": 20260101, "end_date": 20261231}
    return _saved(
        folder,
        "txt",
        board_alight=counted.rename(columns=names).drop(columns=["route_id", "departure_time"]),
        trips=ran[["route_id", "trip_id"]]
        .drop_duplicates()
        .assign(service_id="wk", direction_id=0),
        stop_times=ran[["trip_id", "stop_id", "stop_sequence"]].assign(departure_time=_times(ran)),
        calendar=pd.DataFrame([calendar | {day: int(n < 5) for n, day in enumerate(week)}]),
    )


def tides_feed(folder, counted, ran=None, split=None):
    """The trips of the route ``split`` are recorded in two parts, each numbered from 1."""

    def recorded(rows):
        second = (rows["route"] == split) & (rows["stop_sequence"] > 2)
        return rows.assign(
            trip_id_performed=rows["trip"].mask(second, rows["trip"] + "b"),
            trip_stop_sequence=rows["stop_sequence"] - 2 * second,
            time=rows["service_date"] + "T" + _times(rows),
        )

    key = ["service_date", "trip_id_performed"]
    trips = (
        recorded(counted if ran is None else ran)
        .groupby(key, as_index=False)
        .agg(
            trip_id_scheduled=("trip", "first"),
            route_id=("route", "first"),
            actual_trip_start=("time", "first"),
            actual_trip_end=("time", "last"),
        )
    )
    names = {"stop": "stop_id", "boardings": "boarding_1", "alightings": "alighting_1"}
    visits = recorded(counted)[[*key, "trip_stop_sequence", *names]].rename(columns=names)
    return _saved(folder, "csv", trips_performed=trips.assign(direction_id=0), stop_visits=visits)


def planned(site, column="buses"):
    newest = "(SELECT MAX(plan_id) FROM report_plan WHERE model = 'transit')"
    rows = site.sql(f"SELECT * FROM report_bus_allocation WHERE plan_id = {newest} ORDER BY route")
    return [row[column] for row in rows]


def night(site, date):
    (decision,) = site.run(date).values()
    return decision


def riders(site, date):
    query = (
        "SELECT route, SUM(estimate) AS n FROM report_od WHERE plan_date = :d GROUP BY 1 ORDER BY 1"
    )
    return [round(row["n"], 6) for row in site.sql(query, d=date)]


def alerts(site, date):
    return " ".join(
        str(row) for row in site.sql("SELECT * FROM report_alert WHERE plan_date = :d", d=date)
    )
