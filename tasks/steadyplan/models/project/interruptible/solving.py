"""The best layout of a workload, its times for any durations, and the bound that judges it."""

import math
from collections.abc import Iterable
from dataclasses import replace

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.errors import InfeasibleError
from steadyplan.models.project.interruptible import capacity, matching, wrapping
from steadyplan.models.project.interruptible.formulation import Splitter, unit_costs
from steadyplan.models.project.interruptible.problem import (
    Layout,
    Piece,
    Shift,
    TimePrices,
    Workload,
)
from steadyplan.models.protocol import OutdatedPlanError, Solution, Status

_SLIVER = 1e-12
"""Of the makespan: a shorter piece of a job that has longer ones is only rounding."""


def solve(workload: Workload, seconds: float = math.inf) -> Solution[Layout]:
    """The least makespan of ``workload`` found in ``seconds``. Raises InfeasibleError if the
    machines can never finish the jobs."""
    if not workload.speeds:
        least = capacity.least_makespan(workload, workload.crew)
        if math.isinf(least):
            raise InfeasibleError(_stoppage(workload))
        plan = Layout(workload.names, workload.crew, now=workload.now)
        return Solution(plan, Status.OPTIMAL, least, least)
    if stranded := stranded_jobs(workload):
        raise InfeasibleError(f"No machine has a speed above 0 on {prose.listed(stranded)}.")
    split = Splitter(workload).solve(workload.durations, seconds)
    least = min(bound(workload, split.prices), split.makespan)
    status = Status.OPTIMAL if least >= split.makespan * (1 - 1e-9) else Status.FEASIBLE
    return Solution(shared_out(workload, split.shares), status, split.makespan, least)


def schedule(workload: Workload, plan: Layout) -> list[Piece]:
    """The pieces of ``plan`` for the durations of ``workload``, in order of their starts.

    Raises OutdatedPlanError if the plan is for other jobs or machines.
    """
    lay_out = matching.pieces if workload.speeds else wrapping.pieces
    pieces = _joined(lay_out(workload, _fitted(workload, plan)))
    longest = dict.fromkeys(workload.names, 0.0)
    for piece in pieces:
        longest[piece.job] = max(longest[piece.job], piece.finish - piece.start)
    sliver = _SLIVER * makespan(pieces)
    return [p for p in pieces if p.finish - p.start > (sliver if longest[p.job] > sliver else 0)]


def makespan(pieces: Iterable[Piece]) -> float:
    return max((piece.finish for piece in pieces), default=0.0)


def _fitted(workload: Workload, plan: Layout) -> Layout:
    """The same plan, if it can be given times today."""
    if changed := set(workload.names) ^ set(plan.order):
        job = min(changed)
        raise OutdatedPlanError(f"job {job} is {'gone' if job in plan.order else 'new'}")
    if bool(workload.speeds) != bool(plan.shares):
        now = "have speeds of their own" if workload.speeds else "are equal"
        raise OutdatedPlanError(f"the machines now {now}")
    if workload.speeds:
        for each in workload.jobs:
            for machine in plan.shares[each.name]:
                if not each.speeds.get(machine, workload.speeds.get(machine)):
                    raise OutdatedPlanError(f"job {each.name} can no longer run on {machine}")
    elif len(plan.crew) > 1 and workload.has_speedups:
        raise OutdatedPlanError("the number of machines no longer changes")
    elif math.isinf(capacity.least_makespan(workload, plan.crew)):
        raise OutdatedPlanError("its machines stop before the work is done")
    return plan


def admits(workload: Workload, plan: Layout) -> bool:
    """Whether the programme is feasible with the plan's shares fixed or, on equal machines, the
    flow of work passes through the machines that the plan fills and that are there today."""
    if set(plan.order) != set(workload.names) or bool(workload.speeds) != bool(plan.shares):
        return False
    if workload.speeds:
        shares = matching.share_matrix(workload, plan)
        return not stranded_jobs(workload) and Splitter(workload).admits(shares)
    if math.isinf(end := capacity.least_makespan(workload, plan.crew)):
        return False
    pieces, filled = schedule(workload, plan), []
    for since, until, machines in capacity.spans(workload.crew, end):
        overlaps = ((p.machine, min(p.finish, until) - max(p.start, since)) for p in pieces)
        filled.append(Shift(since, len({name for name, time in overlaps if time > 1e-9 * end})))
        if filled[-1].machines > machines:
            return False
    return not end or capacity.fits(workload, tuple(filled), workload.durations, end * (1 + 1e-8))


def bound(workload: Workload, prices: TimePrices) -> float:
    """No schedule is shorter."""
    if workload.speeds:
        return float(unit_costs(workload, prices) @ workload.durations)
    return capacity.least_makespan(workload, workload.crew)


def certify(workload: Workload, seconds: float = math.inf) -> TimePrices:
    """Prices whose bound is the least makespan."""
    if not workload.speeds:
        return TimePrices()
    return Splitter(workload).solve(workload.durations, seconds).prices


def stranded_jobs(workload: Workload) -> list[str]:
    """Those that none of the named machines can run."""
    return [job for job, row in zip(workload.names, workload.rates, strict=True) if not row.any()]


def shared_out(workload: Workload, shares: Floats) -> Layout:
    named = {
        job: {machine: part for machine, part in zip(workload.speeds, row, strict=True) if part}
        for job, row in zip(workload.names, shares.tolist(), strict=True)
    }
    return Layout(workload.names, shares=named)


def _joined(pieces: Iterable[Piece]) -> list[Piece]:
    """A job that stays on its machine is one piece."""
    joined: list[Piece] = []
    latest: dict[tuple[str, str], int] = {}
    for piece in sorted(pieces, key=lambda piece: piece.start):
        index = latest.get((piece.job, piece.machine))
        if index is not None and joined[index].finish == piece.start:
            joined[index] = replace(joined[index], finish=piece.finish)
        else:
            latest[piece.job, piece.machine] = len(joined)
            joined.append(piece)
    return joined


def _stoppage(workload: Workload) -> str:
    *earlier, last = workload.crew
    if not earlier:
        return f"The capacity of {workload.resource} is 0, and the jobs need at least 1."
    least = capacity.least_makespan(workload, (*earlier, last._replace(machines=1)))
    end = workload.spoken(least).removeprefix("time ")
    return (
        f"There are no machines from {workload.spoken(last.start)} on, and the jobs cannot be "
        f"done by then. With one machine from then on, they would end at {end}."
    )
