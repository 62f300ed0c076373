"""GTFS-ride: the counts in board_alight.txt, explained by the feed's GTFS timetable."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.errors import RefusedInputError
from steadyplan.ingest import limits
from steadyplan.ingest.batch import Batch
from steadyplan.ingest.feeds.feed import Feed, is_one_of, layout
from steadyplan.ingest.feeds.gtfs import Timetable
from steadyplan.ingest.feeds.routes import TRIP_COLUMNS
from steadyplan.ingest.files import File
from steadyplan.ingest.log import named_rows
from steadyplan.models.transit.tables import SERVICE_DAYS, TIMETABLE
from steadyplan.tables import Kind

_BOARD_ALIGHT = layout(
    "board_alight",
    {"trip_id": Kind.TEXT, "stop_id": Kind.TEXT, "stop_sequence": Kind.INTEGER},
    {
        "record_use": Kind.INTEGER,
        "schedule_relationship": Kind.INTEGER,
        "boardings": Kind.NUMBER,
        "alightings": Kind.NUMBER,
        "load_count": Kind.NUMBER,
        "load_type": Kind.INTEGER,
        "service_date": Kind.DATE,
        "service_arrival_time": Kind.TIME,
        "service_departure_time": Kind.TIME,
    },
)
_CAPACITY = layout(
    "trip_capacity",
    {},
    {
        "trip_id": Kind.TEXT,
        "service_date": Kind.DATE,
        "seated_capacity": Kind.NUMBER,
        "standing_capacity": Kind.NUMBER,
    },
)
_INFO = layout("ride_feed_info", {}, {"ride_start_date": Kind.DATE, "ride_end_date": Kind.DATE})
_TELLTALES = ("board_alight", "ridership", "ride_feed_info", "stop_times", "trips")
_NO_COUNTS, _ON_LEAVING = 1, 1
_TRIP_CANCELLED, _TRIP_ADDED = (1, 2), (5, 6)
_DAY = 24 * 60
_UNDATED = pd.Timestamp("1900-01-01")
"""Stands for the date until the rows are repeated for the days that they are the mean of."""
_DAYS_TRIP = ["service_date", "trip_id"]


def read(files: Sequence[File], batch: Batch) -> list[File]:
    """A feed is all the .txt files of its folder, so a user's routes.csv may lie among them."""
    texts = [file for file in files if file.suffix == ".txt"]
    folders = {file.folder for file in texts if is_one_of(file, *_TELLTALES)}
    own = [file for file in texts if file.folder in folders]
    counts = [file for file in own if is_one_of(file, _BOARD_ALIGHT.name)]
    if own and not counts:
        totals = any(is_one_of(file, "ridership") for file in own)
        batch.log.refuse(
            f"{own[0].folder} is a GTFS feed that lacks board_alight.txt, the file of GTFS-ride "
            "with the riders counted at each stop."
            + totals
            * " Its ridership.txt has only totals, from which no journeys can be estimated."
        )
    for file in counts:
        with batch.log.going_on():
            _read_feed(Feed(file, own, batch))
    return own


def _read_feed(feed: Feed) -> None:
    log, faults_before = feed.batch.log, len(feed.batch.log.faults)
    records = feed.rows(feed.sheet(feed.counts, _BOARD_ALIGHT), _BOARD_ALIGHT)
    timetable, capacities = Timetable.read(feed), feed.read(_CAPACITY)
    undated = records["service_date"].isna() & (records["record_use"] != _NO_COUNTS)
    days = _days_of(feed, records.index[undated]) if undated.any() else []
    records = records.fillna({"service_date": _UNDATED})
    for side in ("boardings", "alightings"):
        if records[side].isna().all():
            log.refuse(f"{feed.counts.label} lacks {side}. Journeys are estimated from both sides.")
    if len(log.faults) > faults_before:
        return
    cancelled = records[records["schedule_relationship"].isin(_TRIP_CANCELLED)]
    visits = feed.without(
        records, records["record_use"] == _NO_COUNTS, "marked as having no counts"
    )
    did_not_run = visits["schedule_relationship"].isin(_TRIP_CANCELLED)
    visits = feed.without(visits, did_not_run, "of trips that were cancelled")
    visits = _timed(feed, _routed(feed, visits, timetable), timetable)
    if len(log.faults) > faults_before:
        return
    visits = _dated(feed, visits.assign(stayed_aboard=_stayed_aboard(visits)), days, timetable)
    trips = _trips(visits, cancelled, timetable) if len(visits) else visits
    named = visits.rename(columns={"trip_id": "trip", "stop_id": "stop"})
    feed.add(named, _with_capacity(trips, capacities).reindex(columns=TRIP_COLUMNS))
    feed.derive(TIMETABLE, timetable.usual(visits["service_date"].max()))
    feed.derive(SERVICE_DAYS, timetable.service_days())


