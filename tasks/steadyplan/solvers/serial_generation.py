"""Serial schedule generation: one activity after another, each at the first moment that it fits."""

import heapq
from collections.abc import Iterator

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.solvers.sequencing import (
    LOAD_NOISE,
    TIME_NOISE,
    Pool,
    Sequencing,
    Timetable,
    Window,
)


def generate_schedule(problem: Sequencing, starts: Floats, finishes: Floats) -> Timetable:
    """A feasible schedule that follows a draft, which may be rounded, stale or infeasible.

    Two activities that share a resource and follow each other in the draft still do. So a
    feasible draft only moves earlier, and a rounded one by no more than its rounding.
    Pinned activities are booked first, and the rest go round them.
    """
    board = _Board(problem)
    for activity in problem.pinned:
        board.put(activity, np.zeros(len(starts), dtype=bool))
    for activity in _in_turn(problem, board.before, starts, finishes):
        if activity in problem.pinned:
            board.follow_arcs(activity)
        elif activity not in problem.fixed:
            drafted_before = finishes <= starts[activity] * (1 + TIME_NOISE)
            board.put(activity, drafted_before)
    return Timetable(board.starts, problem.objective(board.starts), bound=0.0)


def most_urgent_first(problem: Sequencing) -> Timetable:
    """A schedule without a solver: those with the longest chain of work ahead go first."""
    board, ahead = _Board(problem), problem.durations.astype(float)
    for activity in reversed(list(_in_turn(problem, board.before, ahead, ahead))):
        for other in board.before[activity]:
            ahead[other] = max(ahead[other], problem.durations[other] + ahead[activity])
    return generate_schedule(problem, ahead.max(initial=0) - ahead, np.full(len(ahead), np.inf))


def _in_turn(
    problem: Sequencing, before: list[list[int]], starts: Floats, finishes: Floats
) -> Iterator[int]:
    """By drafted time, as far as the arcs allow."""
    waiting = [len(others) for others in before]
    after: list[list[int]] = [[] for _ in before]
    for activity, others in enumerate(before):
        for other in others:
            after[other].append(activity)
    keys = [
        (activity not in problem.fixed, start, finish, activity)
        for activity, (start, finish) in enumerate(zip(starts, finishes, strict=True))
    ]
    ready = sorted(key for key in keys if not waiting[key[-1]])
    while ready:
        yield (done := heapq.heappop(ready)[-1])
        for activity in after[done]:
            waiting[activity] -= 1
            if not waiting[activity]:
                heapq.heappush(ready, keys[activity])


class _Board:
    """The activities placed so far. The others have no start, so no comparison counts them."""

    def __init__(self, problem: Sequencing) -> None:
        self._problem = problem
        self.starts = np.full(len(problem.durations), np.nan)
        self.starts[list(problem.fixed)] = list(problem.fixed.values())
        self.finishes = self.starts + problem.durations
        self.before: list[list[int]] = [[] for _ in self.starts]
        for first, second in problem.arcs:
            if second not in problem.fixed:
                self.before[second].append(first)

    def put(self, activity: int, drafted_before: Bools) -> None:
        problem = self._problem
        duration, finishes = problem.durations[activity], self.finishes
        pools = [pool for pool in problem.pools if pool.amounts[activity] * duration > 0]
        awaited = np.zeros(len(finishes), dtype=bool)
        for pool in pools:
            awaited |= pool.amounts * problem.durations > 0
        awaited &= drafted_before
        awaited[self.before[activity]] = True
        awaited &= ~np.isnan(finishes)
        start = float(finishes[awaited].max(initial=problem.releases[activity]))
        busy = [w for p in pools for w in self._too_full(p, p.amounts[activity], start, finishes)]
        start, finish = problem.span(activity, start)
        for since, until in sorted(busy):
            noise = TIME_NOISE * abs(until)
            if start < until - noise and finish > since + noise:
                start, finish = problem.span(activity, until)
        self.starts[activity], finishes[activity] = start, finish

    def follow_arcs(self, activity: int) -> None:
        """A pinned activity whose predecessors end late misses its start."""
        ready = self.finishes[self.before[activity]].max(initial=self.starts[activity])
        self.starts[activity], self.finishes[activity] = self._problem.span(activity, ready)

    def _too_full(self, pool: Pool, amount: float, since: float, finishes: Floats) -> list[Window]:
        users = (pool.amounts > 0) & (finishes > since)
        moments = np.concatenate([self.starts[users], finishes[users]])
        by_time = np.argsort(moments)
        moments = moments[by_time]
        loads = np.cumsum(np.concatenate([pool.amounts[users], -pool.amounts[users]])[by_time])
        full = loads[:-1] + amount > pool.capacity * (1 + LOAD_NOISE)
        full &= np.diff(moments) > TIME_NOISE * moments[1:]
        return list(zip(moments[:-1][full], moments[1:][full], strict=True))
