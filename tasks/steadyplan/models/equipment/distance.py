"""Staying near an earlier decision."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.solvers.program import Program
from steadyplan.stability.parametric import with_columns, with_rows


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