def _days_of(feed: Feed, undated: "pd.Index[int]") -> list[pd.Timestamp]:
    """The format lets the date be left out. The load may give it, or the feed cover one day."""
    label, span = feed.counts.label, feed.read(_INFO).dropna()
    if days := sorted(map(pd.Timestamp, feed.batch.conventions.stands_for)):
        feed.batch.log.note(
            f"{label}: undated rows stand for each day on which their trip runs, of "
            f"{prose.counted(len(days), 'date')} from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}."
        )
    elif (
        len(span) == 1 and (day := span["ride_start_date"].iloc[0]) == span["ride_end_date"].iloc[0]
    ):
        feed.batch.log.note(f"{label}: undated rows are of {day:%Y-%m-%d}, the feed's only day.")
        days = [day]
    else:
        feed.batch.log.refuse(
            f"{label} lacks a service_date in {named_rows(undated.to_numpy())}. Counts are used by "
            "their day. Give the dates whose mean they are, with --stands-for DATES."
        )
    return days


def _dated(
    feed: Feed, visits: pd.DataFrame, days: Sequence[pd.Timestamp], timetable: Timetable
) -> pd.DataFrame:
    """With the undated rows repeated for each of the days on which their trip runs."""
    undated = visits["service_date"] == _UNDATED
    if not undated.any():
        return visits
    means = visits[undated]
    limits.check_rows(f"For all its dates, {feed.counts.label}", len(means) * len(days))
    copies = [means[timetable.runs(day, means["trip_id"])].assign(service_date=day) for day in days]
    if not any(map(len, copies)):
        raise RefusedInputError(
            [f"By the calendar, no undated trip of {feed.counts.label} runs on those dates."]
        )
    return pd.concat([visits[~undated], *copies], ignore_index=True)


def _stayed_aboard(visits: pd.DataFrame) -> "pd.Series[float]":
    """A load is that on arriving unless load_type says otherwise, or the loads themselves do."""
    rows = visits.sort_values("stop_sequence")
    trip = [rows[name] for name in (*_DAYS_TRIP, "run")]
    rise, gain = rows["load_count"].groupby(trip).diff(), rows["boardings"] - rows["alightings"]
    on_leaving = (rise == gain).sum() > (rise == gain.groupby(trip).shift()).sum()
    leaving = visits["load_type"].fillna(int(on_leaving)) == _ON_LEAVING
    return visits["load_count"] - visits["boardings"].where(leaving, visits["alightings"])


def _routed(feed: Feed, visits: pd.DataFrame, timetable: Timetable) -> pd.DataFrame:
    unknown = ~visits["trip_id"].isin(timetable.trips.index)
    added = visits["trip_id"].isin(
        visits["trip_id"][visits["schedule_relationship"].isin(_TRIP_ADDED)]
    )
    feed.refuse_trips(visits["trip_id"][unknown & ~added], "is not in trips.txt.")
    visits = feed.without(visits, unknown, "of added trips, for which the feed names no route")
    return visits.join(timetable.trips[["route", "direction", "start"]], on="trip_id")


