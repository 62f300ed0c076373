"""From the warehouse's tables to each closure's own, and from those to its problem."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from steadyplan.errors import InfeasibleError
from steadyplan.models.closure.platforms import Journey
from steadyplan.models.closure.problem import Closure, Donor
from steadyplan.models.closure.tables import CLOSURES, FLOWS, STATIONS
from steadyplan.models.protocol import Night
from steadyplan.models.transit import core as transit
from steadyplan.models.transit.core import ROUTES
from steadyplan.tables import Tables


def split(tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
    """Each closure's row, with its line and its fleet. Any cell may be blank."""
    units = {}
    for name, row in tables[CLOSURES.name].groupby("closure"):
        own = {CLOSURES.name: row}
        for table in STATIONS, FLOWS:
            rows = tables[table.name]
            own[table.name] = rows[rows["metro_line"].isin(row["metro_line"].dropna())]
        own |= transit.fleet_tables(tables, row["fleet"].dropna(), night_of(str(name)))
        units[str(name)] = own
    return units


def with_current_buses(tables: Tables) -> pd.DataFrame:
    """The routes, where those with no ``current_buses`` share what the others leave of the fleet,
    as its best allocation would. Raises InfeasibleError if that is too little."""
    routes = tables[ROUTES.name]
    fleet = transit.build(tables, None)
    unknown = tuple(route for route in fleet.routes if route.current_buses is None)
    if not unknown:
        return routes
    left = max(0, fleet.buses - int(routes["current_buses"].sum()))
    vehicles = dict(fleet.vehicles)
    for route in fleet.routes:
        if name := route.vehicle_type:
            vehicles[name] = max(0, vehicles[name] - (route.current_buses or 0))
    try:
        rest = replace(fleet, buses=left, routes=unknown, vehicles=vehicles)
        shared = transit.solve(rest).plan.buses
    except InfeasibleError as error:
        cause = f"The routes with no current_buses cannot share the {left:,} that the others leave."
        raise InfeasibleError(f"{cause} {error}") from None
    return routes.assign(current_buses=routes["current_buses"].fillna(routes["route"].map(shared)))


def build(tables: Tables) -> Closure:
    """From inspected tables, with the fleet's estimate and every route's current buses."""
    row, routes = tables[CLOSURES.name].iloc[0], tables[ROUTES.name]
    transfer = dict(zip(routes["route"], routes["transfer_minutes"], strict=True))
    closed, fleet = closed_stretch(tables), transit.build(tables, None)
    return Closure(
        tuple(closed["station"]),
        float(closed["bus_minutes"].iloc[1:].sum()),
        tuple(journeys(tables)),
        float(row["start_time"]),
        float(row["minutes"]),
        tuple(
            Donor(route, route.current_buses or 0, float(transfer[route.name]))
            for route in fleet.routes
        ),
        float(row["retention"]),
        fleet.day_type,
        fleet.stale_days,
    )


def closed_stretch(tables: Tables) -> pd.DataFrame:
    """Its stations, in the line's order, whichever end was named first."""
    row, line = tables[CLOSURES.name].iloc[0], tables[STATIONS.name].sort_values("stop_sequence")
    ends = line["stop_sequence"][line["station"].isin([row["from_station"], row["to_station"]])]
    return line[line["stop_sequence"].between(ends.min(), ends.max())]


def journeys(tables: Tables) -> Iterator[Journey]:
    """Riders from beyond the stretch come by train to its end, and go on by train from it."""
    line, closed = tables[STATIONS.name], closed_stretch(tables)
    places = line["stop_sequence"].clip(*closed["stop_sequence"].iloc[[0, -1]])
    names = dict(zip(closed["stop_sequence"], closed["station"], strict=True))
    nearest = dict(zip(line["station"], places.map(names), strict=True))
    flows = tables[FLOWS.name].fillna({"start_time": -math.inf, "end_time": math.inf})
    columns = ["origin", "destination", "riders_per_hour", "start_time", "end_time"]
    for origin, destination, riders, start, end in flows[columns].itertuples(index=False):
        if nearest[origin] != nearest[destination]:
            yield Journey(nearest[origin], nearest[destination], riders, start, end)
