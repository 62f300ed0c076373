"""Adds the fleets, routes and timetable that a feed suggests, where the user has given none."""

import math
from dataclasses import replace

import pandas as pd
import sqlalchemy as sa

from steadyplan import prose
from steadyplan.ingest.feeds.routes import LAYOVER, derive_routes
from steadyplan.ingest.load import Reading
from steadyplan.ingest.log import Log
from steadyplan.models.transit.tables import FLEETS, ROUTES, SERVICE_DAYS, TIMETABLE, TRIPS_RUN
from steadyplan.tables import InputTable, Kind, conform
from steadyplan.tables.parsing import spell
from steadyplan.warehouse import rows
from steadyplan.warehouse.warehouse import Warehouse

DERIVED_FLEET = "all day"


def with_derived(reading: Reading, warehouse: Warehouse) -> Reading:
    """Only a fleet that has never had a route gets any, and a fleet is made only if there is none.

    So no row of the user's, stored or in this load, is ever overwritten or added to.
    """
    if reading.trips is None:
        return reading
    log = Log(notices=list(reading.notices))
    trips = reading.trips[reading.trips["by_bus"]].dropna(subset="start")
    fleets, routes = (_known(table, reading, warehouse) for table in (FLEETS, ROUTES))
    if fleets.empty and routes.empty:
        derived = _for_a_new_fleet(trips, log)
    else:
        derived = _for_bare_fleets(trips, fleets[~fleets["fleet"].isin(routes["fleet"])], log)
    tables = _with_new_service(reading, warehouse, routes, log)
    for table, frame in derived.items():
        parts = [tables.get(table.name), conform(table, frame, defaults=False)]
        tables[table.name] = pd.concat(parts, ignore_index=True)
    planned = pd.concat([routes, derived.get(ROUTES)])["route"]
    if unplanned := sorted(set(reading.trips["route"][reading.trips["counted"]]) - set(planned)):
        log.note(
            f"Counted but in no fleet: {prose.listed(unplanned)}. To plan them, add them to routes."
        )
    return replace(reading, tables=tables, notices=tuple(log.notices))


def _with_new_service(
    reading: Reading, warehouse: Warehouse, routes: pd.DataFrame, log: Log
) -> dict[str, pd.DataFrame]:
    """The load's tables, with what its feeds say of the service and nothing else has said yet."""
    assert reading.trips is not None
    known = {table: _known(table, reading, warehouse) for table in (TIMETABLE, SERVICE_DAYS)}
    # A feed in which every trip is counted may list no others. If counted_share says so, it holds.
    sampled = set(routes["route"][routes["counted_share"] < 1]) & set(reading.trips["route"])
    sampled -= {*reading.trips["route"][reading.trips["whole"]], *known[TIMETABLE]["route"]}
    if sampled:
        log.note(
            "The feed lists no trip that was not counted, so counted_share tells the trips "
            f"that ran on {prose.listed(sorted(sampled))}."
        )
    tables = dict(reading)
    for table, scope in (
        (TIMETABLE, ["route", "day_type"]),
        (SERVICE_DAYS, ["date"]),
        (TRIPS_RUN, []),
    ):
        if table.name not in reading.suggested:
            continue
        new = pd.concat(reading.suggested[table.name]).drop_duplicates(list(table.key))
        if scope:
            said = pd.MultiIndex.from_frame(known[table][scope])
            new = new[~pd.MultiIndex.from_frame(new[scope]).isin(said)]
        if len(new := new[~new["route"].isin(sampled)] if "route" in new else new):
            tables[table.name] = pd.concat([tables.get(table.name), new], ignore_index=True)
    return tables


def _known(table: InputTable, reading: Reading, warehouse: Warehouse) -> pd.DataFrame:
    """The rows of any date, stored and about to be."""
    query = sa.select(sa.text("*")).select_from(sa.table(table.name))
    with warehouse.inputs.reading() as connection:
        stored = conform(table, rows.fetch(connection, query), defaults=False)
    return pd.concat([stored, reading.get(table.name)], ignore_index=True)


def _for_a_new_fleet(trips: pd.DataFrame, log: Log) -> dict[InputTable, pd.DataFrame]:
    """Its period is the whole hours in which counted trips leave."""
    starts = trips["start"][trips["counted"]]
    if starts.empty:
        return {}
    start, end = 60 * math.floor(starts.min() / 60), 60 * (math.floor(starts.max() / 60) + 1)
    routes = _routes(trips, DERIVED_FLEET, start, end, log)
    if routes.empty:
        return {}
    buses, since, until = (
        routes["current_buses"].sum(),
        *(spell(Kind.TIME, t) for t in (start, end)),
    )
    log.note(
        f"Derived the fleet {DERIVED_FLEET}, from {since} to {until}, with the "
        f"{prose.counted(buses, 'bus', 'buses')} that its routes use on average. "
        "Load your own fleets and routes to plan other periods or numbers."
    )
    fleet = {"fleet": DERIVED_FLEET, "buses": buses, "start_time": since, "end_time": until}
    return {FLEETS: pd.DataFrame([fleet]), ROUTES: routes}


def _for_bare_fleets(
    trips: pd.DataFrame, fleets: pd.DataFrame, log: Log
) -> dict[InputTable, pd.DataFrame]:
    """Each fleet's latest row gives its period."""
    ordered = fleets.sort_values("valid_from", na_position="first", kind="stable")
    latest = ordered.drop_duplicates("fleet", keep="last")
    periods = zip(latest["fleet"], latest["start_time"], latest["end_time"], strict=True)
    each = [_routes(trips, fleet, start, end, log) for fleet, start, end in periods]
    return {ROUTES: pd.concat(each)} if any(map(len, each)) else {}


def _routes(trips: pd.DataFrame, fleet: str, start: float, end: float, log: Log) -> pd.DataFrame:
    routes = derive_routes(trips, fleet, start, end, log)
    if len(routes):
        log.note(
            f"Derived {prose.counted(len(routes), 'route')} for fleet {fleet}: cycle_minutes is "
            f"the median running time out and back plus an assumed layover of {LAYOVER:.0%}, and "
            "current_buses and counted_share follow from the trips that ran."
        )
    return routes
