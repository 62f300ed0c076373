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
    for day in days:
        listed = in_force(TIMETABLE, timetable[timetable["day_type"] == day_types(day)], day.date())
        ran = run[run["service_date"] == day].drop_duplicates(list(TRIPS_RUN.key))
        trips = pd.concat([listed.assign(rank=2 * listed["derived"]), ran.assign(rank=1)])
        trips = trips[trips["rank"] == trips.groupby("route")["rank"].transform("min")]
        times = trips["departure_time"].to_numpy()
        for key, rows in trips.groupby(["route", "direction"]).indices.items():
            own = np.sort(times[rows])
            found.setdefault(key, {})[day] = own[(period.start <= own) & (own < period.end)]  # type: ignore[arg-type]
    return found
