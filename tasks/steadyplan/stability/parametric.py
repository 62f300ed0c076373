"""Linear programmes with added columns and rows, and their optimum as limits move."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats, Ints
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
