"""What each unit of the sample contributes, and the calendar that they share."""

import datetime as dt
import io
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from steadyplan.tables import Tables
from steadyplan.warehouse.state import Unit

FIRST_NIGHT = dt.date(2026, 3, 2)
WORKING_DAYS = 10
"""That the demo plans, with the weekends between them."""
FED_NIGHTS = 12
"""The working days that the feeds cover, so that a user can go on where the demo stops."""
DAY = dt.timedelta(1)

Published = Callable[[str], Sequence[Mapping[str, Any]]]
"""A report table's rows for one unit's plan in force."""
Floor = Callable[[dt.date, Published], Tables]
"""Works one day to that morning's plan, and gives the rows that it reports in the evening."""


@dataclass(frozen=True)
class Sample:
    unit: Unit
    about: str
    tables: Tables
    """As a user's files would have them. Rows that change carry their ``valid_from``."""
    events: Mapping[dt.date, str] = field(default_factory=dict)
    """What happens to the unit before a night, as a sentence."""
    floor: Floor | None = None
    """It remembers what it has done, so it must be given each day once, in order."""


def working_days(first: dt.date, count: int) -> list[dt.date]:
    return [day.date() for day in pd.bdate_range(first, periods=count)]


def is_weekend(day: dt.date) -> bool:
    return day.weekday() >= 5


def weekends_closed() -> pd.DataFrame:
    return pd.DataFrame({"entry": ["weekend"], "weekdays": ["sat sun"], "share": [0]})


def table(text: str) -> pd.DataFrame:
    """From CSV text, whose columns may be aligned with spaces."""
    return pd.read_csv(io.StringIO(textwrap.dedent(text)), skipinitialspace=True)
