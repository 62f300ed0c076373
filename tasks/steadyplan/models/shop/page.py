"""A schedule for the morning report."""

import math

import pandas as pd

from steadyplan.models.exhibits import Figures, Gantt, Note, Place, Section, Table, Task
from steadyplan.models.scheduling.core import SCHEDULE_NIGHT
from steadyplan.models.shop.explanation import (
    BREAKDOWNS,
    by_machine,
    critical_path,
    downtimes,
    gauges,
    lateness,
    left_over,
    rounded_down,
)
from steadyplan.models.shop.problem import named
from steadyplan.models.shop.tables import DEFERRED, MACHINES
from steadyplan.models.shop.timing import Timetable
from steadyplan.tables import Tables


def page(table: Timetable, nightly: Tables, *, proved: bool) -> list[Section]:
    notes = [Note(text) for text in (*lateness(table), *left_over(table, nightly))]
    machines = by_machine(nightly[MACHINES.name]).fillna(math.inf)
    columns = ("Machine", "Work", "Downtime: sequences hold", "Downtime: indicators hold")
    loads = [
        (
            row.machine,
            row.work,
            rounded_down(row.structural_downtime),
            rounded_down(row.functional_downtime),
        )
        for row in machines.to_records()
    ]
    schedule = nightly[SCHEDULE_NIGHT.name]
    charts = [_gantt(table, schedule)] if len(schedule) else []
    sections = [
        Section(
            "The schedule",
            [Figures(gauges(nightly)), *charts, *notes],
            summary=critical_path(table),
        ),
        Section(
            BREAKDOWNS,
            [*map(Note, downtimes(nightly, proved)), Table("Minutes, by machine", columns, loads)],
        ),
    ]
    if len(deferred := nightly[DEFERRED.name]):
        rows = deferred[["job", "step", "machine", "start"]].to_numpy().tolist()
        waiting = Table("Operations", ("Job", "Step", "Machine", "Would start"), rows)
        sections.append(Section("Left for the next horizon", [waiting], place=Place.FOLDED))
    return sections


def _gantt(table: Timetable, schedule: pd.DataFrame) -> Gantt:
    tasks = [
        Task(r.machine, named((r.job, int(r.step))), r.start, r.finish, r.slack, bool(r.critical))
        for r in by_machine(schedule).to_records()
    ]
    floor, first, last = table.floor, schedule["start"].min(), schedule["finish"].max()
    outages = [
        Task(machine, "Down", max(start, first), min(end, last))
        for machine, calendar in zip(floor.machines, floor.calendars, strict=True)
        for start, end, _ in calendar.spells
        if start < last and end > first
    ]
    now = floor.now or None
    return Gantt("Work by machine", tasks, time_name="Minutes", now=now, outages=outages)
