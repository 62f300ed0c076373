"""From the estimated tables to a fleet."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from steadyplan.models.transit.conflicts import needs
from steadyplan.models.transit.od.window import NIGHT, day_type
from steadyplan.models.transit.problem import Allocation, Fleet, Flow, Route, TimedFlow
from steadyplan.tables import Tables

_OPTIONAL = "max_headway_minutes", "max_load", "vehicle_type"


def build(tables: Tables, standing: Allocation | None) -> Fleet:
    """Routes come in the order of their names, so that ties do not hang on the order of rows.

    Tables that the first release stored lack the newer ones, which count as empty.
    """
    fleet, nothing = (
        tables["fleets"].iloc[0],
        pd.DataFrame(columns=["route", "vehicle_type", "buses"]),
    )
    pins = dict(zip(tables["route_pins"]["route"], tables["route_pins"]["buses"], strict=True))
    demand, profile, service = (
        dict(iter(tables.get(name, nothing).groupby("route")))
        for name in ("demand", "profile", "service")
    )
    headways, routes = read_headways(fleet.get("headways")), []
    planned = standing.buses if standing else {}
    for row in tables["routes"].sort_values("route").to_dict("records"):
        route = Route(
            row["route"],
            row["cycle_minutes"],
            row["capacity"],
            min_buses=int(row["min_buses"]),
            max_buses=_count(row["max_buses"]),
            current_buses=_count(row["current_buses"]),
            pin=_count(pins.get(row["route"])),
            headways=headways,
            **{name: row[name] for name in _OPTIONAL if pd.notna(row.get(name))},
        )
        if route.name in demand:
            route = _with_riders(route, demand[route.name], profile[route.name])
        if route.name in service and service[route.name]["rare"].all():
            route = _timed(route, service[route.name])
        elif route.name in service and service[route.name]["remnant"].all():
            route = _held(route, planned[route.name]) if route.name in planned else route
        routes.append(route)
    stocks = tables.get("fleet_vehicles", nothing)
    vehicles = dict(zip(stocks["vehicle_type"], map(int, stocks["buses"]), strict=True))
    stale = int(tables[NIGHT]["stale_days"].iloc[0]) if NIGHT in tables else 0
    cost = float(fleet.get("bus_cost", 0))
    whole = Fleet(int(fleet["buses"]), tuple(routes), vehicles, cost, stale, day_type(tables))
    return _hold_unplannable(whole, standing or Allocation({}))


def read_headways(cell: Any) -> tuple[float, ...]:
    """``5 7.5 10`` or ``5, 7.5, 10``. Raises ValueError."""
    words = [] if pd.isna(cell) else re.split(r"[,;]?\s+|;", cell.strip())
    headways = tuple(sorted(set(map(float, words))))
    if not all(0 < headway < math.inf for headway in headways):
        raise ValueError(cell)
    return headways


def _count(cell: Any) -> int | None:
    return None if pd.isna(cell) else int(cell)


def _with_riders(route: Route, demand: pd.DataFrame, profile: pd.DataFrame) -> Route:
    flows: dict[str, list[Flow]] = {"estimate": [], "first_off": [], "last_off": []}
    cells, slices = ({name: rows[name].to_numpy() for name in rows} for rows in (demand, profile))
    for direction in np.unique(cells["direction"]):
        own, when = (
            cells["direction"] == direction,
            np.flatnonzero(slices["direction"] == direction),
        )
        when = when[slices["start"][when].argsort()]
        times = (*slices["start"][when].tolist(), float(slices["end"][when[-1]]))
        shares = tuple(slices["share"][when].tolist())
        origins, destinations = (
            cells[f"{end}_sequence"][own].astype(np.int64) - 1 for end in ("origin", "destination")
        )
        stops = np.full(destinations.max() + 1, "", dtype=object)
        stops[origins], stops[destinations] = cells["origin"][own], cells["destination"][own]
        for column, found in flows.items():
            riders = np.zeros((len(stops), len(stops)))
            riders[origins, destinations] = cells[column][own].clip(min=0)
            found.append(Flow(str(direction), riders, times, shares, tuple(stops)))
    return replace(
        route,
        flows=tuple(flows["estimate"]),
        first_off=tuple(flows["first_off"]),
        last_off=tuple(flows["last_off"]),
    )


def _timed(route: Route, service: pd.DataFrame) -> Route:
    ways = service.set_index("direction").to_dict("index")
    timed = tuple(
        TimedFlow(flow, 1 / ways[flow.direction]["trips"], ways[flow.direction]["busiest"])
        for flow in route.flows
    )
    return replace(route, flows=(), first_off=(), last_off=(), headways=(), timed=timed)


def _hold_unplannable(fleet: Fleet, standing: Allocation) -> Fleet:
    """A route whose riders are unknown or timed keeps its buses.

    Those are what the plan in force gave it, unless its current buses have changed since. If both
    are unknown, it gets one bus for timed riders, and else those for the fleet's mean headway.
    """
    routes = list(fleet.routes)
    for row, route in enumerate(routes):
        if not route.flows and (current := route.current_buses) is not None:
            unchanged = standing.current.get(route.name) == current
            routes[row] = _held(
                route, standing.buses.get(route.name, current) if unchanged else current
            )
    cycles = sum(route.cycle_minutes for route in routes)
    for row, route in enumerate(routes):
        if not route.flows and route.held is None:
            fair = 1 if route.timed else round(fleet.buses * route.cycle_minutes / cycles)
            limits = needs(replace(fleet, routes=tuple(routes)))
            free = min(
                n.stock - n.least for n in limits if n.vehicle_type in (None, route.vehicle_type)
            )
            wanted = max(1, standing.buses.get(route.name, fair))
            routes[row] = _held(route, min(wanted, route.fewest + free))
    return replace(fleet, routes=tuple(routes))


def _held(route: Route, buses: int) -> Route:
    """Within its limits and standards."""
    route = replace(route, held=max(route.min_buses, buses))
    buses = max(buses, int(route.required)) if math.isfinite(route.required) else buses
    buses = buses if route.max_buses is None else min(buses, route.max_buses)
    return replace(route, held=max(route.min_buses, buses))
