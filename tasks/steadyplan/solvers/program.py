"""A linear or mixed-integer programme as arrays, and what solving one gives."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pulp
from scipy import sparse

from steadyplan.arrays import Bools, Floats

GoodEnough = Callable[[float, float, int], bool]
"""Whether to stop searching, given the best objective, the bound and the nodes searched."""


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise cost·x subject to row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools


class Stop(Enum):
    """Why the solver stopped. Whether it has a usable point is a separate question."""

    OPTIMAL = auto()
    LIMIT = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()


@dataclass(frozen=True, eq=False)
class Result:
    stop: Stop
    values: Floats | None
    """The best feasible point found, with its integer columns rounded."""
    objective: float
    """Of ``values``; -inf without them."""
    bound: float
    """No feasible point is better. It is +inf when nothing was proved, -inf when infeasible."""
    duals: Floats | None = None
    """Of a solved linear programme: the objective's gain per unit rise of each row's limit."""


def from_pulp(model: pulp.LpProblem, columns: list[pulp.LpVariable]) -> Program:
    """The arrays of a PuLP maximisation, with its rows in order of addition.

    A constant in the objective is left out.
    """
    position = {variable.name: index for index, variable in enumerate(columns)}
    cost = np.zeros(len(columns))
    for variable, coefficient in model.objective.items():
        cost[position[variable.name]] = coefficient
    starts, indices, entries, row_lower, row_upper = [0], [], [], [], []
    for row in model.constraints():
        for variable, coefficient in row.items():
            indices.append(position[variable.name])
            entries.append(coefficient)
        starts.append(len(indices))
        row_lower.append(-np.inf if row.sense == pulp.LpConstraintLE else -row.constant)
        row_upper.append(np.inf if row.sense == pulp.LpConstraintGE else -row.constant)
    matrix = sparse.csr_array(
        (np.array(entries, dtype=float), np.array(indices, dtype=np.int32), np.array(starts)),
        shape=(len(row_lower), len(columns)),
    )
    return Program(
        cost=cost,
        matrix=matrix,
        row_lower=np.array(row_lower, dtype=float),
        row_upper=np.array(row_upper, dtype=float),
        lower=np.array([-np.inf if v.lowBound is None else v.lowBound for v in columns], float),
        upper=np.array([np.inf if v.upBound is None else v.upBound for v in columns], float),
        integer=np.array([v.cat == pulp.LpInteger for v in columns], dtype=bool),
    )
