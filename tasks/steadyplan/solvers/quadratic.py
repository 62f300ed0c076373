"""A convex quadratic programme in HiGHS: the mixture of points that is nearest the origin."""

import time
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.solvers import meter

_MOST_ITERATIONS = 10_000


def shortest_mixture(points: Floats) -> Floats:
    """Weights w ≥ 0 that sum to 1 and minimise ‖w·points‖². Each row is a point."""
    count = len(points)
    points = points / (float(np.abs(points).max()) or 1.0)
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("qp_iteration_limit", _MOST_ITERATIONS)
    highs.addVars(count, np.zeros(count), np.full(count, np.inf))
    highs.addRow(1, 1, count, np.arange(count, dtype=np.int32), np.ones(count))
    hessian = sparse.csc_array(np.tril(points @ points.T))
    highs.passHessian(
        count,
        hessian.nnz,
        int(highspy.HessianFormat.kTriangular),
        hessian.indptr.astype(np.int32),
        hessian.indices.astype(np.int32),
        hessian.data,
    )
    began = time.perf_counter()
    highs.run()
    meter.record(time.perf_counter() - began, integer=False)
    weights = np.array(highs.getSolution().col_value).clip(min=0)
    if not weights.sum() > 0:
        status = highs.modelStatusToString(highs.getModelStatus())
        raise SolverError(f"HiGHS stopped a quadratic programme with status {status}.")
    return _polished(points, weights / weights.sum())


def _polished(points: Floats, weights: Floats) -> Floats:
    """HiGHS is good to about 1e-7, and a proof of optimality needs all the digits. Each round
    takes in the point that shortens the mixture fastest, and solves exactly among those in use."""
    for _ in range(2 * len(points) + 2):
        used = weights > 0
        used[(points @ (weights @ points)).argmin()] = True
        better = _shortest_among(points, weights, np.flatnonzero(used).tolist())
        if np.array_equal(better > 0, weights > 0):
            return better
        weights = better
    return weights


def _shortest_among(points: Floats, weights: Floats, used: list[int]) -> Floats:
    """Heads for the shortest point of their plane, and drops each point whose weight runs out."""
    while True:
        first, *rest = used
        steps = np.linalg.lstsq((points[rest] - points[first]).T, -points[first])[0]
        target = np.zeros(len(points))
        target[used] = [1 - steps.sum(), *steps]
        if not (falling := np.flatnonzero(target < 0)).size:
            return target
        shares = weights[falling] / (weights[falling] - target[falling])
        weights = (weights + shares.min() * (target - weights)).clip(min=0)
        used.remove(int(falling[shares.argmin()]))
