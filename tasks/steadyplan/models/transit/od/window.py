"""Which days of counts a planning date uses, and whether the feed looks healthy."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.models.protocol import Night
from steadyplan.models.transit.settings import TransitSettings
from steadyplan.models.transit.tables import COUNTS, FLEETS, PINS, ROUTES
from steadyplan.tables import Finding, Severity, Tables

_DAY_TYPES = np.array(["weekday"] * 5 + ["Saturday", "Sunday"])
_OWNED = FLEETS, ROUTES, PINS


def split(tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
    fleets = sorted({fleet for table in _OWNED for fleet in tables[table.name]["fleet"].dropna()})
    return {fleet: fleet_tables(tables, [fleet], night_of(fleet)) for fleet in fleets}


def fleet_tables(tables: Tables, fleets: Iterable[str], night: Night) -> Tables:
    """The fleets' rows, with the recent counts of their routes. Any cell may be blank."""
    own = {t.name: tables[t.name][tables[t.name]["fleet"].isin(list(fleets))] for t in _OWNED}
    return {**own, COUNTS.name: recent(tables[COUNTS.name], own[ROUTES.name], night)}


def recent(counts: pd.DataFrame, routes: pd.DataFrame, night: Night) -> pd.DataFrame:
    """The routes' counts in the policy's window. Rows with no date stay, to be reported."""
    age = (pd.Timestamp(night.plan_date) - counts["service_date"]).dt.days
    in_window = age.between(1, TransitSettings.of(night.policy).history_days) | age.isna()
    kept: pd.DataFrame = counts[in_window & counts["route"].isin(routes["route"].dropna())]
    return kept


def of_day_type(counts: pd.DataFrame, night: Night) -> tuple[pd.DataFrame, list[Finding]]:
    """The counts of the planning date's day type or, with a warning, whatever there is."""
    dates = counts["service_date"]
    if not TransitSettings.of(night.policy).match_day_type or dates.isna().all():
        return counts, []
    wanted = _day_type(night.plan_date)
    matching = dates.dt.day_of_week.isin(np.flatnonzero(wanted == _DAY_TYPES))
    if matching.any():
        return counts[matching | dates.isna()], []
    days = pd.DatetimeIndex(dates.dropna().unique()).sort_values()
    message = (
        f"The last {_window(night)} have no {wanted} counts, so those of other day types are used."
    )
    return counts, [_warning(message, len(counts), days)]


def feed_warnings(counts: pd.DataFrame, night: Night) -> list[Finding]:
    """A feed that has stopped, or whose last day has at most half the rows of its like."""
    rows = counts["service_date"].value_counts().sort_index()
    if rows.empty:
        message = (
            f"The {_window(night)} before {night.plan_date} have "
            "no counts of the fleet's routes. The feed is stale, or names the routes differently."
        )
        return [Finding(COUNTS.name, "service_date", Severity.WARNING, message)]
    days = pd.DatetimeIndex(rows.index)
    last, size = days[-1].date(), int(rows.iloc[-1])
    findings = []
    if (age := (night.plan_date - last).days) > night.policy.stale_days:
        message = f"The feed is stale: its newest counts are of {last}, {age} days ago."
        findings.append(_warning(message, size, days[-1:]))
    alike = rows.iloc[:-1][_DAY_TYPES[days.day_of_week[:-1]] == _day_type(last)]
    if len(alike) and 2 * size <= (usual := float(alike.median())):
        message = (
            f"The feed looks incomplete: {last} has {prose.counted(size, 'row')}, and a usual "
            f"{_day_type(last)} has {prose.number(usual)}. Missing trips make demand look lower."
        )
        findings.append(_warning(message, size, days[-1:]))
    return findings


def _window(night: Night) -> str:
    return prose.counted(TransitSettings.of(night.policy).history_days, "day")


def _day_type(day: dt.date) -> str:
    return str(_DAY_TYPES[day.weekday()])


def _warning(message: str, row_count: int, days: pd.DatetimeIndex) -> Finding:
    named = pd.DataFrame({"service_date": days})
    finding = Finding.of_rows(COUNTS, "service_date", Severity.WARNING, message, named)
    return replace(finding, row_count=row_count)
