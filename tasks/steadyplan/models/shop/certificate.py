"""Lower bounds on the makespan or the lateness, on any data, without a solver.

A stored proof has a bound B for the work that was then waiting, and one schedule of it. Some of
that work has since started or gone. Leave that where the stored schedule had it, which gives each
of the rest an old earliest start. Behind it, any order of today's work is a schedule of the old
data, and so costs at least B there.

Makespan. If nothing has become shorter or earlier, no machine faster and no fixed start free, then
today's own times suit the old data, and B stands. Otherwise, count time on a clock that runs
whenever any machine does, and let R bound the old makespan if every machine worked by that clock.
Today's order has a chain as long as R: an earliest start, and then operations. So for any factor f
today's makespan is at least

    f × R  −  Σ (f × old duration − duration)⁺  −  max (f × old earliest − earliest)

Lateness. With no calendar or fixed start, today's order finishes no job later on the old data than
today by more than those last two terms, at f = 1. So a job's lateness has fallen by at most that,
plus whatever its due date has moved out. With a calendar, they must be 0.
"""

import math
from dataclasses import replace

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Indicator, Proof, Waiting
from steadyplan.models.shop.relaxation import Relaxation
from steadyplan.models.shop.shifts import shared
from steadyplan.models.shop.timing import Timetable, Trial
from steadyplan.solvers.working_time import Spell, WorkingTime

_NOISE = 1e-9
_SUMS = 1e-7
"""The rounding error in a sum of times. It must not carry a bound across a closed night."""


def certify(floor: Floor, bound: float, relaxed: float = 0.0) -> Proof:
    """``bound`` holds on this floor, and ``relaxed`` for its waiting work on the fastest clock."""
    waiting, earliest = np.flatnonzero(~floor.started).tolist(), floor.earliest.tolist()
    operations = tuple(
        Waiting(each.key, each.machine, float(each.duration), earliest[i], None, each.fixed_start)
        for i in waiting
        for each in [floor.operations[i]]
    )
    lateness = floor.objective is Indicator.LATENESS
    spells = [
        (floor.machines[machine], *spell)
        for machine in sorted(set(floor.machine[waiting].tolist()))
        for spell in floor.calendars_ahead[machine].spells
        if lateness or spell.start <= bound
    ]
    if lateness:
        bound -= floor.settled_lateness
    elif bound <= floor.actual_finish[floor.started].max(initial=0.0) + _NOISE:
        bound = relaxed  # it says nothing of the waiting work
    return Proof(
        bound,
        operations,
        tuple(spell[:3] for spell in spells if not spell[3]),
        bound if floor.uniform else relaxed,
        floor.objective,
        tuple(spell for spell in spells if spell[3]),
        tuple(job for job in floor.jobs if job.due is not None and job.weight and lateness),
    )


def timed_by(table: Timetable, proof: Proof) -> Proof:
    """With this schedule of the proof's own data. It lasts best with the one that is worked."""
    number, finish = table.floor.number, table.planned.finish[:, 0].tolist()
    timed = (replace(each, finish=finish[number[each.key]]) for each in proof.operations)
    return replace(proof, operations=tuple(timed))


def bound(problem: Floor, certificate: Proof) -> float:
    return float(Bounds(problem, certificate).under(Trial.as_planned(problem))[0])


def relax(floor: Floor, proof: Proof, reached: float | None = None) -> Proof:
    """The better of ``proof`` and a relaxation's. Given the makespan of some schedule, it goes on
    to refute shorter ones, which takes longer."""
    if floor.objective is Indicator.LATENESS:
        return proof
    trial, clock, own = Trial.as_planned(floor), floor.fastest, ~floor.started
    head, tail = clock.worked(_alone(floor, trial)[0][own, 0]), floor.after(floor.duration)[own]
    follows = (floor.previous >= 0) & np.roll(own, 1)
    shop = Relaxation(head, floor.duration[own], tail, floor.machine[own], follows[own])
    quick = reached is None or not own.any()
    worked = shop.by_machine() if quick else shop.by_deduction(float(clock.worked(reached)))
    least = float(clock.earliest(worked, _SUMS))
    return certify(floor, least, least) if least > bound(floor, proof) else proof


def proves(table: Timetable, proof: Proof) -> bool:
    """Whether ``proof`` or a relaxation shows that the schedule is within the tolerance."""
    return table.tolerated(bound(table.floor, relax(table.floor, proof)))


