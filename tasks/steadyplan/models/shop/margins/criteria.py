"""What must hold of a plan while its data moves, for each meaning of a margin."""

import numpy as np

from steadyplan.arrays import Bools
from steadyplan.models.shop import indicators
from steadyplan.models.shop.certificate import Bounds
from steadyplan.models.shop.dispatching import repeats
from steadyplan.models.shop.margins.sweep import Criterion
from steadyplan.models.shop.problem import Proof, Rule
from steadyplan.models.shop.timing import Times, Timetable
from steadyplan.stability.policy import Tolerance

NOISE = 1e-8


def kept(table: Timetable, proof: Proof, tolerance: Tolerance) -> Criterion:
    """The gate keeps the sequences: within tolerance of the best, or the same as the rule's."""
    floor = table.floor
    if floor.shop.rule is not Rule.OPTIMAL:
        return Criterion(lambda early, late: repeats(floor, table.queues, early, late), unknown)
    bounds = Bounds(floor, proof)

    def holds(early: Times, late: Times) -> Bools:
        regret = late.makespan - bounds.under(early.trial)
        return regret <= np.maximum(NOISE, tolerance.share * late.makespan + tolerance.amount)

    return Criterion(holds, unknown)


def optimum_within(table: Timetable, proof: Proof, tolerance: Tolerance) -> Criterion:
    """The optimum, which lies between a bound and the plan, moves by the tolerance at most."""
    bounds = Bounds(table.floor, proof)
    least, most = bounds.under(table.planned.trial)[0], table.makespan
    amount = tolerance.at(most) + NOISE

    def holds(early: Times, late: Times) -> Bools:
        return np.asarray(
            (late.makespan <= least + amount) & (bounds.under(early.trial) >= most - amount)
        )

    def fails(times: Times) -> Bools:
        return np.asarray(
            (times.makespan < least - amount) | (bounds.under(times.trial) > most + amount)
        )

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
        return np.asarray(solved & longer & later & (late.makespan <= table.makespan))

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

    return Criterion(holds, fails)


def functional(table: Timetable) -> Criterion:
    """Worked in the same order, the schedule keeps every indicator within its limit."""
    floor = table.floor
    limits = indicators.limits(table)

    def holds(early: Times, late: Times) -> Bools:
        worst = indicators.worst(floor, early, late)
        met = [indicators.within(name, worst[name], limit) for name, limit in limits.items()]
        return np.asarray(np.logical_and.reduce(met))

    return Criterion(holds, lambda times: ~holds(times, times))


def unknown(times: Times) -> Bools:
    return np.zeros(times.finish.shape[1], dtype=bool)
