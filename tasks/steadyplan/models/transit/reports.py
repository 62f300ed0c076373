"""The rows that report an allocation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from steadyplan.models.transit.alternatives import alternatives
from steadyplan.models.transit.check import busiest_share
from steadyplan.models.transit.problem import Allocation, Fleet, Flow, Route
from steadyplan.models.transit.simulation import beyond_reach, waiting
from steadyplan.models.transit.tables import ALLOCATION, ALTERNATIVE, LOAD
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
        return self.route.headway(self.buses) if self.buses and not self.route.timed else None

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
    def ways(self) -> list[tuple[Flow, float, float]]:
        """Each direction, with the part of its riders who want a mean bus, and the busiest."""
        headway = self.route.headway(self.buses)
        return [
            *(
                (f, min(1.0, headway / f.elapsed[-1]), busiest_share(f, headway))
                for f in self.route.flows
            ),
            *((each.flow, each.mean_share, each.busiest_share) for each in self.route.timed),
        ]

    @property
    def riders(self) -> float:
        return sum(float(flow.boardings.sum()) for flow, _, _ in self.ways)

    @property
    def peak_load(self) -> float:
        """The most riders who want one bus at one place."""
        return max((flow.peak * peak for flow, _, peak in self.ways), default=0.0)


def services_of(fleet: Fleet, plan: Allocation) -> list[Service]:
    return [Service(route, plan.buses[route.name]) for route in fleet.routes]


def rows(problem: Fleet, plan: Allocation) -> Tables:
    services = services_of(problem, plan)
    others: list[tuple[object, ...]] = [
        (number, other.matrices, other.regret, *route)
        for number, other in enumerate(alternatives(problem, plan), 1)
        for route in other.plan.buses.items()
    ]
    return {
        ALLOCATION.name: frame_of(ALLOCATION, list(map(_allocation_row, services))),
        LOAD.name: loads(services),
        ALTERNATIVE.name: frame_of(ALTERNATIVE, others),
    }


def loads(services: list[Service]) -> pd.DataFrame:
    return frame_of(LOAD, [row for each in services for row in _load_rows(each)])


def frame_of(table: ReportTable, records: list[tuple[object, ...]]) -> pd.DataFrame:
    frame = pd.DataFrame(records, columns=[column.name for column in table.columns])
    return frame.astype({c.name: "str" if c.kind is Kind.TEXT else float for c in table.columns})


def _allocation_row(service: Service) -> tuple[object, ...]:
    route, buses = service.route, service.buses
    scenarios = route.first_off, route.last_off
    return (
        *(route.name, buses, service.headway, service.waiting),
        *(route.current_buses, service.current_waiting),
        *((service.riders, service.peak_load) if service.ways else (None, None)),
        route.capacity,
        *(waiting(replace(route, flows=flows), buses) if flows else None for flows in scenarios),
    )


def _load_rows(service: Service) -> Iterator[tuple[object, ...]]:
    route = service.route
    for flow, mean, peak in service.ways:
        for position, riders in enumerate(flow.loads):
            stop = (flow.stops[position] or None) if flow.stops else None
            aboard = (riders, riders * mean, riders * peak)
            yield route.name, flow.direction, position + 1, stop, *aboard, route.capacity