class Bounds:
    """By each job alone, each machine alone, ``proof``, and the proof of the plan in force."""

    def __init__(
        self, floor: Floor, proof: Proof | None = None, objective: Indicator | None = None
    ) -> None:
        self._floor, self._objective = floor, objective or floor.objective
        self._loads = [floor.waiting_on(machine) for machine in range(len(floor.machines))]
        proofs = {proof, floor.standing.proof if floor.standing else None}
        self._stored = [
            stored
            for each in proofs
            if each and each.bound > 0 and each.objective is self._objective
            if (stored := _Stored(floor, each)).applies
        ]

    def under(self, trial: Trial) -> Floats:
        """For each trial. It holds with any more outages too."""
        floor, work = self._floor, trial.duration
        (head, finish), tail = _alone(floor, trial), floor.after(work)
        loads = [pair for pair in zip(floor.calendars, self._loads, strict=True) if pair[1].size]
        if self._objective is Indicator.LATENESS:
            late = np.maximum(0.0, finish[floor.last] - floor.due[:, None])
            bounds = [stored.lateness(work, head, late) for stored in self._stored]
            bounds.append(each_alone := floor.weight @ late)
            bounds += [each_alone + self._queueing(*load, head, work, tail, late) for load in loads]
        else:
            bounds = [finish.max(axis=0), *(each.makespan(work, head) for each in self._stored)]
            for calendar, own in loads:
                busy_until = calendar.finish(head[own].min(axis=0), work[own].sum(axis=0), _SUMS)
                bounds.append(floor.fastest.finish(busy_until, tail[own].min(axis=0), _SUMS))
        best: Floats = np.maximum.reduce(bounds)
        return best

    def _queueing(
        self,
        calendar: WorkingTime,
        own: Ints,
        head: Floats,
        work: Floats,
        tail: Floats,
        late: Floats,
    ) -> Floats:
        """What sharing one machine adds to the jobs' lateness. The kth job to leave it does so no
        sooner than if the shortest went first, and is least late if it has the kth due date."""
        floor = self._floor
        own = own[(np.isfinite(floor.due) & (floor.weight > 0))[floor.job[own]]]
        if not own.size:
            return np.zeros(work.shape[1])
        jobs, first = np.unique(floor.job[own], return_index=True)
        last = own[np.append(first[1:], own.size) - 1]
        loads = np.sort(np.add.reduceat(work[own], first), axis=0).cumsum(axis=0)
        leaves = calendar.finish(head[own].min(axis=0), loads, _SUMS)
        needed = np.sort(floor.due[jobs, None] - tail[last] / floor.fastest.fastest, axis=0)
        more = np.maximum(0.0, leaves - needed).sum(axis=0) - late[jobs].sum(axis=0)
        return np.asarray(floor.weight[jobs].min() * np.maximum(0.0, more))


