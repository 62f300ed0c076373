"""A night's linear programme, held live: its bound, and dives from it to whole plans."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.errors import SolverError
from steadyplan.models.master_plan import setups
from steadyplan.models.master_plan.check import accounts_of, broken_limits
from steadyplan.models.master_plan.cuts import Cut, Cuts
from steadyplan.models.master_plan.first_order import FirstOrder, Point
from steadyplan.models.master_plan.formulation import ABSENT, Formulation, at
from steadyplan.models.master_plan.plant import entries
from steadyplan.models.master_plan.problem import Problem, Quantities
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Result
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.parametric import with_rows

_MOST_CUT_ROUNDS = 40
_SHORT_RUN = 3
_MOST_APPROACHES = 12
_CONVERGED = 5e-4
"""Of the bound: a twentieth of the usual tolerance."""
_DIVE_EFFORT = 400_000
"""Rounds of a dive times the programme's entries."""
_FRACTION = 1e-6
_UP_FROM = 0.4
_LOT_FROM = 0.25
_MOST_DIVES = 13
_FIRST_SHARE = 0.2
_IMPROVEMENTS, _TOUCHES, _PATIENCE = 400, 6, 25
"""Rounds of improvement for set-ups that were rounded, and for those of an earlier plan; and
how many may fail in a row."""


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
        self._point: Point | None = None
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

    @cached_property
    def _first_order(self) -> FirstOrder:
        return FirstOrder(self.formulation)

    # The bound.

    def root(self, known: Iterable[Cut] = (), deadline: Deadline | None = None) -> Root:
        """``known`` cuts, of an earlier night, take the place of a first guess at them. Dives
        that follow hurry once ``deadline`` has passed."""
        self._deadline = deadline or self._deadline
        new = sorted(set(known) - set(self._cuts))
        if self._root is not None and not new:
            return self._root
        cutting, root = self._deadline.share(0.6), None
        if self.has_setups and self.is_small:
            root = self._tightened(new or self.separator.short_runs(_SHORT_RUN), cutting)
        elif self.has_setups:
            root = self._approached(sorted({*new, *self.separator.short_runs(_SHORT_RUN)}), cutting)
        if root is None:
            self.program, self._cuts, self._tight = self.formulation.program, [], None
            self._plain.set_cost(self.program.cost)
            self._plain.set_bounds(self._columns, self.program.lower, self.program.upper)
            root = self._rooted(self._plain.solve(self._deadline.seconds_left))
        if root is None:
            raise SolverError("The plant's linear programme was not solved within solve_seconds.")
        more = len(self.program.row_upper) - len(root.duals)
        self._root = replace(root, duals=np.pad(root.duals, (0, more)), cuts=list(self._cuts))
        return self._root

    def _rooted(self, result: Result) -> Root | None:
        bound = result.objective + self.formulation.constant
        return None if result.duals is None else Root(bound, result.duals, list(self._cuts))

    def _cut(self, cuts: list[Cut]) -> sparse.csr_array:
        rows, limits = self.separator.rows(cuts), np.zeros(len(cuts))
        self.program = with_rows(self.program, rows, limits - np.inf, limits)
        self._cuts += cuts
        return rows

    def _violated(self, values: Floats) -> list[Cut]:
        return sorted({*self.separator.violated(values)} - {*self._cuts})

    def _tightened(self, cuts: list[Cut], deadline: Deadline) -> Root | None:
        """None if there is no time even for the first cuts."""
        self._tight, best = Highs(self.program, relaxed=True), None
        for _ in range(_MOST_CUT_ROUNDS):
            self._tight.add_rows(self._cut(cuts), np.zeros(len(cuts)))
            result = self._tight.solve(deadline.seconds_left)
            if result.duals is None or result.values is None:
                break
            best, cuts = self._rooted(result), self._violated(result.values)
            if not cuts:
                break
        return best

    def _approached(self, cuts: list[Cut], deadline: Deadline) -> Root | None:
        """Until the bound meets the objective of a point that is nearly feasible."""
        method, best = self._first_order, None
        point: Point | None = None
        self.program, self._cuts, constant = self.formulation.program, [], self.formulation.constant
        for _ in range(_MOST_APPROACHES):
            self._cut(cuts)
            self._point = point = method.advanced(self.program, point, restarts=4)
            duals = method.polished(self.program, point.duals)
            bound = dual_bound(self.program, duals).value + constant
            if best is None or bound < best.bound:
                best = Root(bound, duals, list(self._cuts))
            earned = self.program.cost @ point.values
            if abs(best.bound - constant - earned) < _CONVERGED * abs(earned) or deadline.passed:
                break
            cuts = self._violated(point.values)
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

    def _dived(self, lower: Floats, upper: Floats) -> Bools:
        """A large plant's set-ups, period by period. A lot too few loses sales, and one too many
        only its set-up, so they lean upwards."""
        self.root()
        columns, point, periods = self.formulation.setup, self._point, self.problem.shape[1]
        assert point is not None
        lower, upper = np.append(lower, 0), np.append(upper, 0)
        for stretch in np.array_split(columns, min(periods, _MOST_DIVES), axis=1)[:-1]:
            if self._deadline.passed:
                break
            lots = at(point.values, stretch) > _LOT_FROM
            lower[stretch] = upper[stretch] = lots.clip(lower[stretch], upper[stretch])
            program = replace(self.program, lower=lower[:-1], upper=upper[:-1])
            point = self._first_order.advanced(program, point, restarts=2)
        return at(point.values, columns) > _LOT_FROM

    def _round_setups(self, lower: Floats, upper: Floats, near: Bools | None) -> None:
        """Fixes them all in these bounds. Each round of improvement tries the best change of each
        product, for as many products as the last rounds suggest."""
        columns, rounds = self.formulation.setup, _IMPROVEMENTS if near is None else _TOUCHES
        forced, free = at(lower, columns) > 0, at(lower, columns) < at(upper, columns)
        if near is None:
            near = self._dived(lower, upper)
        self._highs = self._plain
        self._highs.set_cost(self.program.cost)

        def solved(lots: Bools) -> Result:
            lower[columns[free]] = upper[columns[free]] = lots[free]
            return self._solve(lower, upper)

        for thinning in (1, 2, 4, near.size):  # fewer set-ups always fit
            lots = forced | (free & near & (near.cumsum().reshape(near.shape) % thinning == 0))
            if (best := solved(lots)).values is not None:
                break
        share, improved = _FIRST_SHARE, 0
        rng = np.random.default_rng(self.problem.horizon.today.toordinal())
        for turn in range(rounds):
            hurried = self._deadline.passed and turn >= _TOUCHES
            if best.values is None or best.duals is None or hurried or turn > improved + _PATIENCE:
                break
            gain = np.where(free, setups.gains(self.formulation, lots, best.values, best.duals), 0)
            hopeful = rng.permutation(np.flatnonzero(gain.max(axis=1) > 0))
            if not len(products := hopeful[: math.ceil(share * len(hopeful))]):
                break
            tried = lots.copy()
            tried[products, gain[products].argmax(axis=1)] ^= True
            if (result := solved(tried)).objective > best.objective:
                best, lots, share, improved = result, tried, min(0.5, 1.5 * share), turn
            else:
                share = max(share / 2, 1 / len(hopeful))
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
