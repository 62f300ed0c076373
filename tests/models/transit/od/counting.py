"""Counts written inline, and the estimate that one fleet gets from them."""

import datetime as dt

import numpy as np
import pandas as pd

from steadyplan.models.protocol import Night
from steadyplan.models.transit.od import memory, window
from steadyplan.models.transit.tables import INPUTS
from steadyplan.policy import Policy
from steadyplan.tables import Severity, conform

ON = (10, 6, 4, 5, 0)
OFF = (0, 3, 9, 2, 11)
FRIDAY = dt.date(2026, 3, 6)


def clock(minutes):
    return f"{int(minutes // 60):02}:{int(minutes % 60):02}:{round(minutes * 60) % 60:02}"


def trip(on=ON, off=OFF, at="07:30", stops=None, sequence=None, **columns):
    """One trip's rows, on the Thursday before the planning date unless told otherwise."""
    return pd.DataFrame(
        {
            "service_date": "2026-03-05",
            "route": "1",
            "trip": at,
            "departure_time": at,
            "stop_sequence": sequence or range(1, len(on) + 1),
            "stop": list(stops or [chr(ord("A") + k) for k in range(len(on))]),
            "boardings": list(on),
            "alightings": list(off),
            **columns,
        }
    )


def service(on, off, first=420, headway=10, **columns):
    """Evenly spaced trips, from counts by trip and stop."""
    return [
        trip(ons, offs, clock(first + k * headway), **columns)
        for k, (ons, offs) in enumerate(zip(on, off, strict=True))
    ]


def conformed(**frames):
    return {table.name: conform(table, pd.DataFrame(frames.get(table.name))) for table in INPUTS}


def estimate(
    *trips, period=("07:00", "09:00"), routes=({},), date=FRIDAY, fleet=(), tables=(), **policy
):
    route = {"fleet": "town", "route": "1", "cycle_minutes": 60, "capacity": 80}
    own = conformed(
        **dict(tables),
        fleets=[
            {"fleet": "town", "buses": 9, "start_time": period[0], "end_time": period[1]}
            | dict(fleet)
        ],
        routes=[route | changes for changes in routes],
        passenger_counts=pd.concat(trips) if trips else None,
    )
    night = Night(date, "town", Policy(**policy))
    result = memory.estimate(window.split(own, lambda _: night)["town"], night)
    assert_sound(result)
    return result


def assert_sound(result):
    """What holds of every estimate, however dirty its counts."""
    demand, profile = result.tables["demand"], result.tables["profile"]
    assert all(finding.severity is Severity.WARNING for finding in result.findings)
    assert demand.notna().all().all()
    assert (demand.origin_sequence < demand.destination_sequence).all()
    assert (demand.lower >= 0).all()
    for name in ("estimate", "first_off", "last_off"):
        assert demand[name].between(demand.lower, demand.upper).all()
    ranges = result.rows["report_od"][
        ["lower", "likely_lower", "estimate", "likely_upper", "upper"]
    ]
    assert (np.diff(ranges) >= 0).all()
    for end in ("origin_sequence", "destination_sequence"):
        totals = demand.groupby(["route", "direction", end])[["estimate", "first_off", "last_off"]]
        assert np.allclose(totals.sum(), totals.sum()[["first_off"]])
    shares = profile.groupby(["route", "direction"]).share.sum()
    assert np.allclose(shares, 1)
    assert set(shares.index) == set(zip(demand.route, demand.direction, strict=True))


def riders(result):
    return result.tables["demand"].estimate.sum()


def boardings(result):
    return result.tables["demand"].groupby("origin").estimate.sum().to_dict()


def alightings(result):
    return result.tables["demand"].groupby("destination").estimate.sum().to_dict()


def matrix(result, column="estimate", stops=5):
    demand = result.tables["demand"]
    cells = np.zeros((stops, stops))
    cells[demand.origin_sequence - 1, demand.destination_sequence - 1] = demand[column]
    return cells


def warning(result, words):
    """The one finding that has these words."""
    (finding,) = [finding for finding in result.findings if words in finding.message]
    return finding
