"""A workload's inputs by name, and which of their moves cost a plan most."""

import math
from collections.abc import Sequence
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.project.interruptible.problem import Workload
from steadyplan.models.project.readings import CLOCK
from steadyplan.stability.inputs import Input, Move, Readings


def count_inputs(workload: Workload) -> list[Input]:
    """One for each shift of the crew."""
    changes = (Input("machine_count", f"{start:.15g}") for start in sorted(workload.changes))
    return [Input("capacity", workload.resource), *changes][-len(workload.crew) :]


def speed_readings(workload: Workload) -> Readings:
    found = {Input("machine_speed", name): speed for name, speed in workload.speeds.items()}
    for job in workload.jobs:
        found |= {Input("job_speed", f"{job.name} / {name}"): v for name, v in job.speeds.items()}
    return found


def readings(workload: Workload) -> Readings:
    found = dict(speed_readings(workload))
    for job in workload.jobs:
        found[Input("duration", job.name)] = job.duration
        found[Input("amount", job.name)] = job.machines
        found |= {Input("speedup", f"{job.name} / {k}"): v for k, v in job.speedups.items()}
    if workload.now:
        found[CLOCK] = workload.now
    if not workload.speeds:
        found |= zip(count_inputs(workload), (s.machines for s in workload.crew), strict=True)
    return {name: float(value) for name, value in found.items()}


def dated(workload: Workload, move: Move) -> Move:
    """A change of crew goes by its time."""
    if move.input.parameter != "machine_count":
        return move
    since = workload.spoken(float(move.input.item) - workload.now)
    if move.after is None:
        return replace(move, words=f"the change of machines at {since} is gone")
    return replace(move, words=f"the number of machines from {since} is {prose.number(move.after)}")


def blame(workload: Workload, moves: Sequence[Move]) -> list[float]:
    """The work that each move adds, takes away or puts at stake, spread over the machines."""
    machines = max(1, *(shift.machines for shift in workload.crew))
    durations = {job.name: job.duration for job in workload.jobs}
    total = math.fsum(durations.values())

    def work(move: Move) -> float:
        before, after = move.before or 0.0, move.after or 0.0
        if move.input.parameter == "duration":
            return abs(after - before)
        of_a_job = durations.get(move.input.item, total / len(durations))
        stakes = {"capacity": total, "machine_count": total, "machine_speed": total / machines}
        size = abs(after - before) / max(before, after) if before != after else 1.0
        return size * stakes.get(move.input.parameter, of_a_job)

    return [0.0 if move.input == CLOCK else work(move) / machines for move in moves]
