"""Job shops by CP-SAT, with calendars, fixed starts and due dates.

Each machine is sequenced in its own working time, where work never pauses. So shifts that all
machines share cost nothing. Real time appears only between two calendars, and in the objective.

Whatever does not fall on a tick is rounded so that the problem gets easier, and a bound stays
true. The answers are therefore sequences, which the caller times on the true data.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.solvers import cpsat, meter
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.grid import Grid
from steadyplan.solvers.sequencing import Arc
from steadyplan.solvers.working_time import WorkingTime

_MOST_TICKS = 2e11
_FINE_TICKS, _MOST_PAIRS = 10_000, 6000
"""Ticks in a mean duration, and pairs of operations on a machine."""
_MOST_REFINED = 1e7
"""Ticks in a minute."""
_NOISE = 1e-8
"""Minutes by which the caller's rounded times may fall short of their exact sums."""
_LARGEST_PRODUCT = 1e18
_FINEST_RATE = 10_000
"""The largest denominator of a slope between real time and working time."""


@dataclass(frozen=True, eq=False)
class JobShop:
    """Operations are numbered from 0, so that every arc of a route joins a number to the next."""

    durations: Floats
    releases: Floats
    routes: Sequence[Arc]
    machines: Sequence[int]
    calendars: Sequence[WorkingTime]
    """By operation. Those that are alike are one object."""
    fixed: Bools
    """It must start at its release."""
    dues: Floats
    weights: Floats
    """Of each minute for which the operation is late; 0 where it has no due date."""
    horizon: float
    """All work ends by then."""


class Found(NamedTuple):
    sequence: list[int] | None
    """All operations by start, if a schedule was found."""
    bound: float
    """On what was minimised. It is infinite if there is no schedule."""


