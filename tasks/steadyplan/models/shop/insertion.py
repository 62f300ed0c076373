"""New operations put into sequences whose other work keeps its order.

An operation that is in no queue yet takes no machine. Placing it can only delay work, so a partly
filled schedule bounds all its completions, and most choices are dismissed unseen.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from steadyplan.arrays import Ints
from steadyplan.models.shop.timing import Timetable, Trial

EFFORT = 40_000
"""Operations timed, in the search for a better insertion than the first found."""


class _Choice(NamedTuple):
    rank: tuple[float, ...]
    """Fixed starts missed, the objective, its tie-breaker, and the sum of the old finishes."""
    place: int


def inserted(
    table: Timetable, new: Sequence[int], closed: Sequence[int] | None = None, effort: int = EFFORT
) -> Timetable:
    """The best insertion of all, unless the effort runs out. In any case it is no worse than
    putting each operation into the first gap in which it delays nothing.

    ``new`` has each job's steps in order. On each machine the first ``closed`` places are taken;
    by default those of the work that has started.
    """
    floor = table.floor
    closed = closed or [len(history) for history in floor.history]
    old = np.setdiff1d(np.arange(floor.size), new)

    def choices(partial: Timetable, i: int) -> list[_Choice]:
        return sorted(_choices(partial, i, closed[floor.machine[i]], old))

    best = table
    rank: tuple[float, ...] = ()
    for i in new:
        rank, place = min(choices(best, i), key=lambda c: (c.rank[0], c.rank[-1], c.place))
        best = best.with_operation(i, place)

    # Depth first, and the most promising first. The first descent is free.
    passes = len(new) + effort // floor.size
    stack = [(table, iter(choices(table, new[0])))] if new else []
    while stack and passes:
        partial, rest = stack[-1]
        if (choice := next(rest, None)) is None or choice.rank >= rank:
            stack.pop()
            continue
        fuller = partial.with_operation(new[len(stack) - 1], choice.place)
        if len(stack) == len(new):
            best, rank = fuller, choice.rank
        else:
            stack.append((fuller, iter(choices(fuller, new[len(stack)]))))
            passes -= 1
    return best


def _choices(table: Timetable, i: int, closed: int, old: Ints) -> Iterator[_Choice]:
    """Every place that causes no deadlock, timed in one pass with a trial for each."""
    floor, finish = table.floor, table.planned.finish[:, 0]
    queue, (before, after) = table.queues[floor.machine[i]], table.relatives(i)
    first = max([closed, *(at for at, j in enumerate(queue, 1) if j in before)])
    last = min([len(queue), *(at for at, j in enumerate(queue) if j in after)])
    places = range(min(first, last), last + 1)
    free = np.zeros((floor.size, len(places)))
    free[i] = [finish[queue[place - 1]] if place else 0.0 for place in places]
    taken = np.maximum(free[i], table.planned.ready[i])
    leaves = floor.calendars[floor.machine[i]].finish(taken, floor.duration[i])
    for trial, place in enumerate(places):
        free[queue[place : place + 1], trial] = leaves[trial]
    times = table.under(Trial.as_planned(floor, len(places)), free)
    costs = (floor.cost(times.finish, each) for each in (floor.objective, floor.tie_breaker))
    ranks = np.round([table.missed(times).sum(axis=0), *costs, times.finish[old].sum(axis=0)], 6)
    return map(_Choice, map(tuple, ranks.T.tolist()), places)
