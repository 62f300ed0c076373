"""Linear programmes with added columns and rows, and their optimum as limits move."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.solvers.program import Program


def with_columns(
    program: Program, entries: sparse.csr_array, lower: Floats, upper: Floats
) -> Program:
    """New continuous columns after the old ones, at no cost."""
    added = len(lower)
    return replace(
        program,
        cost=np.append(program.cost, np.zeros(added)),
        matrix=sparse.hstack([program.matrix, entries], format="csr"),
        lower=np.append(program.lower, lower),
        upper=np.append(program.upper, upper),
        integer=np.append(program.integer, np.zeros(added, bool)),
    )


def with_free_columns(program: Program, count: int) -> Program:
    """New columns of 0 or more, in no row yet."""
    empty = sparse.csr_array((len(program.row_lower), count))
    return with_columns(program, empty, np.zeros(count), np.full(count, np.inf))


def side_by_side(first: Program, second: Program) -> Program:
    """The second's columns and rows after the first's, with nothing to link them yet."""
    arrays = {
        name: np.append(array, getattr(second, name))
        for name, array in vars(first).items()
        if name != "matrix"
    }
    matrix = sparse.csr_array(sparse.block_diag([first.matrix, second.matrix]))
    return Program(matrix=matrix, **arrays)


def padded(cost: Floats, program: Program) -> Floats:
    """A cost on the first columns, and none on those that were added since."""
    return np.pad(cost, (0, len(program.cost) - len(cost)))


def with_rows(program: Program, entries: sparse.csr_array, lower: Floats, upper: Floats) -> Program:
    """New rows after the old ones."""
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, entries], format="csr"),
        row_lower=np.append(program.row_lower, lower),
        row_upper=np.append(program.row_upper, upper),
    )


def with_floor(program: Program, floor: float) -> Program:
    """A last row that holds the objective at ``floor`` or above, so another can take its place."""
    scale = float(np.abs(program.cost).max()) or 1.0
    row = sparse.csr_array(program.cost[None, :] / scale)
    return with_rows(program, row, np.array([floor / scale]), np.array([np.inf]))


def nearest_to(program: Program, columns: Ints, target: Floats) -> Program:
    """Minimises Σ|x - target| over ``columns``, none of which may be negative.

    |x - target| = x + target - 2·kept, with a new column kept ≤ min(x, target).
    """
    size, added = len(program.cost), len(target)
    empty = sparse.csr_array((len(program.row_lower), added))
    program = with_columns(program, empty, np.zeros(added), target)
    unit = sparse.eye_array(size + added, format="csr")
    rows = unit[size:] - unit[columns]
    cost = np.append(np.zeros(size), np.full(added, 2.0))
    cost[columns] = -1
    return replace(with_rows(program, rows, np.full(added, -np.inf), np.zeros(added)), cost=cost)


def least_change(
    program: Program, columns: Ints, target: Floats, totals: sparse.csr_array | None = None
) -> Program:
    """``nearest_to`` a plan that is mostly zeros, which need no columns of their own.

    ``totals`` is by group and column. A change in a group's sum then counts twice more, so that
    moving a unit within its group (2) comes before dropping or adding one (3).
    """
    program = nearest_to(program, columns[target > 0], target[target > 0])
    program.cost[columns] = -1
    if totals is None:
        return program
    size, added = len(program.cost), 2 * totals.shape[0]
    program = with_free_columns(program, added)
    program.cost[size:] = -2
    unit = sparse.eye_array(size + added, format="csr")
    rows = totals @ unit[columns] + unit[size::2] - unit[size + 1 :: 2]
    return with_rows(program, sparse.csr_array(rows), totals @ target, totals @ target)


def within_share(
    program: Program, columns: Ints, target: Floats, share: float, gone: float = 0.0
) -> Program:
    """Holds Σ|x - target| within ``share`` of Σ max(x, target). ``gone`` is the part of the
    target that has no column any more.

    That is (1 - share)·Σ max ≤ Σ min, and max = x + target - min.
    """
    size, near = len(program.cost), least_change(program, columns, target)
    row = np.zeros(len(near.cost))
    row[size:], row[columns] = 2 - share, share - 1
    least = np.array([(1 - share) * (target.sum() + gone)])
    banded = with_rows(near, sparse.csr_array(row[None, :]), least, np.array([np.inf]))
    return replace(banded, cost=padded(program.cost, banded))


def topped_up(program: Program, columns: Ints, values: Floats, free: Bools) -> Program:
    """Keeps ``columns`` at ``values``, but lets the ``free`` ones rise where that pays."""
    cost = program.cost / (float(np.abs(program.cost).max()) or 1.0) * 1e3
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns], upper[columns[~free]] = values, values[~free]
    cost[columns] -= 1e-4
    return replace(program, cost=cost, lower=lower, upper=upper)


def with_step(program: Program, rows: Ints, shifts: Floats, most: float) -> Program:
    """Maximises a last column: a step of up to ``most`` that moves each row by its shift."""
    cells, shape = (rows, np.zeros_like(rows)), (len(program.row_lower), 1)
    entries = sparse.csr_array((-shifts, cells), shape=shape)
    cost = np.append(np.zeros(len(program.cost)), 1)
    return replace(with_columns(program, entries, np.zeros(1), np.array([most])), cost=cost)


def hinge_reach(room: float, knots: Floats, weights: Floats) -> float:
    """The largest t with Σ weights·max(0, t - knots) ≤ room, for weights above 0.

    The sum is convex, so it is the greatest of its pieces, and each of them limits t.
    """
    order = np.argsort(knots)
    ends = (room + (weights * knots)[order].cumsum()) / weights[order].cumsum()
    return float(ends.min(initial=math.inf))


@dataclass(frozen=True)
class Tangent:
    """A line that touches a concave optimum at ``step``."""

    step: float
    height: float
    slope: float

    def at(self, step: float) -> float:
        return self.height + self.slope * (step - self.step)


@dataclass(frozen=True)
class Kink:
    step: float
    before: Tangent
    after: Tangent


def kinks(touch: Callable[[float], Tangent], far: float, noise: float) -> Iterator[Kink]:
    """Where a piecewise linear optimum bends strictly between 0 and ``far``, nearest first.

    Two tangents meet at a kink if the optimum is as high there as they are. If it is not, the
    tangent there splits the stretch in two. Heights within ``noise`` are equal.
    """
    left, ahead = touch(0.0), [touch(far)]
    pending: Kink | None = None
    apart = 1e-7 * far
    while ahead:
        right = ahead[-1]
        if abs(right.slope - left.slope) * far > noise:
            step = left.step + (right.at(left.step) - left.height) / (left.slope - right.slope)
            if left.step + apart < step < right.step - apart:
                middle = touch(step)
                if abs(middle.height - left.at(step)) > noise:
                    ahead.append(middle)
                    continue
            # A tangent at a kink may lie between its two pieces, so the kink is met twice.
            if pending and step - pending.step <= 2 * apart:
                pending = replace(pending, after=right)
            elif apart < step < far - apart:
                yield from [pending] if pending else []
                pending = Kink(step, left, right)
        left = ahead.pop()
    yield from [pending] if pending else []
