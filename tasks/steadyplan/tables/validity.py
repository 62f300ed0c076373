"""Which of a table's dated rows a planning date sees."""

import datetime as dt

import pandas as pd

from steadyplan.tables.declaration import InputTable
from steadyplan.tables.parsing import unreadable

ALWAYS = pd.Timestamp("0001-01-01")
"""Stands for the blank ``valid_from`` of a row that has always held."""


def in_force(table: InputTable, frame: pd.DataFrame, date: dt.date) -> pd.DataFrame:
    """For each key, the valid rows with the latest ``valid_from``; of a log, all before ``date``.

    Ties and rows with an unreadable date all stay, for validation to report.
    """
    day = pd.Timestamp(date)
    if table.observed_on:
        return frame[~(frame[table.observed_on] >= day)]
    valid = frame[~((frame["valid_from"] > day) | (frame["valid_to"] < day))]
    since = valid["valid_from"].fillna(ALWAYS)
    latest = since.groupby([valid[name] for name in table.key], dropna=False).transform("max")
    seen = since == latest
    if unreadable("valid_from") in valid:
        seen |= valid[unreadable("valid_from")].notna()
    return valid[seen]
