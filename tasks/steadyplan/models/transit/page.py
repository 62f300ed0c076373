"""An allocation in the morning report, with a page for each route."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.arrays import Ints
from steadyplan.models.exhibits import (
    Bar,
    Bars,
    Chart,
    Exhibit,
    Figure,
    Figures,
    HeatMap,
    Note,
    Place,
    Section,
    Series,
)
from steadyplan.models.transit import reports
from steadyplan.models.transit.check import buses
from steadyplan.models.transit.conflicts import needs
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.models.transit.reports import Service
from steadyplan.models.transit.tables import OD
from steadyplan.tables import Tables

_FULLEST = 10
_LIKELY = "likely_lower", "likely_upper"
_ByDirection = Mapping[Any, pd.DataFrame]


def page(problem: Fleet, plan: Allocation, nightly: Tables) -> list[Section]:
    services = reports.services_of(problem, plan)
    loads = dict(iter(reports.loads(services).groupby(["route", "direction"])))
    journeys = dict(iter(nightly[OD.name].groupby(["route", "direction"])))
    return [
        _allocation(problem, services),
        _bottlenecks(services),
        *(_route_page(each, loads, journeys) for each in sorted(services, key=_by_number)),
    ]


def _by_number(service: Service) -> str:
    """Route 2 before route 10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), service.route.name)


def _allocation(fleet: Fleet, services: list[Service]) -> Section:
    bars = [
        Bar(
            each.title,
            each.buses,
            mark=each.route.current_buses,
            details=(
                each.headway,
                *((each.riders, each.waiting) if each.ways else (None, None)),
                each.current_waiting if each.route.flows else None,
            ),
        )
        for each in sorted(services, key=lambda each: (-abs(each.change), -each.route.riders))
    ]
    shown = Bars(
        "Buses by route, largest changes first",
        bars,
        label_name="Route",
        value_name="Proposed",
        mark_name="Now",
        detail_names=("Headway, minutes", "Riders", "Waiting, minutes", "Waiting now"),
    )
    exhibits: list[Exhibit] = [_totals(fleet, services), shown]
    if fleet.stocks:
        exhibits.append(_vehicles(fleet, services))
    return Section("The plan", exhibits)


def _vehicles(fleet: Fleet, services: list[Service]) -> Bars:
    bars = [
        Bar(
            need.vehicle_type,
            sum(each.buses for each in services if each.route in need.routes),
            limit=need.stock,
            details=(need.least,),
        )
        for need in needs(fleet)
        if need.vehicle_type
    ]
    return Bars(
        "Buses by vehicle type",
        bars,
        label_name="Type",
        value_name="Used",
        limit_name="Stock",
        detail_names=("Least for the standards",),
    )


def _totals(fleet: Fleet, services: list[Service]) -> Figures:
    riders = sum(each.route.riders for each in services)
    planned = sum(each.waiting for each in services)
    used = sum(each.buses for each in services)
    figures = [
        Figure("Buses used", used, f"of {fleet.buses:,}"),
        Figure(
            "Riders", round(sum(each.riders for each in services)), "in the period of a mean day"
        ),
        Figure("Mean wait", planned / riders if riders else None, "minutes"),
    ]
    if any(route.standards for route in fleet.routes):
        figures.append(Figure("Least fleet", next(needs(fleet)).least, "buses meet the standards"))
    now = [each.current_waiting for each in services if each.route.riders]
    if now and None not in now:
        current = sum(filter(None, now))
        note = f"minutes; the plan has {abs(planned / current - 1):.1%} "
        note += "less" if planned <= current else "more"
        figures.append(Figure("Mean wait with the buses as now", current / riders, note))
    return Figures(figures)


def _bottlenecks(services: list[Service]) -> Section:
    ranked = sorted(services, key=lambda each: -each.peak_load / each.route.capacity)
    bars = [
        Bar(
            each.title,
            each.peak_load,
            limit=each.route.capacity,
            details=(f"{each.peak_load / each.route.capacity:.0%}",),
        )
        for each in ranked[:_FULLEST]
    ]
    full = [each.route.name for each in ranked if each.peak_load > each.route.capacity]
    summary = (
        f"Full buses leave riders behind on {prose.counted(len(full), 'route')}: "
        f"{prose.listed(full, most=8)}."
        if full
        else "No bus leaves riders behind."
    )
    shown = Bars(
        "The fullest routes, at their busiest stop and time",
        bars,
        label_name="Route",
        value_name="Riders for one bus",
        limit_name="Capacity",
        detail_names=("Load",),
        shared_scale=False,
    )
    return Section("Bottlenecks", [shown], summary=summary)


def _route_page(service: Service, loads: _ByDirection, journeys: _ByDirection) -> Section:
    route = service.route
    summary = buses(service.buses)
    if service.headway:
        summary += f", every {round(service.headway, 1):g} minutes"
    if route.timed:
        summary += ", kept for trips too rare to be met at random"
    if service.change:
        summary += f"; it has {route.current_buses:,} now"
    exhibits: list[Exhibit] = []
    for flow, _, _ in service.ways:
        key = (route.name, flow.direction)
        exhibits.append(_load_chart(flow.direction, loads[key]))
        if key in journeys:
            exhibits.append(_matrix(flow.direction, journeys[key]))
    unknown = Note("It has no usable counts, so its riders are unknown and it keeps its buses.")
    return Section(
        service.title, exhibits or [unknown], summary=f"{summary}.", place=Place.OWN_PAGE
    )


def _load_chart(direction: str, rows: pd.DataFrame) -> Chart:
    return Chart(
        f"Load along the route, direction {direction}",
        rows["stop"].fillna("").tolist(),
        [
            Series("Busiest bus", rows["peak_load"].tolist()),
            Series("Mean bus", rows["mean_load"].tolist()),
        ],
        y_name="Riders on leaving each stop",
        limit=Series("Capacity", rows["capacity"].tolist()),
    )


def _matrix(direction: str, cells: pd.DataFrame) -> HeatMap:
    def axis(end: str) -> tuple[list[str], Ints]:
        _, first, places = np.unique(
            cells[f"{end}_sequence"].to_numpy(), return_index=True, return_inverse=True
        )
        return cells[end].to_numpy()[first].tolist(), places

    (origins, rows), (destinations, columns) = axis("origin"), axis("destination")
    layers = {}
    for name in (
        "estimate",
        "lower",
        "upper",
        *(c for c in _LIKELY if c in cells and cells[c].notna().all()),
    ):
        layers[name] = np.full((len(origins), len(destinations)), np.nan)
        layers[name][rows, columns] = cells[name].to_numpy()
    title = f"Journeys from each row's stop to each column's, direction {direction}"
    return HeatMap(title, origins, destinations, value_name="riders", **layers)
