"""The shortest schedule for given shares of jobs on machines of different speeds.

It lasts as long as the busiest machine or job. At every moment some matching of jobs to machines
occupies all of those that have no time to lose, by König's theorem.
"""

import math
from collections.abc import Iterator

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.project.interruptible.problem import Layout, Piece, Workload


def pieces(workload: Workload, plan: Layout) -> Iterator[Piece]:
    times = unit_times(workload, share_matrix(workload, plan)) * workload.durations[:, None]
    # In whole ticks, "no time to lose" is an exact test and the matchings come to an end.
    tick = math.ldexp(1, math.frexp(times.sum())[1] - 60)
    ticks = np.rint(times / tick).astype(np.int64)
    widths = np.minimum(workload.widths, len(workload.speeds)).astype(np.int64)
    horizon = int(max(ticks.sum(axis=0).max(), (-(-ticks.sum(axis=1) // widths)).max()))
    jobs, lanes = _lanes(ticks, horizon)
    machines = list(workload.speeds)
    for lane, machine, start, finish in _matchings(lanes, horizon):
        yield Piece(workload.names[jobs[lane]], machines[machine], start * tick, finish * tick)


def share_matrix(workload: Workload, plan: Layout) -> Floats:
    """Jobs by machines."""
    rows = [plan.shares[job] for job in workload.names]
    return np.array([[row.get(machine, 0.0) for machine in workload.speeds] for row in rows])


def unit_times(workload: Workload, shares: Floats) -> Floats:
    """The time on each machine that one unit of each job's duration takes."""
    return np.asarray(shares / np.where(shares > 0, workload.rates, 1))


def loads(workload: Workload, shares: Floats, durations: Floats) -> Floats:
    """The time that each machine and then each job needs. The greatest is the makespan."""
    times = unit_times(workload, shares) * durations[:, None]
    return np.concatenate([times.sum(axis=0), times.sum(axis=1) / workload.widths])


def _lanes(ticks: Ints, horizon: int) -> tuple[list[int], Ints]:
    """Cuts each job into lanes that fit the horizon, each to be on one machine at a time."""
    jobs, lanes = [], []
    for job, row in enumerate(ticks):
        reached = np.cumsum(row)
        for start in range(0, int(reached[-1]), max(horizon, 1)):
            jobs.append(job)
            lanes.append(np.diff(np.clip(reached - start, 0, horizon), prepend=0))
    return jobs, np.array(lanes, dtype=np.int64)


def _matchings(left: Ints, horizon: int) -> Iterator[tuple[int, int, int, int]]:
    """Each step ends when a pair is done, or a waiting lane or machine can wait no longer."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    now, running = 0, np.zeros(left.shape, dtype=bool)
    began = np.zeros_like(left)
    while left.any():
        lane_slack, machine_slack = (horizon - now - left.sum(axis=axis) for axis in (1, 0))
        urgent = (lane_slack == 0)[:, None].astype(int) + (machine_slack == 0)
        # One urgent lane or machine outweighs all the interruptions that could be spared.
        worth = (left > 0) * (1 + 2 * running + 4 * left.shape[1] * urgent)
        chosen = np.zeros_like(running)
        chosen[linear_sum_assignment(worth, maximize=True)] = True
        chosen &= left > 0
        for lane, machine in np.argwhere(running & ~chosen):
            yield lane, machine, int(began[lane, machine]), now
        began[chosen & ~running] = now
        waits = [lane_slack[~chosen.any(axis=1)], machine_slack[~chosen.any(axis=0)]]
        step = int(np.concatenate([left[chosen], *waits]).min())
        now, left, running = now + step, left - step * chosen, chosen
    for lane, machine in np.argwhere(running):
        yield lane, machine, int(began[lane, machine]), now
