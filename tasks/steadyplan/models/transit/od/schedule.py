"""The departures that ran in a fleet's period, counted or not, as far as the tables tell."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from steadyplan.arrays import Floats
from steadyplan.models.transit.od.visits import Period
from steadyplan.models.transit.od.window import DayTypes
from steadyplan.models.transit.tables import TIMETABLE, TRIPS_RUN
from steadyplan.tables import Tables
from steadyplan.tables.validity import in_force

Departures = dict[tuple[str, str], dict[pd.Timestamp, Floats]]
"""By route and direction, and then by day. They rise."""
_Routes = dict[str, dict[str, Floats]]
"""One day's departures, by route and direction."""


def departures(
    tables: Tables, days: Iterable[pd.Timestamp], day_types: DayTypes, period: Period
) -> Departures:
    """A route's day comes from the user's own timetable as it then was; failing that from
    ``trips_run``; failing that from a derived timetable. The first timetable also serves for the
    days before it."""
    timetable, run = tables[TIMETABLE.name], tables[TRIPS_RUN.name]
    found: Departures = {}
    if timetable.empty and run.empty:
        return found
    since = timetable["valid_from"].fillna(pd.Timestamp("0001-01-01"))
    first = since.groupby([timetable[c] for c in ("route", "day_type", "derived")]).transform("min")
    timetable = timetable.assign(valid_from=timetable["valid_from"].where(since > first))
    run = run.drop_duplicates(list(TRIPS_RUN.key))
    ran, nothing = dict(iter(run.groupby("service_date"))), run[:0]
    changes = pd.concat([timetable["valid_from"], timetable["valid_to"]]).dropna().unique()
    versions: dict[tuple[object, ...], tuple[_Routes, _Routes]] = {}
    for day in days:
        version = day_types(day), (changes < day).sum(), (changes <= day).sum()
        if version not in versions:
            rows = timetable[timetable["day_type"] == day_types(day)]
            rows = in_force(TIMETABLE, rows, day.date())
            derived = rows["derived"].to_numpy(dtype=bool)
            versions[version] = _by_route(rows[~derived], period), _by_route(rows[derived], period)
        own, usual = versions[version]
        for route, ways in (usual | _by_route(ran.get(day, nothing), period) | own).items():
            for direction, times in ways.items():
                found.setdefault((route, direction), {})[day] = times
    return found


def _by_route(trips: pd.DataFrame, period: Period) -> _Routes:
    times: dict[str, dict[str, list[float]]] = {}
    columns = (trips[name].tolist() for name in ("route", "direction", "departure_time"))
    for route, direction, time in zip(*columns, strict=True):
        inside = times.setdefault(route, {}).setdefault(direction, [])
        inside += [time] if period.start <= time < period.end else []
    return {
        route: {direction: np.sort(own) for direction, own in ways.items()}
        for route, ways in times.items()
    }
