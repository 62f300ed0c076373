"""Small random closures, and one that can be worked on paper."""

from dataclasses import replace

import numpy as np

from steadyplan.models.closure import Closure, Donor, Journey
from steadyplan.models.transit import Flow, Route


def random_closure(seed, routes=3, route_riders=45.0):
    """Unlike buses and transfers, flows that come and go, and often a start or an end outside the
    fleet's period of 07:00 to 09:00."""
    rng = np.random.default_rng(seed)
    stations = tuple("ABCD"[: rng.integers(2, 5)])
    start = rng.uniform(400, 510)
    journeys = []
    for _ in range(7):
        opens = start + rng.uniform(-30, 30)
        window = (opens, opens + rng.uniform(20, 90)) if rng.random() < 0.5 else ()
        ends = rng.choice(stations, 2, replace=False).tolist()
        journeys.append(Journey(*ends, rng.uniform(20, 260), *window))
    donors = tuple(_donor(rng, f"route {n}", route_riders) for n in range(routes))
    return Closure(
        stations, rng.uniform(6, 16), tuple(journeys), start, rng.uniform(35, 80), donors
    )


def _donor(rng, name, riders):
    flows = tuple(
        Flow(
            direction,
            np.triu(rng.uniform(0, 2 * riders, (4, 4)), 1),
            (420, 455, 490, 540),
            tuple(rng.dirichlet([4, 4, 4])),
        )
        for direction in ("out", "back")[: rng.integers(1, 3)]
    )
    route = Route(
        name, rng.uniform(30, 60), float(rng.choice([30, 40, 50])), flows, int(rng.integers(0, 3))
    )
    return Donor(route, int(rng.integers(3, 6)), float(rng.choice([0, 4, 9])))


def scaled(closure, flow):
    journeys = (replace(j, riders_per_hour=j.riders_per_hour * flow) for j in closure.journeys)
    return replace(closure, journeys=tuple(journeys))


def shaken(closure, rng, size):
    """Every continuous input moves, each its own way."""

    def move(value):
        return value * np.exp(rng.normal(0, size, np.shape(value)))

    def donor(d):
        flows = tuple(replace(flow, riders=move(flow.riders)) for flow in d.route.flows)
        route = replace(
            d.route,
            flows=flows,
            cycle_minutes=move(d.route.cycle_minutes),
            capacity=move(d.route.capacity),
        )
        return replace(d, route=route, transfer_minutes=move(d.transfer_minutes))

    return replace(
        closure,
        journeys=tuple(
            replace(j, riders_per_hour=move(j.riders_per_hour)) for j in closure.journeys
        ),
        donors=tuple(map(donor, closure.donors)),
        minutes=move(closure.minutes),
        bus_minutes=move(closure.bus_minutes),
        start=closure.start + rng.normal(0, 30 * size),
    )


def _counts(route, riders):
    return [
        {
            "service_date": "2026-03-04",
            "route": route,
            "trip": "morning",
            "departure_time": "07:00",
            "end_time": "09:00",
            "stop_sequence": sequence,
            "stop": stop,
            "boardings": on,
            "alightings": off,
        }
        for sequence, stop, on, off in [(1, "first", riders, 0), (2, "last", 0, riders)]
    ]


NIGHT = "2026-03-05"
PAPER = {
    "fleets": "fleet,buses,start_time,end_time\nTown,5,07:00,09:00",
    "routes": """
        fleet,route,cycle_minutes,capacity,current_buses
        Town,Quiet,60,100,3
        Town,Busy,20,100,2
    """,
    "passenger_counts": _counts("Quiet", 48) + _counts("Busy", 480),
    "metro_stations": """
        metro_line,stop_sequence,station,bus_minutes
        Red,1,007,
        Red,2,12,4
        Red,5,19,5
        Red,6,<b>,5
        Red,9,End,4
    """,
    "metro_flows": """
        metro_line,origin,destination,riders_per_hour
        Red,007,End,240
        Red,007,12,999
        Red,End,<b>,999
    """,
    "closures": """
        closure,metro_line,from_station,to_station,start_time,minutes,fleet,retention
        Tunnel,Red,<b>,12,07:30,60,Town,0.5
    """,
}
"""Two riders a minute cross the stretch: with no bridge they wait 2 · 60² / 2 = 3,600 minutes.

A round trip takes 20. One bus leaves at 10, 30 and 50, and the riders wait 100 + 400 + 400 + 100 =
1,000. Two leave at 5, 15 ... 55: 25 + 5 · 100 + 25 = 550. The 24 riders of Quiet wait 5 longer
each without one bus, and 20 longer without two; the 240 of Busy wait 5 longer without one.
So one bus from Quiet adds 1,000 + 120, and two add 550 + 480, which is best.
"""
