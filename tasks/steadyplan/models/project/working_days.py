"""A project's calendar as the pace of each job on each day."""

import datetime as dt
from collections.abc import Collection

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.calendar import Calendar
from steadyplan.solvers.pauses import RATE_DECIMALS
from steadyplan.solvers.working_time import Spell, WorkingTime

_FURTHEST = 3660
"""Days from now. Nothing is planned beyond them."""


class WorkingDays:
    """A job gets on by the least share among the resources that it needs; if it needs none, by
    the project's own. Days are numbered from 0, and are known until ``horizon``."""

    def __init__(
        self, calendar: Calendar, first: dt.date, now: float, since: float, work: float
    ) -> None:
        """The horizon passes every dated row, and leaves room for twice ``work`` from ``since``."""
        self.calendar, self.first = calendar, first
        self._named = sorted({entry.resource for entry in calendar.entries if entry.resource})
        self._clocks: dict[bytes, WorkingTime] = {}
        ends = (day for e in calendar.entries for day in (e.first_day, e.last_day) if day)
        furthest = min(int(now) + _FURTHEST, (dt.date.max - first).days)
        settled = max(since, 1 + (max(ends, default=first) - first).days)
        begin = int(min(settled, furthest)) + 1
        days = min(furthest, begin + 7)
        self._shares = calendar.shares(first, days, ["", *self._named]).round(RATE_DECIMALS)
        week = self._shares[-7:]
        self.endless = bool(week.min(axis=1).any())
        """Once the dated rows have run out, every week has a day on which all is open."""
        slowest = min(
            (total for total in (week.min(axis=1).sum(), *week.sum(axis=0)) if total), default=7
        )
        weeks = int(min(2 * work / slowest + 2, (furthest - len(self._shares)) / 7))
        self._shares = np.vstack([self._shares, np.tile(week, (weeks, 1))])
        self.horizon = len(self._shares)

    @property
    def rules(self) -> str:
        """Equal for calendars that rule every day alike."""
        rows = sorted(
            repr((e.resource, sorted(e.weekdays), e.first_day, e.last_day, float(e.share)))
            for e in self.calendar.entries
        )
        return f"{self.first} {' '.join(rows)}"

    @property
    def by_resource(self) -> bool:
        return bool(self._named)

    def shares(self, resources: Collection[str]) -> Floats:
        """By day, of a job that needs these."""
        columns = [1 + self._named.index(r) if r in self._named else 0 for r in resources]
        return np.asarray(self._shares[:, columns or [0]].min(axis=1))

    def clock(self, resources: Collection[str]) -> WorkingTime:
        """Jobs that keep the same days get the same object."""
        shares = self.shares(resources)
        if (key := shares.tobytes()) not in self._clocks:
            days = range(self.horizon + 1)
            self._clocks[key] = WorkingTime(map(Spell, days, days[1:], shares))
        return self._clocks[key]
