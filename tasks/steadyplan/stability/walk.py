"""Margins by walking along a direction, one proved stretch after another, until a criterion fails.

It suits a cost that is neither monotone nor convex, where the ends of a range prove nothing. A plan
is a vector of whole numbers, and its cost is 0 or more.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Protocol, Self

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.criteria import Criteria
from steadyplan.stability.direction import SIDES, UP, Direction
from steadyplan.stability.driver import Search
from steadyplan.stability.margin import Breakpoint, End, Keeps
from steadyplan.stability.policy import BasePolicy, Tolerance

RESOLUTION = 1e-7
"""An end is exact when the criterion is refuted within this share of it."""
NOISE = 1e-10
"""Differences below this share of the cost are rounding."""
FARTHEST = 100.0
"""The factor, either way, at which a walk that has found no end gives up."""
_NOTHING = 1e-9
"""A cost that absorbs rounding where plans cost nothing at all."""
_FIRST_STEPS, _WIDENING_STEPS, _MOST_STEPS = 2, 30, 400
_ADJUSTABLE_STEPS = 8
"""Such a range is never exact, so it gets only a few."""
_FIRST_SECONDS = 30
"""The first steps are taken whatever the budget. This ends even those on absurd data."""


class Stretch(Protocol):
    """Lines below and above every plan's cost between two positions. A line is its two ends."""

    def least(self, part: float) -> tuple[Floats, Floats]:
        """The line below that is least ``part`` of the way along, and the line above of a plan
        that is as good there as any that is feasible all along. Infinite where there is none."""

    def below_plan(self, plan: Ints) -> Floats:
        """Infinite if the plan is nowhere feasible."""

    def above_plan(self, plan: Ints, kept: float) -> Floats:
        """The plan's line above, to prove rival ≥ kept · plan.

        Where a rival has a term in common with the plan, the same unknown stands on both sides
        and only (1 − kept) of it is left to bound, so the rival's line below is raised to match.
        Without this, no plan could be proved to tie itself.
        """

    def reach(self, floor: Floats) -> float:
        """The part, from the near end, over which no plan's line below drops under ``floor``."""

    def best_plan(self) -> tuple[Ints, float]:
        """At the far end, with its cost there: infinite if there is no plan, NaN if unknown."""

    def best_near(self, plan: Ints, moves: int) -> Ints:
        """A good plan at the far end that is likely to be within so many moves of ``plan``."""

    def relaxation_reach(self, floor: Floats) -> float:
        """The part, from the near end, over which the gate's fresh bound is at least ``floor``."""


@dataclass(frozen=True, eq=False)
class LowRegret:
    """The plan costs no more above the best than is ``accepted``."""

    plan: Ints
    accepted: Tolerance = field(default_factory=Tolerance)

    def proved(self, stretch: Stretch) -> float:
        """The part of the stretch, from its near end, all over which it certainly holds."""
        cost = stretch.above_plan(self.plan, self._kept)
        return stretch.reach(self._floor(cost)) if np.isfinite(cost).all() else 0.0

    def refuted(self, point: Stretch) -> bool:
        """Whether it certainly fails on a stretch of no length."""
        floor = self._floor(point.below_plan(self.plan))
        return bool(math.isinf(floor[0]) or point.least(0.0)[1][0] < floor[0])

    def _floor(self, cost: Floats) -> Floats:
        return self._kept * cost - self.accepted.amount - _NOTHING

    @property
    def _kept(self) -> float:
        return max(0.0, 1 - self.accepted.share - NOISE)


@dataclass(frozen=True, eq=False)
class Adjustable(LowRegret):
    """The relaxation proves some plan within ``most_moves`` of this one, so the gate, which tries
    the best for each number of moves, needs no solve. It is never refuted."""

    most_moves: int = 0

    def proved(self, stretch: Stretch) -> float:
        best = stretch.best_near(self.plan, self.most_moves)
        witnesses = (
            [self.plan, best] if np.abs(best - self.plan).sum() <= self.most_moves else [self.plan]
        )
        costs = [stretch.above_plan(plan, 0.0) for plan in witnesses]
        floors = (self._floor(c) + 10 * NOISE * c for c in costs if np.isfinite(c).all())
        return max(map(stretch.relaxation_reach, floors), default=0.0)

    def refuted(self, point: Stretch) -> bool:
        return False


