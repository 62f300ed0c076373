"""Lower bounds on the makespan, on any data, without a solver.

A stored proof is about the work that was then waiting. Any schedule of today's work puts those
operations in some order, and on the old data that order has a chain as long as the old bound B:
a release, then operations, and at most all the time O for which a machine was down. Today's
schedule has the same chain, so for any factor f its makespan is at least

    f × (B − O)  −  Σ (f × old duration − duration)⁺  −  max (f × old earliest − earliest)⁺

A bound proved with no outages serves in place of B − O. If nothing has become shorter or earlier,
and every old outage stands, the makespan is at least B itself.
"""

import heapq
import math

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Proof, Waiting
from steadyplan.models.shop.timing import Timetable, Trial
from steadyplan.solvers.working_time import Spell, WorkingTime

_NOISE = 1e-9


def certify(floor: Floor, bound: float, without_outages: float) -> Proof:
    """``bound`` holds on this floor, and ``without_outages`` for its waiting work alone."""
    if bound <= floor.actual_finish[floor.started].max(initial=0.0) + _NOISE:
        return Proof()  # it says nothing of the waiting work
    waiting, earliest = np.flatnonzero(~floor.started), floor.earliest
    operations = tuple(
        Waiting(each.key, each.machine, float(each.duration), float(earliest[i]))
        for i in waiting
        for each in [floor.operations[i]]
    )
    outages = tuple(
        (machine, start, end)
        for machine, calendar in zip(floor.machines, floor.calendars, strict=True)
        for start, end, _ in calendar.spells
        if end > floor.now
    )
    return Proof(bound, operations, outages, without_outages)


def bound(problem: Floor, certificate: Proof) -> float:
    return float(Bounds(problem, certificate).under(Trial.as_planned(problem))[0])


def relax(problem: Floor, certificate: Proof) -> Proof:
    """The better of that one and each machine by itself, if its work could be interrupted."""
    trial = Trial.as_planned(problem)
    head, tail = _heads(problem, trial)[:, 0], problem.after(trial.duration)[:, 0]
    loads = (problem.waiting_on(machine) for machine in range(len(problem.machines)))
    alone = max(_interrupted(head[own], problem.duration[own], tail[own]) for own in loads)
    return certify(problem, alone, alone) if alone > bound(problem, certificate) else certificate


def proves(table: Timetable, proof: Proof) -> bool:
    """Whether ``proof`` or a relaxation shows that the schedule is within the tolerance."""
    return table.tolerated(bound(table.floor, relax(table.floor, proof)))


class Bounds:
    def __init__(self, floor: Floor, proof: Proof) -> None:
        self._floor, old = floor, proof.operations
        self._loads = [floor.waiting_on(machine) for machine in range(len(floor.machines))]
        # An operation that is gone leaves no place in today's order, so the argument fails.
        today = {operation.key: operation.machine for operation in floor.operations}
        applies = bool(old) and all(today.get(each.key) == each.machine for each in old)
        self._proved = proof.bound if applies else 0.0
        self._old = [floor.number[each.key] for each in old] if applies else []
        self._old_duration = np.array([[each.duration] for each in old])
        self._old_earliest = np.array([[each.earliest] for each in old])
        down = WorkingTime(Spell(start, end) for _, start, end in proof.outages).spells
        downtime = sum(spell.end - spell.start for spell in down)
        self._chain = max(proof.bound - downtime, proof.without_outages)
        self._outages_stand = all(
            calendar.never_faster(
                WorkingTime(Spell(a, b) for name, a, b in proof.outages if name == machine), 0
            )
            for machine, calendar in zip(floor.machines, floor.calendars, strict=True)
        )

    def under(self, trial: Trial) -> Floats:
        """For each trial. It holds with any more outages too."""
        floor, work = self._floor, trial.duration
        head, tail = _heads(floor, trial), floor.after(work)
        bounds = [(head + work + tail).max(axis=0), _started_finish(floor, trial).max(axis=0)]
        for calendar, own in zip(floor.calendars, self._loads, strict=True):
            if own.size:
                busy_until = calendar.finish(head[own].min(axis=0), work[own].sum(axis=0))
                bounds.append(busy_until + tail[own].min(axis=0))
        if self._proved:
            bounds.append(self._carried_over(work[self._old], head[self._old]))
        best: Floats = np.maximum.reduce(bounds)
        return best

    def _carried_over(self, work: Floats, head: Floats) -> Floats:
        def lost(factor: Floats | float) -> Floats:
            shorter = np.maximum(0.0, factor * self._old_duration - work).sum(axis=0)
            earlier = np.maximum(0.0, factor * self._old_earliest - head).max(axis=0)
            return np.asarray(shorter + earlier)

        lasting = self._old_duration[:, 0] > 0
        ratios = work[lasting] / self._old_duration[lasting]
        factors = [1.0, ratios.min(axis=0)] if lasting.any() else [1.0]
        bounds = [f * self._chain - lost(f) for f in factors]
        if self._outages_stand:
            bounds.append(np.where(lost(1.0) <= _NOISE, self._proved, 0.0))
        best: Floats = np.maximum.reduce(bounds)
        return best


def _started_finish(floor: Floor, trial: Trial) -> Floats:
    """0 for work that is waiting."""
    finish = np.zeros(trial.duration.shape) + np.nan_to_num(floor.actual_finish)[:, None]
    for i in np.flatnonzero(floor.started & ~floor.over):
        calendar = floor.calendars[floor.machine[i]]
        finish[i] = calendar.finish(floor.actual_start[i], trial.duration[i])
    return finish


def _heads(floor: Floor, trial: Trial) -> Floats:
    """No operation starts earlier."""
    finish = _started_finish(floor, trial)
    free = np.array([finish[queue].max(axis=0, initial=0.0) for queue in floor.history])
    head: Floats = np.maximum(np.maximum(trial.release, floor.now)[floor.job], free[floor.machine])
    head[floor.started] = floor.actual_start[floor.started, None]
    depth = np.arange(floor.size) - floor.first[floor.job]
    for step in range(1, depth.max() + 1):
        own = np.flatnonzero((depth == step) & ~floor.started)
        arrives = np.maximum(finish[own - 1], head[own - 1] + trial.duration[own - 1])
        head[own] = np.maximum(head[own], arrives)
    return head


def _interrupted(head: Floats, work: Floats, tail: Floats) -> float:
    """One machine's optimum, which always working on the longest tail attains."""
    arrivals = sorted(zip(head.tolist(), tail.tolist(), work.tolist(), strict=True), reverse=True)
    at_hand: list[tuple[float, float]] = []
    clock = latest = 0.0
    while arrivals or at_hand:
        if not at_hand:
            clock = max(clock, arrivals[-1][0])
        while arrivals and arrivals[-1][0] <= clock:
            _, after, left = arrivals.pop()
            heapq.heappush(at_hand, (-after, left))
        rank, left = heapq.heappop(at_hand)
        next_arrival = arrivals[-1][0] if arrivals else math.inf
        if clock + left > next_arrival:
            heapq.heappush(at_hand, (rank, clock + left - next_arrival))
            clock = next_arrival
        else:
            clock += left
            latest = max(latest, clock - rank)
    return latest
