"""A shop in the solver's terms. Only waiting work goes to the solver."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Sequences
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers import pausing
from steadyplan.solvers.sequencing import Arc, Machine, Sequencing

_MOST_PAIRS = 6000
"""Of old orderings that a replan tries to keep. Beyond it, only near neighbours count."""


class Formulation:
    """The operations that have not started, numbered afresh."""

    def __init__(self, floor: Floor) -> None:
        self._floor, self._own = floor, np.flatnonzero(~floor.started)
        self._number = number = {i: n for n, i in enumerate(self._own.tolist())}
        machines = [
            Machine(
                [number[i] for i in floor.waiting_on(machine).tolist()],
                [(start, end) for start, end, _ in calendar.spells if end > floor.now],
            )
            for machine, calendar in enumerate(floor.calendars)
        ]
        self.pauses = any(machine.outages and machine.activities for machine in machines)
        routes = [(n - 1, n) for i, n in number.items() if floor.previous[i] in number]
        self.problem = Sequencing(
            floor.duration[self._own], floor.earliest[self._own], routes, machines=machines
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
        number = {(operations[i].machine, operations[i].key): n for i, n in self._number.items()}
        reach = max(1, _MOST_PAIRS // max(1, len(number)))
        pairs = []
        for machine, keys in plan.machines.items():
            queue = [number[machine, key] for key in keys if (machine, key) in number]
            pairs += [(a, b) for at, a in enumerate(queue, 1) for b in queue[at : at + reach]]
        return pairs

    def admits(self, plan: Sequences) -> bool:
        """Whether the solver can time the waiting work in the plan's order, behind the facts."""
        floor, arcs = self._floor, list(self.problem.arcs)
        listed = sorted((machine, key) for machine, keys in plan.machines.items() for key in keys)
        if listed != sorted((each.machine, each.key) for each in floor.operations):
            return False
        for queue in ([floor.number[key] for key in keys] for keys in plan.machines.values()):
            if any(floor.started[b] and not floor.started[a] for a, b in pairwise(queue)):
                return False
            arcs += pairwise(self._number[i] for i in queue if i in self._number)
        return pausing.feasible(replace(self.problem, arcs=arcs))
