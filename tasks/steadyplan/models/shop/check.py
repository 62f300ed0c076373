"""Whether a plan fits a shop, and its times, by plain arithmetic that no solver has a part in."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.models.scheduling.core import CycleError
from steadyplan.models.shop.dispatching import ruled
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Indicator, Key, Sequences, spoken, spoken_machine
from steadyplan.models.shop.timing import Timetable


def check(problem: Floor, plan: Sequences) -> list[str]:
    return misfits(problem, plan) or _later_than_the_rule(problem, plan)


def misfits(floor: Floor, plan: Sequences) -> list[str]:
    """A clause for each fault. Only a fixed start makes that depend on the durations."""
    return list(_misplaced(floor, plan)) or list(_out_of_order(floor, plan))


def _misplaced(floor: Floor, plan: Sequences) -> Iterator[str]:
    placed = {key: machine for machine, keys in plan.machines.items() for key in keys}
    counts = Counter(key for keys in plan.machines.values() for key in keys)
    for key, count in counts.items():
        if key not in floor.number:
            yield f"it has {spoken(key)}, which the shop has not"
        elif count > 1:
            yield f"it has {spoken(key)} {count} times"
    planned_jobs = {job for job, _ in placed}
    for job in floor.jobs:
        if job.name not in planned_jobs:
            yield f"job {job.name} is new"
    for operation in floor.operations:
        machine = placed.get(operation.key)
        if machine is None and operation.job in planned_jobs:
            yield f"{spoken(operation.key)} is new"
        elif machine not in (None, operation.machine):
            yield f"{spoken(operation.key)} has moved from {machine} to {operation.machine}"


def _out_of_order(floor: Floor, plan: Sequences) -> Iterator[str]:
    """What has started must be at the head of its machine's sequence, and nothing may deadlock."""
    for machine, history in zip(floor.machines, floor.history, strict=True):
        for key, actual in zip(plan.machines[machine], history, strict=False):
            if any(
                t[floor.number[key]] != t[actual] for t in (floor.actual_start, floor.actual_finish)
            ):
                yield f"{spoken(floor.keys[actual])} started before {spoken(key)}"
                break
    try:
        table = Timetable.of(floor, plan)
    except CycleError as cycle:
        yield f"{prose.listed([spoken(floor.keys[i]) for i in cycle.members])} wait for each other"
        return
    yield from (clause for _, clause in _missed(table))
    if table.makespan > floor.known_until:
        yield f"it runs past {floor.clock.spoken(floor.known_until)}, the calendar's last day read"


def unreachable(floor: Floor) -> list[tuple[Key, str]]:
    """Fixed starts that are missed even if no other waiting work takes a machine."""
    queues = [list(history) for history in floor.history]
    if not floor.confirmed.any():
        return []
    if found := _missed(Timetable(floor, queues)):
        return found
    for i in np.lexsort((floor.duration > 0, floor.fixed)).tolist():
        queues[floor.machine[i]] += [i] * bool(floor.confirmed[i])
    return _missed(Timetable(floor, queues))


def _missed(table: Timetable) -> list[tuple[Key, str]]:
    floor, times, found = table.floor, table.planned, []
    for i in np.flatnonzero(table.missed(times)).tolist():
        fixed, machine = floor.fixed[i], spoken_machine(floor.operations[i].machine)
        if fixed < floor.now:
            why = f"it is now {floor.clock.spoken(floor.now)}, and it has no actual start"
        elif times.ready[i, 0] > fixed:
            why = f"its job is not ready until {floor.clock.spoken(times.ready[i, 0])}"
        else:
            state = "busy" if times.free[i, 0] > fixed else "closed or down"
            why = f"{machine} is {state} until {floor.clock.spoken(times.start[i, 0])}"
        clause = f"{spoken(floor.keys[i])} is fixed to start {floor.clock.at(fixed)}"
        found.append((floor.keys[i], f"{clause}, but {why}"))
    return found


def _later_than_the_rule(floor: Floor, plan: Sequences) -> list[str]:
    """A rule may be chosen for its due dates, of which the makespan knows nothing."""
    if (rule := ruled(floor)) is None or floor.objective is Indicator.LATENESS:
        return []
    own, theirs = (table.cost(Indicator.LATENESS) for table in (Timetable.of(floor, plan), rule))
    if own - theirs <= floor.policy.tolerated(own) + 1e-7:
        return []
    late, by_rule = prose.apart(own, theirs)
    late = prose.measured(late, "minutes")
    return [f"its lateness is {late}, and the {plan.rule} rule would give {by_rule}"]
