"""Reports of work that are late, or have stopped."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from steadyplan import prose
from steadyplan.models.protocol import Night
from steadyplan.tables import Finding, InputTable, Severity

_ORDINARY = 0.1
"""Of its duration: by so much, work overruns all the time."""


def overrun_severity(overrun: float, duration: float) -> str:
    """Both are in working time."""
    return "warning" if overrun > _ORDINARY * duration else "info"


def stopped_feed(
    table: InputTable, left: pd.DataFrame, feeds: Iterable[pd.DataFrame], night: Night, advice: str
) -> Iterator[Finding]:
    """A warning if the rows ``left`` are to be worked, and ``feeds`` have long stood still."""
    newest = pd.concat([feed["valid_from"] for feed in feeds]).max()
    quiet = pd.notna(newest) and (night.plan_date - newest.date()).days > night.policy.stale_days
    if quiet and len(left):
        message = f"No work has been reported since {prose.day(newest)}, so {advice}"
        found = Finding.of_rows(table, "valid_from", Severity.WARNING, message, left)
        yield replace(found, topic="stale clock")
