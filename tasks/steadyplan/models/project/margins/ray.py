"""A project's data moving one way from today's, and what a bound at one step proves at others."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.project.bounds import from_origin, shares
from steadyplan.models.project.orders import spent, timed
from steadyplan.models.scheduling.core import Curve, OrderGraph, Rates, floor_from
from steadyplan.solvers.sequencing import TIME_NOISE, Arc, Sequencing


@dataclass(frozen=True, eq=False)
class Ray:
    """What a step adds to the durations, the releases or the weights: to one of the three, and
    with one sign, so that the optimum moves one way only."""

    network: Sequencing
    edge: float = math.inf
    _: KW_ONLY
    durations: Floats | float = 0.0
    releases: Floats | float = 0.0
    weights: Floats | float = 0.0

    def at(self, step: float) -> Sequencing:
        network, goal = self.network, self.network.tardiness

        def moved(values: Floats, rates: Floats | float) -> Floats:
            return np.maximum(values + step * rates, 0)

        return replace(
            network,
            durations=moved(network.durations, self.durations),
            releases=moved(network.releases, self.releases),
            tardiness=goal and replace(goal, weights=moved(goal.weights, self.weights)),
        )

    def curve(self, arcs: Sequence[Arc]) -> Curve:
        """The objective of an order."""
        graph, goal = timed(self.network, arcs), self.network.tardiness
        if goal is None:
            return graph.makespan_along(self._direction)
        if np.any(self.weights):
            slope = float(np.sum(self.weights * graph.finishes))
            return Curve.line(float(goal.weights @ graph.finishes), slope)
        return Curve.total(graph.finishes_along(self._direction), goal.weights)

    def spent(self, now: float) -> Curve:
        """The part of any order's objective that lies before now."""
        behind, finishes = spent(self.network, now)
        return Curve.line(behind, float(np.sum(self.weights * finishes)))

    @cached_property
    def far(self) -> float:
        """Beyond it, a step outweighs all the data."""
        rates = np.abs(self._direction.durations + self.releases + self.weights)
        horizon = self.network.releases.max() + self.network.durations.sum()
        return float(math.ceil(horizon / min(rates[rates > 0], default=1.0)) + 1)

    def is_straight_from(self, step: float) -> bool:
        """Whether every order's curve is. Where rates differ, two paths may be so near to parallel
        that they cross at any distance."""
        rates = self._direction.durations
        return step >= self.far and len(np.unique(rates[rates != 0])) <= 1

    @cached_property
    def vanishing(self) -> list[int]:
        """Jobs that take no time at the edge. They then need no turn, so the optimum may drop
        there at a stroke, and floors from other steps stop just short of it."""
        if math.isinf(self.edge):
            return []
        network = self.network
        gone = (self.at(self.edge).durations <= TIME_NOISE * network.durations) & self._holders
        gone &= self._direction.durations < 0
        return [int(job) for job in np.flatnonzero(gone) if not self._fits_anywhere(int(job))]

    @cached_property
    def waking(self) -> bool:
        """Whether a job that takes no time starts to, so that the optimum may jump at step 0."""
        idle = self._holders & (self.network.durations == 0)
        return bool((self._direction.durations[idle] > 0).any())

    def plain_floor(self) -> Curve:
        """The links alone and, for a makespan, each resource's work."""
        floor, network = self._links_alone, self.network
        if network.tardiness is None and not np.any(self.releases):
            for share in shares(network):
                work = network.releases[share > 0].min() + share @ network.durations
                floor = floor.maximum(Curve.line(work, float(share @ self._direction.durations)))
        return floor

    def floor(self, step: float, bound: float, last_slope: float = 0.0) -> Curve:
        """What a bound at one step proves. No order's curve ends flatter than ``last_slope``."""
        if self.falls:
            floor = floor_from(step, bound, 0.0, self.falls)
        else:
            straight = self.is_straight_from(step)
            rise = max(last_slope, self._links_alone.last_slope) if straight else 0.0
            floor = floor_from(step, bound, self._steepest, -max(rise, self._own_rise))
        scaled = self._scaled(step, bound)
        return floor if scaled is None else floor.maximum(scaled)

    @cached_property
    def falls(self) -> float:
        """The most that the optimum falls in a step."""
        rates = self._direction.durations + self.releases + self.weights
        return self._steepest if (rates < 0).any() else 0.0

    @cached_property
    def _steepest(self) -> float:
        """No order's objective moves faster: a path has one release, and each job once."""
        goal = self.network.tardiness
        delay = float(np.abs(self._direction.durations).sum() + np.abs(self.releases).max())
        if goal is None:
            return delay
        horizon = self.network.releases.max() + self.network.durations.sum()
        return float(goal.weights.sum() * delay + np.abs(self.weights).sum() * horizon)

    @cached_property
    def _own_rise(self) -> float:
        """Of a weighted sum: what the moved jobs add even if every start stays put."""
        if (goal := self.network.tardiness) is None:
            return 0.0
        earliest = timed(self.network, self.network.arcs).finishes
        return float(goal.weights @ self._direction.durations + np.sum(self.weights * earliest))

    def _scaled(self, step: float, bound: float) -> Curve | None:
        """The optimum is monotone and scales with its data, so it keeps the least ratio."""
        there, started = self.at(step), list(self.network.fixed)
        if np.any(self.releases) or self._direction.durations[started].any():
            return None
        if there.tardiness is not None and np.any(self.weights):
            behind, values, rates, capped = 0.0, there.tardiness.weights, self.weights, False
        else:
            (behind, values, capped), rates = from_origin(there), self._direction.durations
        slopes = np.broadcast_to(rates, values.shape)[values > 0] / values[values > 0]
        if not len(slopes) or bound <= behind:
            return None
        extremes = [slopes.min(), slopes.max(), *[0.0] * capped]
        ratio = Curve.highest((-slope, slope * step - 1) for slope in extremes).scaled(-1)
        return ratio.scaled(bound - behind, behind)

    def _fits_anywhere(self, job: int) -> bool:
        """Whether a job with no time to take can always go first or last, where there is room."""
        network = self.network
        if network.tardiness is None and all(first != job for first, _ in network.arcs):
            return True
        unhindered = not network.fixed and all(second != job for _, second in network.arcs)
        return unhindered and bool(network.releases[job] == network.releases.min())

    @cached_property
    def _holders(self) -> Bools:
        return sum(shares(self.network), np.zeros_like(self.network.durations)) > 0

    @cached_property
    def _links_alone(self) -> Curve:
        return self.curve(self.network.arcs)

    @cached_property
    def _direction(self) -> Rates:
        still = np.zeros(len(self.network.durations))
        return Rates(still + self.durations, still + self.releases)


def under_way(
    network: Sequencing, graph: OrderGraph, moment: float, begun: Sequence[int]
) -> Sequencing:
    """What is left to decide at a moment, if the ``begun`` jobs started as ``graph`` has it."""
    fixed = {**network.fixed, **{int(job): float(graph.starts[job]) for job in begun}}
    over = np.zeros(len(network.durations), dtype=bool)
    over[list(fixed)] = graph.finishes[list(fixed)] <= moment * (1 + TIME_NOISE)
    return replace(
        network,
        releases=np.maximum(network.releases, moment),
        arcs=[arc for arc in network.arcs if arc[1] not in fixed],
        fixed=fixed,
        pools=[replace(pool, amounts=pool.amounts * ~over) for pool in network.pools],
    )
