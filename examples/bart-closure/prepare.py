"""Writes Steadyplan's tables for a closure of four BART stations. README.md has the assumptions.

python prepare.py BART_FOLDER OUT_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

LINE, FLEET, COUNTED_ON = "RM-BE", "East Bay mornings", "2025-04-14"
CLOSED = ["EP", "NB", "BK", "AS"]
PEAK_HOUR_SHARE = 0.10
ROAD_FACTOR = 2.0
# Invented: cycle_minutes, capacity, current_buses, transfer_minutes, riders in each direction.
ROUTES = {
    "A": (90, 80, 9, 5, 900),
    "B": (80, 80, 7, 5, 520),
    "C": (60, 60, 5, 5, 380),
    "D": (70, 60, 5, 10, 210),
    "E": (100, 80, 8, 10, 760),
    "F": (50, 60, 4, 10, 150),
    "G": (60, 60, 4, 10, 300),
    "H": (120, 60, 6, 15, 240),
    "I": (75, 80, 6, 15, 480),
    "J": (40, 60, 3, 20, 90),
}
STOPS = 8
HALF_HOURS = {"07:00": 0.2, "07:30": 0.3, "08:00": 0.3, "08:30": 0.2}


def metro(folder: Path) -> dict[str, pd.DataFrame]:
    codes = dict.fromkeys(("code", "origin", "destination"), str)
    lines = pd.read_csv(folder / "lines.csv", dtype=codes)
    trips = pd.read_csv(folder / "weekday-trips.csv", dtype=codes)
    line = lines[lines["line"] == LINE].sort_values("seq")
    stations = {
        "stop_sequence": line["seq"],
        "station": line["code"],
        "bus_minutes": ROAD_FACTOR * line["minutes_from_start"].diff().fillna(0),
    }
    # The Richmond branch meets the rest of the network at MacArthur.
    ends = trips[["origin", "destination"]]
    trips[ends.columns] = ends.where(ends.isin(set(line["code"])), "MA")
    trips = trips[trips["origin"] != trips["destination"]]
    riders = trips.groupby(["origin", "destination"])["avg_weekday_trips"].sum() * PEAK_HOUR_SHARE
    flows = riders.round(1).rename("riders_per_hour").reset_index()
    closure = {"from_station": CLOSED[0], "to_station": CLOSED[-1], "start_time": "07:30"}
    return {
        "metro_stations": pd.DataFrame({"metro_line": LINE, **stations}),
        "metro_flows": flows.assign(metro_line=LINE, start_time="07:00", end_time="10:00"),
        "closures": pd.DataFrame(
            [{"closure": "Berkeley", "metro_line": LINE, **closure, "minutes": 60, "fleet": FLEET}]
        ),
    }


def fleet() -> dict[str, pd.DataFrame]:
    columns = ["cycle_minutes", "capacity", "current_buses", "transfer_minutes", "riders"]
    routes = pd.DataFrame(ROUTES, index=columns).T.rename_axis("route").reset_index()
    journeys = np.triu(np.ones((STOPS, STOPS)), 1) / (STOPS * (STOPS - 1) / 2)
    slices = zip(HALF_HOURS.items(), [*list(HALF_HOURS)[1:], "09:00"], strict=True)
    counts = [
        {
            "service_date": COUNTED_ON,
            "route": route,
            "direction": direction,
            "trip": start,
            "departure_time": start,
            "end_time": end,
            "stop_sequence": stop + 1,
            "stop": f"{route} {direction} {stop + 1}",
            "boardings": riders * share * journeys[stop].sum(),
            "alightings": riders * share * journeys[:, stop].sum(),
        }
        for (start, share), end in slices
        for route, riders in zip(routes["route"], routes["riders"], strict=True)
        for direction in ("out", "back")
        for stop in range(STOPS)
    ]
    period = {"buses": routes["current_buses"].sum(), "start_time": "07:00", "end_time": "09:00"}
    return {
        "fleets": pd.DataFrame([{"fleet": FLEET, **period}]),
        "routes": routes.drop(columns="riders").assign(fleet=FLEET, min_buses=2),
        "passenger_counts": pd.DataFrame(counts),
    }


if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    target.mkdir(parents=True, exist_ok=True)
    for name, rows in {**metro(source), **fleet()}.items():
        rows.to_csv(target / f"{name}.csv", index=False)
        print(f"{name}: {len(rows):,} rows")
