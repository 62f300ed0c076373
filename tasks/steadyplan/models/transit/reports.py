"""The rows that report an allocation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from steadyplan.models.transit.problem import Allocation, Fleet, Flow, Route
from steadyplan.models.transit.simulation import beyond_reach, waiting
from steadyplan.models.transit.tables import ALLOCATION, LOAD
from steadyplan.tables import Kind, ReportTable, Tables


@dataclass(frozen=True)
class Service:
    """A route with so many buses."""

    route: Route
    buses: int

    @property
    def title(self) -> str:
        return f"Route {self.route.name}"

    @property
    def headway(self) -> float | None:
        return self.route.cycle_minutes / self.buses if self.buses else None

    @property
    def change(self) -> int:
        return 0 if self.route.current_buses is None else self.buses - self.route.current_buses

    @cached_property
    def waiting(self) -> float:
        return waiting(self.route, self.buses)

    @cached_property
    def current_waiting(self) -> float | None:
        if self.route.current_buses is None or beyond_reach(self.route, self.route.current_buses):
            return None
        minutes = waiting(self.route, self.route.current_buses)
        return minutes if math.isfinite(minutes) else None

    @cached_property
    def peak_load(self) -> float:
        """The most riders who want one bus at one place."""
        headway = self.headway or self.route.cycle_minutes
        loads = (float(f.loads.max()) * _busiest_share(f, headway) for f in self.route.flows)
        return max(loads, default=0.0)


def rows(problem: Fleet, plan: Allocation) -> Tables:
    services = [Service(route, plan.buses[route.name]) for route in problem.routes]
    return {
        ALLOCATION.name: frame_of(ALLOCATION, list(map(_allocation_row, services))),
        LOAD.name: frame_of(LOAD, [row for each in services for row in _load_rows(each)]),
    }


def frame_of(table: ReportTable, records: list[tuple[object, ...]]) -> pd.DataFrame:
    frame = pd.DataFrame(records, columns=[column.name for column in table.columns])
    return frame.astype({c.name: "str" if c.kind is Kind.TEXT else float for c in table.columns})


def _allocation_row(service: Service) -> tuple[object, ...]:
    route, buses = service.route, service.buses
    scenarios = route.first_off, route.last_off
    return (
        *(route.name, buses, service.headway, service.waiting),
        *(route.current_buses, service.current_waiting),
        *((route.riders, service.peak_load) if route.flows else (None, None)),
        route.capacity,
        *(waiting(replace(route, flows=flows), buses) if flows else None for flows in scenarios),
    )


def _busiest_share(flow: Flow, headway: float) -> float:
    # The arrivals in a sliding window are greatest when one of its ends is on a boundary.
    starts = np.concatenate([flow.elapsed, flow.elapsed - headway])
    before, after = np.interp([starts, starts + headway], flow.elapsed, flow.arrived)
    return float((after - before).max())


def _load_rows(service: Service) -> Iterator[tuple[object, ...]]:
    route, headway = service.route, service.headway or service.route.cycle_minutes
    for flow in route.flows:
        mean, peak = min(1.0, headway / flow.elapsed[-1]), _busiest_share(flow, headway)
        for position, riders in enumerate(flow.loads):
            stop = (flow.stops[position] or None) if flow.stops else None
            loads = (riders, riders * mean, riders * peak)
            yield route.name, flow.direction, position + 1, stop, *loads, route.capacity
