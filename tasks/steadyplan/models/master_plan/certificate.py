"""A bound on any night's best profit, from the multipliers of an earlier night's rows and cuts."""

import datetime as dt
import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.master_plan.cuts import Cut
from steadyplan.models.master_plan.formulation import Formulation, at
from steadyplan.models.master_plan.plan import ByPeriod, MasterPlan
from steadyplan.models.master_plan.problem import Problem, named
from steadyplan.models.master_plan.relaxation import relaxation_of
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.duality import DualBound, dual_bound
from steadyplan.stability.parametric import with_rows
from steadyplan.stability.policy import BasePolicy


@dataclass(frozen=True)
class Certificate:
    start: dt.date
    """Of the period that the lists and cuts count from."""
    multipliers: dict[str, ByPeriod]
    """By the kind of row."""
    cuts: tuple[tuple[str, int, tuple[int, ...], float], ...]
    """Product, last period, periods of arrival, and multiplier."""
    proved: tuple[str, float] | None = None
    """A search's own bound, which holds only for the programme that has this digest."""


def bound(problem: Problem, certificate: Certificate) -> float:
    formulation = relaxation_of(problem).formulation
    digest, proved = certificate.proved or ("", math.inf)
    dual = terms(problem, certificate).value + formulation.constant
    return min(dual, proved) if digest == _digest(formulation) else dual


def terms(problem: Problem, certificate: Certificate) -> DualBound:
    """Weak duality on today's programme and today's form of the cuts. Its constant is left out."""
    relaxation = relaxation_of(problem)
    formulation, ended = relaxation.formulation, _ended(problem, certificate)
    program = formulation.program
    duals = np.zeros(len(program.row_upper) + 1)
    for kind, rows in formulation.rows.items():
        duals[rows.numbers] = problem.array(
            certificate.multipliers.get(kind, {}), rows.owners, ended
        )
    cuts = _cuts(problem, certificate)
    if cuts:
        limits = np.zeros(len(cuts))
        program = with_rows(program, relaxation.separator.rows(list(cuts)), limits - np.inf, limits)
    return dual_bound(program, np.append(duals[:-1], list(cuts.values())))


def relax(problem: Problem, certificate: Certificate | None, policy: BasePolicy) -> Certificate:
    relaxation = relaxation_of(problem)
    known = _cuts(problem, certificate) if certificate else {}
    root = relaxation.root(known, Deadline(policy.solve_seconds))
    formulation, names = relaxation.formulation, problem.products.names
    of_cuts: Floats = root.duals[len(formulation.program.row_upper) :]
    return Certificate(
        problem.horizon.start,
        {
            kind: named(rows.owners, at(root.duals, rows.numbers))
            for kind, rows in formulation.rows.items()
        },
        tuple(
            (names[cut.product], cut.last, cut.arrivals, dual)
            for cut, dual in zip(root.cuts, of_cuts.tolist(), strict=True)
            if dual > 0
        ),
    )


def certify(problem: Problem, solution: Solution[MasterPlan], policy: BasePolicy) -> Certificate:
    proved = _digest(relaxation_of(problem).formulation), solution.bound
    return replace(relax(problem, None, policy), proved=proved)


def _ended(problem: Problem, certificate: Certificate) -> int:
    """On another grid the multipliers are poor, and still valid."""
    return max(0, -problem.horizon.period_of(certificate.start))


def _cuts(problem: Problem, certificate: Certificate) -> dict[Cut, float]:
    ended, cuts = _ended(problem, certificate), dict[Cut, float]()
    for name, last, arrivals, dual in certificate.cuts:
        left = tuple(period - ended for period in arrivals if period >= ended)
        if left and name in problem.index and last - ended < problem.horizon.periods:
            cut = Cut(problem.index[name], last - ended, left)
            cuts[cut] = cuts.get(cut, 0.0) + dual
    return cuts


def _digest(formulation: Formulation) -> str:
    program, digest = formulation.program, hashlib.sha256(repr(formulation.constant).encode())
    matrix = program.matrix
    arrays = (each for each in vars(program).values() if each is not matrix)
    for array in (matrix.indptr, matrix.indices, matrix.data, *arrays):
        digest.update((array + 0.0).tobytes())
    return digest.hexdigest()[:32]
