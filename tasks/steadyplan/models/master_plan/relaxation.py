"""A night's linear programme, held live: its bound, and dives from it to whole plans."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.errors import SolverError
from steadyplan.models.master_plan import setups
from steadyplan.models.master_plan.check import accounts_of, broken_limits
from steadyplan.models.master_plan.cuts import Cut, Cuts
from steadyplan.models.master_plan.formulation import ABSENT, Formulation, at
from steadyplan.models.master_plan.plant import entries
from steadyplan.models.master_plan.problem import Problem, Quantities
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Result
from steadyplan.stability.parametric import with_rows

_MOST_CUT_ROUNDS = 40
_SHORT_RUN = 3
_CUT_PACE = 5000
"""Entries of a programme for each second that its cuts are likely to take, at the very least."""
_STALLED = 1e-4
"""Of the bound: a round of cuts that gains less is the last."""
_DIVE_EFFORT = 400_000
"""Rounds of a dive times the programme's entries."""
_FRACTION = 1e-6
_UP_FROM = 0.4
_IMPROVEMENTS, _TOUCHES = 60, 6
"""Rounds of improvement for set-ups that were rounded, and for those of an earlier plan."""


@dataclass(frozen=True, eq=False)
class Draft:
    """A feasible plan of today."""

    quantities: Quantities
    profit: float
    stake: float

    @property
    def noise(self) -> float:
        return max(1e-7, 1e-9 * abs(self.stake))


def drafted(problem: Problem, quantities: Quantities) -> Draft | None:
    if next(broken_limits(problem, quantities), None):
        return None
    accounts = accounts_of(problem, quantities)
    return Draft(quantities, accounts.profit, accounts.stake)


def best_of(*drafts: Draft | None) -> Draft | None:
    """The first, unless a later one is better by more than rounding."""
    best = None
    for draft in drafts:
        if draft and (best is None or draft.profit > best.profit + best.noise):
            best = draft
    return best


@dataclass(frozen=True, eq=False)
class Root:
    """The relaxation's optimum, with cuts."""

    bound: float
    duals: Floats
    cuts: list[Cut]


@lru_cache(maxsize=2)
def relaxation_of(problem: Problem) -> "Relaxation":
    """Carrying, bounding, adjusting and solving all work on the same programme."""
    return Relaxation(problem)