def _timed(feed: Feed, visits: pd.DataFrame, timetable: Timetable) -> pd.DataFrame:
    """With the departure_time of each row's trip: the recorded one, or else the timetable's."""
    clock = visits["service_departure_time"].fillna(visits["service_arrival_time"])
    after = visits.join(timetable.calls, on=["trip_id", "stop_sequence"])["after"]
    repeats = visits["trip_id"].isin(timetable.frequencies["trip_id"])
    # Counters often write 00:10 for the timetable's 24:10.
    clock = clock.mask(
        ~repeats & (clock < visits["start"] + after.fillna(0) - _DAY / 2), clock + _DAY
    )
    visits = visits.assign(clock=clock, implied=clock - after.fillna(0), run=0)
    for _, runs in visits[repeats].groupby(_DAYS_TRIP):
        visits.loc[runs.index, "run"] = _runs(feed, runs)
    by_run = visits.sort_values("stop_sequence").groupby([*_DAYS_TRIP, "run"])
    departure = by_run["implied"].transform("first").clip(lower=0).fillna(visits["start"])
    why = "has no time, neither here nor in stop_times.txt."
    feed.refuse_trips(visits["trip_id"][departure.reindex(visits.index).isna()], why)
    return visits.assign(departure_time=(departure * 60).round() / 60)


def _runs(feed: Feed, visits: pd.DataFrame) -> "pd.Series[int]":
    """Tells apart the day's runs of a trip with frequencies, which all bear its name."""
    by_stop = visits.groupby("stop_sequence")["clock"]
    if visits["clock"].isna().any():
        if by_stop.size().max() > 1:
            why = "runs many times a day, so each of its rows needs a service_departure_time."
            feed.refuse_trips(visits["trip_id"][visits["clock"].isna()], why)
        return visits["run"]
    if (passings := by_stop.nunique()).nunique() == 1:
        return by_stop.rank(method="dense").astype(int)  # buses keep their order
    starts = np.unique(visits["implied"][visits["stop_sequence"] == passings.idxmax()])
    nearest = np.searchsorted((starts[1:] + starts[:-1]) / 2, visits["implied"])
    return pd.Series(nearest, index=visits.index)


def _trips(visits: pd.DataFrame, cancelled: pd.DataFrame, timetable: Timetable) -> pd.DataFrame:
    """The counted trips, and the others that ran on their days."""
    by_run = visits.sort_values("stop_sequence").groupby([*_DAYS_TRIP, "run"])
    counted = by_run.agg(start=("departure_time", "first"), end=("clock", "last")).reset_index()
    others = timetable.scheduled(counted["service_date"].unique())
    # Each counted run takes the place of the scheduled departure that is nearest to it.
    scheduled = others.dropna().reset_index(names="departure").sort_values("start")
    scheduled = scheduled.astype(counted[_DAYS_TRIP].dtypes.to_dict())
    taken = pd.merge_asof(
        counted.sort_values("start"), scheduled, on="start", by=_DAYS_TRIP, direction="nearest"
    )["departure"]
    did_not_run = pd.MultiIndex.from_frame(others[_DAYS_TRIP]).isin(
        pd.MultiIndex.from_frame(cancelled[_DAYS_TRIP])
    ) & ~others["trip_id"].isin(timetable.frequencies["trip_id"])
    others = others[~others.index.isin(taken) & ~did_not_run]
    trips = pd.concat(
        [counted.assign(counted=True), others.assign(counted=False)], ignore_index=True
    )
    trips = trips.join(timetable.trips.drop(columns="start"), on="trip_id")
    trips = trips.assign(trip=trips["trip_id"], whole=timetable.has_calendar)
    return trips.fillna({"minutes": trips["end"] - trips["start"]})


def _with_capacity(trips: pd.DataFrame, capacities: pd.DataFrame) -> pd.DataFrame:
    """A record with a blank trip or date is for all of them. The most specific one holds."""
    room = capacities[["seated_capacity", "standing_capacity"]].sum(axis=1, min_count=1)
    capacity = pd.Series(np.nan, index=trips.index)
    for named in (_DAYS_TRIP, ["trip_id"], ["service_date"], []):
        fits = (capacities[_DAYS_TRIP].notna() == [name in named for name in _DAYS_TRIP]).all(
            axis=1
        )
        records = capacities.assign(room=room)[fits]
        if not named:
            capacity = capacity.fillna(records["room"].median())
        elif len(records):
            known = records.groupby(named)["room"].median()
            capacity = capacity.fillna(trips[named].join(known, on=named)["room"])
    return trips.assign(capacity=capacity)
