"""What each unit of the sample contributes, and the calendar that they share."""

import datetime as dt
import io
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from steadyplan.tables import Tables
from steadyplan.warehouse.state import Unit

FIRST_NIGHT = dt.date(2026, 3, 2)
NIGHTS = 7
"""That the demo plans."""
FED_NIGHTS = 12
"""That the feeds cover, so that a user can go on where the demo stops."""


@dataclass(frozen=True)
class Sample:
    unit: Unit
    about: str
    tables: Tables
    """As a user's files would have them. Rows that change carry their ``valid_from``."""
    events: Mapping[dt.date, str] = field(default_factory=dict)
    """What happens to the unit before a night, as a sentence."""


def working_days(first: dt.date, count: int) -> list[dt.date]:
    return [day.date() for day in pd.bdate_range(first, periods=count)]


def table(text: str) -> pd.DataFrame:
    """From CSV text, whose columns may be aligned with spaces."""
    return pd.read_csv(io.StringIO(textwrap.dedent(text)), skipinitialspace=True)
