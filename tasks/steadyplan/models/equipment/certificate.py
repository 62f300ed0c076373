"""Two proofs that no set is cheaper, both checked on any later data with no solver.

Duals bound the fractional need of each resource, and a count is whole, so the need rounds up. They
survive any move, but miss how whole resources trade off. The last solve's bound knows that, and
holds for as long as the line has got no easier.
"""

import datetime as dt
import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.conveyor import core
from steadyplan.models.equipment.formulation import Formulation, cost_scale
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.stability.duality import dual_bound

_ByRow = tuple[core.Price, ...]
"""A number for each row of the flow, by name and day of the period."""
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Floor:
    """No set cost less than ``least_cost``, at these costs and on this line."""

    least_cost: float
    costs: dict[str, float]
    shape: str
    """A digest of all of the line that ``ease`` leaves out."""
    ease: _ByRow
    """Capacities, supplies and negated plan minimums: the greater, the more sets suffice."""


@dataclass(frozen=True)
class Certificate:
    cost_duals: _ByRow
    """Of the cheapest fractional set."""
    count_duals: dict[str, _ByRow]
    """By resource: of the fractional set that has the least of it."""
    floor: Floor | None


def floor_of(formulation: Formulation, least_cost: float) -> Floor:
    ease = _by_row(formulation, _ease(formulation))
    return Floor(least_cost, dict(formulation.problem.costs), _shape(formulation), ease)


def relaxed(formulation: Formulation, floor: Floor | None, deadline: Deadline) -> Certificate:
    solver = Highs(formulation.program, relaxed=True)

    def duals(charges: Floats) -> _ByRow:
        scale = cost_scale(charges)
        solver.set_cost(formulation.charging(charges / scale))
        found = solver.solve(deadline.seconds_left).duals
        return () if found is None else _by_row(formulation, found * scale)

    names = formulation.problem.costs
    singles = zip(names, np.eye(len(names)), strict=True)
    return Certificate(duals(formulation.costs), {n: duals(one) for n, one in singles}, floor)


def least_counts(formulation: Formulation, certificate: Certificate) -> Floats:
    """No sufficient set has fewer of any resource."""
    names = formulation.problem.costs
    needs = np.array(
        [
            _least(formulation, one, certificate.count_duals.get(name, ()), np.zeros(len(names)))
            for name, one in zip(names, np.eye(len(names)), strict=True)
        ]
    )
    return np.asarray(np.ceil(needs * (1 - 1e-9) - _ROUNDING).clip(min=0))


def least_cost(formulation: Formulation, certificate: Certificate) -> float:
    costs, counts = formulation.costs, least_counts(formulation, certificate)
    bounds = [float(costs @ counts), _least(formulation, costs, certificate.cost_duals, counts)]
    if (floor := certificate.floor) is not None and _no_easier(formulation, floor):
        # With k the least ratio of new to old costs, new·x = k·old·x + (new - k·old)·x, and no
        # entry of the last factor is negative.
        old = formulation.array_of(floor.costs)
        ratio = min((costs[old > 0] / old[old > 0]).tolist(), default=0.0)
        bounds.append(ratio * floor.least_cost + float((costs - ratio * old) @ counts))
    return max(bound for bound in bounds if math.isfinite(bound))


def _least(formulation: Formulation, charges: Floats, duals: _ByRow, counts: Floats) -> float:
    """Bounds Σ charges · count over the sufficient sets that have at least ``counts``."""
    lower = formulation.boxed.lower.copy()
    lower[formulation.count] = counts
    program = replace(formulation.boxed, cost=formulation.charging(charges), lower=lower)
    return -dual_bound(program, _in_rows(formulation, duals)).value


def _no_easier(formulation: Formulation, floor: Floor) -> bool:
    same = floor.shape == _shape(formulation)
    return same and bool((_ease(formulation) <= _in_rows(formulation, floor.ease)).all())


def _ease(formulation: Formulation) -> Floats:
    ease, demand = formulation.program.row_upper.copy(), formulation.flow.demand
    ease[demand] = -formulation.program.row_lower[demand]
    return ease


def _shape(formulation: Formulation) -> str:
    network, matrix = formulation.flow.network, formulation.program.matrix.sorted_indices()
    names = (list(formulation.problem.costs), network.lane_names, network.buffers.names)
    digest = hashlib.sha256(repr(names).encode())
    for part in (matrix.indptr, matrix.indices, matrix.data, network.most):
        digest.update(part.astype("<f8").tobytes())
    return digest.hexdigest()


def _by_row(formulation: Formulation, values: Floats) -> _ByRow:
    return core.Certificate.of(formulation.flow, values, dt.date.min).prices


def _in_rows(formulation: Formulation, values: _ByRow) -> Floats:
    return core.Certificate(dt.date.min, values).duals(formulation.flow, dt.date.min)
