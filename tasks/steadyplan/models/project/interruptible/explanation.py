"""What limits a schedule of interruptible jobs, in a planner's words."""

import math
from collections.abc import Iterator

from steadyplan import prose
from steadyplan.models.project.interruptible.headroom import (
    headroom,
    headroom_of_each,
    machine_range,
)
from steadyplan.models.project.interruptible.margins.equal import worths
from steadyplan.models.project.interruptible.problem import Layout, Workload
from steadyplan.models.project.interruptible.solving import certify, makespan, schedule, solve
from steadyplan.models.protocol import Remark


def explain(workload: Workload, plan: Layout) -> list[Remark]:
    least, length = solve(workload).objective, makespan(schedule(workload, plan))
    rooms = dict(zip(workload.names, headroom_of_each(workload), strict=True))
    limits = [
        *_tight_jobs(rooms, workload.spoken(least).removeprefix("time ")),
        *_tight_machines(workload, least),
    ]
    if length > least * (1 + 1e-9):
        then, best = prose.apart(workload.now + length, workload.now + least)
        limits.append(f"the plan ends at {then}, and a new one would end at {best}")
    topics = {"What limits the plan": limits, "Where there is room": list(_room(workload, rooms))}
    return [
        Remark(t, prose.sentence(clause)) for t, clauses in topics.items() for clause in clauses
    ]


def _tight_jobs(rooms: dict[str, float], least: str) -> Iterator[str]:
    tight = [job for job, room in rooms.items() if not room]
    which = "any job" if len(tight) == len(rooms) else f"any of {prose.listed(tight)}"
    which = f"job {tight[0]}" if len(tight) == 1 else which
    delay = f", and more work on {which} would delay that" if tight else ""
    yield f"no schedule ends before {least}{delay}"


def _tight_machines(workload: Workload, least: float) -> Iterator[str]:
    if workload.speeds:
        if busy := list(certify(workload).machines):
            yield f"every shortest schedule keeps {prose.listed(busy)} busy throughout"
        return
    for index, (shift, worth) in enumerate(zip(workload.crew, worths(workload), strict=True)):
        when = f" from {workload.spoken(shift.start)}" if workload.changes else ""
        fewest, most = machine_range(workload, index, least, least)
        if math.isinf(most):
            yield f"more machines{when} would not help, and {fewest:,} would do"
        elif most == shift.machines:
            yield f"one more machine{when} would save {prose.number(worth.gain)}"
        else:
            yield f"{fewest:,} to {most:,} machines{when} give the same makespan"


def _room(workload: Workload, rooms: dict[str, float]) -> Iterator[str]:
    roomy = sorted((job for job in rooms if rooms[job]), key=lambda job: -rooms[job])
    if roomy:
        each = prose.listed([f"{job} by {prose.number(rooms[job])}" for job in roomy])
        yield f"any one of these jobs may grow with the least makespan unchanged: {each}"
    if len(roomy) > 1:
        yield f"together, they may each grow by {prose.number(headroom(workload, roomy))}"
