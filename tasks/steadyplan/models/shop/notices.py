"""What the foreman must be told each night of the schedule in force."""

from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.models.shop import indicators
from steadyplan.models.shop.dispatching import ruled
from steadyplan.models.shop.explanation import lateness, spelt
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Rule, Sequences, spoken
from steadyplan.models.shop.timing import Timetable
from steadyplan.stability.verdict import Notice


def notices(problem: Floor, plan: Sequences) -> list[Notice]:
    table = Timetable.of(problem, plan)
    behind = list(_overruns(problem)) or _silence(problem, plan)
    return [*behind, *_limits(table, plan), *_remarks(table)]


def _overruns(floor: Floor) -> Iterator[Notice]:
    late = [
        f"{spoken(floor.keys[i])} was to end at {floor.clock.spoken(floor.now - floor.overrun[i])}"
        for i in np.argsort(-floor.overrun, kind="stable")
        if floor.overrun[i] > 0
    ]
    if late:
        text = (
            f"Overdue: {prose.listed(late, most=3)}. Work that has no actual finish is taken to "
            "end now at the earliest. Report its finish, or raise its duration."
        )
        yield Notice("overrun", "warning", text, float(floor.overrun.max()))


def _silence(floor: Floor, plan: Sequences) -> Iterator[Notice]:
    """The clock has passed the planned finish of work, and nothing at all has been reported."""
    waiting = {
        floor.keys[i] for i in np.flatnonzero(~floor.started & (floor.earliest <= floor.now))
    }
    missed = [
        each.finish
        for each in plan.proof.operations
        if each.key in waiting and each.finish is not None and each.finish < floor.now
    ]
    if missed and floor.last_report < min(missed) and (floor.over | ~floor.started).all():
        text = (
            f"{prose.counted(len(missed), 'operation')} should be done by now, the first at "
            f"{floor.clock.spoken(min(missed))}, but no work has been reported since. "
            "It is all planned from now on."
        )
        yield Notice("no_progress", "warning", text, len(missed))


def _limits(table: Timetable, plan: Sequences) -> Iterator[Notice]:
    values, floor = indicators.indicators(table), table.floor
    for name, limit in indicators.limits(table, plan).items():
        if not indicators.within(name, values[name], limit):
            text = (
                f"The {name.words} is {spelt(floor, name, values[name])}, past its "
                f"{'lower ' * (name.sign < 0)}limit of {spelt(floor, name, limit)}."
            )
            yield Notice("limit_passed", "warning", text, abs(values[name] - limit), name.words)


def _remarks(table: Timetable) -> Iterator[Notice]:
    floor = table.floor
    yield from (Notice("late_jobs", "info", text) for text in lateness(table))
    if floor.shop.rule is not Rule.OPTIMAL and ruled(floor) is None:
        text = f"The {floor.shop.rule} rule would miss a fixed start, so the solver stands in."
        yield Notice("rule_set_aside", "info", text)
    if floor.shop.start is not None and not floor.over.all():
        yield Notice("finish", "info", f"All work ends at {floor.clock.spoken(table.makespan)}.")
