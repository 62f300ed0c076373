"""A lasting step in a route's riders, after which the older counts would only mislead."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np
import pandas as pd

from steadyplan.arrays import Floats

LASTING_DAYS = 3
"""That it takes on either side of the step."""
LEAST_STEP = 0.25
"""Of the riders before it."""
_DEVIATIONS = 6
"""Standard errors. It takes so many since a month tells a route's noise only roughly."""


@dataclass(frozen=True)
class Shift:
    since: pd.Timestamp
    days: int
    """Counted since then."""
    before: float
    after: float
    """Riders on a usual day."""


def latest_shift(by_day: "pd.Series[float]") -> Shift | None:
    """``by_day`` has the riders of days of one type, in order.

    Each further day adds to the evidence, so a step that has been found is seldom lost again.
    """
    riders, first, found = np.asarray(by_day, np.float64), 0, None
    if len(riders) < 2 * LASTING_DAYS:
        return None
    noise = _noise(riders)
    while True:
        # The few days before a step tell the end of a short dip, which all of them would hide.
        steps = [
            (_evidence(riders[start:cut], riders[cut:]) / noise, cut, start)
            for cut in range(first + LASTING_DAYS, len(riders) - LASTING_DAYS + 1)
            for start in (first, cut - LASTING_DAYS)
        ]
        evidence, first, start = max(steps, default=(0, 0, 0))
        if evidence < _DEVIATIONS:
            return found
        before, after = riders[start:first], riders[first:]
        found = Shift(by_day.index[first], len(after), float(before.mean()), float(after.mean()))


def _evidence(before: Floats, after: Floats) -> float:
    """The step between the means of the logarithms, in standard errors at a noise of 1. It is 0
    if the step is small, or the work of a day or two."""
    old, new = median(before.tolist()), median(after.tolist())
    if abs(new - old) <= LEAST_STEP * old:
        return 0.0
    stayed, moved = (
        (abs(days - own) < abs(days - other)).sum()
        for days, own, other in ((before, old, new), (after, new, old))
    )
    step = abs(np.log1p(after).mean() - np.log1p(before).mean())
    lasting = min(stayed, moved) >= LASTING_DAYS
    return float(lasting * step / math.sqrt(1 / len(before) + 1 / len(after)))


def _noise(riders: Floats) -> float:
    """A day's standard deviation as a share, and no less than chance gives. It is told by the
    changes between days without the largest fifth, which holds the steps: for normal noise, their
    mean is 0.79 of it."""
    changes = np.sort(np.abs(np.diff(np.log1p(riders))))
    return float(max(changes[: len(changes) * 4 // 5].mean() / 0.79, (1 + riders.mean()) ** -0.5))
