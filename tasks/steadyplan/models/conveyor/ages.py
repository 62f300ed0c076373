"""How old the waiting work is, by plain arithmetic. Every operation takes its oldest work first.

Work of age a at the start of day d has age a + 1 at that day's end. It keeps its age from one
operation to the next, until it is finished, scrapped or put in stock as an assembly part. What is
assembled from loose parts is new on that day.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import sparse

from steadyplan.arrays import Bools, Floats
from steadyplan.models.conveyor.parts import Arrival, Flow, QueueAge
from steadyplan.models.conveyor.problem import Plan, Problem

# Work that goes round a loop within a day shrinks on each round.
_MOST_ROUNDS = 100_000


def overdue(problem: Problem, plan: Plan) -> float:
    """The units that a feasible ``plan`` leaves older than ``problem.max_age_days`` at the period's
    end."""
    return float(sum(left[-1] for left in due_by_day(problem, plan).values()))


def due_by_day(problem: Problem, plan: Plan) -> dict[str, Floats]:
    """By operation: the part of each night's queue that will be too old if it is left."""
    names = [operation.name for operation in problem.operations]
    if problem.max_age_days is None:
        return {name: np.zeros(problem.days_left) for name in names}
    days = problem.remaining
    queues = fitted(problem.queue_ages, {op.name: op.queue for op in problem.operations})
    joining = np.zeros((len(days), len(names), 1))
    for day, operation, born, units in _births(queues, problem.arrivals, days):
        if problem.days + 1 - born > problem.max_age_days:
            joining[day - days.start, names.index(operation)] += units
    counted = np.array([[problem.days + 1 - day > problem.max_age_days] for day in days])
    nights = _nights(
        names, joining, counted, plan, problem.flows, same_day=problem.same_day_transfer
    )
    return dict(zip(names, np.hstack(list(nights)), strict=True))


def aged(
    queues: Sequence[QueueAge],
    arrivals: Sequence[Arrival],
    flows: Sequence[Flow],
    plan: Plan,
    days: range,
    *,
    same_day: bool,
) -> list[QueueAge]:
    """The ``queues`` of the first of ``days``, as they are on the morning after the last."""
    births = list(_births(queues, arrivals, days))
    if not days:
        return list(queues)
    birthdays = sorted({born for _, _, born, _ in births}.union(days))
    names = {name for _, name, _, _ in births} | {work.operation for work in plan.work}
    order = sorted(names | {name for flow in flows for name in (flow.source, flow.target)})
    joining = np.zeros((len(days), len(order), len(birthdays)))
    for day, operation, born, units in births:
        joining[day - days.start, order.index(operation), birthdays.index(born) :] += units
    counted = np.less_equal.outer(days, birthdays)
    *_, last = _nights(order, joining, counted, plan, flows, same_day=same_day)
    cohorts = np.diff(last, prepend=0)
    return [
        QueueAge(order[row], days.stop - birthdays[column], float(cohorts[row, column]))
        for row, column in np.argwhere(cohorts > 1e-12).tolist()
    ]


def fitted(ages: Sequence[QueueAge], queues: Mapping[str, float]) -> list[QueueAge]:
    """Ages that add up to each queue. If it is shorter, its oldest work is done; if it is longer,
    the rest is new."""
    room, kept = dict(queues), []
    for cohort in sorted(ages, key=lambda cohort: (cohort.age_days, cohort.operation)):
        if (units := min(cohort.quantity, room.get(cohort.operation, 0))) > 0:
            room[cohort.operation] -= units
            kept.append(QueueAge(cohort.operation, cohort.age_days, units))
    return kept + [QueueAge(name, 0, units) for name, units in room.items() if units > 1e-12]


def _births(
    queues: Sequence[QueueAge], arrivals: Sequence[Arrival], days: range
) -> Iterator[tuple[int, str, int, float]]:
    """Each lot of work: the day it joins, its queue, the day when its age was 0, and its units."""
    for cohort in queues:
        yield days.start, cohort.operation, days.start - cohort.age_days, cohort.quantity
    for arrival in arrivals:
        for day in days:
            if arrival.day in (None, day):
                yield day, arrival.operation, day - arrival.age_days, arrival.quantity


def _nights(
    names: Sequence[str],
    joining: Floats,
    counted: Bools,
    plan: Plan,
    flows: Sequence[Flow],
    *,
    same_day: bool,
) -> Iterator[Floats]:
    """Each night's queues. ``joining`` is by day, operation and birthday, and counts all the work
    born by then. No younger work goes before it, so each birthday can be followed on its own.
    ``counted`` is by day and birthday: whether work that is new on that day is born by then."""
    position = {name: index for index, name in enumerate(names)}
    output = np.zeros((len(joining), len(names), 1))
    for work in plan.work:
        if work.operation in position:
            output[:, position[work.operation], 0] += work.quantities[: len(joining)]
    shares = sparse.lil_array((len(names), len(names)))
    for flow in flows:
        if flow.per_unit is None:
            shares[position[flow.target], position[flow.source]] = flow.share
    passes, waiting = shares.tocsr(), np.zeros(joining.shape[1:])
    assemblies = {flow.target for flow in flows if flow.per_unit is not None}
    assembles = np.array([name in assemblies for name in names], bool)[:, None]
    for joined, new, most in zip(joining, counted, output, strict=True):
        waiting = waiting + joined
        # Loose parts make up whatever an assembly's kits do not cover.
        ready = np.where(assembles & new, np.inf, waiting)
        done = np.minimum(most, ready)
        for _ in range(_MOST_ROUNDS if same_day else 0):
            before, done = done, np.minimum(most, ready + passes @ done)
            if (done - before <= 1e-15 * done).all():
                break
        sent, left = passes @ done, waiting - done
        waiting = (left + sent).clip(min=0) if same_day else left.clip(min=0) + sent
        yield waiting
