"""How two allocations differ, and the good one that differs least from the old."""

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats, Ints
from steadyplan.models.protocol import OutdatedPlanError, Solution
from steadyplan.models.transit.formulation import ROUNDING, Relaxation, allocation, counts_of
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.solvers import meter
from steadyplan.stability.difference import Difference, between, more_or_fewer
from steadyplan.stability.policy import BasePolicy


def carry(problem: Fleet, plan: Allocation) -> Allocation:
    """The buses of a route that is gone become spare."""
    names = [route.name for route in problem.routes]
    if new := [f"route {name}" for name in names if name not in plan.buses]:
        raise OutdatedPlanError(f"{prose.listed(new)} {'is' if len(new) == 1 else 'are'} new")
    return Allocation({name: plan.buses[name] for name in names})


def difference(old: Allocation, new: Allocation, preposition: str = "on") -> Difference:
    def words(route: str, step: float) -> str:
        return more_or_fewer(
            f"{'bus' if abs(step) == 1 else 'buses'} {preposition} route {route}", step
        )

    return between(old.buses, new.buses, words)


@meter.timed(integer=True)
def nearest(
    problem: Fleet,
    best: Solution[Allocation],
    old: Allocation,
    allowance: float,
    policy: BasePolicy,
    history: object = (),
) -> Allocation:
    """Of the allocations within ``allowance`` of the best, one with the least Σ|new − old|, and
    of those the one that waits least."""
    relaxation = Relaxation.of(problem)
    ceiling = best.objective * (1 + ROUNDING) + allowance
    excess, room = relaxation.excess_below(ceiling), relaxation.room_below(ceiling)
    before = counts_of(problem, old)
    farthest = np.abs(counts_of(problem, best.plan) - before).sum()

    # The dynamic programme again, with the buses moved as a second state.
    used, moved, lost = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64), np.zeros(1)
    trail: list[tuple[Ints, Ints]] = []
    for row, had in zip(excess, before, strict=True):
        options = np.flatnonzero(np.isfinite(row))
        state, option = np.nonzero(
            (used[:, None] + options <= problem.usable)
            & (moved[:, None] + np.abs(options - had) <= farthest)
            & (lost[:, None] + row[options] <= room)
        )
        count = options[option]
        used, moved = used[state] + count, moved[state] + np.abs(count - had)
        lost = lost[state] + row[count]
        kept = _undominated(used, moved, lost)
        used, moved, lost = used[kept], moved[kept], lost[kept]
        trail.append((state[kept], count[kept]))

    lost += relaxation.price * (problem.usable - used)
    last = np.lexsort((lost, moved, lost > room))[0]
    counts = []
    for state, count in reversed(trail):
        counts.append(count[last])
        last = state[last]
    return allocation(problem, np.array(counts[::-1]))


def _undominated(used: Ints, moved: Ints, lost: Floats) -> Ints:
    """The state that loses least, for each number of buses used and moved."""
    order = np.lexsort((lost, moved, used))
    first = (np.diff(used[order], prepend=-1) != 0) | (np.diff(moved[order], prepend=-1) != 0)
    return np.asarray(order[first])
