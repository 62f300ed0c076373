"""Linear programmes with added columns and rows."""

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.solvers.program import Program


def with_columns(
    program: Program, entries: sparse.csr_array, lower: Floats, upper: Floats
) -> Program:
    """New continuous columns after the old ones, at no cost."""
    added = len(lower)
    return Program(
        cost=np.append(program.cost, np.zeros(added)),
        matrix=sparse.hstack([program.matrix, entries], format="csr"),
        row_lower=program.row_lower,
        row_upper=program.row_upper,
        lower=np.append(program.lower, lower),
        upper=np.append(program.upper, upper),
        integer=np.append(program.integer, np.zeros(added, bool)),
    )


def with_rows(program: Program, entries: sparse.csr_array, lower: Floats, upper: Floats) -> Program:
    """New rows after the old ones."""
    return Program(
        cost=program.cost,
        matrix=sparse.vstack([program.matrix, entries], format="csr"),
        row_lower=np.append(program.row_lower, lower),
        row_upper=np.append(program.row_upper, upper),
        lower=program.lower,
        upper=program.upper,
        integer=program.integer,
    )


def with_floor(program: Program, floor: float) -> Program:
    """A last row that holds the objective at ``floor`` or above, so another can take its place."""
    scale = float(np.abs(program.cost).max()) or 1.0
    row = sparse.csr_array(program.cost[None, :] / scale)
    return with_rows(program, row, np.array([floor / scale]), np.array([np.inf]))
