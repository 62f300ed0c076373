"""The rows that report an allocation."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from steadyplan.models.transit.problem import Allocation, Fleet, Flow, Route
from steadyplan.models.transit.simulation import beyond_reach, waiting
from steadyplan.models.transit.tables import ALLOCATION, LOAD
from steadyplan.tables import Kind, ReportTable, Tables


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
