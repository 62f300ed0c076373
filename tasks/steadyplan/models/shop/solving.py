"""The least makespan by CP-SAT, or a rule's schedule."""

from dataclasses import replace

import numpy as np

from steadyplan.models.protocol import Solution, Status
from steadyplan.models.shop import certificate
from steadyplan.models.shop.dispatching import dispatch
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.formulation import Formulation
from steadyplan.models.shop.indicators import indicators
from steadyplan.models.shop.problem import Proof, Rule, Sequences
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers import cpsat, pausing
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.sequencing import Machine

_DRAFTS = (Rule.MWKR, Rule.MOR, Rule.SPT)
_WITHOUT_OUTAGES = 0.1
"""Of the time for a solve: what a bound that no outage supports may take."""


def solve(floor: Floor, seconds: float, start: Sequences | None = None) -> Solution[Sequences]:
    """The bound is on the best makespan, whatever the shop's rule."""
    bound = certificate.bound(floor, certificate.relax(floor, start.proof if start else Proof()))
    deadline, without_outages = Deadline(seconds), 0.0
    if floor.shop.rule is Rule.OPTIMAL:
        drafts = [Timetable.of(floor, start)] if start else []
        drafts += [dispatch(floor, rule) for rule in _DRAFTS]
        table = min(drafts, key=lambda draft: draft.makespan)
        without_outages = _bound_without_outages(table, seconds * _WITHOUT_OUTAGES)
        bound = max(bound, without_outages)
        if not meets(table.makespan, bound):
            table, bound = _search(table, bound, deadline.seconds_left)
    else:
        table = dispatch(floor, floor.shop.rule)
    proved = meets(table.makespan, bound)
    bound = table.makespan if proved else bound
    plan = as_plan(table, certificate.certify(floor, bound, without_outages))
    return Solution(plan, Status.OPTIMAL if proved else Status.FEASIBLE, table.makespan, bound)


def as_plan(table: Timetable, proof: Proof) -> Sequences:
    floor = table.floor
    return Sequences(
        floor.by_name(table.queues),
        floor.shop.rule,
        proof,
        tuple(floor.keys[i] for i in np.flatnonzero(table.inside & ~floor.started)),
        indicators(table),
    )


def meets(makespan: float, bound: float) -> bool:
    return makespan - bound <= max(1e-7, 1e-9 * makespan)


def _bound_without_outages(draft: Timetable, seconds: float) -> float:
    """Shorter work lowers this by no more than is saved. Around an outage, the optimum may jump."""
    waiting = Formulation(draft.floor)
    if not waiting.pauses:
        return 0.0
    machines = [Machine(machine.activities) for machine in waiting.problem.machines]
    problem = replace(waiting.problem, machines=machines)
    return cpsat.solve(problem, seconds, waiting.starts(draft)).bound


def _search(draft: Timetable, bound: float, seconds: float) -> tuple[Timetable, float]:
    waiting = Formulation(draft.floor)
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
