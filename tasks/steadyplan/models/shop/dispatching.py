"""Dispatching rules: a free machine takes the first, by the rule, of the operations waiting for it.

An operation of no length goes ahead of the rest, and ties go by job name. A machine that is down
takes its next operation all the same, and starts it when it is up. So a breakdown does to the
schedule just what a longer operation does. Work that would run into a fixed start on its machine
is passed over until the confirmed work is done.
"""

from functools import lru_cache

import numpy as np

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.shop.floor import Floor, Queues
from steadyplan.models.shop.problem import Rule
from steadyplan.models.shop.timing import Times, Timetable, Trial
from steadyplan.solvers.working_time import snapped


@lru_cache(maxsize=4)
def ruled(floor: Floor) -> Timetable | None:
    """The schedule of the shop's rule, if it has one and that meets the fixed starts."""
    if floor.shop.rule is Rule.OPTIMAL:
        return None
    table = dispatch(floor, floor.shop.rule)
    return table if table.fits else None


def dispatch(floor: Floor, rule: Rule) -> Timetable:
    queues = [list(history) for history in floor.history]
    rank = _ranks(floor, rule, Trial.as_planned(floor))[:, 0]
    free = np.array([floor.actual_finish[queue].max(initial=0.0) for queue in queues])
    ready = np.maximum(snapped(floor.release), floor.now)
    np.maximum.at(ready, floor.job[floor.started], floor.actual_finish[floor.started])
    following = floor.first + np.add.reduceat(floor.started.astype(np.int64), floor.first)
    pending = floor.confirmed.copy()

    while (candidates := following[following <= floor.last]).size:
        arrived = np.maximum(ready[floor.job[candidates]], floor.fixed[candidates])
        taken = np.maximum(arrived, free[floor.machine[candidates]])
        priority = arrived if rule is Rule.FIFO else rank[candidates]
        blocked = np.zeros(len(candidates), dtype=bool)
        for machine in set(floor.machine[pending].tolist()):
            own, confirmed = (
                floor.machine[candidates] == machine,
                pending & (floor.machine == machine),
            )
            work, due = floor.duration[candidates[own]], floor.fixed[confirmed].min()
            blocked[own] = _in_the_way(
                floor, candidates[own], taken[own, None], work[:, None], due
            )[:, 0]
        chosen = np.lexsort((priority, floor.duration[candidates] > 0, taken, blocked))[0]
        i = int(candidates[chosen])
        pending[i] = False
        job, machine = floor.job[i], floor.machine[i]
        finish = floor.calendars[machine].finish(taken[chosen], floor.duration[i])
        ready[job] = free[machine] = finish
        following[job] += 1
        queues[machine].append(i)
    return Timetable(floor, queues)


def repeats(floor: Floor, queues: Queues, early: Times, late: Times) -> Bools:
    """For each trial, whether the rule gives ``queues`` on all data between two timings of them.

    It does if no operation would have been taken in place of one that is ahead of it: the rule's
    first departure from the queues would be such a case. Times rise from ``early`` to ``late``,
    and ranks are linear on the way, so the two ends settle it. At a single point, and where every
    operation has some length, a False is certain too.
    """
    rule = floor.shop.rule
    ranks = _ranks(floor, rule, early.trial), _ranks(floor, rule, late.trial)
    # Only the order of arrival is not linear: compare the latest with the earliest.
    contests = [(late.ready, early.ready)] if rule is Rule.FIFO else [(r, r) for r in ranks]
    lasts, instant = early.trial.duration > 0, late.trial.duration == 0
    holds = np.ones(early.finish.shape[1], dtype=bool)
    for queue in queues:
        waiting = np.array([i for i in queue if not floor.started[i]], dtype=np.int64)
        for place, i in enumerate(waiting[:-1]):
            behind = waiting[place + 1 :]
            behind = behind[floor.job[behind] != floor.job[i]]
            ahead_on_tie = (i < behind)[:, None]
            outranks = np.logical_and.reduce(
                [(a[i] < b[behind]) | ((a[i] == b[behind]) & ahead_on_tie) for a, b in contests]
            )
            too_late = early.ready[behind] > np.maximum(late.ready[i], late.free[i])
            not_sooner = (late.ready[i] <= early.free[i]) | (early.ready[behind] >= late.ready[i])
            beaten = not_sooner & lasts[behind] & (outranks | instant[i])
            if confirmed := [j for j in waiting[place:] if floor.confirmed[j]]:
                taken, work = np.maximum(early.ready[behind], early.free[i]), early.trial.duration
                beaten |= _in_the_way(floor, behind, taken, work[behind], floor.fixed[confirmed[0]])
            holds &= (too_late | beaten).all(axis=0)
    return holds


def _in_the_way(floor: Floor, own: Ints, taken: Floats, work: Floats, fixed: float) -> Bools:
    """Whether each of one machine's operations would hold it past its next fixed start."""
    if not own.size:
        return np.zeros(taken.shape, dtype=bool)
    itself = floor.confirmed[own] & (floor.fixed[own] == fixed)
    finish = floor.calendars[floor.machine[own[0]]].finish(taken, work)
    return np.asarray((finish > fixed + floor.noise) & ~itself[:, None])


def _ranks(floor: Floor, rule: Rule, trial: Trial) -> Floats:
    """The least goes first."""
    work, job = trial.duration, floor.job[:, None]
    remaining = work + floor.after(work)
    match rule:
        case Rule.SPT:
            rank = work
        case Rule.LPT:
            rank = -work
        case Rule.WSPT:
            weight = floor.weight[job]
            rank = np.divide(work, weight, out=np.full(work.shape, np.inf), where=weight > 0)
        case Rule.EDD:
            rank = floor.due[job]
        case Rule.SLACK:
            rank = floor.due[job] - remaining
        case Rule.MWKR:
            rank = -remaining
        case Rule.LWKR:
            rank = remaining
        case Rule.MOR:
            rank = (np.arange(floor.size)[:, None] - floor.last[job]).astype(np.float64)
        case Rule.FIFO | Rule.OPTIMAL:
            rank = np.zeros(work.shape)
    return np.broadcast_to(snapped(rank), work.shape)
