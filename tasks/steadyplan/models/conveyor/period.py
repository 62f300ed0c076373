"""Where a planning date falls in a line's run of periods."""

import datetime as dt
from dataclasses import dataclass


@dataclass(frozen=True)
class Period:
    start_date: dt.date
    days: int

    @classmethod
    def covering(cls, date: dt.date, start_date: dt.date, days: int) -> "Period":
        """Periods follow one another from ``start_date``. An earlier date belongs to the first."""
        passed = max(0, (date - start_date).days // days)
        return cls(start_date + dt.timedelta(passed * days), days)

    def date_of(self, day: int) -> dt.date:
        return self.start_date + dt.timedelta(day - 1)

    def first_day_from(self, date: dt.date) -> int:
        """The first of the days that remain on ``date``, counted from 1."""
        return max(1, (date - self.start_date).days + 1)

    def __str__(self) -> str:
        return f"{self.start_date} to {self.date_of(self.days)}"