class _Stored:
    """A proof, narrowed to the operations that still wait."""

    def __init__(self, floor: Floor, proof: Proof) -> None:
        self._floor, self._proof = floor, proof
        left, self._behind = _split(floor, proof)
        self.applies = bool(left) and len(self._behind) + len(left) == len(proof.operations)
        if not self.applies:
            return
        free: dict[str, float] = {}
        self._ready: dict[str, float] = {}
        for each, finish in self._behind:
            free[each.machine] = max(free.get(each.machine, 0.0), finish)
            self._ready[each.key[0]] = max(self._ready.get(each.key[0], 0.0), finish)
        self._own = own = [floor.number[each.key] for each in left]
        self._duration = np.array([[each.duration] for each in left])
        self._earliest = np.array(
            [[max(e.earliest, free.get(e.machine, 0), self._ready.get(e.key[0], 0))] for e in left]
        )
        self._past = max(free.values(), default=0.0)

        spells = sorted([*((*outage, 0.0) for outage in proof.outages), *proof.shifts])
        calendars = {
            name: shared(tuple(Spell(*spell[1:]) for spell in spells if spell[0] == name))
            for name in {each.machine for each in proof.operations}
        }
        self._clock = WorkingTime.fastest_of(set(calendars.values()))
        self._plain = not spells and all(each.fixed is None for each in proof.operations)
        self._relaxed = proof.bound if self._plain else proof.without_outages
        until = proof.bound if proof.objective is Indicator.MAKESPAN else floor.known_until
        self._no_easier = all(
            each.fixed in (None, floor.operations[i].fixed_start)
            for each, i in zip(left, own, strict=True)
        ) and all(
            floor.calendars[machine].never_faster(
                calendars[floor.machines[machine]], floor.now, until
            )
            for machine in set(floor.machine[own].tolist())
        )

    def makespan(self, work: Floats, head: Floats) -> Floats:
        work, head, clock = work[self._own], head[self._own], self._floor.fastest
        stands = self._no_easier and self._past < self._proof.bound - _SUMS
        best = np.where(stands & (self._saved(work, head) <= _NOISE), self._proof.bound, 0.0)
        chain = self._clock.worked(self._relaxed)
        if self._clock.worked(self._past) >= chain - _SUMS:
            return best
        lasting = self._duration[:, 0] > 0
        ratios = work[lasting] / self._duration[lasting]
        earliest, head = self._clock.worked(self._earliest), clock.worked(head)
        for f in [1.0, ratios.min(axis=0)] if lasting.any() else [1.0]:
            shorter = np.maximum(0.0, f * self._duration - work).sum(axis=0)
            worked = f * chain - shorter - (f * earliest - head).max(axis=0)
            best = np.maximum(best, clock.earliest(worked, _SUMS))
        return best

    def lateness(self, work: Floats, head: Floats, late: Floats) -> Floats:
        """``late`` is the least that each of today's jobs can be."""
        floor, proof = self._floor, self._proof
        waiting = {floor.jobs[job].name: job for job in floor.job[self._own].tolist()}
        rest = proof.bound - sum(
            job.weight * max(0.0, self._ready[job.name] - (job.due or 0.0))
            for job in proof.jobs
            if job.name in self._ready and job.name not in waiting
        )
        old = [job for job in proof.jobs if job.name in waiting]
        if not (old and self._no_easier):
            return np.zeros(work.shape[1])
        own = [waiting[job.name] for job in old]
        weight, due = np.array([(job.weight, job.due) for job in old], float).T
        saved = self._saved(work[self._own], head[self._own])
        eased = weight @ np.maximum(0.0, saved + (floor.due[own] - due)[:, None])
        theirs = (floor.weight[own] / weight).min() * np.maximum(0.0, rest - eased)
        others = np.delete(floor.weight, own) @ np.delete(late, own, axis=0)
        return np.where(self._plain | (saved <= _NOISE), theirs + others, 0.0)

    def _saved(self, work: Floats, head: Floats) -> Floats:
        """The most by which shorter work and earlier starts can have shortened a chain."""
        shorter = np.maximum(0.0, self._duration - work).sum(axis=0)
        return np.asarray(shorter + np.maximum(0.0, self._earliest - head).max(axis=0))


def _split(floor: Floor, proof: Proof) -> tuple[list[Waiting], list[tuple[Waiting, float]]]:
    """The operations that still wait, as do their jobs' later steps; and the others, each with its
    stored finish. One that has none is in neither list."""
    waiting = {(o.key, o.machine) for o in floor.operations if o.actual_start is None}
    last_behind = {
        e.key[0]: e.key[1] for e in proof.operations if (e.key, e.machine) not in waiting
    }
    left, behind = [], []
    for each in proof.operations:
        if each.key[1] > last_behind.get(each.key[0], -math.inf):
            left.append(each)
        elif each.finish is not None:
            behind.append((each, each.finish))
    return left, behind


def _alone(floor: Floor, trial: Trial) -> tuple[Floats, Floats]:
    """When each operation is ready and when it finishes, if its job meets no other waiting work."""
    work = trial.duration
    finish = np.zeros(work.shape) + np.nan_to_num(floor.actual_finish)[:, None]
    for i in np.flatnonzero(floor.started & ~floor.over).tolist():
        finish[i] = floor.finish_of_running(i, work[i])
    free = np.array([finish[queue].max(axis=0, initial=0.0) for queue in floor.history])
    head = np.maximum(floor.released(trial.release), free[floor.machine])
    for calendar, own, follows in floor.stages:
        if follows:
            head[own] = np.maximum(head[own], finish[own - 1])
        finish[own] = calendar.finish(head[own], work[own])
    return head, finish
