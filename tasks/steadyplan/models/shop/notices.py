"""What the foreman must be told each night of the schedule in force."""

from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.models.scheduling.core import overrun_severity
from steadyplan.models.shop import indicators
from steadyplan.models.shop.dispatching import ruled
from steadyplan.models.shop.explanation import lateness, spelt
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Indicator, Rule, Sequences, spoken
from steadyplan.models.shop.replanning import departure
from steadyplan.models.shop.timing import Timetable
from steadyplan.stability.verdict import Notice


def notices(problem: Floor, plan: Sequences) -> list[Notice]:
    table = Timetable.of(problem, plan)
    behind = list(_overruns(problem)) or _silence(problem, plan)
    return [*behind, *_limits(table, plan), *_hidden_by_new_work(table, plan), *_remarks(table)]


def _overruns(floor: Floor) -> Iterator[Notice]:
    """Closed time does not count: what was nearly done on Friday is no later on Sunday."""
    due = floor.now - floor.overrun
    lost = {
        i: float(worked(floor.now) - worked(due[i]))
        for i in np.flatnonzero(floor.overrun).tolist()
        for worked in [floor.calendars[floor.machine[i]].worked]
    }
    late = [
        f"{spoken(floor.keys[i])} was to end {floor.clock.at(due[i])}"
        for i in sorted(lost, key=lambda i: -lost[i])
    ]
    if late:
        text = (
            f"Overdue: {prose.listed(late, most=3)}. Work that has no actual finish is taken to "
            "end now at the earliest."
        )
        if any(overrun_severity(lost[i], floor.duration[i]) == "warning" for i in lost):
            advice = "Report its finish, or raise its duration."
            yield Notice("overrun", "warning", f"{text} {advice}", max(lost.values()))
        else:
            yield Notice("overrun", "info", text)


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


def _hidden_by_new_work(table: Timetable, plan: Sequences) -> Iterator[Notice]:
    """New work brings new default limits. They must not hide that a job will now be late, or that
    the old work has fallen behind on the same night."""
    floor, old = table.floor, table.floor.standing
    known = {key for keys in old.machines.values() for key in keys} if old else set()
    if old is None or known >= floor.number.keys():
        return
    late = [job for job in plan.late if job not in old.late]
    if late and floor.shop.limit(Indicator.LATENESS).worst is None:
        text = f"{prose.listed(late)} will now be late."
        yield Notice("limit_passed", "warning", text, len(late), "due dates")
    name, held = Indicator.MAKESPAN, np.array([key in known for key in floor.keys])
    alone = Timetable(floor, [[i for i in queue if held[i]] for queue in table.queues])
    end, limit = float(alone.planned.finish[held].max(initial=0.0)), old.limits.get(name)
    limit = limit if floor.shop.limit(name).worst is None else None
    in_order = departure(floor, old, plan) == 0
    if limit and in_order and not indicators.within(name, end, limit):
        text = (
            f"Even without the new work, all would end {floor.clock.at(end)}, past the "
            f"last plan's limit of {floor.clock.spoken(limit)}."
        )
        yield Notice("limit_passed", "warning", text, item=name.words)


def _remarks(table: Timetable) -> Iterator[Notice]:
    floor = table.floor
    yield from (Notice("late_jobs", "info", text) for text in lateness(table))
    if floor.shop.rule is not Rule.OPTIMAL and ruled(floor) is None:
        text = f"The {floor.shop.rule} rule would miss a fixed start, so the solver stands in."
        yield Notice("rule_set_aside", "info", text)
    if floor.shop.start is not None and not floor.over.all():
        yield Notice("finish", "info", f"All work ends {floor.clock.at(table.makespan)}.")
