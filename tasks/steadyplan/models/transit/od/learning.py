"""The point estimate: each trip's counts, fitted to a seed that is learned from all the trips.

One trip says nothing about which stops attract which. Many do: if alightings at j rise on the
days when boardings at i do, those riders go from i to j. The seed holds that affinity, and each
round of learning moves it towards what the trips, fitted one by one, add up to.

Chance is the teacher here, and the rhythm of the day misleads: homes fill buses in the same hour
as offices empty them, whoever rides where. So after a first round, trips are compared only with
others of their hour, and the more of their variation is not chance, the sooner learning stops.
"""

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.transit.od.balance import ratio
from steadyplan.models.transit.od.matrices import alighting_shares, maximum_entropy, through_riders

MOST_ROUNDS = 30
"""For trips that differ by chance alone."""
PRIOR_RIDERS = 3
"""Given to each pair of stops at no affinity, so that a few riders cannot teach much."""
SWEEPS = 10
"""Of proportional fitting in each round. The next round starts where this one stopped."""


def learned(on: Floats, off: Floats, departure: Floats, weight: Floats) -> Floats:
    """Riders by origin and destination: the weighted sum of one possible matrix for each trip.

    Counts are sound, by trip and stop, and ``departure`` is in minutes. One trip, or many alike,
    give the maximum-entropy estimate.
    """
    if len(on) < 2:
        return maximum_entropy(on * weight[:, None], off * weight[:, None])
    _, hour = np.unique(departure // 60, return_inverse=True)
    hours = [(on[hour == each], off[hour == each]) for each in range(hour.max() + 1)]
    members = np.eye(len(hours))[hour].T
    trips, pooled = _Fit(on, off), _Fit(members @ on, members @ off)

    whole_day = maximum_entropy(on.sum(axis=0, keepdims=True), off.sum(axis=0, keepdims=True))
    seed = _affinity(maximum_entropy(on, off), whole_day)
    for _ in range(round(MOST_ROUNDS * _chance_share(hours))):
        seed = _affinity(seed * trips.scaling(seed), pooled.scaling(seed))
    return trips.riders(seed, weight)


def _affinity(riders: Floats, expected: Floats) -> Floats:
    return np.triu((riders + PRIOR_RIDERS) / (expected + PRIOR_RIDERS), 1)


def _chance_share(hours: list[tuple[Floats, Floats]]) -> float:
    """How much of the variance of alightings, given boardings and hour, riders choosing their
    stops independently would cause. It is 0 where there is nothing to compare."""
    by_chance = observed = 0.0
    for on, off in hours:
        if len(on) > 1:
            riders = maximum_entropy(on, off)
            choice = ratio(riders, riders.sum(axis=1, keepdims=True))
            by_chance += (on @ (choice * (1 - choice))).sum() * (1 - 1 / len(on))
            observed += np.square(off - on @ choice).sum()
    return by_chance / max(observed, by_chance) if by_chance > 0 else 0.0


class _Fit:
    """Iterative proportional fitting of many trips at once.

    A trip's matrix is seed[i, j] · u[i] · v[j], so only u and v are kept, and a sweep over all
    trips is two matrix products.
    """

    def __init__(self, on: Floats, off: Floats) -> None:
        self._trip, self._on, self._off = _legs(on, off)
        # The exact factors for a flat seed. The floor keeps their inverses finite.
        leaves = alighting_shares(self._on, self._off)
        self._v = leaves.copy()
        self._v[:, 1:] *= np.maximum(np.cumprod(1 - leaves[:, :-1], axis=1), 1e-100)

    def scaling(self, seed: Floats) -> Floats:
        """Fits the seed, and returns Σ u[i] · v[j] over the trips."""
        for _ in range(SWEEPS):
            u = ratio(self._on, self._v @ seed.T)
            self._v = ratio(self._off, u @ seed)
        return u.T @ self._v

    def riders(self, seed: Floats, weight: Floats) -> Floats:
        """The fitted matrices, summed. They match the counts even if fitting has not converged:
        at each stop, what the fit is short of or over is shared among those aboard."""
        self.scaling(seed)
        ahead = self._v @ seed.T
        aboard, off = (side * weight[self._trip, None] for side in (self._on, self._off))
        riders = np.zeros_like(seed)
        for j in range(1, len(seed)):
            pull = seed[:j, j] * self._v[:, j, None]
            leave = aboard[:, :j] * np.minimum(ratio(pull, ahead[:, :j]), 1)
            leave *= np.minimum(ratio(off[:, j], leave.sum(axis=1)), 1)[:, None]
            stay = aboard[:, :j] - leave
            short = ratio(off[:, j] - leave.sum(axis=1), stay.sum(axis=1))
            leave += stay * np.clip(short, 0, 1)[:, None]
            riders[:j, j] = leave.sum(axis=0)
            aboard[:, :j] = np.maximum(aboard[:, :j] - leave, 0)
            ahead[:, :j] -= pull
        return riders


def _legs(on: Floats, off: Floats) -> tuple[Ints, Floats, Floats]:
    """Trips cut wherever the bus empties, each leg with the trip that it is part of.

    Nobody rides across such a stop, which fitting would take for ever to find out.
    """
    empties = through_riders(on, off) == 0
    empties[:, 0] = True
    boards = np.cumsum(empties).reshape(on.shape) - 1
    alights = boards - empties
    legs = np.union1d(boards[on > 0], alights[off > 0])
    trip = np.zeros(len(legs), dtype=np.int64)
    sides = np.zeros((2, len(legs), on.shape[1]))
    for cut, counts, leg in zip(sides, (on, off), (boards, alights), strict=True):
        trips, stops = np.nonzero(counts)
        row = legs.searchsorted(leg[trips, stops])
        trip[row], cut[row, stops] = trips, counts[trips, stops]
    return trip, sides[0], sides[1]
