"""The finish of work that pauses and slows with a calendar, as lines in its start.

All is in whole ticks and exact. A job of 3 days under weekends lasts 3 days or 5, so it has two
lines however many weeks there are.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from steadyplan.solvers.grid import Grid
from steadyplan.solvers.working_time import WorkingTime

RATE_DECIMALS = 4
"""No calendar's rate may have more."""


class FinishLine(NamedTuple):
    """scale × finish ≥ slope × start + offset, with the finish rounded down to a tick."""

    scale: int
    slope: int
    offset: int


def finish_lines(
    calendar: WorkingTime, work: int, grid: Grid, horizon: int
) -> dict[FinishLine, list[list[int]]]:
    """Each line with the ranges of starts, all in open time, at which it holds."""
    marks = [*(grid.down(mark) for mark in calendar.marks), horizon]
    normal = 10**RATE_DECIMALS
    rates = [round(rate * normal) for rate in calendar.rates.tolist()]
    done = [0, *accumulate(r * (b - a) for r, a, b in zip(rates, marks, marks[1:], strict=False))]
    lines = defaultdict(list)
    for first, slope in enumerate(rates):
        if not slope:
            continue
        # Begun at s in this stretch, the work is done when the calendar has given due + slope × s.
        due = done[first] - slope * marks[first] + work * normal
        start = marks[first]
        while start < marks[first + 1] and due + slope * start <= done[-1]:
            last = bisect_left(done, due + slope * start) - 1
            until = min(marks[first + 1] - 1, (done[last + 1] - due) // slope)
            scale, common = rates[last], math.gcd(rates[last], slope)
            offset = due - done[last] + scale * marks[last] - scale + 1
            line = FinishLine(scale // common, slope // common, -(-offset // common))
            lines[line].append([start, until])
            start = until + 1
    return lines
