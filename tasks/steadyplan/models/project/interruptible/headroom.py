"""How far jobs may grow, and machines come or go, before the least makespan passes a mark."""

import math
from bisect import bisect_left
from collections.abc import Collection

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.project.interruptible import capacity
from steadyplan.models.project.interruptible.formulation import Splitter, unit_costs
from steadyplan.models.project.interruptible.problem import Workload
from steadyplan.models.project.interruptible.solving import certify, solve
from steadyplan.solvers.deadline import Deadline

JUST_UNDER = 1 - 1e-11
"""A makespan is below a mark if the work fits into this much of it."""
_MOST_SOLVES = 100


def headroom(workload: Workload, jobs: Collection[str] | None = None) -> float:
    """What may be added to each of ``jobs`` at once (to all of ``workload``, by default) at the
    same makespan."""
    chosen = set(workload.names if jobs is None else jobs)
    if not chosen or not chosen <= set(workload.names):
        raise ValueError("Choose one or more of the workload's jobs.")
    direction = np.array([name in chosen for name in workload.names], dtype=float)
    least = solve(workload).objective
    if not workload.speeds:
        return step_on_equal_machines(workload, direction, least)
    costs = unit_costs(workload, certify(workload))
    return step_on_named_machines(workload, Splitter(workload), costs, direction, least, Deadline())


def headroom_of_each(workload: Workload) -> list[float]:
    """``headroom`` of one job at a time."""
    least, count = solve(workload).objective, len(workload.jobs)
    if not workload.speeds:
        steps = capacity.longest_durations(workload, workload.crew, least) - workload.durations
        return [step if step > least * (1 - JUST_UNDER) else 0.0 for step in steps.tolist()]
    splitter = Splitter(workload)
    costs = unit_costs(workload, splitter.solve(workload.durations).prices)
    return [
        step_on_named_machines(workload, splitter, costs, np.eye(1, count, i)[0], least, Deadline())
        for i in range(count)
    ]


def step_on_equal_machines(
    workload: Workload, direction: Floats, horizon: float, least: float = 0.0
) -> float:
    """The greatest step along ``direction`` that fits by ``horizon``; ``least`` if none does."""

    def fits(step: float) -> bool:
        durations = np.maximum(workload.durations + step * direction, 0)
        return capacity.fits(workload, workload.crew, durations, horizon)

    if not direction.any():
        return math.inf
    if not fits(least):
        return least
    too_far = 2 * horizon * workload.widths.max() / direction.max()
    step = capacity.boundary(fits, inside=least, outside=float(too_far))
    # The search ends at the far side of the allowance for rounding. Come back from there.
    size = (workload.durations.sum() or 1.0) / direction.max()
    digits = 11 - math.ceil(math.log10(size))
    tidy = round(step, digits)
    return max(least, tidy if fits(tidy) else tidy - 10.0**-digits)


def step_on_named_machines(
    workload: Workload,
    splitter: Splitter,
    costs: Floats,
    direction: Floats,
    horizon: float,
    deadline: Deadline,
) -> float:
    """The greatest step that fits by ``horizon``. Raises SolverError at the deadline.

    The least makespan is convex in the step, and any unit ``costs`` give a line under it. So
    Newton's method comes down to the answer from above, and ends at a split that reaches it.
    """
    if not direction.any():
        return math.inf
    step = horizon * workload.rates.sum() / direction.max()
    for _ in range(_MOST_SOLVES):
        if (slope := costs @ direction) > 0:
            step = min(step, (horizon - costs @ workload.durations) / slope)
        if step * direction.max() <= horizon * (1 - JUST_UNDER):
            return 0.0
        split = splitter.solve(workload.durations + step * direction, deadline.seconds_left)
        if split.makespan <= horizon * (1 + 1e-10):
            return float(step)
        costs = unit_costs(workload, split.prices)
    raise SolverError("The room for longer jobs was not found: the speeds differ too widely.")


def machine_range(workload: Workload, shift: int, low: float, high: float) -> tuple[int, float]:
    """The fewest and most machines in one shift that keep the least makespan from low to high."""
    crew, today = workload.crew, workload.crew[shift].machines

    def ends_by(horizon: float, machines: int) -> bool:
        changed = (*crew[:shift], crew[shift]._replace(machines=machines), *crew[shift + 1 :])
        return capacity.fits(workload, changed, workload.durations, horizon)

    fewest = bisect_left(range(today), True, key=lambda machines: ends_by(high, machines))
    useful = range(today + 1, int(workload.widths.sum()) + 1)
    if low <= 0 or not useful or not ends_by(low * JUST_UNDER, useful[-1]):
        return fewest, math.inf
    return fewest, today + bisect_left(useful, True, key=lambda m: ends_by(low * JUST_UNDER, m))
