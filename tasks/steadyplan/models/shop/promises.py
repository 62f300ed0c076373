"""What may be promised of a plan while its data moves."""

import numpy as np

from steadyplan.arrays import Bools
from steadyplan.models.shop import indicators
from steadyplan.models.shop.certificate import Bounds
from steadyplan.models.shop.dispatching import repeats
from steadyplan.models.shop.problem import Proof, Rule
from steadyplan.models.shop.sweep import Promise
from steadyplan.models.shop.timing import Times, Timetable
from steadyplan.stability.policy import BasePolicy

NOISE = 1e-8
NO_REGRET = BasePolicy(tolerance=0)


def longest_tolerated(bound: float, policy: BasePolicy) -> float:
    """The makespan whose regret against ``bound`` is just the tolerance."""
    if policy.tolerance_amount is not None:
        return bound + policy.tolerance_amount
    return bound / (1 - policy.tolerance)


def kept(table: Timetable, proof: Proof, policy: BasePolicy) -> Promise:
    """The gate keeps the sequences: within tolerance of the best, or the same as the rule's."""
    floor = table.floor
    if floor.shop.rule is not Rule.OPTIMAL:
        return Promise(lambda early, late: repeats(floor, table.queues, early, late), unknown)
    bounds = Bounds(floor, proof)

    def holds(early: Times, late: Times) -> Bools:
        regret = late.makespan - bounds.under(early.trial)
        share, amount = policy.tolerance, policy.tolerance_amount
        return regret <= np.maximum(NOISE, share * late.makespan if amount is None else amount)

    return Promise(holds, unknown)


def steady_optimum(table: Timetable, proof: Proof, policy: BasePolicy) -> Promise:
    """The optimum, which lies between a bound and the plan, moves by the tolerance at most."""
    bounds = Bounds(table.floor, proof)
    least, most = bounds.under(table.planned.trial)[0], table.makespan
    amount = policy.tolerated(most) + NOISE

    def holds(early: Times, late: Times) -> Bools:
        return np.asarray(
            (late.makespan <= least + amount) & (bounds.under(early.trial) >= most - amount)
        )

    def fails(times: Times) -> Bools:
        return np.asarray(
            (times.makespan < least - amount) | (bounds.under(times.trial) > most + amount)
        )

    return Promise(holds, fails)


def structural(table: Timetable, proof: Proof, policy: BasePolicy) -> Promise:
    """Every machine keeps its order, and the operations that it starts within the horizon."""
    floor, order = table.floor, kept(table, proof, policy)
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

    return Promise(holds, fails)


def functional(table: Timetable) -> Promise:
    """Worked in the same order, the schedule keeps every indicator within its limit."""
    floor = table.floor
    limits = indicators.limits(floor, table.planned)

    def holds(early: Times, late: Times) -> Bools:
        worst = indicators.worst(floor, early, late)
        met = [indicators.within(name, worst[name], limit) for name, limit in limits.items()]
        return np.asarray(np.logical_and.reduce(met))

    return Promise(holds, lambda times: ~holds(times, times))


def unknown(times: Times) -> Bools:
    return np.zeros(times.finish.shape[1], dtype=bool)
