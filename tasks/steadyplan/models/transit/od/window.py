"""Which rows a fleet's planning date uses, and of what type each day is."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import pandas as pd

from steadyplan import prose
from steadyplan.models.protocol import Night
from steadyplan.models.transit.settings import TransitSettings
from steadyplan.models.transit.tables import (
    COUNTS,
    FLEETS,
    OWNED,
    ROUTES,
    SERVICE_DAYS,
    SPECIAL,
    TIMETABLE,
    TRIPS_RUN,
)
from steadyplan.tables import Finding, Severity, Tables

NIGHT = "night"
"""An estimated table of one row: the ``track``, and the ``stale_days`` of a feed that stopped."""
_WEEK = ("weekday",) * 5 + ("saturday", "sunday")


def split(tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
    fleets = sorted({fleet for table in OWNED for fleet in tables[table.name]["fleet"].dropna()})
    return {fleet: fleet_tables(tables, [fleet], night_of(fleet)) for fleet in fleets}


def fleet_tables(tables: Tables, fleets: Iterable[str], night: Night) -> Tables:
    """The fleets' rows, with their routes' trips and recent counts. Any cell may be blank, and
    counts with no date stay, to be reported."""
    own = {t.name: tables[t.name][tables[t.name]["fleet"].isin(list(fleets))] for t in OWNED}
    routes, today = own[ROUTES.name]["route"].dropna(), pd.Timestamp(night.plan_date)
    history = TransitSettings.of(night.policy).history_days
    for table in COUNTS, TRIPS_RUN, TIMETABLE:
        rows = tables[table.name]
        kept = rows["route"].isin(routes)
        if table.observed_on:
            age = (today - rows[table.observed_on]).dt.days
            kept &= age.between(1, history) | age.isna()
        own[table.name] = rows[kept]
    days = tables[SERVICE_DAYS.name]
    return {**own, SERVICE_DAYS.name: days[(today - days["date"]).dt.days.between(0, history)]}


def weekday_type(day: pd.Timestamp) -> str:
    return _WEEK[day.weekday()]


class DayTypes:
    """A date's type: that in ``service_days``, or else that of its weekday."""

    def __init__(self, service_days: pd.DataFrame) -> None:
        self._listed = dict(zip(service_days["date"], service_days["day_type"], strict=True))

    def __call__(self, day: pd.Timestamp) -> str:
        return str(self._listed.get(day) or weekday_type(day))

    def planned(self, day: pd.Timestamp) -> str:
        """A special day has no plan of its own."""
        return weekday_type(day) if self(day) == SPECIAL else self(day)


def track(tables: Tables, night: Night) -> str:
    return day_type(tables)


def day_type(tables: Tables) -> str:
    """Of estimated tables. Those that the first release stored have none."""
    return "".join(tables[NIGHT]["track"].dropna()) if NIGHT in tables else ""


def chosen(tables: Tables, night: Night) -> tuple[str, pd.DataFrame, list[Finding]]:
    """The plan that this date is judged against, and the counts that it is judged on.

    Those are of its day type or, with a warning, whatever there is. A fleet that serves one type
    of day takes no others, and nor does one whose own have left the window since its feed stopped.
    """
    counts, day_types = tables[COUNTS.name], DayTypes(tables[SERVICE_DAYS.name])
    dates, served = counts["service_date"], tables[FLEETS.name]["day_type"].iloc[0]
    days = [day for day in sorted(dates.dropna().unique()) if day_types(day) != SPECIAL]
    name, findings = "", []
    if pd.notna(served):
        days = [day for day in days if day_types(day) == served]
    elif TransitSettings.of(night.policy).match_day_type:
        name = day_types.planned(pd.Timestamp(night.plan_date))
        if alike := [day for day in days if day_types(day) == name]:
            days = alike
        elif days and _has_outlived(name, days[-1], day_types, night):
            days = []
        elif days:
            message = f"The last {span(night)} have no {spoken(name)} counts, "
            message += "so those of other day types are used."
            findings.append(about_days(message, int(dates.isin(days).sum()), days))
    return name, counts[dates.isin(days) | dates.isna()], findings


def _has_outlived(kind: str, last: pd.Timestamp, day_types: DayTypes, night: Night) -> bool:
    """Whether a feed that ended on the ``last`` day has no date of that type left in the window."""
    stale = (pd.Timestamp(night.plan_date) - last).days > night.policy.stale_days
    return stale and kind not in map(day_types, pd.date_range(_first_day(night), last))


def is_leaving(day: pd.Timestamp, night: Night) -> bool:
    """Whether it is old, and its weekday's date before it has left the window."""
    old = (pd.Timestamp(night.plan_date) - day).days > night.policy.stale_days
    return old and (day - _first_day(night)).days < len(_WEEK)


def _first_day(night: Night) -> pd.Timestamp:
    history = TransitSettings.of(night.policy).history_days
    return pd.Timestamp(night.plan_date) - pd.Timedelta(days=history)


def spoken(kind: str) -> str:
    return kind if kind == _WEEK[0] else kind.capitalize()


def span(night: Night) -> str:
    return prose.counted(TransitSettings.of(night.policy).history_days, "day")


def about_days(
    message: str, row_count: int, days: Iterable[pd.Timestamp], topic: str = ""
) -> Finding:
    named = pd.DataFrame({"service_date": list(days)})
    finding = Finding.of_rows(COUNTS, "service_date", Severity.WARNING, message, named)
    return replace(finding, row_count=row_count, topic=topic)
