"""The margin search: how far the data may move along a direction before a criterion fails.

Each order's objective is a convex curve in the step, and the optimum is the lowest of them all:
neither convex nor concave, so the ends of a range prove nothing about its middle. The search
squeezes the optimum between the orders that it knows and the floors that have been proved. An end
is guaranteed by one side and exact once the other meets it, so stopping early only narrows it.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from steadyplan.models.scheduling.curve import Curve
from steadyplan.stability.margin import Keeps
from steadyplan.stability.policy import Tolerance

Plan = TypeVar("Plan")

_RESOLUTION = 1e-8
_MOST_PROBES = 12
"""For one end. Where floors only creep up on the truth, more solves gain little."""
_FURTHEST = 64
"""Times ``far``. A floor drawn back from much further out would be mostly rounding error."""


@dataclass(frozen=True, eq=False)
class Probe(Generic[Plan]):
    """What one solve, finished or not, tells about the whole direction."""

    plan: Plan
    objective: Curve
    """Of that plan, which is feasible at every step."""
    floor: Curve
    """No plan is lower, at any step up to the edge."""


Solve = Callable[[float, Plan], Probe[Plan] | None]
"""Solves at a step, given the best plan known there. None when time is up."""


@dataclass(frozen=True)
class Reach(Generic[Plan]):
    """A criterion holds from step 0 to ``step``."""

    step: float
    exact: bool
    """It fails just beyond, or ``step`` is the edge."""
    rival: Plan | None = None
    """The best plan known just beyond an exact end."""


def floor_from(step: float, bound: float, falls_before: float, falls_after: float) -> Curve:
    """What a bound at one step proves elsewhere, given the most that the optimum can fall for
    each step away from it. Towards longer durations that is 0."""
    if step == 0:
        return Curve.line(bound, -falls_after)
    values = np.array([bound - falls_before * step, bound])
    return Curve(np.array([0.0, step]), values, -falls_after)


class Squeeze(Generic[Plan]):
    """All that is known of a least objective along one direction. Every search adds to it.

    The data is valid up to the step ``edge``. ``far`` is where to look first for a rival when
    none is known and there is no edge. ``spent`` is the part of every plan's objective that lies in
    the past, and so is no part of the stake.
    """

    def __init__(
        self,
        plan: Plan,
        objective: Curve,
        floor: Curve,
        edge: float = math.inf,
        far: float = 1.0,
        spent: Curve | None = None,
    ) -> None:
        self.edge, self.floor, self.best = edge, floor, objective
        self._own, self._far = objective, far
        self._stake = objective if spent is None else Curve.total([objective, spent], (1, -1))
        self._plans = [(plan, objective)]
        self._probed = [0.0]

    def add_plan(self, plan: Plan, objective: Curve) -> None:
        if objective.stays_over(self.best) < self.edge:
            self._plans.append((plan, objective))
            self.best = self.best.minimum(objective)

    def add_floor(self, floor: Curve) -> None:
        self.floor = self.floor.maximum(floor)

    def reach(
        self, keeps: Keeps, tolerance: Tolerance, solve: Solve[Plan] | None = None
    ) -> Reach[Plan]:
        """How far ``keeps`` holds for the first plan. It must hold at step 0."""
        if keeps is Keeps.FEASIBLE:
            return Reach(self.edge, exact=True)
        for _ in range(_MOST_PROBES):
            proved, refuted = self._ends(keeps, tolerance)
            if _meets(proved, refuted) or not self._probe(proved, refuted, solve):
                break
        proved, refuted = self._ends(keeps, tolerance)
        if not _meets(proved, refuted):
            return Reach(proved, exact=False)
        if refuted >= self.edge:
            return Reach(self.edge, exact=True)
        return Reach(proved, exact=True, rival=self._best_after(proved)[0])

    def breakpoints(
        self, solve: Solve[Plan] | None = None
    ) -> Iterator[tuple[float, float, Plan, Plan]]:
        """Each step at which the best plan changes, the optimum there and the plans before and
        after, for as far as that can be proved. The first plan must be optimal at step 0."""
        proved = self.settle(solve)
        for (_, step, before), (_, _, after) in pairwise(self.stretches()):
            if _meets(proved, step):
                yield step, self.best.at(step), before, after

    def settle(self, solve: Solve[Plan] | None = None) -> float:
        """The step up to which the best plans known are proved to be the best."""
        for _ in range(_MOST_PROBES):
            proved = min(self.floor.stays_over(self.best), self.edge)
            if proved >= self.edge or not self._probe(proved, self.edge, solve):
                break
        return min(self.floor.stays_over(self.best), self.edge)

    def stretches(self) -> Iterator[tuple[float, float, Plan]]:
        """From which step to which each plan is the best known, beginning with the first plan."""
        (plan, objective), since = self._plans[0], 0.0
        until = _leaves(objective, self.best, since)
        while True:
            yield since, min(until, self.edge), plan
            if _meets(until, self.edge):
                return
            since, (plan, objective) = until, self._best_after(until)
            if (until := _leaves(objective, self.best, since)) <= since:
                return

    def _ends(self, keeps: Keeps, tolerance: Tolerance) -> tuple[float, float]:
        """The step up to which the criterion is proved, and the one beyond which it is refuted."""
        if keeps is Keeps.OBJECTIVE:
            # Today's optimum may be known only to lie in a range. The band must suit all of it.
            amount = tolerance.at(self._stake.at(0))
            low, high = self.floor.at(0), self.best.at(0)
            proved = _within(self.floor, self.best, high - amount, low + amount)
            refuted = _within(self.best, self.floor, low - amount, high + amount)
        else:
            needed = self._own
            if keeps is Keeps.TOLERANCE:
                accepted = self._stake.scaled(tolerance.share, tolerance.amount)
                needed = Curve.total([needed, accepted], (1, -1))
            proved, refuted = self.floor.stays_over(needed), self.best.stays_over(needed)
        return min(proved, refuted, self.edge), min(refuted, self.edge)

    def _probe(self, proved: float, refuted: float, solve: Solve[Plan] | None) -> bool:
        """One solve between the two ends. False if there is none left to make."""
        step = next(filter(self._is_open, self._candidates(proved, refuted)), None)
        if solve is None or step is None:
            return False
        if (probe := solve(step, self._best_after(step)[0])) is None:
            return False
        self._probed.append(step)
        self.add_plan(probe.plan, probe.objective)
        self.add_floor(probe.floor)
        return True

    def _candidates(self, proved: float, refuted: float) -> Iterable[float]:
        """The far end, then corners of the best known, then where the floor is weakest."""
        last = refuted if math.isfinite(refuted) else max(self._far, 2 * proved)
        if math.isinf(self.edge) and (last := min(last, _FURTHEST * self._far)) < proved:
            return
        yield last
        for curve in (self.best, self.floor):
            yield from (float(step) for step in curve.steps if proved <= step < last)
        yield from (proved, (proved + last) / 2)

    def _is_open(self, step: float) -> bool:
        if any(_meets(min(step, done), max(step, done)) for done in self._probed):
            return False
        return not _meets(self.floor.at(step), self.best.at(step))

    def _best_after(self, step: float) -> tuple[Plan, Curve]:
        """The plan that is best just beyond a step, and of those the one that stays so longest."""
        return max(self._plans, key=lambda known: _leaves(known[1], self.best, step))


def _meets(lower: float, upper: float) -> bool:
    return lower >= upper or upper - lower <= _RESOLUTION * abs(lower)


def _within(lower: Curve, upper: Curve, least: float, most: float) -> float:
    return min(lower.stays_over(Curve.line(least)), upper.stays_under(most))


def _leaves(objective: Curve, best: Curve, since: float) -> float:
    """The step, from ``since`` on, beyond which a plan is no longer the best known."""
    return since + best.after(since).stays_over(objective.after(since))
