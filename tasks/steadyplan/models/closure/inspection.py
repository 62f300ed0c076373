"""Faults in a closure's tables that their declarations cannot express."""

from collections.abc import Iterator

from steadyplan import prose
from steadyplan.errors import SteadyplanError
from steadyplan.models.closure.building import build, closed_stretch, with_current_buses
from steadyplan.models.closure.formulation import beyond_reach
from steadyplan.models.closure.problem import Closure
from steadyplan.models.closure.reports import clock
from steadyplan.models.closure.tables import CLOSURES, FLOWS, METRO, STATIONS
from steadyplan.models.transit.core import FLEETS, ROUTES, about
from steadyplan.tables import Dataset, Finding, Severity, Tables

_ERROR, _WARNING = Severity.ERROR, Severity.WARNING


def metro_faults(tables: Tables) -> list[Finding]:
    row = tables[CLOSURES.name]
    if tables[STATIONS.name].empty:
        message = f"The table metro_stations has no line {row['metro_line'].iloc[0]}."
        return about(CLOSURES, "metro_line", _ERROR, message, row)
    return [*(list(_line_faults(tables)) or _stretch_faults(tables)), *_flow_faults(tables)]


def with_fleet(tables: Tables, fleet: Tables) -> Dataset:
    """What a closure is built from, given its sound metro tables and its fleet's estimate."""
    try:
        routes = with_current_buses(fleet)
    except SteadyplanError as error:
        return Dataset({}, findings=(Finding(ROUTES.name, "current_buses", _ERROR, str(error)),))
    whole = {**fleet, ROUTES.name: routes, **{table.name: tables[table.name] for table in METRO}}
    return Dataset(whole, findings=(*_bus_doubts(fleet), *_closure_doubts(build(whole), whole)))


def _line_faults(tables: Tables) -> Iterator[Finding]:
    line = tables[STATIONS.name].sort_values("stop_sequence")
    twice = line[line["station"].duplicated(keep=False)]
    yield from about(STATIONS, "station", _ERROR, "A station may be on a line only once.", twice)
    blank = line.iloc[1:][line["bus_minutes"].iloc[1:].isna()]
    message = "A value is required, except for the line's first station."
    yield from about(STATIONS, "bus_minutes", _ERROR, message, blank)


def _stretch_faults(tables: Tables) -> Iterator[Finding]:
    rows, stations = tables[CLOSURES.name], tables[STATIONS.name]["station"].tolist()
    row = rows.iloc[0]
    unknown = [end for end in ("from_station", "to_station") if row[end] not in stations]
    for end in unknown:
        message = (
            f"Line {row['metro_line']} has no station {row[end]}. "
            f"Its stations are {prose.listed(stations, most=30)}."
        )
        yield from about(CLOSURES, end, _ERROR, message, rows)
    if unknown:
        return
    closed = closed_stretch(tables)
    if len(closed) == 1:
        message = (
            "from_station and to_station are the same. "
            "Name the stations on either side, where the trains turn back."
        )
        yield from about(CLOSURES, "to_station", _ERROR, message, rows)
    elif closed["bus_minutes"].iloc[1:].sum() == 0:
        message = "A bus must take some time along the closed stretch."
        yield from about(STATIONS, "bus_minutes", _ERROR, message, closed.iloc[1:])


def _flow_faults(tables: Tables) -> Iterator[Finding]:
    flows, stations = tables[FLOWS.name], tables[STATIONS.name]["station"]
    for end in ("origin", "destination"):
        message = "The table metro_stations has no such station on this line."
        yield from about(FLOWS, end, _ERROR, message, flows[~flows[end].isin(stations)])
    empty = flows[flows["end_time"] <= flows["start_time"]]
    yield from about(FLOWS, "end_time", _ERROR, "A flow must end after it starts.", empty)
    message = "Riders who leave where they entered ride no train, and are not counted."
    staying = flows[flows["origin"] == flows["destination"]]
    yield from about(FLOWS, "destination", _WARNING, message, staying)


def _bus_doubts(fleet: Tables) -> Iterator[Finding]:
    routes, size = fleet[ROUTES.name], fleet[FLEETS.name]["buses"].iloc[0]
    message = (
        "The buses that these routes run today are unknown. They are taken to share what the "
        "other routes leave of the fleet, so that their riders wait least."
    )
    unknown = routes[routes["current_buses"].isna()]
    yield from about(ROUTES, "current_buses", _WARNING, message, unknown)
    if (running := routes["current_buses"].sum()) > size:
        message = (
            f"The routes' current_buses add up to {prose.number(running)}, and the fleet has "
            f"{prose.number(size)}. The closure goes by current_buses."
        )
        yield from about(FLEETS, "buses", _WARNING, message, fleet[FLEETS.name])


def _closure_doubts(closure: Closure, tables: Tables) -> Iterator[Finding]:
    row, period = tables[CLOSURES.name], tables[FLEETS.name].iloc[0]
    if reason := beyond_reach(closure):
        yield from about(CLOSURES, "minutes", _ERROR, prose.sentence(reason), row)
        return
    if closure.start < period["start_time"] or closure.reopening > period["end_time"]:
        message = (
            f"The closure is not within the fleet's period, {clock(period['start_time'])} to "
            f"{clock(period['end_time'])}. Outside it, the routes are taken to run the same buses "
            "for the period's mean riders."
        )
        yield from about(CLOSURES, "start_time", _WARNING, message, row)
    if closure.retention and not closure.riders_by(closure.minutes):
        message = "The table metro_flows has no riders on the closed stretch at this time."
        yield from about(CLOSURES, "metro_line", _WARNING, message, row)
