"""Whether a plan fits a shop, and its times, by plain arithmetic that no solver has a part in."""

from collections import Counter
from collections.abc import Iterator

from steadyplan import prose
from steadyplan.models.scheduling.core import CycleError
from steadyplan.models.shop.dispatching import dispatch
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.indicators import indicators
from steadyplan.models.shop.problem import Indicator, Rule, Sequences, spoken
from steadyplan.models.shop.timing import Timetable


def check(problem: Floor, plan: Sequences) -> list[str]:
    return misfits(problem, plan) or _later_than_the_rule(problem, plan)


def misfits(floor: Floor, plan: Sequences) -> list[str]:
    """A clause for each fault. Sequences without one can be worked, whatever the durations."""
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
        Timetable.of(floor, plan)
    except CycleError as cycle:
        yield f"{prose.listed([spoken(floor.keys[i]) for i in cycle.members])} wait for each other"


def _later_than_the_rule(floor: Floor, plan: Sequences) -> list[str]:
    """A rule may be chosen for its due dates, of which the makespan knows nothing."""
    if (rule := floor.shop.rule) is Rule.OPTIMAL:
        return []
    tables = Timetable.of(floor, plan), dispatch(floor, rule)
    own, ruled = (indicators(table)[Indicator.LATENESS] for table in tables)
    if own - ruled <= floor.policy.tolerated(own) + 1e-7:
        return []
    late, by_rule = prose.apart(own, ruled)
    return [f"its lateness is {late}, and the {rule} rule would give {by_rule}"]
