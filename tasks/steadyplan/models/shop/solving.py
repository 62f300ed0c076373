"""The least makespan or lateness by CP-SAT, or a rule's schedule."""

import math

import numpy as np

from steadyplan import prose
from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.protocol import Solution, Status
from steadyplan.models.shop import certificate, indicators
from steadyplan.models.shop.check import unreachable
from steadyplan.models.shop.dispatching import dispatch, ruled
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.formulation import WaitingWork
from steadyplan.models.shop.problem import Indicator, Proof, Rule, Sequences, spoken
from steadyplan.models.shop.shifts import MOST_DAYS
from steadyplan.models.shop.timing import Timetable, Trial
from steadyplan.solvers.cpsat import stage
from steadyplan.solvers.deadline import Deadline

_DRAFTS, _BY_DUE_DATE = (Rule.MWKR, Rule.MOR, Rule.SPT), (Rule.EDD, Rule.SLACK)
_RELAXING, _TIES = 0.1, 0.15
"""Of the time for a solve: the most for the relaxation, and for breaking ties."""
_TIE_WORK = 2.0
"""In CP-SAT's own measure. Proving the least lateness of a tie would often take far more."""


def solve(
    floor: Floor, seconds: float, start: Sequences | None = None, *, ties: bool = True
) -> Solution[Sequences]:
    """The bound is on the best objective, whatever the shop's rule.

    With ``ties``, equal makespans go to the less late schedule, and the reverse.
    """
    if unmet := unreachable(floor):
        raise InfeasibleError(prose.sentence(unmet[0][1]))
    deadline, relaxed = Deadline(seconds), 0.0
    bound = certificate.bound(floor, certificate.relax(floor, start.proof if start else Proof()))
    if (table := ruled(floor)) is None:
        drafts = [Timetable.of(floor, start)] if start else []
        ties &= bool(np.isfinite(floor.due).any()) or floor.objective is Indicator.LATENESS
        drafts += [dispatch(floor, rule) for rule in _DRAFTS + _BY_DUE_DATE * ties]
        table = _better(*drafts)
        if not floor.started.all():
            relaxed = _relaxation(floor, table or drafts[-1], deadline.share(_RELAXING))
            search = deadline.share(1 - _TIES * ties)
            table, bound = _search(floor, table, max(bound, relaxed), search)
            if ties:
                table = _break_ties(table, Deadline(min(deadline.seconds_left, seconds * _TIES)))
    if table is None:
        raise InfeasibleError(_no_schedule(floor))
    proved = meets(table.cost(), bound)
    bound = table.cost() if proved else bound
    plan = as_plan(table, certificate.timed_by(table, certificate.certify(floor, bound, relaxed)))
    return Solution(plan, Status.OPTIMAL if proved else Status.FEASIBLE, table.cost(), bound)


def as_plan(
    table: Timetable, proof: Proof, limits: dict[Indicator, float] | None = None
) -> Sequences:
    """Default limits that are not given are fixed by this schedule."""
    floor = table.floor
    return Sequences(
        floor.by_name(table.queues),
        floor.shop.rule,
        proof,
        tuple(floor.keys[i] for i in np.flatnonzero(table.inside & ~floor.started)),
        indicators.indicators(table),
        floor.objective,
        indicators.default_limits(table) | (limits or {}),
        floor.sighting,
        tuple(job.name for job, late in zip(floor.jobs, table.overdue > 0, strict=True) if late),
    )


def meets(cost: float, bound: float) -> bool:
    return cost - bound <= max(1e-7, 1e-9 * cost)


def _relaxation(floor: Floor, draft: Timetable, deadline: Deadline) -> float:
    """Shorter work lowers this bound by no more than is saved. The optimum itself may jump, where
    one machine stops and another does not, or at a fixed start."""
    if floor.uniform or floor.objective is Indicator.LATENESS:
        return 0.0
    work = WaitingWork(floor)
    model = work.formulation(draft.makespan, relaxed=True)
    model.minimise(lateness=False, bound=0, reached=draft.makespan)
    bound = model.search(work.starts(draft), deadline, alone=True, linear=False).bound
    return bound if math.isfinite(bound) else 0.0


def _search(
    floor: Floor, best: Timetable | None, bound: float, deadline: Deadline
) -> tuple[Timetable, float]:
    """One repeatable thread, and then all the cores."""
    work, lateness = WaitingWork(floor), floor.objective is Indicator.LATENESS
    settled = floor.settled_lateness if lateness else 0.0
    for alone in (True, False):
        if best and (meets(best.cost(), bound) or deadline.passed):
            break
        reached = best.cost() if best else math.inf
        model = work.formulation(work.ends_by(reached) if lateness else reached)
        model.minimise(lateness=lateness, bound=bound - settled, reached=reached - settled)
        hint, own = work.starts(best) if best else None, stage(deadline, alone=alone)
        sequence, proved = model.search(hint, own, alone=alone, linear=lateness)
        if math.isfinite(proved):
            bound = max(bound, proved + settled)
        elif best is None:
            raise InfeasibleError(_no_schedule(floor))
        best = _better(best, None if sequence is None else work.timetable(sequence))
    if best is None:
        raise SolverError("No schedule that meets the fixed starts was found in solve_seconds.")
    return best, bound


def _break_ties(best: Timetable, deadline: Deadline) -> Timetable:
    floor, work = best.floor, WaitingWork(best.floor)
    other, settled = floor.tie_breaker, floor.settled_lateness
    bound = float(certificate.Bounds(floor, objective=other).under(Trial.as_planned(floor))[0])
    if meets(reached := best.cost(other), bound) or deadline.passed:
        return best
    model = work.formulation(best.makespan)
    if lateness := other is Indicator.LATENESS:
        model.minimise(lateness=True, bound=bound - settled, reached=reached - settled)
    else:
        model.limit_lateness(best.cost() - settled)
        model.minimise(lateness=False, bound=bound, reached=reached)
    sequence, _ = model.search(
        work.starts(best), deadline, alone=True, work=_TIE_WORK, linear=lateness
    )
    return _better(best, None if sequence is None else work.timetable(sequence)) or best


def _better(*tables: Timetable | None) -> Timetable | None:
    return min((each for each in tables if each and each.fits), key=Timetable.rank, default=None)


def _no_schedule(floor: Floor) -> str:
    starts = [
        f"{spoken(floor.keys[i])} {floor.clock.at(floor.fixed[i])}"
        for i in np.flatnonzero(floor.confirmed)
    ]
    if not starts:
        return f"shop_calendar leaves too little open time for the work in {MOST_DAYS:,} days."
    return (
        f"No schedule meets every fixed_start in shop_operations: {prose.listed(starts, most=10)}. "
        "The work that leads up to them does not all fit. Move or clear one."
    )
