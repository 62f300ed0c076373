"""A fleet's routes as a feed's trips suggest them: a starting point for the planner to correct."""

import math

import pandas as pd

from steadyplan import prose
from steadyplan.ingest.log import Log

TRIP_COLUMNS = [
    *("service_date", "route", "direction", "by_bus", "first_stop", "last_stop"),
    "start",  # minutes of the service day
    "minutes",  # from the first stop to the last; may be blank
    "capacity",  # may be blank
    "counted",  # whether it has rows in passenger_counts
]
"""Of a frame with a row for each trip that ran on a day with counts."""

LAYOVER = 0.1
"""As a share of the running time."""
USUAL_CAPACITY = 70
"""Of a twelve-metre bus, seated and standing."""


def derive_routes(
    trips: pd.DataFrame, fleet: str, start: float, end: float, log: Log
) -> pd.DataFrame:
    """A row of ``routes`` for each bus route with a counted trip that leaves in the period."""
    trips = trips[trips["start"].between(start, end, inclusive="left")]
    # The night averages a route's counts over the days that have any, so the same days serve here.
    trips = trips[trips.groupby(["route", "service_date"])["counted"].transform("any")]
    trips = trips.assign(minutes=trips["minutes"].where(trips["minutes"] > 0))
    trips = trips.fillna({"direction": ""})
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
        round_trips = len(own) / own["service_date"].nunique() / legs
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
