"""What must hold of a plan while its data moves, for each meaning of a margin."""

from collections.abc import Callable

import numpy as np

from steadyplan.arrays import Bools, Floats
from steadyplan.models.shop import indicators
from steadyplan.models.shop.certificate import Bounds
from steadyplan.models.shop.dispatching import repeats
from steadyplan.models.shop.margins.sweep import Criterion
from steadyplan.models.shop.problem import Proof, Rule, Sequences
from steadyplan.models.shop.timing import Times, Timetable
from steadyplan.stability.policy import Tolerance

NOISE = 1e-8


def kept(table: Timetable, proof: Proof, tolerance: Tolerance) -> Criterion:
    """The gate keeps the sequences: within tolerance of the best, or the same as the rule's."""
    floor = table.floor
    if floor.shop.rule is not Rule.OPTIMAL:
        return _workable(table, lambda early, late: repeats(floor, table.queues, early, late))
    bounds = Bounds(floor, proof)

    def holds(early: Times, late: Times) -> Bools:
        cost = floor.cost(late.finish, floor.objective)
        accepted = tolerance.share * (cost - floor.sunk) + tolerance.amount
        return cost - bounds.under(early.trial) <= np.maximum(NOISE, accepted)

    return _workable(table, holds)


def optimum_within(table: Timetable, proof: Proof, tolerance: Tolerance) -> Criterion:
    """The optimum, which lies between a bound and the plan, moves by the tolerance at most."""
    floor, bounds = table.floor, Bounds(table.floor, proof)
    least, most = bounds.under(table.planned.trial)[0], table.cost()
    amount = tolerance.at(table.stake) + NOISE

    def ceiling(times: Times) -> Floats:
        return np.where(table.feasible(times), floor.cost(times.finish, floor.objective), np.inf)

    def holds(early: Times, late: Times) -> Bools:
        return np.asarray(
            (ceiling(late) <= least + amount) & (bounds.under(early.trial) >= most - amount)
        )

    def fails(times: Times) -> Bools:
        risen = (bounds.under(times.trial) > most + amount) & (times.makespan <= floor.known_until)
        return np.asarray(risen | (ceiling(times) < least - amount))

    return Criterion(holds, fails)


def structural(table: Timetable, proof: Proof, tolerance: Tolerance) -> Criterion:
    """Every machine keeps its order, and the operations that it starts within the horizon."""
    floor, order = table.floor, kept(table, proof, tolerance)
    inside, today = table.within_horizon(table.planned), table.planned.trial

    def no_worse(early: Times, late: Times) -> Bools:
        """The optimum has not fallen and the plan has not grown, so neither has its regret."""
        longer = (early.trial.duration >= today.duration).all(axis=0)
        later = (early.trial.release >= today.release).all(axis=0)
        solved = floor.shop.rule is Rule.OPTIMAL
        return np.asarray(
            solved & longer & later & (floor.cost(late.finish, floor.objective) <= table.cost())
        )

    def crosses(times: Times) -> Bools:
        return np.asarray((table.within_horizon(times) != inside).any(axis=0))

    def holds(early: Times, late: Times) -> Bools:
        stays = order.holds(early, late) | no_worse(early, late)
        return stays & ~crosses(early) & ~crosses(late)

    def fails(times: Times) -> Bools:
        if floor.shop.rule is Rule.OPTIMAL or not order.holds(table.planned, table.planned)[0]:
            return crosses(times)
        all_last = (times.trial.duration[~floor.started] > 0).all(axis=0)
        return np.asarray(crosses(times) | (all_last & ~order.holds(times, times)))

    return _workable(table, holds, fails)


def functional(table: Timetable, plan: Sequences) -> Criterion:
    """Worked in the same order, the schedule keeps every indicator within its limit."""
    limits = indicators.limits(table, plan)

    def holds(early: Times, late: Times) -> Bools:
        return indicators.all_within(table.floor, early, late, limits)

    return _workable(table, holds, lambda times: ~holds(times, times))


def unknown(times: Times) -> Bools:
    return np.zeros(times.finish.shape[1], dtype=bool)


def _workable(
    table: Timetable,
    holds: Callable[[Times, Times], Bools],
    fails: Callable[[Times], Bools] = unknown,
) -> Criterion:
    """The sequences must meet the fixed starts too. Nothing is claimed past the known calendar."""

    def refuted(times: Times) -> Bools:
        known = times.makespan <= table.floor.known_until
        return np.asarray(known & (fails(times) | table.missed(times).any(axis=0)))

    return Criterion(lambda early, late: holds(early, late) & table.feasible(late), refuted)
