"""A lasting step in a route's riders, after which the older counts would only mislead."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from steadyplan.arrays import Floats

LASTING_DAYS = 3
"""In a row, on either side of the step."""
LEAST_STEP = 0.25
"""Of the riders before it."""
_LEVEL_DAYS = 5
_DEVIATIONS = 5
"""Chance then feigns a step about once in 10,000 nights of a route."""


@dataclass(frozen=True)
class Shift:
    since: pd.Timestamp
    days: int
    """Counted since then."""
    before: float
    after: float
    """Riders on a usual day."""


def latest_shift(by_day: "pd.Series[float]") -> Shift | None:
    """``by_day`` has the riders of days of one type, in order. A step is judged by the days
    around it alone, so it is found at the same place night after night."""
    riders = by_day.to_numpy()
    for cut in range(len(riders) - LASTING_DAYS, LASTING_DAYS - 1, -1):
        before = float(np.median(riders[max(0, cut - _LEVEL_DAYS) : cut]))
        after = float(np.median(riders[cut : cut + _LEVEL_DAYS]))
        step = abs(after - before)
        if step <= LEAST_STEP * before or step <= _DEVIATIONS * _noise(riders, before):
            continue
        around = riders[cut - 1 : cut + LASTING_DAYS]
        moved = np.abs(around - after) < np.abs(around - before)
        if moved[1:].all() and not moved[0]:
            since = riders[cut:]
            return Shift(by_day.index[cut], len(since), before, float(since.mean()))
    return None


def _noise(riders: Floats, level: float) -> float:
    """A day's standard deviation, from the changes between days without the largest fifth, which
    hold the steps. For normal noise their mean is 0.79 of it. It is no less than chance gives."""
    changes = np.sort(np.abs(np.diff(riders)))
    return float(max(changes[: len(changes) * 4 // 5].mean() / 0.79, np.sqrt(level)))