@dataclass(frozen=True)
class OptimumWithin:
    """The least cost stays between two values."""

    least: float
    most: float

    def proved(self, stretch: Stretch) -> float:
        # Any one plan bounds the optimum from above. Try the best at either end.
        part = max(last_positive(self.most - stretch.least(end)[1]) for end in (0.0, 1.0))
        if part == 0 or self.least <= 0:
            return part
        return min(part, stretch.reach(np.full(2, self.least)))

    def refuted(self, point: Stretch) -> bool:
        below, above = point.least(0.0)
        return bool(below[0] > self.most or above[0] < self.least)


@dataclass(frozen=True, eq=False)
class Origin:
    """Where every walk of one plan sets out: today's data."""

    plan: Ints
    best: Ints
    optimum: float
    criteria: Criteria
    adjust_share: float
    first_steps: Deadline = field(default_factory=lambda: Deadline(_FIRST_SECONDS))

    @classmethod
    def of(
        cls, plan: Ints, cost: float, best: Ints, optimum: float, policy: BasePolicy, proved: bool
    ) -> Self:
        """``proved`` says that the plan is published as optimal."""
        regret = cost - optimum - NOISE * cost
        criteria = Criteria(Tolerance.of(policy), cost, regret, proved and regret <= 0)
        return cls(plan, best, optimum, criteria, policy.adjust_share)

    @property
    def meanings(self) -> list[Keeps]:
        return self.criteria.holding(Keeps.PLAN, Keeps.TOLERANCE, Keeps.OBJECTIVE)

    @property
    def adjustable(self) -> list[Keeps]:
        """That meaning, if it has a range."""
        return [Keeps.ADJUSTABLE] if self.adjust_share and Keeps.TOLERANCE in self.meanings else []

    @property
    def most_moves(self) -> int:
        """So many are within the band, whichever way they go."""
        return int(self.adjust_share * self.plan.sum() * (1 - NOISE))

    def criterion(self, keeps: Keeps) -> LowRegret | OptimumWithin:
        if keeps is Keeps.ADJUSTABLE:
            return Adjustable(self.plan, self.criteria.tolerance, self.most_moves)
        if keeps is not Keeps.OBJECTIVE:
            return LowRegret(self.plan, self.criteria.accepted(keeps))
        band = self.criteria.band + NOISE * self.criteria.stake
        return OptimumWithin(self.optimum - band, self.optimum + band)


@dataclass(frozen=True)
class Limit:
    """The position at which a walk stops."""

    position: float
    claim: float | None = None
    """The exact end that is proved by getting there, if one is."""


@dataclass(frozen=True, eq=False, kw_only=True)
class WalkedDirection(Direction):
    """A position on it is a factor on the base or, where the base is 0, the value itself."""

    limits: tuple[Limit, Limit]

    @property
    def start(self) -> float:
        return float(self.base != 0)

    def value(self, position: float) -> float:
        return position * (self.base or 1.0)


@dataclass(eq=False)
class Walk:
    """The criterion holds everywhere from the start to ``position``, whenever the walk is left."""

    between: Callable[[float, float], Stretch]
    criterion: LowRegret | OptimumWithin
    limit: Limit
    position: float
    scale: float
    most_steps: int = _MOST_STEPS

    def __post_init__(self) -> None:
        self.broken_at: float | None = None
        self._start, self._steps = self.position, 0
        self._stride = math.copysign(self.scale / 2, self.limit.position - self.position)

    @property
    def arrived(self) -> bool:
        return self.position == self.limit.position

    @cached_property
    def beyond(self) -> tuple[Ints, float]:
        """The best plan where the criterion is refuted, and its cost."""
        assert self.broken_at is not None
        return self.between(self.broken_at, self.broken_at).best_plan()

    @property
    def ended(self) -> bool:
        """Whether an end is proved, and what lies beyond it is known."""
        return self.broken_at is not None and not math.isnan(self.beyond[1])

    def go(self, deadline: Deadline, enough: int = _MOST_STEPS) -> None:
        """Stops after ``enough`` steps, unless it has got nowhere yet."""
        while not (self._over or deadline.passed):
            if self._steps >= enough and self.position != self._start:
                return
            self._step()

    @property
    def _over(self) -> bool:
        stuck = abs(self._stride) < self._resolution / 1000 or self._steps >= self.most_steps
        return self.arrived or self.broken_at is not None or stuck

    @property
    def _resolution(self) -> float:
        return RESOLUTION * max(self.position, self.scale / 1000)

    def _step(self) -> None:
        self._steps += 1
        near, far = self.position, self._ahead(abs(self._stride))
        part = self.criterion.proved(self.between(near, far))
        if part == 1:
            self.position = far
            self._stride *= 2
            return
        self.position = near + part * (far - near)
        # A shorter stretch has tighter lines.
        self._stride = (far - near) / 4
        probe = self._ahead(self._resolution)
        if self.criterion.refuted(self.between(probe, probe)):
            self.broken_at = probe

    def _ahead(self, distance: float) -> float:
        if distance >= abs(self.limit.position - self.position):
            return self.limit.position
        return self.position + math.copysign(distance, self._stride)