class Formulation:
    def __init__(self, shop: JobShop) -> None:
        from ortools.sat.python import cp_model  # half a second to import

        self._shop, self._began = shop, time.process_time()
        self._model: Any = cp_model.CpModel()
        self._weight = Grid.fitting(shop.weights, float(shop.weights.sum()), 1e9)
        self._grid = grid = _grid(shop, self._weight)
        self._noise = math.floor(_NOISE * grid.ticks_per_unit)
        self._end = grid.up(shop.horizon) + self._noise
        self._lengths = [grid.down(duration) for duration in shop.durations]
        self._starts = [self._start(i) for i in range(len(self._lengths))]
        self._finish = cache(self._real_finish)
        self._ticks_per_objective = 1.0
        self._take_turns()
        for first, second in shop.routes:
            self._precede(first, second)
        for i in np.flatnonzero(np.equal(self._lengths, 0)).tolist():
            self._finish(i)

    def minimise(self, *, lateness: bool, bound: float, reached: float) -> None:
        """``bound`` is proved already, and ``reached`` is infinite if no schedule is known."""
        total, ticks, most = self._measure(lateness)
        self._ticks_per_objective = ticks
        # A true bound may exceed the rounded optimum. Lifting the objective to it keeps it true.
        least = math.floor(max(0.0, bound) * ticks * (1 + 1e-13))
        most = math.ceil(min(most, reached * ticks)) + self._noise
        objective = self._model.new_int_var(least, max(least, most), "")
        self._model.add(objective >= total)
        self._model.minimize(objective)

    def limit_lateness(self, ceiling: float) -> None:
        total, ticks, most = self._measure(lateness=True)
        self._model.add(total <= math.ceil(min(most, ceiling * ticks * (1 - 1e-13))))

    def keep_most(self, pairs: Sequence[Arc], hint: Floats, *, lateness: bool) -> None:
        """Minimises the pairs on a machine that are reversed, and then the objective."""
        flags = [self._model.new_bool_var("") for _ in pairs]
        for (first, second), kept in zip(pairs, flags, strict=True):
            self._model.add(self._done(first) <= self._starts[second]).only_enforce_if(kept)
            self._model.add_hint(kept, bool(hint[first] < hint[second]))
        lost = len(pairs) - sum(flags)
        total, _, most = self._measure(lateness)
        fits = (most + 1) * (len(pairs) + 2) < 2**61
        self._model.minimize((most + 1) * lost + total if fits else lost)

    def impose(self, arcs: Sequence[Arc]) -> None:
        """Work of no length could meet a cycle of arcs in time, so they must give a ranking too."""
        rank = [self._model.new_int_var(0, len(self._starts), "") for _ in self._starts]
        for first, second in arcs:
            self._precede(first, second)
        for first, second in (*arcs, *self._shop.routes):
            self._model.add(rank[first] < rank[second])

    def search(self, hint: Floats | None, deadline: Deadline, **how: Any) -> Found:
        """``hint`` has real starts, and ``how`` goes to ``cpsat.run``."""
        for i, start in enumerate(() if hint is None else hint):
            worked = float(self._shop.calendars[i].worked(start))
            self._model.add_hint(self._starts[i], self._grid.down(worked))
        solver, bound = cpsat.run(self._model, deadline, **how)
        meter.record(time.process_time() - self._began, integer=True)
        return Found(solver and self._sequence(solver), bound / self._ticks_per_objective)

    def _sequence(self, solver: Any) -> list[int]:
        ticks, calendars = self._grid.ticks_per_unit, self._shop.calendars
        starts = [
            float(calendars[i].latest(solver.value(start) / ticks))
            if self._lengths[i]
            else round(solver.value(self._finish(i)) / ticks, 9)
            for i, start in enumerate(self._starts)
        ]
        rank = np.argsort(np.lexsort((np.greater(self._lengths, 0), np.array(starts))))
        for first, second in self._shop.routes:  # rounding must not turn a route round
            rank[second] = max(rank[second], rank[first])
        return [int(i) for i in np.argsort(rank, kind="stable")]

    def _start(self, i: int) -> Any:
        """In the working time of its machine."""
        calendar, grid = self._shop.calendars[i], self._grid
        first = grid.down(float(calendar.worked(self._shop.releases[i])))
        last = grid.up(float(calendar.worked(self._shop.horizon))) + self._noise - self._lengths[i]
        closed = (
            self._shop.fixed[i] and self._lengths[i] and not calendar.rate(self._shop.releases[i])
        )
        if last < first or closed:
            self._model.add(False)
        return self._model.new_int_var(
            first, first + self._noise if self._shop.fixed[i] else max(first, last), ""
        )

    def _take_turns(self) -> None:
        """On a fine grid a search over starts creeps from tick to tick, so it is given pairs."""
        model, starts, lengths = self._model, self._starts, self._lengths
        queues = [
            np.flatnonzero(np.equal(self._shop.machines, m)).tolist()
            for m in set(self._shop.machines)
        ]
        for queue in queues:
            model.add_no_overlap(
                model.new_fixed_size_interval_var(starts[i], lengths[i], "") for i in queue
            )
        pairs = sum(math.comb(len(queue), 2) for queue in queues)
        if sum(lengths) > _FINE_TICKS * len(lengths) and pairs <= _MOST_PAIRS:
            for first, second in (pair for queue in queues for pair in combinations(queue, 2)):
                ahead = model.new_bool_var("")
                model.add(self._done(first) <= starts[second]).only_enforce_if(ahead)
                model.add(self._done(second) <= starts[first]).only_enforce_if(~ahead)

    def _done(self, i: int) -> Any:
        return self._starts[i] + self._lengths[i]

    def _real_finish(self, i: int) -> Any:
        """No earlier than the true one. Work of no length can be done in closed time."""
        shop, calendar = self._shop, self._shop.calendars[i]
        if self._lengths[i] and not calendar.spells:
            return self._done(i)
        first = self._grid.down(shop.releases[i])
        pinned = shop.fixed[i] and not self._lengths[i]
        finish = self._model.new_int_var(
            first, first + self._noise if pinned else max(first, self._end), ""
        )
        self._convert(finish, self._done(i), calendar, shop.releases[i], to_real=True)
        if not self._lengths[i]:
            self._convert(self._starts[i], finish, calendar, shop.releases[i], to_real=False)
        return finish

    def _precede(self, first: int, second: int) -> None:
        calendar, release = self._shop.calendars[second], self._shop.releases[second]
        if not self._lengths[second]:
            self._model.add(self._finish(first) <= self._finish(second))
        elif calendar is self._shop.calendars[first]:
            self._model.add(self._done(first) <= self._starts[second])
        else:
            self._convert(
                self._starts[second], self._finish(first), calendar, release, to_real=False
            )

    def _convert(
        self, y: Any, x: Any, calendar: WorkingTime, since: float, *, to_real: bool
    ) -> None:
        """y ≥ ⌊f(x)⌋, where f takes working time to its earliest real time, or else the reverse.

        f is linear on each piece, and a literal says that x has reached a piece. Times before
        ``since`` are left out.
        """
        model, earlier = self._model, None
        pieces = list(self._pieces(calendar, since, to_real))
        reached = [model.new_bool_var("") for _ in pieces]
        for number, (first, slope, constant) in enumerate(pieces):
            here, beyond = reached[number], [~later for later in reached[number + 1 : number + 2]]
            model.add(x >= first).only_enforce_if(here)
            model.add(x < first).only_enforce_if(~here)
            above = slope.denominator * y - slope.numerator * x > constant - slope.denominator
            model.add(above).only_enforce_if([here, *beyond])
            at_first = (slope.numerator * first + constant) // slope.denominator
            model.add(y >= at_first).only_enforce_if(here)
            if earlier is not None:
                model.add_implication(here, earlier)
            earlier = here

    def _pieces(
        self, calendar: WorkingTime, since: float, to_real: bool
    ) -> Iterator[tuple[int, Fraction, int]]:
        """From each first tick on, f(x) ≥ (p × x + constant) / q, where the slope is p / q."""
        ends, grid = [*calendar.marks[1:], math.inf], self._grid
        for mark, end, done, rate in zip(
            calendar.marks, ends, calendar.done, calendar.rates, strict=True
        ):
            if end <= since or mark > self._shop.horizon or (to_real and not rate):
                continue
            x, y = (max(0.0, v) for v in ((done, mark) if to_real else (mark, done)))
            slope = _slope(1 / rate if to_real else rate)
            exact = [_in_ticks(value, grid) for value in (x, y)]
            constant = math.floor(slope.denominator * (exact[1] - slope * exact[0]))
            yield math.floor(exact[0]) + 1 + self._noise * to_real, slope, constant

    def _measure(self, lateness: bool) -> tuple[Any, float, int]:
        """In ticks; with the ticks in a unit, and the most that it can be."""
        shop, model, grid = self._shop, self._model, self._grid
        if not lateness:
            makespan = model.new_int_var(0, self._end, "")
            followed = {first for first, _ in shop.routes}
            for i in sorted(set(range(len(self._starts))) - followed):
                model.add(makespan >= self._finish(i))
            return makespan, grid.ticks_per_unit, self._end
        total, most = 0, 0
        for i in np.flatnonzero((shop.weights > 0) & (shop.dues < shop.horizon)).tolist():
            due, weight = (
                math.ceil(_in_ticks(shop.dues[i], grid)),
                self._weight.down(shop.weights[i]),
            )
            late = model.new_int_var(0, self._end - due, "")
            model.add(late >= self._finish(i) - due)
            total, most = total + weight * late, most + weight * (self._end - due)
        return total, grid.ticks_per_unit * self._weight.ticks_per_unit, most


