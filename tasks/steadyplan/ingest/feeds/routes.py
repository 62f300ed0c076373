"""The timetable and routes that a feed's trips suggest: a start for the planner to correct."""

import math

import pandas as pd

from steadyplan import prose
from steadyplan.ingest.log import Log
from steadyplan.models.transit.od.window import weekday_type

TRIP_COLUMNS = [
    *("service_date", "route", "direction", "trip", "by_bus", "first_stop", "last_stop"),
    "start",  # minutes of the service day
    "minutes",  # from the first stop to the last; may be blank
    "capacity",  # may be blank
    "counted",  # whether it has rows in passenger_counts
    "whole",  # whether its feed is known to list the trips that were not counted
]
"""Of a frame with a row for each trip that ran on a day with counts."""

LAYOVER = 0.1
"""As a share of the running time."""
USUAL_CAPACITY = 70
"""Of a twelve-metre bus, seated and standing."""


def departures(trips: pd.DataFrame) -> pd.DataFrame:
    """Rows of ``trips_run``. The runs of a trip with frequencies are numbered."""
    trips = trips.dropna(subset="start").sort_values("start", kind="stable")
    run = trips.groupby(["service_date", "trip"]).cumcount() + 1
    names = trips["trip"].where(run == 1, trips["trip"] + " #" + run.astype(str))
    return trips.assign(trip=names, departure_time=(trips["start"] * 60).round() / 60)


def usual_timetable(run: pd.DataFrame) -> pd.DataFrame:
    """For each route and type of day, the departures of the day that has the median number."""
    run = run.assign(day_type=run["service_date"].map(weekday_type), derived=True)
    sizes = run.groupby(["route", "day_type", "service_date"]).size().sort_values(kind="stable")
    usual = [days.index[len(days) // 2] for _, days in sizes.groupby(["route", "day_type"])]
    return run[pd.MultiIndex.from_frame(run[list(sizes.index.names)]).isin(usual)]


def derive_routes(
    trips: pd.DataFrame, fleet: str, start: float, end: float, log: Log
) -> pd.DataFrame:
    """A row of ``routes`` for each bus route with a counted trip that leaves in the period."""
    trips = trips.fillna({"direction": ""})
    two_way = {route for route, own in trips.groupby("route") if _runs_both_ways(own)}
    trips = trips[trips["start"].between(start, end, inclusive="left")]
    # The night averages a route's counts over the days that have any, so the same days serve here.
    trips = trips[trips.groupby(["route", "service_date"])["counted"].transform("any")]
    trips = trips.assign(minutes=trips["minutes"].where(trips["minutes"] > 0))
    rows, untimed, one_way, unsized = [], [], [], []
    for name, own in trips.groupby("route"):
        route = str(name)
        run_times = own.groupby("direction")["minutes"].median().dropna()
        if run_times.empty:
            untimed.append(route)
            continue
        is_loop = (own["first_stop"] == own["last_stop"]).mean() > 0.5
        if len(run_times) == 1 and not is_loop:
            one_way.append(route)
        legs = 1 if is_loop else 2
        cycle = max(round(legs * float(run_times.mean()) * (1 + LAYOVER), 1), 0.1)
        capacity = own["capacity"][own["capacity"] > 0].median()
        if pd.isna(capacity):
            unsized.append(route)
        # A bus that carries riders one way only still has to come back.
        ways = legs if route in two_way else 1
        round_trips = len(own) / own["service_date"].nunique() / ways
        rows.append(
            {
                "fleet": fleet,
                "route": route,
                "cycle_minutes": cycle,
                "capacity": USUAL_CAPACITY if pd.isna(capacity) else capacity,
                "current_buses": math.ceil(round(round_trips * cycle / (end - start), 6)),
                "counted_share": own["counted"].mean(),
            }
        )
    for routes, what in (
        (untimed, "Left out, since the feed gives no running time"),
        (one_way, "Assumed the way back to take as long as the way out"),
        (unsized, f"Assumed {USUAL_CAPACITY} riders a bus, since the feed gives no capacity"),
    ):
        if routes:
            noun = "route" if len(routes) == 1 else "routes"
            log.note(f"{what}: {noun} {prose.listed(routes)} of fleet {fleet}.")
    return pd.DataFrame(rows)


def _runs_both_ways(trips: pd.DataFrame) -> bool:
    """Where no direction is named, the trips back start from another stop."""
    named = set(trips["direction"])
    starts = trips["first_stop"].value_counts(normalize=True)
    return len(named) > 1 or (named == {""} and (starts.empty or starts.iloc[0] < 2 / 3))