class WalkSearch(Search):
    """A model's subclass supplies the stretches, and the words for what lies beyond an end."""

    direction: WalkedDirection

    def __init__(
        self, direction: WalkedDirection, origin: Origin, meanings: Iterable[Keeps]
    ) -> None:
        self.direction, self.origin, self.meanings = direction, origin, list(meanings)
        self._walks = {
            (keeps, side): self.walk(origin.criterion(keeps), side, direction.start)
            for keeps, side in product(self.meanings, SIDES)
        }

    @abstractmethod
    def between(self, near: float, far: float) -> Stretch: ...

    @abstractmethod
    def change(self, before: Ints, after: Ints) -> str: ...

    @abstractmethod
    def passing(self, optimum: float) -> str:
        """That the least cost leaves its band at this value."""

    def walk(self, criterion: LowRegret | OptimumWithin, side: int, position: float) -> Walk:
        limits = self.direction.limits
        scale = self.direction.start or limits[1].position / 16
        limit = limits[side == UP]
        if not isinstance(criterion, Adjustable):
            return Walk(self.between, criterion, limit, position, scale)
        # With no riders at all the problem is another, so it stops short of that.
        limit = limit if side == UP else Limit(1 / FARTHEST)
        return Walk(self.between, criterion, limit, position, scale, _ADJUSTABLE_STEPS)

    def end(self, keeps: Keeps, side: int) -> End:
        walk = self._walks[keeps, side]
        if walk.arrived and walk.limit.claim is not None:
            return End(walk.limit.claim, exact=True)
        value = self.direction.value(walk.position)
        if not walk.ended:
            return End(value, exact=False)
        best, cost = walk.beyond
        if math.isinf(cost):
            return End(value, True, "no plan can keep the limits")
        if keeps is Keeps.OBJECTIVE:
            return End(value, True, self.passing(cost))
        return End(value, True, self.change(self.origin.plan, best))

    def set_out(self) -> Self:
        """Takes the first steps, which finish a walk on which the costs are lines."""
        for (keeps, _), walk in self._walks.items():
            walk.go(self.origin.first_steps, 1 if keeps is Keeps.ADJUSTABLE else _FIRST_STEPS)
        return self

    def widen(self, deadline: Deadline) -> None:
        for walk in self._walks.values():
            walk.go(deadline, _WIDENING_STEPS)

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        self._walks[keeps, side].go(deadline)

    def breakpoints(self, side: int, deadline: Deadline) -> Iterator[Breakpoint]:
        best, position = self.origin.best, self.direction.start
        while True:
            walk = self.walk(LowRegret(best), side, position)
            walk.go(deadline)
            if walk.broken_at is None or not math.isfinite(walk.beyond[1]):
                return
            (following, cost), value = walk.beyond, self.direction.value(walk.position)
            yield Breakpoint(self.direction.input, value, cost, self.change(best, following))
            best, position = following, walk.broken_at


def last_positive(line: Floats) -> float:
    """The part of a stretch, from its near end, over which a line is 0 or more."""
    near, far = line
    if not near >= 0:
        return 0.0
    return 1.0 if far >= 0 else float(near / (near - far))
