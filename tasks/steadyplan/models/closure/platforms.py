"""The stranded riders of one direction, as queues that a bus passes in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from steadyplan.arrays import Floats


@dataclass(frozen=True)
class Journey:
    """Metro riders, by the stations at which they enter and leave the closed stretch."""

    origin: str
    destination: str
    riders_per_hour: float
    start: float = -math.inf
    end: float = math.inf

    def __post_init__(self) -> None:
        if self.origin == self.destination:
            raise ValueError("a journey needs two different stations")
        if not (0 <= self.riders_per_hour < math.inf and self.start < self.end):
            raise ValueError("a journey needs 0 or more riders, and must end after it starts")


@dataclass(frozen=True, eq=False)
class Platforms:
    """The simulation wants one mix of destinations in a queue, and flows change with time.

    So each station is a place to alight, followed by a queue for each spell of steady flows,
    earliest first. Riders then board in order of arrival. Times count from the closure's start.
    """

    rates: Floats
    """Riders a minute who join each queue between ``opens`` and ``closes``."""
    opens: Floats
    closes: Floats
    destinations: Floats
    """The part of each queue that alights at each later place."""

    @classmethod
    def of(
        cls, stations: Sequence[str], journeys: Sequence[Journey], start: float, retention: float
    ) -> "Platforms":
        queues: list[tuple[float, float, list[Journey]]] = []
        exits = {}
        for position, station in enumerate(stations):
            exits[station] = len(queues)
            queues.append((start, start, []))
            later = stations[position + 1 :]
            own = [j for j in journeys if j.origin == station and j.destination in later]
            changes = sorted({max(start, time) for j in own for time in (j.start, j.end)})
            for opens, closes in pairwise(changes):
                queues.append((opens, closes, [j for j in own if j.start <= opens < j.end]))
        rates = np.zeros((len(queues), len(queues)))
        for row, (_, _, arriving) in enumerate(queues):
            for journey in arriving:
                rates[row, exits[journey.destination]] += retention * journey.riders_per_hour / 60
        total = rates.sum(axis=1)
        since, until = np.array([queue[:2] for queue in queues], dtype=np.float64).T.copy() - start
        return cls(total, since, until, rates / np.where(total > 0, total, 1)[:, None])

    def arrived(self, minutes: float) -> Floats:
        return self.rates * self._open_for(minutes)

    def unbridged_waiting(self, minutes: float) -> float:
        return float(self.arrived(minutes) @ (minutes - self.opens - self._open_for(minutes) / 2))

    def _open_for(self, minutes: float) -> Floats:
        return np.asarray(np.clip(minutes, self.opens, self.closes) - self.opens)
