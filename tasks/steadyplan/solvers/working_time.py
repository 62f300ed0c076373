"""The working time of a resource. Every function is monotone, and takes numbers or arrays alike."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from steadyplan.arrays import Floats

DECIMALS = 9
"""Times are rounded to these, so that 0.1 + 0.2 ends where an outage at 0.3 begins."""


def snapped(times: Any) -> Floats:
    rounded: Floats = np.rint(times * 10.0**DECIMALS) / 10.0**DECIMALS
    return rounded


class Spell(NamedTuple):
    """A stretch of time in which work goes at ``rate`` times its normal speed."""

    start: float
    end: float
    rate: float = 0.0


class WorkingTime:
    """Work goes at ``rates[k]`` from ``marks[k]`` on, by when ``done[k]`` of it can be done."""

    def __init__(self, spells: Iterable[Spell] = ()) -> None:
        """Where spells overlap, the slowest holds. Outside them the rate is 1."""
        given = np.array(list(spells), dtype=float).reshape(-1, 3)
        spans = snapped(given[:, :2])
        marks = np.union1d(spans, [spans.min(initial=0) - 1])
        rates = np.full(marks.shape, np.inf)
        for (first, last), rate in zip(np.searchsorted(marks, spans), given[:, 2], strict=True):
            rates[first:last] = np.minimum(rates[first:last], rate)
        rates[np.isinf(rates)] = 1.0
        changes = np.diff(rates, prepend=np.nan) != 0
        self.marks: Floats = marks[changes]
        self.rates: Floats = rates[changes]
        self._ends = np.append(self.marks[1:], np.inf)
        spent = np.cumsum(np.diff(self.marks) * self.rates[:-1])
        self.done = snapped(self.marks[0] + np.append(0.0, spent))
        self.fastest = float(self.rates.max())
        # At more than normal speed, a time's rounding error shows in the work.
        self.noise = 2 * self.fastest * 10.0**-DECIMALS if self.fastest > 1 else 0.0
        self.spells = [
            Spell(*spell)
            for spell in np.column_stack([self.marks, self._ends, self.rates]).tolist()
            if spell[2] != 1
        ]

    @classmethod
    def fastest_of(cls, several: Collection["WorkingTime"]) -> Self:
        """A clock that at no moment runs slower than any of them."""
        marks = np.unique(np.concatenate([each.marks for each in several]))
        rates = np.max([each.rate(marks) for each in several], axis=0)
        return cls(map(Spell, marks, marks[1:], rates))

    def rate(self, time: Any) -> Floats:
        """Just after ``time``."""
        return np.asarray(self.rates[np.searchsorted(self.marks[1:], time, side="right")])

    def worked(self, time: Any) -> Floats:
        """The working time up to ``time``."""
        if not self.spells:
            return snapped(time)
        k = np.searchsorted(self.marks[1:], time, side="right")
        return snapped(self.done[k] + self.rates[k] * (time - self.marks[k]))

    def earliest(self, worked: Any, noise: float = 0.0) -> Floats:
        """The first moment at which the working time is ``worked``. A remainder of ``noise`` does
        not wait for the next open time."""
        worked = snapped(worked)
        k = np.searchsorted(self.done[1:], worked - max(noise, self.noise))
        time = self.marks[k] + (worked - self.done[k]) / self.rates[k]
        return snapped(np.minimum(time, self._ends[k]))

    def latest(self, worked: Any) -> Floats:
        """The last such moment."""
        worked = snapped(worked)
        k = np.searchsorted(self.done[1:], worked, side="right")
        return snapped(self.marks[k] + (worked - self.done[k]) / self.rates[k])

    def start(self, ready: Any, work: Any) -> Floats:
        """Work waits for open time. Work of no length does not."""
        if not self.spells:
            return np.asarray(ready)
        k = np.searchsorted(self.marks[1:], ready, side="right")
        return np.asarray(np.where((work > 0) & (self.rates[k] == 0), self._ends[k], ready))

    def finish(self, ready: Any, work: Any, noise: float = 0.0) -> Floats:
        if not self.spells:
            return snapped(ready + work)
        return snapped(np.maximum(ready, self.earliest(self.worked(ready) + work, noise)))

    def never_faster(self, other: "WorkingTime", since: float, until: float = np.inf) -> bool:
        marks = np.concatenate([[since], self.marks, other.marks])
        marks = marks[(since <= marks) & (marks < until)]
        return bool((self.rate(marks) <= other.rate(marks)).all())
