"""From an old allocation to a good one for today, by moving the fewest buses."""

from collections.abc import Iterator

import numpy as np

from steadyplan.arrays import Bools, Ints
from steadyplan.models.protocol import Solution
from steadyplan.models.transit.certificate import BusPrice, bound
from steadyplan.models.transit.conflicts import conflicts
from steadyplan.models.transit.formulation import (
    ROUNDING,
    Relaxation,
    allocation,
    cheapest_counts,
    counts_of,
)
from steadyplan.models.transit.problem import Allocation, Fleet, Stock
from steadyplan.solvers import meter
from steadyplan.stability.difference import Difference, between, more_or_fewer
from steadyplan.stability.policy import BasePolicy, Tolerance


def carry(problem: Fleet, plan: Allocation) -> Allocation:
    """The buses of a route that is gone become spare, and a new route is left out."""
    today = allocation(problem, counts_of(problem, plan))
    return Allocation({r: n for r, n in today.buses.items() if r in plan.buses}, today.current)


def difference(old: Allocation, new: Allocation, preposition: str = "on") -> Difference:
    def words(route: str, step: float) -> str:
        noun = "bus" if abs(step) == 1 else "buses"
        return more_or_fewer(f"{noun} {preposition} route {route}", step)

    return between(old.buses, new.buses, words)


def adjust(
    problem: Fleet,
    old: Allocation,
    announced: Allocation,
    certificate: BusPrice,
    policy: BasePolicy,
) -> Iterator[Allocation]:
    """Searches only as far as the band reaches. The solve is exact, and needs no draft."""
    if conflicts(problem):
        return
    relaxation = Relaxation.of(problem)
    plans = counts_of(problem, old), counts_of(problem, announced)
    least, most = bound(problem, certificate), problem.usable
    for before, ceiling, farthest in searches_within_band(*plans, least, most, policy):
        with meter.timed(integer=False):
            found = list(_by_moves(relaxation, before, ceiling, farthest))
        for counts in found:
            yield allocation(problem, _topped_up(relaxation, counts, counts != plans[0]))
            yield allocation(problem, counts)


def searches_within_band(
    old: Ints, announced: Ints, least: float, most_buses: int, policy: BasePolicy
) -> Iterator[tuple[Ints, float, int]]:
    """Where to look for an adjustment, in order: from which counts, up to what cost, and how many
    moves away. ``least`` bounds the cost from below.

    Half the tolerance comes before the whole. Starting again from the announced plan finds what
    the old one has drifted too far from.
    """
    whole, share, size = Tolerance.of(policy), policy.adjust_share, int(announced.sum())
    # n moves are a share of at least n / (size + n).
    band = int(min(size + most_buses, share * size / max(1 - share, 1e-9) + 1e-9))
    drift = int(np.abs(old - announced).sum())
    for tolerance in Tolerance(whole.share / 2, whole.amount / 2), whole:
        ceiling = tolerance.highest_cost(least) * (1 + ROUNDING)
        yield old, ceiling, band + drift
        if drift:
            yield announced, ceiling, band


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
    before, counts = counts_of(problem, old), counts_of(problem, best.plan)
    ceiling, farthest = best.objective * (1 + ROUNDING) + allowance, np.abs(counts - before).sum()
    found = _by_moves(Relaxation.of(problem), before, ceiling, farthest)
    return allocation(problem, next(found, counts))


def _by_moves(
    relaxation: Relaxation, before: Ints, ceiling: float, farthest: int
) -> Iterator[Ints]:
    """For each Σ|new − before| up to ``farthest``, the best counts, if within ``ceiling``.

    It is the dynamic programme again. A state is the buses used, those of them that are of the
    type in hand, and the moves made.
    """
    fleet, prices = relaxation.fleet, relaxation.prices
    excess, room = relaxation.excess_below(ceiling), relaxation.room_below(ceiling)
    untyped = tuple(row for row, route in enumerate(fleet.routes) if route.vehicle_type is None)
    states, lost = np.zeros((3, 1), dtype=np.int64), np.zeros(1)
    trail: list[tuple[int, Ints, Ints]] = []
    for stock in *fleet.stocks, Stock("", fleet.usable, untyped):
        states[1] = 0
        limits = np.array([fleet.usable, stock.buses, farthest])[:, None, None]
        for row in stock.rows:
            options = np.flatnonzero(np.isfinite(excess[row]))
            steps = np.array([options, options, np.abs(options - before[row])])
            reached, losing = (
                states[:, :, None] + steps[:, None],
                lost[:, None] + excess[row, options],
            )
            state, option = np.nonzero((reached <= limits).all(axis=0) & (losing <= room))
            states, lost = reached[:, state, option], losing[state, option]
            # Of equal states, the one that loses least.
            order = np.lexsort((lost, *states))
            kept = order[np.diff(states[:, order], prepend=-1).any(axis=0)]
            states, lost = states[:, kept], lost[kept]
            trail.append((row, state[kept], options[option[kept]]))
        lost = lost + prices.premiums.get(stock.name, 0.0) * (stock.buses - states[1])
    lost += prices.bus * (fleet.usable - states[0])
    order = np.lexsort((lost, states[2]))
    firsts = order[np.diff(states[2, order], prepend=-1) != 0]
    for last in firsts[lost[firsts] <= room].tolist():
        counts, at = np.zeros_like(before), last
        for row, earlier, count in reversed(trail):
            counts[row], at = count[at], earlier[at]
        yield counts


def _topped_up(relaxation: Relaxation, counts: Ints, changed: Bools) -> Ints:
    """Routes that change anyway get whatever spare buses would do them good."""
    fleet, table = relaxation.fleet, relaxation.table
    most = counts + changed * (fleet.usable - counts.sum())
    open_ = (counts[:, None] <= table.counts) & (table.counts <= most[:, None])
    table.settle(open_)
    return cheapest_counts(np.where(open_, table.minutes, np.inf), fleet.usable, fleet.stocks)
