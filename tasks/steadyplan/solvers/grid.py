"""Decimal data as the whole numbers that CP-SAT needs.

Where no unit measures every value exactly, times, amounts and weights are rounded down and dues
up. Rounding down the starts of any true schedule then gives a schedule of the rounded problem that
is no worse, since ⌊a⌋ + ⌊b⌋ ≤ ⌊a + b⌋. So a bound on the rounded problem holds for the true one.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from steadyplan.solvers.sequencing import Sequencing

_LARGEST_PRODUCT = 1e18
"""Of a time and a weight or an amount: it must fit in 64 bits."""
_FINEST_TIME = 2e11
_FINEST_SHARE = 1e9
_NOISE = 1e-14
_TICKS_A_DAY = 1440 * 6000
_DAY_NOISE = 2e-9
"""Calendars round their times to nine decimals."""


@dataclass(frozen=True)
class Grid:
    ticks_per_unit: float
    slack: float = 0.0
    """A value that misses a tick by less counts as on it."""

    @classmethod
    def fitting(cls, values: Iterable[float], extent: float, most_ticks: float) -> "Grid":
        """The coarsest that holds all values, or else the finest with ``extent`` in range."""
        finest = most_ticks / extent if extent else 1.0
        denominator, fractions = 1, []
        for value in set(map(float, values)):
            fraction = Fraction(value).limit_denominator(10**7)
            denominator = math.lcm(denominator, fraction.denominator)
            if abs(fraction - value) > _NOISE * value or denominator > most_ticks:
                return cls(finest)
            fractions.append(fraction)
        common = math.gcd(*(int(fraction * denominator) for fraction in fractions)) or 1
        return cls(min(denominator / common, finest))

    @classmethod
    def of_days(cls, values: Iterable[float], *, coarse: bool) -> "Grid":
        """Every midnight is a tick. If ``coarse``, it is the coarsest that holds all values."""
        ticks = np.array([1.0, *values]) * _TICKS_A_DAY
        whole = np.abs(ticks - np.rint(ticks)).max() <= _DAY_NOISE * _TICKS_A_DAY
        common = math.gcd(*map(round, ticks.tolist())) if coarse and whole else 1
        return cls(_TICKS_A_DAY // common, _DAY_NOISE)

    def down(self, value: float) -> int:
        return math.floor((value + self.slack) * self.ticks_per_unit * (1 + 2 * _NOISE))

    def up(self, value: float) -> int:
        return math.ceil((value - self.slack) * self.ticks_per_unit * (1 - 2 * _NOISE))


@dataclass(frozen=True)
class Grids:
    time: Grid
    weight: Grid
    pools: tuple[Grid, ...]
    horizon: float
    """No activity that starts as early as its order allows ends later."""

    @classmethod
    def of(cls, problem: Sequencing) -> "Grids":
        moments = [*problem.releases, *problem.fixed.values()]
        calendars = set(problem.calendars.values())
        moments += [max(0.0, calendar.marks[-1]) for calendar in calendars]
        horizon = float(max(moments, default=0) + problem.durations.sum())
        days = _TICKS_A_DAY * horizon * len(problem.durations) if calendars else 1
        finest = min(_FINEST_SHARE, _LARGEST_PRODUCT / max(1, days))
        pools = tuple(
            Grid.fitting([pool.capacity, *pool.amounts], pool.capacity, finest)
            for pool in problem.pools
        )
        factors = [grid.up(pool.capacity) for grid, pool in zip(pools, problem.pools, strict=True)]
        weight = Grid(1.0)
        if (tardiness := problem.tardiness) is not None:
            total = float(tardiness.weights.sum())
            weight = Grid.fitting(tardiness.weights, total, finest)
            factors.append(weight.up(total))
            moments += [due for due in tardiness.dues if due < horizon]
        most_ticks = min(_FINEST_TIME, _LARGEST_PRODUCT / max(1, len(problem.durations), *factors))
        time = Grid.fitting([*moments, *problem.durations], horizon, most_ticks)
        if calendars:
            # At any other rate than 0 or 1, work ends between the ticks of its data.
            coarse = all(np.isin(calendar.rates, (0, 1)).all() for calendar in calendars)
            time = Grid.of_days([*moments, *problem.durations], coarse=coarse)
        return cls(time, weight, pools, horizon)

    @property
    def ticks_per_objective(self) -> float:
        return self.time.ticks_per_unit * self.weight.ticks_per_unit
