"""A column of moments holds times on a unit's own clock, or dates and timestamps.

Both are stored as numbers, so that such a column keeps its type and can be part of a key:
2026-03-02 08:30:15 is 202603020830.15, far beyond the reading of any clock.
"""

import datetime as dt

_EARLIEST = 1000_01_01_00_00


def packed(stamp: dt.datetime) -> float:
    if stamp.year < 1000:
        raise ValueError(stamp)
    return float(f"{stamp:%Y%m%d%H%M.%S}")


def unpacked(moment: float) -> dt.datetime | None:
    """None for a blank, or a time on the unit's own clock. A date alone is its midnight."""
    if not moment >= _EARLIEST:
        return None
    try:
        return dt.datetime.strptime(f"{moment:.2f}", "%Y%m%d%H%M.%S")
    except ValueError:
        return None
