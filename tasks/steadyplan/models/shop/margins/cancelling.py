"""What becomes of a schedule when jobs or operations are cancelled."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from steadyplan.models.shop import certificate, indicators, solving
from steadyplan.models.shop.dispatching import dispatch
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.margins import criteria
from steadyplan.models.shop.problem import Key, Rule, Sequences
from steadyplan.models.shop.replanning import without
from steadyplan.models.shop.timing import Timetable
from steadyplan.stability.policy import BasePolicy, Tolerance


@dataclass(frozen=True)
class Cancellation:
    """The rest of the work closes up, in the same order."""

    makespan: float
    structural: bool | None
    """That order would be kept, with the same work inside the horizon. None if not settled."""
    functional: bool
    """Every indicator is within the limit that it had."""


def cancel(
    table: Timetable, plan: Sequences, gone: Collection[Key], policy: BasePolicy, seconds: float
) -> Cancellation:
    """Some work must remain. ``seconds`` are for a solve, if no bound settles the question."""
    before, shop = table.floor, table.floor.shop
    floor = Floor(replace(shop, operations=tuple(o for o in shop.operations if o.key not in gone)))
    rest = without(plan, gone)
    after = Timetable.of(floor, rest)
    was_inside = table.within_horizon(table.planned)[[before.number[key] for key in floor.keys]]
    same_work = bool((after.within_horizon(after.planned) == was_inside).all())
    values, limits = (
        indicators.indicators(floor, after.planned),
        indicators.limits(before, table.planned),
    )
    return Cancellation(
        after.makespan,
        same_work and _is_kept(after, rest, policy, seconds),
        all(indicators.within(name, values[name], limit) for name, limit in limits.items()),
    )


def _is_kept(table: Timetable, plan: Sequences, policy: BasePolicy, seconds: float) -> bool | None:
    floor = table.floor
    if floor.shop.rule is not Rule.OPTIMAL:
        return dispatch(floor, floor.shop.rule) == table.queues

    def tolerated(best: float) -> bool:
        return table.makespan <= Tolerance.of(policy).highest_cost(best) + criteria.NOISE

    if tolerated(certificate.bound(floor, certificate.relax(floor, plan.proof))):
        return True
    if seconds == 0:
        return None
    best = solving.solve(floor, seconds, plan)
    return tolerated(best.bound) or (None if tolerated(best.objective) else False)
