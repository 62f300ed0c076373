"""A schedule in a foreman's words and pictures."""

import math
from collections.abc import Iterator

import pandas as pd

from steadyplan import prose
from steadyplan.models.exhibits import Figure, Figures, Gantt, Note, Place, Section, Table, Task
from steadyplan.models.protocol import Remark
from steadyplan.models.scheduling.tables import SCHEDULE_NIGHT
from steadyplan.models.shop import reports
from steadyplan.models.shop.problem import Indicator, Rule, named, spoken, spoken_machine
from steadyplan.models.shop.timing import Timetable
from steadyplan.tables import Tables

_BREAKDOWNS = "What a breakdown would do"
_UNPROVED = (
    "The bound that came with this plan does not prove it within the tolerance. These breakdowns "
    "would make it no worse, but a longer search may still find better sequences."
)


def explain(table: Timetable, nightly: Tables, *, proved: bool) -> list[Remark]:
    limits = [_critical_path(table), *_lateness(table), *_deferred(table, nightly)]
    return [
        *(Remark("What limits the plan", text) for text in limits),
        *(Remark(_BREAKDOWNS, text) for text in _downtimes(nightly, proved)),
        *(
            Remark("Its indicators", prose.sentence(f"{f.label} is {f.value}, {f.note}"))
            for f in _gauges(nightly)
        ),
    ]


def page(table: Timetable, nightly: Tables, *, proved: bool) -> list[Section]:
    notes = [Note(text) for text in (*_lateness(table), *_deferred(table, nightly))]
    machines = _by_machine(nightly[reports.MACHINES.name]).fillna(math.inf)
    columns = ("Machine", "Work", "Downtime: sequences hold", "Downtime: indicators hold")
    loads = [
        (row.machine, row.work, _down(row.structural_downtime), _down(row.functional_downtime))
        for row in machines.to_records()
    ]
    schedule = nightly[SCHEDULE_NIGHT.name]
    charts = [_gantt(table, schedule)] if len(schedule) else []
    sections = [
        Section(
            "The schedule",
            [Figures(_gauges(nightly)), *charts, *notes],
            summary=_critical_path(table),
        ),
        Section(
            _BREAKDOWNS,
            [*map(Note, _downtimes(nightly, proved)), Table("Minutes, by machine", columns, loads)],
        ),
    ]
    if len(deferred := nightly[reports.DEFERRED.name]):
        rows = deferred[["job", "step", "machine", "start"]].to_numpy().tolist()
        waiting = Table("Operations", ("Job", "Step", "Machine", "Would start"), rows)
        sections.append(Section("Left for the next horizon", [waiting], place=Place.FOLDED))
    return sections


def _gantt(table: Timetable, schedule: pd.DataFrame) -> Gantt:
    tasks = [
        Task(r.machine, named((r.job, int(r.step))), r.start, r.finish, r.slack, bool(r.critical))
        for r in _by_machine(schedule).to_records()
    ]
    floor, first, last = table.floor, schedule["start"].min(), schedule["finish"].max()
    outages = [
        Task(machine, "Down", max(start, first), min(end, last))
        for machine, calendar in zip(floor.machines, floor.calendars, strict=True)
        for start, end in calendar.spells
        if start < last and end > first
    ]
    now = floor.now or None
    return Gantt("Work by machine", tasks, time_name="Minutes", now=now, outages=outages)


def _by_machine(rows: pd.DataFrame) -> pd.DataFrame:
    """Machine 2 comes before machine 10."""

    def padded(names: "pd.Series[str]") -> "pd.Series[str]":
        return names.str.replace(r"\d+", lambda digits: digits[0].zfill(12), regex=True)

    return rows.sort_values("machine", key=padded, kind="stable")


def _critical_path(table: Timetable) -> str:
    floor, frame = table.floor, pd.concat(reports.timed(table))
    critical = frame[frame["critical"]]
    keys = [spoken(key) for key in zip(critical["job"], critical["step"], strict=True)]
    rule = "" if floor.shop.rule is Rule.OPTIMAL else f"By the {floor.shop.rule} rule, "
    ends = prose.sentence(f"{rule}all work ends at minute {prose.number(table.makespan)}")
    return f"{ends} There is no slack in {prose.listed(keys)}." if keys else ends


def _lateness(table: Timetable) -> Iterator[str]:
    floor = table.floor
    overdue = table.planned.finish[floor.last, 0] - floor.due
    late = [
        f"{floor.jobs[job].name} by {prose.counted(overdue[job], 'minute')}"
        for job in (-overdue).argsort()
        if overdue[job] > 0
    ]
    if late:
        yield f"Late: {prose.listed(late)}."


def _deferred(table: Timetable, nightly: Tables) -> Iterator[str]:
    horizon, deferred = table.floor.shop.horizon, nightly[reports.DEFERRED.name]
    if horizon is not None and len(deferred):
        yield (
            f"Left for the next horizon: {prose.counted(len(deferred), 'operation')} of "
            f"{prose.listed(list(deferred['job'].unique()))}, which cannot start before minute "
            f"{prose.number(horizon)}."
        )


def _downtimes(nightly: Tables, proved: bool) -> Iterator[str]:
    if not proved:
        yield _UNPROVED
    for row in _by_machine(nightly[reports.MACHINES.name]).fillna(math.inf).to_records():
        machine = spoken_machine(row.machine)
        structural, functional = _down(row.structural_downtime), _down(row.functional_downtime)
        if math.isinf(structural):
            yield prose.sentence(f"{machine} has no work left")
            continue
        if structural:
            minutes = prose.counted(structural, "minute")
            text = f"{machine} can be down for {minutes} at any time, and no sequence changes"
        else:
            text = f"even a short breakdown of {machine} may change the sequences"
        if functional:
            minutes = prose.counted(functional, "minute")
            text += f". The indicators stay within their limits for {minutes}"
        yield prose.sentence(text)


def _down(minutes: float) -> float:
    """Rounded down to what is shown, so that the figure is guaranteed too."""
    if math.isinf(minutes):
        return minutes
    return math.floor(minutes) if minutes >= 100 else math.floor(minutes * 100 + 1e-9) / 100


def _gauges(nightly: Tables) -> list[Figure]:
    figures = []
    for row in nightly[reports.INDICATORS.name].to_records():
        name = Indicator(row.indicator)
        spell = "{:.0%}".format if name is Indicator.UTILISATION else prose.number
        limit = f"its {'lower limit' if name.sign < 0 else 'limit'} of {spell(row.worst)}"
        note = f"{'within' if row.within_limit else 'past'} {limit}"
        figures.append(Figure(name.words.capitalize(), spell(row.value), note))
    return figures
