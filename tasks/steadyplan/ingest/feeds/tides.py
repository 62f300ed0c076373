"""TIDES: the counts in stop_visits, explained by trips_performed."""

from collections.abc import Sequence

import pandas as pd

from steadyplan import prose
from steadyplan.ingest.batch import Batch
from steadyplan.ingest.feeds.feed import Feed, is_one_of, layout
from steadyplan.ingest.feeds.routes import TRIP_COLUMNS, departures, usual_timetable
from steadyplan.ingest.files import File
from steadyplan.ingest.log import named_rows
from steadyplan.ingest.sheet import Sheet
from steadyplan.models.transit.tables import TIMETABLE
from steadyplan.tables import Kind

_TRIP = {"service_date": Kind.DATE, "trip_id_performed": Kind.TEXT}
_DOORS = {"boardings": ["boarding_1", "boarding_2"], "alightings": ["alighting_1", "alighting_2"]}
_VISITS = layout(
    "stop_visits",
    _TRIP | {"trip_stop_sequence": Kind.INTEGER},
    dict.fromkeys(("stop_id", "schedule_relationship"), Kind.TEXT)
    | {door: Kind.NUMBER for doors in _DOORS.values() for door in doors}
    | {"departure_load": Kind.NUMBER},
)
_LEAVES = ["actual_departure_time", "actual_arrival_time"]
_DUE_TO_LEAVE = ["schedule_departure_time", "schedule_arrival_time"]
_VISIT_TIMES = layout(
    "stop_visits", {"service_date": Kind.DATE}, dict.fromkeys(_LEAVES + _DUE_TO_LEAVE, Kind.TIME)
)
_TRIPS = layout(
    "trips_performed",
    _TRIP,
    dict.fromkeys(("route_id", "route_type", "direction_id", "vehicle_id", "trip_type"), Kind.TEXT)
    | dict.fromkeys(("schedule_relationship", "trip_start_stop_id", "trip_end_stop_id"), Kind.TEXT)
    | {"trip_id_scheduled": Kind.TEXT}
    | dict.fromkeys(("actual_trip_start", "actual_trip_end"), Kind.TIME)
    | dict.fromkeys(("schedule_trip_start", "schedule_trip_end"), Kind.TIME),
)
_ROOM = ["capacity_seated", "capacity_standing"]
_VEHICLES = layout("vehicles", {"vehicle_id": Kind.TEXT}, dict.fromkeys(_ROOM, Kind.NUMBER))
_UNUSED = (
    *("datapackage", "devices", "fare_transactions", "operators", "passenger_events"),
    *("station_activities", "train_cars", "vehicle_locations", "vehicle_train_cars"),
    *("consist_vehicles", "crew", "device_events", "device_status", "vehicle_assignments"),
    *("vehicle_crew", "vehicle_groups"),
)
_MISSING = ("NA", "NaN")
_KEY = list(_TRIP)


def read(files: Sequence[File], batch: Batch) -> list[File]:
    tables = [file for file in files if file.suffix != ".json"]  # schemas bear the same names
    if not any(is_one_of(file, _VISITS.name, _TRIPS.name) for file in tables):
        return []
    own = [file for file in tables if is_one_of(file, _VISITS.name, _TRIPS.name, _VEHICLES.name)]
    counts = [file for file in own if is_one_of(file, _VISITS.name)]
    if not counts:
        batch.log.refuse(f"{own[0].label} is of a TIDES feed that lacks stop_visits, the counts.")
    for file in counts:
        with batch.log.going_on():
            _read_feed(Feed(file, own, batch, _MISSING))
    return own + [file for file in files if is_one_of(file, *_UNUSED)]


def _read_feed(feed: Feed) -> None:
    log, faults_before = feed.batch.log, len(feed.batch.log.faults)
    sheet = feed.sheet(feed.counts, _VISITS)
    visits = _counted(feed, feed.rows(sheet, _VISITS))
    performed = feed.read(_TRIPS, needed_for="the route of each trip")
    vehicles = feed.read(_VEHICLES)
    if len(log.faults) > faults_before:
        return
    trips = _trips(performed, vehicles)
    visits = _routed(feed, visits, trips)
    trips = _completed_from_visits(feed, sheet, trips[trips["in_service"]], visits)
    trips, visits = _rejoined(feed, trips, visits.assign(stop=_stops(feed, visits)))
    visits = visits.join(trips["start"].rename("departure_time"), on=_KEY)
    why = "has no time, neither here nor in trips_performed."
    if len(log.faults) == faults_before:
        feed.refuse_trips(visits["trip_id_performed"][visits["departure_time"].isna()], why)
    names = {"trip_id_performed": "trip", "trip_stop_sequence": "stop_sequence"}
    visits = visits.assign(stayed_aboard=visits["departure_load"] - visits["boardings"])
    trips = trips.reset_index().rename(columns=names).assign(whole=not trips["counted"].all())
    feed.add(visits.rename(columns=names), trips[TRIP_COLUMNS])
    feed.derive(TIMETABLE, usual_timetable(departures(trips)))


def _counted(feed: Feed, visits: pd.DataFrame) -> pd.DataFrame:
    """Both groups of doors together. With neither, the count is unknown, unless the bus passed."""
    passed = visits["schedule_relationship"].str.casefold() == "skipped"
    for side, doors in _DOORS.items():
        riders = visits[doors].sum(axis=1, min_count=1)
        if riders.isna().all():
            feed.batch.log.refuse(
                f"{feed.counts.label} lacks {side}: it has neither {' nor '.join(doors)}. "
                "Journeys are estimated from both sides."
            )
        visits[side] = riders.mask(passed & riders.isna(), 0)
    return visits


