"""Pools as a matter of order alone: of each forbidden set, one activity must precede another."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.solvers.sequencing import LOAD_NOISE, Arc, Sequencing

ForbiddenSet = tuple[int, ...]
"""Activities that the arcs allow to run at once, and that would overload a pool. Without any one
of them, the rest would not."""

_MOST_GROUPS = 30_000


def minimal_forbidden_sets(problem: Sequencing) -> tuple[ForbiddenSet, ...] | None:
    """Smallest first. None if there are too many groups to go through; never for 14 activities."""
    lasting = problem.durations > 0
    pools = tuple((pool.capacity, *(pool.amounts * lasting).tolist()) for pool in problem.pools)
    arcs = tuple(arc for arc in problem.arcs if arc[1] not in problem.fixed)
    return _listed(pools, arcs) if pools else ()


@lru_cache(maxsize=16)
def _listed(
    pools: tuple[tuple[float, ...], ...], arcs: tuple[Arc, ...]
) -> tuple[ForbiddenSet, ...] | None:
    """A search for margins asks again and again, with nothing changed but the times."""
    columns, found = np.array(pools).T, []
    room, amounts = columns[0] * (1 + LOAD_NOISE), columns[1:]
    for count, (group, is_forbidden) in enumerate(_groups(room, amounts, arcs)):
        if count >= _MOST_GROUPS:
            return None
        if is_forbidden:
            found.append(group)
    return tuple(sorted(found, key=len))


def _groups(
    room: Floats, amounts: Floats, arcs: tuple[Arc, ...]
) -> Iterator[tuple[ForbiddenSet, bool]]:
    """Each group that fits is extended by every later activity that may run beside all of it."""
    beside = np.triu(_unordered(len(amounts), arcs), k=1)
    groups: list[tuple[ForbiddenSet, Bools]] = [((), np.asarray(amounts.any(axis=1)))]
    while groups:
        members, open_to = groups.pop()
        for activity in np.flatnonzero(open_to).tolist():
            group = (*members, activity)
            held = amounts[list(group)]
            load = held.sum(axis=0)
            if fits := bool((load <= room).all()):
                groups.append((group, open_to & beside[activity]))
            yield group, not fits and bool((load - held <= room).all())


def _unordered(count: int, arcs: tuple[Arc, ...]) -> Bools:
    before = np.zeros((count, count), dtype=bool)
    for arc in arcs:
        before[arc] = True
    for between in range(count):
        before |= np.outer(before[:, between], before[between])
    return np.asarray(~(before | before.T))
