"""A machine's working time. Every function is monotone, and takes numbers or arrays alike."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from steadyplan.arrays import Floats

DECIMALS = 9
"""Times are rounded to these, so that 0.1 + 0.2 ends where an outage at 0.3 begins."""


def snapped(times: Any) -> Floats:
    rounded: Floats = np.rint(times * 10.0**DECIMALS) / 10.0**DECIMALS
    return rounded


class Calendar:
    def __init__(self, spells: Iterable[tuple[float, float]] = ()) -> None:
        """``spells`` are the starts and ends of outages, which may overlap."""
        self.spells: list[tuple[float, float]] = []
        for start, end in sorted((float(snapped(a)), float(snapped(b))) for a, b in spells):
            if self.spells and start <= self.spells[-1][1]:
                self.spells[-1] = self.spells[-1][0], max(end, self.spells[-1][1])
            elif end > start:
                self.spells.append((start, end))
        starts, ends = np.array(self.spells).reshape(-1, 2).T
        self._lost = np.concatenate([[0.0], np.cumsum(ends - starts)])
        self._stops = snapped(starts - self._lost[:-1])  # in working time
        self._ends, self._next_stop = ends, np.append(self._stops, np.inf)

    @property
    def downtime(self) -> float:
        return float(self._lost[-1])

    def worked(self, time: Any) -> Floats:
        """The working time up to ``time``."""
        past = np.searchsorted(self._ends, time, side="right")
        return snapped(np.minimum(time - self._lost[past], self._next_stop[past]))

    def latest(self, worked: Any) -> Floats:
        """The last moment at which the working time is ``worked``."""
        worked = snapped(worked)
        return snapped(worked + self._lost[np.searchsorted(self._stops, worked, side="right")])

    def start(self, ready: Any, work: Any) -> Floats:
        """Work waits for the machine to be up. An operation of no length does not."""
        return np.where(work > 0, self.latest(self.worked(ready)), ready) if self.spells else ready

    def finish(self, ready: Any, work: Any) -> Floats:
        if not self.spells:
            return snapped(ready + work)
        done = snapped(self.worked(ready) + work)
        return snapped(np.maximum(ready, done + self._lost[np.searchsorted(self._stops, done)]))

    def covers(self, other: "Calendar") -> bool:
        """Whether this machine is down whenever the other is."""
        return all(any(a <= c and d <= b for a, b in self.spells) for c, d in other.spells)