def _trips(performed: pd.DataFrame, vehicles: pd.DataFrame) -> pd.DataFrame:
    """By date and name. Recorded times are preferred to scheduled ones."""
    trips = performed.drop_duplicates(_KEY, keep="last").set_index(_KEY)
    room = vehicles[_ROOM].sum(axis=1, min_count=1).groupby(vehicles["vehicle_id"]).median()
    carries_riders = trips["trip_type"].fillna("In service").str.casefold() == "in service"
    ran = trips["schedule_relationship"].str.casefold() != "canceled"
    recorded = trips["actual_trip_end"] - trips["actual_trip_start"]
    return trips.assign(
        route=trips["route_id"],
        direction=trips["direction_id"],
        in_service=carries_riders & ran & trips["route_id"].notna(),
        by_bus=trips["route_type"].fillna("Bus").str.contains(r"bus\b|coach", case=False),
        start=trips["actual_trip_start"].fillna(trips["schedule_trip_start"]),
        minutes=recorded.fillna(trips["schedule_trip_end"] - trips["schedule_trip_start"]),
        first_stop=trips["trip_start_stop_id"],
        last_stop=trips["trip_end_stop_id"],
        capacity=trips["vehicle_id"].map(room).astype(float),
    )


def _routed(feed: Feed, visits: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    visits = visits.join(trips[["route", "direction", "in_service"]], on=_KEY)
    unknown = visits["in_service"].isna()
    feed.refuse_trips(visits["trip_id_performed"][unknown], "is not in trips_performed that day.")
    why = "of trips that were cancelled, were not in service or have no route_id"
    return feed.without(visits, ~visits["in_service"].eq(True), why)


def _completed_from_visits(
    feed: Feed, sheet: Sheet, trips: pd.DataFrame, visits: pd.DataFrame
) -> pd.DataFrame:
    """What trips_performed leaves blank is taken from each trip's first and last visits."""
    # Timestamps rarely repeat and so are slow to read: only the trips that need theirs get them.
    wanted = visits.join(trips["minutes"], on=_KEY).query("minutes.isna()").index
    times = feed.rows(sheet.only(pd.Index(sheet.rows).isin(wanted)), _VISIT_TIMES)
    preferred = _LEAVES + _DUE_TO_LEAVE
    visits = visits.assign(
        leaves=times[preferred].bfill(axis=1).iloc[:, 0],
        arrives=times[_LEAVES[::-1] + _DUE_TO_LEAVE[::-1]].bfill(axis=1).iloc[:, 0],
    )
    by_trip = visits.sort_values("trip_stop_sequence").groupby(_KEY)
    seen = by_trip.agg(
        start=("leaves", "first"),
        end=("arrives", "last"),
        first_stop=("stop_id", "first"),
        last_stop=("stop_id", "last"),
    )
    trips = trips.fillna(seen.assign(minutes=seen["end"] - seen["start"]))
    return trips.assign(counted=trips.index.isin(seen.index))


def _rejoined(
    feed: Feed, trips: pd.DataFrame, visits: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A scheduled trip may be recorded in parts, as when its bus or its driver changes.

    A part follows the one before it and starts elsewhere. A second bus on the same trip does not.
    """
    parts = trips.reset_index().sort_values("start", kind="stable")
    alike = [parts[name] for name in ("service_date", "route", "direction", "trip_id_scheduled")]
    parts = parts.assign(end=parts["start"] + parts["minutes"])
    before = parts[["end", "first_stop", "last_stop"]].groupby(alike, dropna=False).shift()
    follows = (parts["start"] >= before["end"]) & (parts["first_stop"] != before["first_stop"])
    follows &= parts["trip_id_scheduled"].notna() & (parts["last_stop"] != before["last_stop"])
    if not follows.any():
        return trips, visits
    feed.batch.log.note(
        f"{feed.counts.label}: joined {prose.counted(int(follows.sum()), 'record')} to the earlier "
        "part of the same scheduled trip."
    )
    name = parts["trip_id_performed"].mask(follows).groupby(alike, dropna=False).ffill()
    parts = parts.assign(joined=name)
    visits = visits.join(parts.set_index(_KEY)[["joined", "start"]], on=_KEY)
    split = visits.groupby(["service_date", "joined"])["start"].transform("nunique") > 1
    order = visits.sort_values(["start", "trip_stop_sequence"]).groupby(["service_date", "joined"])
    sequence = visits["trip_stop_sequence"].mask(split, order.cumcount() + 1)
    visits = visits.assign(trip_id_performed=visits["joined"], trip_stop_sequence=sequence)
    by_trip = parts.assign(trip_id_performed=name).groupby(_KEY)
    whole = by_trip.first().assign(
        last_stop=by_trip["last_stop"].last(), counted=by_trip["counted"].any()
    )
    return whole.assign(minutes=by_trip["end"].max() - whole["start"]), visits.drop(columns="start")


def _stops(feed: Feed, visits: pd.DataFrame) -> "pd.Series[str]":
    """A visit may have no stop_id, and its riders still count."""
    unnamed = visits["trip_stop_sequence"][visits["stop_id"].isna()]
    if unnamed.empty:
        return visits["stop_id"]
    feed.batch.log.note(
        f"{feed.counts.label}, {named_rows(unnamed.index.to_numpy())}: there is no stop_id, "
        "so the stop is named after its place in the trip."
    )
    return visits["stop_id"].fillna(unnamed.map("unnamed stop {:.0f}".format))
