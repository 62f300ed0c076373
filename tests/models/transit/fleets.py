"""Small random fleets as input tables, with clean counts."""

import datetime as dt

import numpy as np
import pandas as pd

PLAN_DATE = dt.date(2026, 3, 5)
"""A Thursday. The counts are of the two days before."""


def random_tables(seed, fleet="town", *, crowded=True, demand=1.0, plan_date=PLAN_DATE):
    """Frames by table name, as a user would load them: two to four routes, 07:00 to 08:00.

    ``demand`` multiplies every count and leaves the rest as the seed has it. Routes are named
    after the fleet, so that several fleets can share a warehouse.
    """
    rng = np.random.default_rng(seed)
    routes, counts = [], []
    for letter in "ABCD"[: rng.integers(2, 5)]:
        route = f"{fleet} {letter}"
        cycle, capacity, current = rng.integers([20, 25, 1], [70, 60, 4]).tolist()
        routes.append(
            {
                "fleet": fleet,
                "route": route,
                "cycle_minutes": cycle,
                "capacity": capacity if crowded else 1000,
                "current_buses": current,
            }
        )
        for direction in ("out", "back")[: rng.integers(1, 3)]:
            counts += _counts(rng, route, direction, demand, plan_date)
    buses = sum(route["current_buses"] for route in routes) + int(rng.integers(0, 4))
    period = {"start_time": "07:00", "end_time": "08:00"}
    return {
        "fleets": pd.DataFrame([{"fleet": fleet, "buses": buses, **period}]),
        "routes": pd.DataFrame(routes),
        "passenger_counts": pd.DataFrame(counts),
    }


def _counts(rng, route, direction, demand, plan_date):
    stops, most = int(rng.integers(3, 6)), int(rng.integers(3, 9))
    for days_ago in (1, 2):
        for minute in range(5, 60, 10):
            riders = np.triu(rng.integers(1, most, (stops, stops)), 1) * demand
            for stop in range(stops):
                yield {
                    "service_date": str(plan_date - dt.timedelta(days=days_ago)),
                    "route": route,
                    "direction": direction,
                    "trip": f"{direction} {minute}",
                    "departure_time": f"07:{minute:02}",
                    "stop_sequence": stop + 1,
                    "stop": f"Stop {stop + 1 if direction == 'out' else stops - stop}",
                    "boardings": riders[stop].sum(),
                    "alightings": riders[:, stop].sum(),
                }
