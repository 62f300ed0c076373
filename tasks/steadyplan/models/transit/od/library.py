"""Bounds and estimates for counts held in memory."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from steadyplan.arrays import Floats
from steadyplan.models.transit.od import matrices
from steadyplan.models.transit.od.balance import balance, below_zero, unbalanced
from steadyplan.models.transit.od.learning import learned
from steadyplan.models.transit.od.trips import terminals


@dataclass(frozen=True, eq=False)
class Intervals:
    """The fewest and the most riders, by origin and destination."""

    lower: Floats
    upper: Floats


class Counts:
    """Boardings and alightings of one trip, by stop, or of many, by trip and stop.

    Every matrix is by origin and destination, summed over the trips. Counts that cannot be true
    raise ValueError; ``Counts.balanced`` mends them.
    """

    def __init__(self, boardings: ArrayLike, alightings: ArrayLike) -> None:
        on, off = _by_trip_and_stop(boardings, alightings)
        for faulty, fault in (
            (unbalanced(on, off), "boardings and alightings do not balance"),
            (below_zero(on, off), "more riders alight than are aboard"),
        ):
            if faulty.any():
                raise ValueError(
                    f"On the trip at index {faulty.argmax()}, {fault}. Use Counts.balanced."
                )
        on.flags.writeable = off.flags.writeable = False
        self.boardings: Floats = on
        self.alightings: Floats = off

    @classmethod
    def balanced(cls, boardings: ArrayLike, alightings: ArrayLike) -> Self:
        """The nearest possible counts, in the sum of absolute changes.

        Whoever alights at the first stop or boards at the last belongs to another trip. Of the
        rest, each trip carries the mean of its two totals.
        """
        on, off = _by_trip_and_stop(boardings, alightings)
        first, last = terminals(np.ones(on.shape, dtype=bool))
        return cls(*balance(on * ~last, off * ~first, first, last))

    def bounds(self) -> Intervals:
        """Those that the counts allow. Each end can be reached."""
        return Intervals(
            matrices.lower_bounds(self.boardings, self.alightings),
            matrices.upper_bounds(self.boardings, self.alightings),
        )

    def maximum_entropy(self) -> Floats:
        """On each trip by itself, everyone aboard is equally likely to alight."""
        return matrices.maximum_entropy(self.boardings, self.alightings)

    def estimate(self, departures: ArrayLike | None = None) -> Floats:
        """Learns from all trips where each stop's riders tend to go. It adds up to the counts.

        ``departures`` has each trip's time of day in minutes. It tells the rhythm of the day from
        chance, so give it if the trips span more than an hour.
        """
        trips = len(self.boardings)
        times = np.zeros(trips) if departures is None else np.array(departures, np.float64, ndmin=1)
        if times.shape != (trips,) or not np.isfinite(times).all():
            raise ValueError(f"Departures need one finite time for each trip: {trips} in all.")
        return learned(self.boardings, self.alightings, times, np.ones(trips))

    def likely(self, departures: ArrayLike | None = None) -> Intervals:
        """Around ``estimate(departures)``, ranges that hold about nine cells in ten."""
        bounds = self.bounds()
        estimate = np.clip(self.estimate(departures), bounds.lower, bounds.upper)
        return Intervals(*matrices.likely_range(bounds.lower, estimate, bounds.upper))


def _by_trip_and_stop(boardings: ArrayLike, alightings: ArrayLike) -> tuple[Floats, Floats]:
    on, off = (np.array(side, dtype=np.float64, ndmin=2) for side in (boardings, alightings))
    if on.shape != off.shape or on.ndim > 2 or on.shape[1] < 2:
        raise ValueError(
            "Boardings and alightings need the same shape, (stops,) or (trips, stops), with at "
            f"least two stops. They have {np.shape(boardings)} and {np.shape(alightings)}."
        )
    if not all(np.isfinite(side).all() and (side >= 0).all() for side in (on, off)):
        raise ValueError("Every count must be a finite number, 0 or more.")
    return on, off
