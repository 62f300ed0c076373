"""The tables that report an allocation."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from steadyplan.models.transit.problem import Allocation, Fleet, Flow, Route
from steadyplan.models.transit.simulation import beyond_reach, waiting
from steadyplan.tables import Column, Kind, ReportTable, Tables

_ROUTE = Column("route", Kind.TEXT, "The route.")
_CAPACITY = Column("capacity", Kind.NUMBER, "Riders that one bus holds.")

ALLOCATION = ReportTable(
    "report_bus_allocation",
    "Each route's buses, beside those it has today. A route without usable counts has unknown "
    "riders: they add nothing to the waiting, and its other figures about riders are blank.",
    (
        _ROUTE,
        Column("buses", Kind.INTEGER, "Its buses in the plan."),
        Column("headway_minutes", Kind.NUMBER, "From one bus to the next.", blank="no bus"),
        Column("waiting_minutes", Kind.NUMBER, "Of all its riders in the period."),
        Column("current_buses", Kind.INTEGER, "Its buses today.", blank="unknown"),
        Column(
            "current_waiting_minutes",
            Kind.NUMBER,
            "The waiting with today's buses.",
            blank="they are unknown, or the riders have no bus",
        ),
        Column("riders", Kind.NUMBER, "In the period, in all directions."),
        Column("peak_load", Kind.NUMBER, "The greatest peak_load of its report_bus_load rows."),
        _CAPACITY,
        Column(
            "first_off_waiting_minutes",
            Kind.NUMBER,
            "The waiting if the first riders on are the first off. A scenario, not a bound.",
        ),
        Column(
            "last_off_waiting_minutes",
            Kind.NUMBER,
            "The waiting if the last riders on are the first off. A scenario, not a bound.",
        ),
    ),
)

LOAD = ReportTable(
    "report_bus_load",
    "The riders from each stop to the next, against the room on the plan's buses.",
    (
        _ROUTE,
        Column("direction", Kind.TEXT, "Its direction."),
        Column("position", Kind.INTEGER, "The stop's place along that direction, from 1."),
        Column("stop", Kind.TEXT, "The stop.", blank="nobody gets on or off there"),
        Column("riders", Kind.NUMBER, "Aboard on leaving the stop, over the whole period."),
        Column("mean_load", Kind.NUMBER, "Those riders for each bus of the period."),
        Column(
            "peak_load",
            Kind.NUMBER,
            "Those who want the bus after the busiest headway. Any above capacity are left behind.",
        ),
        _CAPACITY,
    ),
)


def rows(fleet: Fleet, plan: Allocation) -> Tables:
    planned = [(route, plan.buses[route.name]) for route in fleet.routes]
    return {
        ALLOCATION.name: frame_of(ALLOCATION, [_allocation_row(*pair) for pair in planned]),
        LOAD.name: frame_of(LOAD, [row for pair in planned for row in _load_rows(*pair)]),
    }


def frame_of(table: ReportTable, records: list[tuple[object, ...]]) -> pd.DataFrame:
    frame = pd.DataFrame(records, columns=[column.name for column in table.columns])
    return frame.astype({c.name: "str" if c.kind is Kind.TEXT else float for c in table.columns})


def _allocation_row(route: Route, buses: int) -> tuple[object, ...]:
    return (
        route.name,
        buses,
        route.cycle_minutes / buses if buses else None,
        waiting(route, buses),
        route.current_buses,
        current_waiting(route),
        route.riders if route.flows else None,
        peak_load(route, buses) if route.flows else None,
        route.capacity,
        *(
            waiting(replace(route, flows=scenario), buses) if scenario else None
            for scenario in (route.first_off, route.last_off)
        ),
    )


def current_waiting(route: Route) -> float | None:
    if route.current_buses is None or beyond_reach(route, route.current_buses):
        return None
    minutes = waiting(route, route.current_buses)
    return minutes if math.isfinite(minutes) else None


def peak_load(route: Route, buses: int) -> float:
    """The most riders who want one bus at one place."""
    headway = route.cycle_minutes / max(buses, 1)
    loads = (float(flow.loads.max()) * _busiest_share(flow, headway) for flow in route.flows)
    return max(loads, default=0.0)


def _busiest_share(flow: Flow, headway: float) -> float:
    # The arrivals in a sliding window are greatest when one of its ends is on a boundary.
    starts = np.concatenate([flow.elapsed, flow.elapsed - headway])
    before, after = np.interp([starts, starts + headway], flow.elapsed, flow.arrived)
    return float((after - before).max())


def _load_rows(route: Route, buses: int) -> Iterator[tuple[object, ...]]:
    headway = route.cycle_minutes / max(buses, 1)
    for flow in route.flows:
        mean, peak = min(1.0, headway / flow.elapsed[-1]), _busiest_share(flow, headway)
        for position, riders in enumerate(flow.loads):
            stop = (flow.stops[position] or None) if flow.stops else None
            loads = (riders, riders * mean, riders * peak)
            yield route.name, flow.direction, position + 1, stop, *loads, route.capacity
