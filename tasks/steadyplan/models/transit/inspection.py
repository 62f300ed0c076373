"""Faults in a fleet's tables that their declarations cannot express."""

import pandas as pd

from steadyplan import prose
from steadyplan.models.transit.problem import Fleet
from steadyplan.models.transit.simulation import beyond_reach, too_many_buses
from steadyplan.models.transit.tables import FLEETS, ROUTES
from steadyplan.tables import Finding, InputTable, Severity, Tables


def about(
    table: InputTable, column: str, severity: Severity, message: str, rows: pd.DataFrame
) -> list[Finding]:
    """A finding, if there are such rows."""
    return [Finding.of_rows(table, column, severity, message, rows)] if len(rows) else []


def empty_periods(tables: Tables) -> list[Finding]:
    fleets = tables[FLEETS.name]
    empty = fleets[fleets["end_time"] <= fleets["start_time"]]
    message = "The period must end after it starts. For one that passes midnight, write 25:30."
    return about(FLEETS, "end_time", Severity.ERROR, message, empty)


def outsized(fleet: Fleet, tables: Tables) -> list[Finding]:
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
