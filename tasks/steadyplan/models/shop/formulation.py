"""A shop in the solver's terms. Only waiting work goes to the solver."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Sequences
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.job_shop import Formulation, JobShop
from steadyplan.solvers.sequencing import Arc

_MOST_PAIRS = 6000
"""Of old orderings that a replan tries to keep. Beyond it, only near neighbours count."""


class WaitingWork:
    """The operations that have not started, numbered afresh. There must be some."""

    def __init__(self, floor: Floor) -> None:
        self._floor, self._own = floor, np.flatnonzero(~floor.started)
        own, job = self._own, floor.job[self._own]
        self.number = number = {i: n for n, i in enumerate(own.tolist())}
        calendars = [floor.calendars_ahead[machine] for machine in floor.machine[own]]
        releases = floor.earliest[own]
        last_mark = max(releases.max(), *(each.marks[-1] for each in calendars))
        self._shop = JobShop(
            floor.duration[own],
            releases,
            [(n - 1, n) for i, n in number.items() if floor.previous[i] in number],
            floor.machine[own].tolist(),
            calendars,
            floor.confirmed[own],
            floor.due[job],
            floor.weight[job] * (own == floor.last[job]) * np.isfinite(floor.due[job]),
            min(floor.known_until, last_mark + floor.duration[own].sum()),
        )

    def formulation(self, makespan: float = math.inf, *, relaxed: bool = False) -> Formulation:
        """Of schedules that end by ``makespan``. In the ``relaxed`` one every machine works by the
        shop's fastest clock, and confirmed work may start late."""
        shop = replace(self._shop, horizon=min(self._shop.horizon, makespan))
        if relaxed:
            calendars = [self._floor.fastest] * len(self._own)
            shop = replace(shop, calendars=calendars, fixed=np.zeros_like(shop.fixed))
        return Formulation(shop)

    def ends_by(self, lateness: float) -> float:
        """When a schedule that is no later must end, if every job has a due date that counts."""
        floor, jobs = self._floor, np.unique(self._floor.job[self._own])
        if not floor.weight[jobs].all():
            return math.inf
        return float(
            (floor.due[jobs] + (lateness - floor.settled_lateness) / floor.weight[jobs]).max()
        )

    def starts(self, table: Timetable) -> Floats:
        return table.planned.start[:, 0].take(self._own)

    def timetable(self, sequence: Sequence[int]) -> Timetable:
        queues = [list(history) for history in self._floor.history]
        for i in self._own[list(sequence)].tolist():
            queues[self._floor.machine[i]].append(i)
        return Timetable(self._floor, queues)

    def pairs_of(self, plan: Sequences) -> list[Arc]:
        """Which went before which, among the operations that still wait on the same machine."""
        operations = self._floor.operations
        number = {(operations[i].machine, operations[i].key): n for i, n in self.number.items()}
        reach = max(1, _MOST_PAIRS // len(number))
        pairs = []
        for machine, keys in plan.machines.items():
            queue = [number[machine, key] for key in keys if (machine, key) in number]
            pairs += [(a, b) for at, a in enumerate(queue, 1) for b in queue[at : at + reach]]
        return pairs


def admits(problem: Floor, plan: Sequences) -> bool:
    """Whether the solver can time the waiting work in the plan's order, behind the facts."""
    listed = sorted((machine, key) for machine, keys in plan.machines.items() for key in keys)
    if listed != sorted((each.machine, each.key) for each in problem.operations):
        return False
    queues = ([problem.number[key] for key in keys] for keys in plan.machines.values())
    arcs = [arc for queue in queues for arc in pairwise(queue)]
    if any(problem.started[second] and not problem.started[first] for first, second in arcs):
        return False
    if problem.started.all():
        return True
    if (problem.earliest > problem.fixed)[problem.confirmed].any():
        return False
    work = WaitingWork(problem)
    model = work.formulation()
    model.impose([(work.number[a], work.number[b]) for a, b in arcs if a in work.number])
    return model.search(None, Deadline(60), alone=True, work=60).sequence is not None
