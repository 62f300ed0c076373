"""How two allocations differ, and the good one that differs least from the old."""

import time

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.protocol import Solution
from steadyplan.models.transit.formulation import ROUNDING, Relaxation, allocation, counts_of
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.solvers import meter
from steadyplan.stability.difference import Change, Difference


def difference(old: Allocation, new: Allocation, preposition: str = "on") -> Difference:
    changes, size = [], 0
    for route in {**old.buses, **new.buses}:
        before, after = old.buses.get(route, 0), new.buses.get(route, 0)
        size += max(before, after)
        if step := abs(after - before):
            more = "more" if after > before else "fewer"
            words = f"{step:,} {more} {'bus' if step == 1 else 'buses'} {preposition} route {route}"
            changes.append(Change(route, before, after, words))
    changes.sort(key=lambda change: (-abs(change.after - change.before), change.item))
    moved = sum(abs(change.after - change.before) for change in changes)
    return Difference(tuple(changes), moved / size if size else 0.0)


def nearest(
    fleet: Fleet, best: Solution[Allocation], old: Allocation, allowance: float
) -> Allocation:
    """Of the allocations within ``allowance`` of the best, one with the least Σ|new − old|, and
    of those the one that waits least."""
    started = time.process_time()
    relaxation = Relaxation.of(fleet)
    ceiling = best.objective * (1 + ROUNDING) + allowance
    excess, room = relaxation.excess_below(ceiling), relaxation.room_below(ceiling)
    before = counts_of(fleet, old)
    farthest = np.abs(counts_of(fleet, best.plan) - before).sum()

    # The dynamic programme again, with the buses moved as a second state.
    used, moved, lost = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64), np.zeros(1)
    trail: list[tuple[Ints, Ints]] = []
    for row, had in zip(excess, before, strict=True):
        options = np.flatnonzero(np.isfinite(row))
        state, option = np.nonzero(
            (used[:, None] + options <= fleet.usable)
            & (moved[:, None] + np.abs(options - had) <= farthest)
            & (lost[:, None] + row[options] <= room)
        )
        count = options[option]
        used, moved = used[state] + count, moved[state] + np.abs(count - had)
        lost = lost[state] + row[count]
        kept = _undominated(used, moved, lost)
        used, moved, lost = used[kept], moved[kept], lost[kept]
        trail.append((state[kept], count[kept]))

    lost += relaxation.price * (fleet.usable - used)
    last = np.lexsort((lost, moved, lost > room))[0]
    counts = []
    for state, count in reversed(trail):
        counts.append(count[last])
        last = state[last]
    meter.record(time.process_time() - started, integer=True)
    return allocation(fleet, np.array(counts[::-1]))


def _undominated(used: Ints, moved: Ints, lost: Floats) -> Ints:
    """The state that loses least, for each number of buses used and moved."""
    order = np.lexsort((lost, moved, used))
    first = (np.diff(used[order], prepend=-1) != 0) | (np.diff(moved[order], prepend=-1) != 0)
    return np.asarray(order[first])
