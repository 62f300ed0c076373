"""A schedule for the morning report."""

import math

import pandas as pd

from steadyplan.models.exhibits import Figures, Gantt, Note, Place, Section, Table, Task
from steadyplan.models.scheduling.core import SCHEDULE_NIGHT
from steadyplan.models.shop import explanation as words
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Sequences, named
from steadyplan.models.shop.tables import DEFERRED, MACHINES
from steadyplan.models.shop.timing import Timetable
from steadyplan.tables import Tables


def page(problem: Floor, plan: Sequences, nightly: Tables) -> list[Section]:
    table = Timetable.of(problem, plan)
    notes = [Note(text) for text in (*words.lateness(table), *words.left_over(table, nightly))]
    machines = words.by_machine(nightly[MACHINES.name]).fillna(math.inf)
    columns = ("Machine", "Work", "Downtime: sequences hold", "Downtime: indicators hold")
    loads = [
        (
            row.machine,
            row.work,
            words.rounded_down(row.structural_downtime),
            words.rounded_down(row.functional_downtime),
        )
        for row in machines.to_records()
    ]
    schedule = nightly[SCHEDULE_NIGHT.name]
    charts = [_gantt(problem, schedule)] if len(schedule) else []
    sections = [
        Section(
            "The schedule",
            [Figures(words.gauges(problem, nightly)), *charts, *notes],
            summary=words.critical_path(table),
        ),
        Section(
            words.BREAKDOWNS,
            [
                *map(Note, words.downtimes(table, plan, nightly)),
                Table("Minutes, by machine", columns, loads),
            ],
        ),
    ]
    if len(deferred := nightly[DEFERRED.name]):
        when = problem.clock.spoken if problem.shop.start else float
        rows = [(r.job, r.step, r.machine, when(r.start)) for r in deferred.to_records()]
        waiting = Table("Operations", ("Job", "Step", "Machine", "Would start"), rows)
        sections.append(Section("Left for the next horizon", [waiting], place=Place.FOLDED))
    return sections


def _gantt(floor: Floor, schedule: pd.DataFrame) -> Gantt:
    tasks = [
        Task(r.machine, named((r.job, int(r.step))), r.start, r.finish, r.slack, bool(r.critical))
        for r in words.by_machine(schedule).to_records()
    ]
    first, last = schedule["start"].min(), schedule["finish"].max()
    closed = "Closed or down" if floor.shop.calendar.entries else "Down"
    outages = [
        Task(machine, f"At {rate:.0%}" if rate else closed, max(start, first), min(end, last))
        for machine, calendar in zip(floor.machines, floor.calendars, strict=True)
        for start, end, rate in calendar.spells
        if start < last and end > first and rate < 1
    ]
    zero = floor.shop.start if floor.clock.moment(last) else None
    name = "Date and time" if zero else "Minutes"
    return Gantt(
        "Work by machine", tasks, time_name=name, now=floor.now or None, outages=outages, zero=zero
    )
