"""The least makespan by CP-SAT, or a rule's schedule. Only waiting work goes to the solver."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.protocol import Solution, Status
from steadyplan.models.shop import certificate
from steadyplan.models.shop.dispatching import dispatch
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.indicators import indicators
from steadyplan.models.shop.problem import Proof, Rule, Sequences
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers import cpsat, pausing
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.sequencing import Arc, Machine, Sequencing

_DRAFTS = (Rule.MWKR, Rule.MOR, Rule.SPT)
_WITHOUT_OUTAGES = 0.1
"""Of the time for a solve: what a bound that no outage supports may take."""
_MOST_PAIRS = 6000
"""Of old orderings that a replan tries to keep. Beyond it, only near neighbours count."""


def solve(floor: Floor, seconds: float, start: Sequences | None = None) -> Solution[Sequences]:
    """The bound is on the best makespan, whatever the shop's rule."""
    bound = certificate.bound(floor, certificate.relax(floor, start.proof if start else Proof()))
    deadline, without_outages = Deadline(seconds), 0.0
    if floor.shop.rule is Rule.OPTIMAL:
        drafts = [floor.queues(start.machines)] if start else []
        drafts += [dispatch(floor, rule) for rule in _DRAFTS]
        table = min((Timetable(floor, queues) for queues in drafts), key=lambda t: t.makespan)
        without_outages = _bound_without_outages(table, seconds * _WITHOUT_OUTAGES)
        bound = max(bound, without_outages)
        if not _meets(table.makespan, bound):
            table, bound = _search(table, bound, deadline.seconds_left)
    else:
        table = Timetable(floor, dispatch(floor, floor.shop.rule))
    proved = _meets(table.makespan, bound)
    bound = table.makespan if proved else bound
    plan = as_plan(table, certificate.certify(floor, bound, without_outages))
    return Solution(plan, Status.OPTIMAL if proved else Status.FEASIBLE, table.makespan, bound)


def nearest(
    floor: Floor, best: Sequences, old: Sequences, ceiling: float, seconds: float
) -> Sequences:
    """The plan that reverses the fewest pairs on a machine, with a makespan up to ``ceiling``."""
    waiting, draft = _Waiting(floor), Timetable(floor, floor.queues(best.machines))
    pairs, hint = waiting.pairs_of(old), waiting.starts(draft)
    if set(pairs) <= set(waiting.pairs_of(best)):
        return best
    if waiting.pauses:
        sequence = pausing.nearest(waiting.problem, pairs, ceiling, seconds, hint)
    else:
        sequence = cpsat.nearest(waiting.problem, pairs, ceiling, seconds, hint).sequence
    table = draft if sequence is None else waiting.timetable(sequence)
    return as_plan(table, best.proof) if _meets(table.makespan, ceiling) else best


def as_plan(table: Timetable, proof: Proof) -> Sequences:
    floor = table.floor
    promised = table.within_horizon(table.planned)[:, 0] & ~floor.started
    return Sequences(
        floor.by_name(table.queues),
        floor.shop.rule,
        proof,
        tuple(floor.keys[i] for i in np.flatnonzero(promised)),
        indicators(floor, table.planned),
    )


def _meets(makespan: float, bound: float) -> bool:
    return makespan - bound <= max(1e-7, 1e-9 * makespan)


def _bound_without_outages(draft: Timetable, seconds: float) -> float:
    """Shorter work lowers this by no more than is saved. Around an outage, the optimum may jump."""
    waiting = _Waiting(draft.floor)
    if not waiting.pauses:
        return 0.0
    machines = [Machine(machine.activities) for machine in waiting.problem.machines]
    problem = replace(waiting.problem, machines=machines)
    return cpsat.solve(problem, seconds, waiting.starts(draft)).bound


def _search(draft: Timetable, bound: float, seconds: float) -> tuple[Timetable, float]:
    waiting = _Waiting(draft.floor)
    problem, hint = waiting.problem, waiting.starts(draft)
    if waiting.pauses:
        sequence, proved = pausing.solve(
            problem, seconds, hint, bound=bound, reached=draft.makespan
        )
    else:
        found = cpsat.solve(problem, seconds, hint, bound=bound)
        sequence, proved = found.sequence, found.bound
    table = draft if sequence is None else waiting.timetable(sequence)
    return min(draft, table, key=lambda each: each.makespan), max(bound, proved)


class _Waiting:
    """The operations that have not started, numbered afresh."""

    def __init__(self, floor: Floor) -> None:
        self._floor, self._own = floor, np.flatnonzero(~floor.started)
        self._number = number = {i: n for n, i in enumerate(self._own.tolist())}
        machines = [
            Machine(
                [number[i] for i in floor.waiting_on(machine).tolist()],
                [spell for spell in calendar.spells if spell[1] > floor.now],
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
