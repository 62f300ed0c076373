"""Whether a plan fits a shop, and its times, by plain arithmetic that no solver has a part in."""

from collections import Counter
from collections.abc import Iterator

from steadyplan import prose
from steadyplan.models.scheduling.core import CycleError
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Sequences, spoken
from steadyplan.models.shop.timing import Timetable


def check(floor: Floor, plan: Sequences) -> list[str]:
    """A clause for each fault. Sequences without one can be worked, whatever the durations."""
    return list(_misplaced(floor, plan)) or list(_overtaken(floor, plan)) or _deadlock(floor, plan)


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


def _overtaken(floor: Floor, plan: Sequences) -> Iterator[str]:
    """What has started must be at the head of its machine's sequence."""
    for queue, history in zip(floor.queues(plan.machines), floor.history, strict=True):
        for planned, actual in zip(queue, history, strict=False):
            alike = all(t[planned] == t[actual] for t in (floor.actual_start, floor.actual_finish))
            if not alike:
                yield f"{spoken(floor.keys[actual])} started before {spoken(floor.keys[planned])}"
                break


def _deadlock(floor: Floor, plan: Sequences) -> list[str]:
    try:
        Timetable.of(floor, plan)
    except CycleError as cycle:
        circle = prose.listed([spoken(floor.keys[i]) for i in cycle.members])
        return [f"{circle} wait for each other"]
    return []