class Relaxation:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.formulation = problem, Formulation(problem)
        self.program: Program = self.formulation.program
        """With the cuts so far."""
        self._cuts: list[Cut] = []
        self._root: Root | None = None
        self._tight: Highs | None = None
        self._deadline = Deadline()
        self._highs: Highs
        """The one that the current dive uses."""
        self._columns = np.arange(len(self.program.cost))
        made = self.formulation.make[self.formulation.make != ABSENT]
        self.switches = self.program.integer & ~np.isin(self._columns, made)
        """The columns of set-ups, launches and crews."""
        self.rounds_lots = bool(problem.products.whole.any() or (self.formulation.crew >= 0).any())
        """Whether, even with the set-ups given, the best lots take more than a linear programme."""
        self.has_setups = bool((self.formulation.setup != ABSENT).any())

    @cached_property
    def separator(self) -> Cuts:
        return Cuts(self.formulation)

    @cached_property
    def _plain(self) -> Highs:
        """With the set-ups given, cuts only slow it down."""
        return Highs(self.formulation.program, relaxed=True)

    # The bound.

    def root(self, known: Iterable[Cut] = (), deadline: Deadline | None = None) -> Root:
        """``known`` cuts, of an earlier night, take the place of a first guess at them. Dives
        that follow hurry once ``deadline`` has passed."""
        self._deadline = deadline or self._deadline
        new = sorted(set(known) - set(self._cuts))
        if self._root is not None and not new:
            return self._root
        cutting, result = self._deadline.share(0.6), None
        if self.has_setups:
            result = self._tightened(new or self.separator.short_runs(_SHORT_RUN), cutting)
        if result is None:
            self.program, self._cuts, self._tight = self.formulation.program, [], None
            self._plain.set_cost(self.program.cost)
            self._plain.set_bounds(self._columns, self.program.lower, self.program.upper)
            result = self._plain.solve(self._deadline.seconds_left)
        if result.duals is None:
            raise SolverError("The plant's linear programme was not solved within solve_seconds.")
        duals = np.pad(result.duals, (0, len(self.program.row_upper) - len(result.duals)))
        self._root = Root(result.objective + self.formulation.constant, duals, list(self._cuts))
        return self._root

    def _tightened(self, cuts: list[Cut], deadline: Deadline) -> Result | None:
        """None if there is no time even for the first cuts."""
        if self.formulation.program.matrix.nnz > _CUT_PACE * deadline.seconds_left:
            return None
        self._tight, best = Highs(self.program, relaxed=True), None
        for _ in range(_MOST_CUT_ROUNDS):
            rows, limits = self.separator.rows(cuts), np.zeros(len(cuts))
            self._tight.add_rows(rows, limits)
            self.program = with_rows(self.program, rows, limits - np.inf, limits)
            self._cuts += cuts
            result = self._tight.solve(deadline.seconds_left)
            if result.duals is None or result.values is None:
                break
            stalled = best and best.objective - result.objective < _STALLED * abs(best.objective)
            best, cuts = result, sorted({*self.separator.violated(result.values)} - {*self._cuts})
            if not cuts or (stalled and not self.is_small):
                break
        return best

    @property
    def is_small(self) -> bool:
        return self.formulation.program.matrix.nnz < 5000

    # Plans.

    def bounds(
        self, least: Floats | float = 0.0, most: Floats | float = np.inf, lots: Bools | None = None
    ) -> tuple[Floats, Floats] | None:
        """Of the columns, with ``make`` in this range and, if given, set-ups just for ``lots``."""
        formulation, problem = self.formulation, self.problem
        low = np.broadcast_to(least, problem.shape)
        high = np.minimum(most, problem.most) * (1 if lots is None else lots)
        if (low > high + _FRACTION).any():
            return None
        lower, upper = np.append(self.program.lower, 0), np.append(self.program.upper, 0)
        lower[formulation.make], upper[formulation.make] = np.minimum(low, high), high
        lower[formulation.setup] = (low > 0) if lots is None else (low > 0) | (lots & (high > 0))
        upper[formulation.setup] = high > 0
        return lower[:-1], upper[:-1]

    def complete(
        self,
        least: Floats | float = 0.0,
        most: Floats | float = np.inf,
        lots: Bools | None = None,
        near: Bools | None = None,
    ) -> Draft | None:
        """A good plan within ``bounds``, by linear programmes alone: first the set-ups, launches
        and crews are settled, and then the whole units. The set-ups may start from ``near``."""
        bounds = self.bounds(least, most, lots)
        if bounds is None:
            return None
        lower, upper = bounds
        if (at(lower, self.formulation.setup) == at(upper, self.formulation.setup)).all():
            self._highs = self._plain
        elif near is not None or not self.is_small:
            self._round_setups(lower, upper, near)
        else:
            self._highs = self._tight or self._plain
        self._highs.set_cost(self._tidy_cost)
        result = self._solve(lower, upper)
        for settle in (self._settle_switches, self._settle_units):
            if result.values is not None:
                result = settle(result, lower, upper)
        if result.values is None:
            return None
        # A column that is fixed at 0 may come back as a speck, which would count as a lot.
        values = result.values.clip(lower, upper)
        return drafted(self.problem, self.formulation.quantities(values))

    def columns_of(self, draft: Draft) -> Floats | None:
        """Their values, for a search to start from."""
        make = draft.quantities.make
        bounds, self._highs = self.bounds(make, make), self._plain
        if bounds is None or (result := self._solve(*bounds)).values is None:
            return None
        return self._settle_switches(result, *bounds).values

    @cached_property
    def free(self) -> Draft | None:
        """The dive with nothing fixed."""
        self.root()
        return self.complete()

    @cached_property
    def _tidy_cost(self) -> Floats:
        """Among equal plans, the one that makes least, makes it last and ships orders first."""
        formulation, cost = self.formulation, np.append(self.program.cost, 0)
        hair = max(1e-6, 1e-9 * float(np.abs(self.problem.products.price).max()))
        for columns in (formulation.excess, formulation.late, formulation.setup):
            cost[columns] -= hair * (cost[columns] == 0)
        cost[formulation.make] -= hair
        return cost[:-1]

    @cached_property
    def _period(self) -> Ints:
        """Of each set-up and crew. A launch comes before them all."""
        period = np.full(len(self._columns) + 1, -1)
        for columns in (self.formulation.setup, self.formulation.crew):
            period[columns] = np.arange(columns.shape[1])
        return period[:-1]

    @property
    def _rounds(self) -> int:
        return int(np.clip(_DIVE_EFFORT // max(1, self.formulation.program.matrix.nnz), 5, 40))

    def _solve(self, lower: Floats, upper: Floats) -> Result:
        self._highs.set_bounds(self._columns, lower, upper)
        return self._highs.solve()

    def _fractional(self, result: Result, among: Bools) -> tuple[Ints, Floats]:
        assert result.values is not None
        apart = np.abs(result.values - result.values.round())
        columns = np.flatnonzero(among & (apart > _FRACTION))
        return columns, result.values[columns]

    def _tried(
        self, lower: Floats, upper: Floats, columns: Ints, values: Floats, up: Bools
    ) -> tuple[Result, Floats, Floats]:
        lower, upper = lower.copy(), upper.copy()
        lower[columns[up]], upper[columns[~up]] = np.ceil(values[up]), np.floor(values[~up])
        return self._solve(lower, upper), lower, upper

    def _round_setups(self, lower: Floats, upper: Floats, near: Bools | None) -> None:
        """Fixes them all in these bounds. Each round of improvement tries the best change of each
        product, for as many products as the last rounds suggest."""
        columns, rounds = self.formulation.setup, _IMPROVEMENTS if near is None else _TOUCHES
        forced, free = at(lower, columns) > 0, at(lower, columns) < at(upper, columns)
        if near is None:
            self._highs = self._tight or self._plain
            self._highs.set_cost(self.program.cost)
            relaxed = self._solve(lower, upper).values
            fractions = at(lower if relaxed is None else relaxed, columns)
            # Without cuts, a fraction says only that there is a lot.
            near = setups.rounded(fractions) if self._tight else fractions > _FRACTION
        self._highs = self._plain
        self._highs.set_cost(self.program.cost)

        def solved(lots: Bools) -> Result:
            lower[columns[free]] = upper[columns[free]] = lots[free]
            return self._solve(lower, upper)

        for thinning in (1, 2, 4, near.size):  # fewer set-ups always fit
            lots = forced | (free & near & (near.cumsum().reshape(near.shape) % thinning == 0))
            if (best := solved(lots)).values is not None:
                break
        share = 0.5
        for turn in range(rounds):
            hurried = self._deadline.passed and turn >= _TOUCHES
            if best.values is None or best.duals is None or hurried:
                break
            gain = np.where(free, setups.gains(self.formulation, lots, best.values, best.duals), 0)
            chosen = np.random.default_rng(turn).random(len(gain)) < share
            products = np.flatnonzero(chosen & (gain.max(axis=1) > 0))
            if not len(products):
                share = 0.5
                continue
            tried = lots.copy()
            tried[products, gain[products].argmax(axis=1)] ^= True
            if (result := solved(tried)).objective > best.objective:
                best, lots, share = result, tried, min(0.5, 1.3 * share)
            else:
                share /= 2
        lower[columns[free]] = upper[columns[free]] = lots[free]

    def _settle_switches(self, result: Result, lower: Floats, upper: Floats) -> Result:
        """Period by period, since a lot decides when the next is due. Going down is safe; going
        up may not fit, or cost more, so a column that is set alone is tried both ways."""
        for turn in range(10 * self._rounds + 200):
            columns, values = self._fractional(result, self.switches)
            if not len(columns):
                break
            period = self._period[columns]
            order = np.lexsort((-(values % 1), period))
            size = math.ceil(len(columns) / max(1.5, self._rounds - turn))
            columns, values = columns[order[:size]], values[order[:size]]
            up = (values % 1 >= _UP_FROM) | (size == 1)
            tried = self._tried(lower, upper, columns, values, up)
            if size == 1:
                other = self._tried(lower, upper, columns, values, ~up)
                tried = max(tried, other, key=lambda each: each[0].objective)
            while tried[0].values is None and size > 1:
                size //= 2
                tried = self._tried(lower, upper, columns[:size], values[:size], up[:size])
                if tried[0].values is None and size == 1:
                    tried = self._tried(lower, upper, columns[:1], values[:1], ~up[:1])
            result, lower[:], upper[:] = tried
            if result.values is None:
                return result
        assert result.values is not None
        lower[self.switches] = upper[self.switches] = result.values[self.switches].round()
        off = (self.formulation.setup != ABSENT) & (at(upper, self.formulation.setup) == 0)
        upper[self.formulation.make[off]] = 0
        if not self.switches.any():
            return result
        self._highs = self._plain
        self._highs.set_cost(self._tidy_cost)
        return self._solve(lower, upper)

    def _settle_units(self, result: Result, lower: Floats, upper: Floats) -> Result:
        """Up where the machines have room, and otherwise down, which always fits. After some
        rounds no lot may grow any more, so that it ends."""
        whole = self.program.integer & ~self.switches
        for turn in range(self._rounds + 200):
            columns, values = self._fractional(result, whole & (lower < upper))
            if not len(columns):
                break
            assert result.values is not None
            up = self._fit(result.values, columns) & (turn < self._rounds)
            if turn >= self._rounds:
                upper[whole] = np.minimum(upper, np.ceil(result.values - _FRACTION))[whole]
            tried = self._tried(lower, upper, columns, values, up)
            if up.any() and tried[0].objective < result.objective - 1e-4 * abs(result.objective):
                down = self._tried(lower, upper, columns, values, up & False)
                tried = max(tried, down, key=lambda each: each[0].objective)
            result, lower[:], upper[:] = tried
            if result.values is None:
                break
        return result

    def _fit(self, values: Floats, columns: Ints) -> Bools:
        """Which of these lots the machines have room to round up, once all are rounded down."""
        program, floored = self.formulation.program, values.copy()
        floored[columns] = np.floor(values[columns])
        kinds = [
            rows.numbers.ravel()
            for kind, rows in self.formulation.rows.items()
            if kind in ("hours", "crew")
        ]
        rows = np.concatenate([*kinds, [ABSENT]])
        rows = rows[rows != ABSENT]
        room = program.row_upper[rows] - program.matrix[rows] @ floored
        needs, up = program.matrix[rows][:, columns].T.tocsr(), np.zeros(len(columns), dtype=bool)
        for number in np.argsort(-(values[columns] % 1), kind="stable").tolist():
            limits, each = entries(needs, number)
            if (each <= room[limits] + 1e-9).all():
                room[limits] -= each
                up[number] = True
        return up
