"""The timetable of a GTFS feed: which trips run when, for how long, and with how much room."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from steadyplan.ingest.feeds.feed import Feed, layout
from steadyplan.tables import Kind

_TEXT, _WHOLE, _DATE, _TIME = Kind.TEXT, Kind.INTEGER, Kind.DATE, Kind.TIME
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED, _REMOVED = 1, 2
_BUS_TYPES = (3, 11, *range(200, 300), *range(700, 900))  # with coaches and trolleybuses

TRIPS = layout(
    "trips", {"trip_id": _TEXT, "route_id": _TEXT}, {"service_id": _TEXT, "direction_id": _TEXT}
)
ROUTES = layout("routes", {"route_id": _TEXT}, {"route_type": _WHOLE})
STOP_TIMES = layout(
    "stop_times",
    {"trip_id": _TEXT, "stop_sequence": _WHOLE},
    {"stop_id": _TEXT, "arrival_time": _TIME, "departure_time": _TIME},
)
FREQUENCIES = layout(
    "frequencies",
    {"trip_id": _TEXT, "start_time": _TIME, "end_time": _TIME, "headway_secs": _WHOLE},
    {},
)
CALENDAR = layout(
    "calendar",
    {"service_id": _TEXT, "start_date": _DATE, "end_date": _DATE} | dict.fromkeys(_WEEK, _WHOLE),
    {},
)
EXCEPTIONS = layout(
    "calendar_dates", {"service_id": _TEXT, "date": _DATE, "exception_type": _WHOLE}, {}
)


@dataclass(frozen=True)
class Timetable:
    trips: pd.DataFrame
    """By trip_id: route, direction, service_id, by_bus, start, minutes, first_stop, last_stop."""
    calls: pd.DataFrame
    """By trip_id and stop_sequence: ``after``, the minutes since the trip's start."""
    frequencies: pd.DataFrame
    calendar: pd.DataFrame
    exceptions: pd.DataFrame

    @classmethod
    def read(cls, feed: Feed) -> Self:
        trips = feed.read(TRIPS, needed_for="the route of each trip")
        trips = trips.drop_duplicates("trip_id").set_index("trip_id")
        calls = feed.read(STOP_TIMES).sort_values("stop_sequence")
        leaves = calls["departure_time"].fillna(calls["arrival_time"])
        arrives = calls["arrival_time"].fillna(calls["departure_time"])
        by_trip = calls.assign(leaves=leaves, arrives=arrives).groupby("trip_id")
        routes = feed.read(ROUTES).dropna()
        other_modes = routes["route_id"][~routes["route_type"].isin(_BUS_TYPES)]
        ends = pd.DataFrame(
            {
                "start": by_trip["leaves"].first(),
                "minutes": by_trip["arrives"].last() - by_trip["leaves"].first(),
                "first_stop": by_trip["stop_id"].first(),
                "last_stop": by_trip["stop_id"].last(),
            }
        )
        trips = trips.rename(columns={"route_id": "route", "direction_id": "direction"})
        calls = calls.assign(after=leaves - by_trip["leaves"].transform("first"))
        calls = calls.assign(after=_interpolated(calls["after"], calls["trip_id"]))
        place = ["trip_id", "stop_sequence"]
        return cls(
            trips.assign(by_bus=~trips["route"].isin(other_modes)).join(ends),
            calls.drop_duplicates(place).set_index(place)[["after"]],
            feed.read(FREQUENCIES).query("headway_secs > 0"),
            feed.read(CALENDAR),
            feed.read(EXCEPTIONS),
        )

    def scheduled(self, days: Iterable[pd.Timestamp]) -> pd.DataFrame:
        """The service_date, trip_id and start of each departure on those days."""
        departures = self._departures().join(self.trips["service_id"], on="trip_id")
        on_days = [
            departures[departures["service_id"].isin(self._services(day))].assign(service_date=day)
            for day in days
        ]
        return pd.concat(on_days, ignore_index=True).drop(columns="service_id")

    def _services(self, day: pd.Timestamp) -> set[str]:
        weekly = self.calendar
        runs = (weekly["start_date"] <= day) & (day <= weekly["end_date"])
        usual = weekly["service_id"][runs & (weekly[_WEEK[day.weekday()]] == 1)]
        today = self.exceptions[self.exceptions["date"] == day]
        added, removed = (
            set(today["service_id"][today["exception_type"] == kind]) for kind in (_ADDED, _REMOVED)
        )
        return (set(usual) | added) - removed

    def _departures(self) -> pd.DataFrame:
        """A trip with frequencies is a pattern, run once per headway up to but not at the end."""
        spans = self.frequencies.reset_index(drop=True)
        seconds = ((spans["end_time"] - spans["start_time"]) * 60).round().clip(lower=0)
        runs = np.ceil(seconds / spans["headway_secs"]).astype(int)
        each = spans.loc[spans.index.repeat(runs)]
        start = each["start_time"] + each.groupby(level=0).cumcount() * each["headway_secs"] / 60
        single = self.trips[~self.trips.index.isin(spans["trip_id"])].reset_index()
        return pd.concat([single, each.assign(start=start)])[["trip_id", "start"]]


def _interpolated(times: "pd.Series[float]", trips: "pd.Series[str]") -> "pd.Series[float]":
    """GTFS may leave out the times between a trip's timepoints. Those stops are spaced evenly."""
    place = times.groupby(trips).cumcount()
    timepoints = pd.DataFrame({"time": times, "place": place.where(times.notna())}).groupby(trips)
    before, after = timepoints.ffill(), timepoints.bfill()
    pace = (after["time"] - before["time"]) / (after["place"] - before["place"])
    return times.fillna(before["time"] + pace * (place - before["place"]))
