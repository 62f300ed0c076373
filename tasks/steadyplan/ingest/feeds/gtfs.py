"""The timetable of a GTFS feed: which trips run when, for how long, and with how much room."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
import pandas as pd

from steadyplan.ingest.feeds.feed import Feed, layout
from steadyplan.ingest.feeds.routes import departures, usual_timetable
from steadyplan.models.transit.od.window import weekday_type
from steadyplan.models.transit.tables import DAY_TYPES, SPECIAL
from steadyplan.tables import Kind

_TEXT, _WHOLE, _DATE, _TIME = Kind.TEXT, Kind.INTEGER, Kind.DATE, Kind.TIME
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED, _REMOVED = 1, 2
_BUS_TYPES = (3, 11, *range(200, 300), *range(700, 900))  # with coaches and trolleybuses
_SAME, _ALIKE = 0.8, 0.5
"""Shares of two days' departures that are common to both."""
_AROUND = pd.to_timedelta(range(-21, 22), unit="D")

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
        every = self._departures().join(self.trips["service_id"], on="trip_id")
        on_days = [
            every[every["service_id"].isin(self._services(day))].assign(service_date=day)
            for day in days
        ]
        return pd.concat(on_days, ignore_index=True).drop(columns="service_id")

    @property
    def has_calendar(self) -> bool:
        return bool(len(self.calendar) or len(self.exceptions))

    def runs(self, day: pd.Timestamp, trips: "pd.Series[str]") -> "pd.Series[bool]":
        """False for the trips whose service is known not to run that day."""
        idle = {*self.calendar["service_id"], *self.exceptions["service_id"]} - self._services(day)
        return ~trips.map(self.trips["service_id"]).isin(idle)

    def usual(self, around: pd.Timestamp) -> pd.DataFrame:
        """Rows of ``timetable``, from the three weeks around a day."""
        days = self.scheduled(around + pd.to_timedelta(range(-10, 11), unit="D"))
        days = days.join(self.trips[["route", "direction"]], on="trip_id")
        return usual_timetable(departures(days.rename(columns={"trip_id": "trip"})))

    def service_days(self) -> pd.DataFrame:
        """Rows of ``service_days``, for the exceptions that change a day's type."""
        every = self._departures().join(self.trips.drop(columns="start"), on="trip_id")
        slots = every.groupby(["route", "direction", "start"], dropna=False).ngroup()

        @cache
        def of_services(services: frozenset[str]) -> frozenset[object]:
            return frozenset(slots[every["service_id"].isin(services).to_numpy()])

        running = cache(lambda day: of_services(frozenset(self._services(day))))
        found = _unusual_days(sorted(self.exceptions["date"].unique()), running)
        return pd.DataFrame(list(found), columns=["date", "day_type"]).assign(derived=True)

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


def _unusual_days(
    days: Iterable[pd.Timestamp], running: Callable[[pd.Timestamp], frozenset[object]]
) -> Iterator[tuple[pd.Timestamp, str]]:
    """Of ``days``, those that run another type's service, or one like no type's, with that type.

    ``running`` gives a day's departures. A type's service is its commonest in the weeks around.
    """
    for day in days:
        own, likeness = running(day), {}
        for kind in DAY_TYPES:
            near = [
                other for other in day + _AROUND if weekday_type(other) == kind and other != day
            ]
            if services := Counter(filter(None, map(running, near))):
                usual = services.most_common(1)[0][0]
                likeness[kind] = len(own & usual) / len(own | usual)
        # A type with no service at all has nothing to be unlike.
        expected = likeness.get(weekday_type(day), 0.0 if own else 1.0)
        closest = max(likeness, key=likeness.__getitem__, default=None)
        if closest and likeness[closest] >= _SAME and likeness[closest] > expected:
            yield day, closest
        elif expected < _ALIKE and weekday_type(day) in likeness:
            yield day, SPECIAL
