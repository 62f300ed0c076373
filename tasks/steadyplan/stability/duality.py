"""Weak duality: any multipliers bound the optimum of any data, with no solver."""

from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.solvers.program import Program


@dataclass(frozen=True, eq=False)
class DualBound:
    """optimum ≤ Σ row_terms + Σ column_terms."""

    duals: Floats
    reduced_costs: Floats
    row_terms: Floats
    column_terms: Floats

    @property
    def value(self) -> float:
        return float(self.row_terms.sum() + self.column_terms.sum())


def dual_bound(program: Program, duals: Floats) -> DualBound:
    """Bounds ``program``, whatever problem ``duals`` came from.

    With r = c - Aᵀy, every x has c·x = y·Ax + r·x. Each term of the right side is at most its
    value at the better end of its row's or column's range. The bound is finite when the columns'
    ranges are, so derive finite ones from the rows where the data gives none.
    """
    # A multiplier that points at an absent limit would give infinity; zero is as valid.
    absent = np.where(duals > 0, np.isinf(program.row_upper), np.isinf(program.row_lower))
    duals = np.where(absent, 0.0, duals)
    reduced = program.cost - program.matrix.T @ duals
    return DualBound(
        duals,
        reduced,
        best_end(duals, program.row_lower, program.row_upper),
        best_end(reduced, program.lower, program.upper),
    )


def best_end(slope: Floats, lower: Floats, upper: Floats) -> Floats:
    """The most that slope·t reaches for lower ≤ t ≤ upper, term by term."""
    return slope * np.where(slope > 0, upper, np.where(slope < 0, lower, 0.0))
