"""From the estimated tables to a fleet."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from steadyplan.models.transit.problem import Allocation, Fleet, Flow, Route
from steadyplan.tables import Tables


def build(tables: Tables, standing: Allocation | None) -> Fleet:
    """Routes come in the order of their names, so that ties do not hang on the order of rows."""
    pins = dict(zip(tables["route_pins"]["route"], tables["route_pins"]["buses"], strict=True))
    demand = dict(iter(tables["demand"].groupby("route")))
    profile = dict(iter(tables["profile"].groupby("route")))
    routes = []
    for row in tables["routes"].sort_values("route").to_dict("records"):
        route = Route(
            row["route"],
            row["cycle_minutes"],
            row["capacity"],
            min_buses=int(row["min_buses"]),
            max_buses=_count(row["max_buses"]),
            current_buses=_count(row["current_buses"]),
            pin=_count(pins.get(row["route"])),
        )
        if route.name in demand:
            route = _with_riders(route, demand[route.name], profile[route.name])
        routes.append(route)
    fleet = Fleet(int(tables["fleets"]["buses"].iloc[0]), tuple(routes))
    return _hold_uncounted(fleet, standing.buses if standing else {})


def _count(cell: Any) -> int | None:
    return None if pd.isna(cell) else int(cell)


def _with_riders(route: Route, demand: pd.DataFrame, profile: pd.DataFrame) -> Route:
    flows: dict[str, list[Flow]] = {"estimate": [], "first_off": [], "last_off": []}
    for direction, cells in demand.groupby("direction"):
        slices = profile[profile["direction"] == direction].sort_values("start")
        times = (*slices["start"].tolist(), float(slices["end"].iloc[-1]))
        origins = cells["origin_sequence"].to_numpy(dtype=np.int64) - 1
        destinations = cells["destination_sequence"].to_numpy(dtype=np.int64) - 1
        stops = np.full(destinations.max() + 1, "", dtype=object)
        stops[origins], stops[destinations] = cells["origin"], cells["destination"]
        for column, found in flows.items():
            riders = np.zeros((len(stops), len(stops)))
            riders[origins, destinations] = cells[column].clip(lower=0)
            found.append(Flow(str(direction), riders, times, tuple(slices["share"]), tuple(stops)))
    return replace(
        route,
        flows=tuple(flows["estimate"]),
        first_off=tuple(flows["first_off"]),
        last_off=tuple(flows["last_off"]),
    )


def _hold_uncounted(fleet: Fleet, standing: Mapping[str, int]) -> Fleet:
    """A route whose riders are unknown keeps its current buses. If those are unknown too, it
    keeps what the plan in force gave it, or else gets the buses for the fleet's mean headway."""
    routes = [
        replace(route, held=_within_limits(route, route.current_buses))
        if not route.flows and route.current_buses is not None
        else route
        for route in fleet.routes
    ]
    free = fleet.buses - sum(route.fewest for route in routes)
    cycles = sum(route.cycle_minutes for route in routes)
    for row, route in enumerate(routes):
        if not route.flows and route.held is None:
            fair = round(fleet.buses * route.cycle_minutes / cycles)
            wanted = max(1, standing.get(route.name, fair))
            held = _within_limits(route, min(wanted, route.fewest + free))
            routes[row] = replace(route, held=held)
            free -= routes[row].fewest - route.fewest
    return replace(fleet, routes=tuple(routes))


def _within_limits(route: Route, buses: int) -> int:
    return max(route.min_buses, buses if route.max_buses is None else min(buses, route.max_buses))
