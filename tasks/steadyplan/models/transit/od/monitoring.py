"""Whether the counts still come, and whether each day looks like the others of its type."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.models.protocol import Night
from steadyplan.models.transit.od.shifts import Shift
from steadyplan.models.transit.od.window import DayTypes, about_days, is_leaving, span, spoken
from steadyplan.models.transit.tables import COUNTS, ROUTES, SPECIAL
from steadyplan.tables import Finding, Severity

ODD_SHARE = 0.3
"""Of a usual day's riders. A day that differs by more, route by route, is unlike its type."""
_NEWS_DAYS = 5
"""Counted days for which a shift is alerted. After them it is only listed."""


def silences(counts: pd.DataFrame, night: Night) -> "pd.Series[int]":
    """For each route, the days since a rider was counted. A counter that sends zeros is silent."""
    live = (counts["boardings"] > 0) | (counts["alightings"] > 0)
    last = counts["service_date"].where(live).groupby(counts["route"]).max().dropna()
    days: pd.Series[int] = (pd.Timestamp(night.plan_date) - last).dt.days
    return days


def stoppages(silent: "pd.Series[int]", routes: pd.DataFrame, night: Night) -> Iterator[Finding]:
    """Of the whole feed or else of single routes."""
    if silent.empty:
        message = (
            f"The {span(night)} before {night.plan_date} have "
            "no counts of the fleet's routes. The feed is stale, or names the routes differently."
        )
        yield Finding(COUNTS.name, "service_date", Severity.WARNING, message)
    elif (age := int(silent.min())) > night.policy.stale_days:
        last = pd.Timestamp(night.plan_date) - pd.Timedelta(days=age)
        message = (
            f"The feed is stale: its newest counts are of {last:%Y-%m-%d}, {age} days ago. "
            f"The fleet will be blocked when it has had none for {span(night)}."
        )
        yield about_days(message, 0, [last], topic="counts stopped")
    else:
        stopped = silent[silent > night.policy.stale_days]
        for age in sorted(set(stopped)):
            rows = routes[routes["route"].isin(stopped.index[stopped == age])]
            message = (
                f"The counts have stopped for {named_routes(rows)} ({age} days ago). The older "
                "ones are used while they last, and then such a route keeps its buses. If it has "
                "a new name in the feed, give it that name in routes."
            )
            finding = Finding.of_rows(ROUTES, "route", Severity.WARNING, message, rows)
            last = pd.Timestamp(night.plan_date) - pd.Timedelta(days=age)
            yield replace(finding, topic=f"counts of routes stopped on {last:%Y-%m-%d}")


def named_routes(rows: pd.DataFrame) -> str:
    return f"{'route' if len(rows) == 1 else 'routes'} {prose.listed(sorted(rows['route']))}"


def shifted(shifts: Mapping[str, Shift]) -> Iterator[Finding]:
    """One for each day on which the riders of some routes took a step."""
    for since in sorted({shift.since for shift in shifts.values()}):
        own = {route: shift for route, shift in shifts.items() if shift.since == since}
        steps = [
            f"route {route} has had {shift.after:,.0f} riders a day, against {shift.before:,.0f}"
            for route, shift in sorted(own.items(), key=lambda p: -abs(p[1].after - p[1].before))
        ]
        message = (
            f"Since {since:%Y-%m-%d}, {prose.listed(steps, most=3)}. Only the days since then are "
            "used there. If they were holidays or special days, give them rows in service_days."
        )
        fresh = min(shift.days for shift in own.values()) <= _NEWS_DAYS
        yield about_days(message, 0, [since], topic=fresh * f"riders shifted on {since:%Y-%m-%d}")


def thin_last_day(counts: pd.DataFrame, day_types: DayTypes) -> Iterator[Finding]:
    """One with at most half the rows of its like."""
    rows = counts["service_date"].value_counts().sort_index()
    if rows.empty or (kind := day_types(last := rows.index[-1])) == SPECIAL:
        return
    alike, size = [rows[day] for day in rows.index[:-1] if day_types(day) == kind], int(rows[last])
    if alike and 2 * size <= (usual := float(np.median(alike))):
        message = (
            f"The feed looks incomplete: {last:%Y-%m-%d} has {prose.counted(size, 'row')}, and a "
            f"usual {spoken(kind)} has {prose.number(usual)}. Missing trips make demand look "
            "lower, unless the counts are expanded to the trips that ran."
        )
        yield about_days(message, size, [last])


def odd_days(riders: pd.DataFrame, day_types: DayTypes, night: Night) -> Iterator[Finding]:
    """``riders`` has a row for each day and a column for each direction of a route, which is
    blank where that was not counted. It takes three days of a type to tell which is the odd one."""
    for kind, days in riders.groupby(day_types):
        usual = days.notna() * days.median()
        apart, total = (days - usual).abs().sum(axis=1), usual.sum(axis=1)
        # Beyond both chance and what these days show as a rule.
        least = np.maximum(ODD_SHARE, 3 * (apart / total).median()) * total
        odd = (apart > least) & (apart > 4 * np.sqrt(total)) & (len(days) > 2)
        follows = odd.shift(fill_value=False)
        for day in days.index[odd]:
            route = (days - usual).loc[day].abs().idxmax()[0]
            found, expected = (round(frame.loc[day, route].sum()) for frame in (days, usual))
            message = (
                f"{day:%Y-%m-%d} looks unlike a usual {spoken(str(kind))}: route {route} had "
                f"{found:,} riders, against {expected:,}. It is averaged in. If it was a holiday "
                "or a special day, give it a row in service_days."
            )
            # A run of such days is alerted once, and not again as its first ones leave the window.
            news = not (follows[day] or is_leaving(day, night))
            yield about_days(message, 0, [day], topic=news * f"unusual day {day:%Y-%m-%d}")
