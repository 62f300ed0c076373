"""What becomes of a schedule when jobs or operations are cancelled."""

from collections.abc import Collection
from dataclasses import dataclass

from steadyplan.models.shop import certificate, indicators, solving
from steadyplan.models.shop.dispatching import ruled
from steadyplan.models.shop.problem import Key, Sequences
from steadyplan.models.shop.replanning import without
from steadyplan.models.shop.timing import Timetable


@dataclass(frozen=True)
class Cancellation:
    """The rest of the work closes up, in the same order."""

    makespan: float
    structural: bool | None
    """That order would be kept, with the same work inside the horizon. None if not settled."""
    functional: bool
    """Every indicator is within the limit that it had."""


def cancel(
    table: Timetable, plan: Sequences, gone: Collection[Key], seconds: float
) -> Cancellation:
    """Some work must remain. ``seconds`` are for a solve, if no bound settles the question."""
    before, rest = table.floor, without(plan, gone)
    floor = before.changed(operations=tuple(o for o in before.operations if o.key not in gone))
    after = Timetable.of(floor, rest)
    same_work = bool((after.inside == table.inside[[before.number[k] for k in floor.keys]]).all())
    values, limits = indicators.indicators(after), indicators.limits(table, plan)
    functional = all(indicators.within(name, values[name], limits[name]) for name in limits)
    return Cancellation(after.makespan, same_work and _is_kept(after, rest, seconds), functional)


def _is_kept(table: Timetable, plan: Sequences, seconds: float) -> bool | None:
    floor = table.floor
    if by_rule := ruled(floor):
        return by_rule.queues == table.queues
    if certificate.proves(table, plan.proof):
        return True
    if seconds == 0:
        return None
    best = solving.solve(floor, seconds, plan, ties=False)
    return table.tolerated(best.bound) or (None if table.tolerated(best.objective) else False)