def _grid(shop: JobShop, weight: Grid) -> Grid:
    """The coarsest that holds the data. Rates other than 1 divide ticks, so they refine it."""
    calendars, dues = set(shop.calendars), shop.dues[shop.dues < shop.horizon]
    values = [*shop.durations, *shop.releases, *abs(dues)]
    for calendar in calendars:
        within = (calendar.marks > 0) & (calendar.marks <= shop.horizon)
        values += [*calendar.marks[within], *calendar.done[within]]
    extent = shop.horizon * max(each.fastest for each in calendars) - dues.min(initial=0)
    factor = max(1, len(shop.durations), weight.up(float(shop.weights.sum())))
    most = min(_MOST_TICKS, _LARGEST_PRODUCT / factor)
    ticks = Grid.fitting(values, extent, most).ticks_per_unit
    rates = {_slope(rate) for each in calendars for rate in each.rates if rate}
    finer = math.lcm(*(part for rate in rates for part in rate.as_integer_ratio() if part))
    while finer > 1 and ticks * min(finer, _FINEST_RATE) <= min(
        _MOST_REFINED, most / max(extent, 1)
    ):
        ticks *= min(finer, _FINEST_RATE)
    return Grid(ticks)


def _slope(value: float) -> Fraction:
    """The same but for rounding error, or else a little less."""
    near = Fraction(value).limit_denominator(_FINEST_RATE)
    same = abs(near - value) <= 1e-14 * value
    return near if same else Fraction(math.floor(value * _FINEST_RATE), _FINEST_RATE)


def _in_ticks(value: float, grid: Grid) -> Fraction:
    ticks = float(value) * grid.ticks_per_unit
    return Fraction(round(ticks) if abs(ticks - round(ticks)) <= 1e-14 * abs(ticks) else ticks)
