"""Faults in a fleet's tables that their declarations cannot express."""

from dataclasses import replace

import pandas as pd

from steadyplan import prose
from steadyplan.models.protocol import Night
from steadyplan.models.transit.building import build, read_headways
from steadyplan.models.transit.od import memory
from steadyplan.models.transit.od.window import span, spoken
from steadyplan.models.transit.problem import Fleet
from steadyplan.models.transit.simulation import beyond_reach, too_many_buses
from steadyplan.models.transit.tables import COUNTS, FLEETS, ROUTES
from steadyplan.tables import Dataset, Finding, InputTable, Severity, Tables

IMPOSSIBLE_LOAD = 5
"""Times the capacity, on a mean trip."""


def about(
    table: InputTable, column: str, severity: Severity, message: str, rows: pd.DataFrame
) -> list[Finding]:
    """A finding, if there are such rows."""
    return [Finding.of_rows(table, column, severity, message, rows)] if len(rows) else []


def fleet_faults(tables: Tables, night: Night) -> list[Finding]:
    fleets = tables[FLEETS.name]
    empty = fleets[fleets["end_time"] <= fleets["start_time"]]
    message = "The period must end after it starts. For one that passes midnight, write 25:30."
    findings = about(FLEETS, "end_time", Severity.ERROR, message, empty)
    try:
        read_headways(fleets["headways"].iloc[0])
    except ValueError:
        message = "Give minutes above 0, with spaces between them and decimal points: 5 7.5 10 15."
        findings += about(FLEETS, "headways", Severity.ERROR, message, fleets)
    return findings


def estimate(tables: Tables, night: Night) -> Dataset:
    """The fleet's estimate, with errors where its counts are no ground for a plan."""
    found = memory.estimate(tables, night)
    fleet = build(found.tables, None)
    faults = (
        _outsized(fleet, tables)
        or _uncounted(fleet, tables, night)
        or _impossible(fleet, found.tables)
    )
    return replace(found, findings=(*faults, *found.findings))


def _uncounted(fleet: Fleet, tables: Tables, night: Night) -> list[Finding]:
    if any(route.flows or route.timed for route in fleet.routes):
        return []
    served = tables[FLEETS.name]["day_type"].iloc[0]
    message = (
        f"The {span(night)} before {night.plan_date} have no usable "
        f"{'' if pd.isna(served) else spoken(served) + ' '}counts in the fleet's period, "
        "so no plan can be judged. Load counts of its routes, or raise history_days."
    )
    return [Finding(COUNTS.name, "service_date", Severity.ERROR, message)]


def _impossible(fleet: Fleet, estimated: Tables) -> list[Finding]:
    """Counts are of riders who were carried, so they must have fitted the buses that ran."""
    trips = estimated["service"].set_index(["route", "direction"])["trips"].dropna().to_dict()
    loads = {}
    for route in fleet.routes:
        # Where slices do not tell the trips, today's buses or else all the fleet may have run.
        each_minute = (route.current_buses or max(fleet.buses, 1)) / route.cycle_minutes
        for flow in *route.flows, *(timed.flow for timed in route.timed):
            ran = trips.get((route.name, flow.direction), max(1.0, each_minute * flow.elapsed[-1]))
            if (load := flow.peak / ran) > IMPOSSIBLE_LOAD * route.capacity:
                loads[route.name] = (
                    f"{round(load):,} riders on a bus of {route.capacity:,g} on route {route.name}"
                )
    message = (
        f"The counts cannot be those of a day: they put {prose.listed([*loads.values()], 3)}. "
        "Check the capacity. If the counts are totals of many days, divide them in a mapping: "
        'boardings = { from = "...", per = 250 }.'
    )
    routes = estimated[ROUTES.name]
    return about(ROUTES, "capacity", Severity.ERROR, message, routes[routes["route"].isin(loads)])


def _outsized(fleet: Fleet, tables: Tables) -> list[Finding]:
    """Figures too large to simulate. They can only be slips, such as a wrong unit."""
    if reason := too_many_buses(fleet):
        message = prose.sentence(reason)
        return [Finding.of_rows(FLEETS, "buses", Severity.ERROR, message, tables[FLEETS.name])]
    findings = []
    routes = tables[ROUTES.name]
    for route in fleet.routes:
        if reason := beyond_reach(route, int(min(route.most, fleet.usable))):
            message = f"{prose.sentence(reason)} Check its capacity, cycle_minutes and counts."
            row = routes[routes["route"] == route.name]
            findings.append(Finding.of_rows(ROUTES, "capacity", Severity.ERROR, message, row))
    return findings
