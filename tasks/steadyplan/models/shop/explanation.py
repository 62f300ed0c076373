"""A schedule in a foreman's words."""

import math
from collections.abc import Iterator

import pandas as pd

from steadyplan import prose
from steadyplan.models.exhibits import Figure
from steadyplan.models.protocol import Remark
from steadyplan.models.shop import certificate, reports
from steadyplan.models.shop.dispatching import ruled
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Indicator, Rule, Sequences, spoken, spoken_machine
from steadyplan.models.shop.tables import DEFERRED, INDICATORS, MACHINES
from steadyplan.models.shop.timing import Timetable
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Tables

BREAKDOWNS = "What a breakdown would do"
_UNPROVED = (
    "The bound that came with this plan does not prove it within the tolerance. These breakdowns "
    "would make it no worse, but a longer search may still find better sequences."
)


def explain(problem: Floor, plan: Sequences, policy: BasePolicy) -> list[Remark]:
    table, nightly = Timetable.of(problem, plan), reports.nightly_rows(problem, plan)
    limits = [critical_path(table), *lateness(table), *left_over(table, nightly)]
    return [
        *(Remark("What limits the plan", text) for text in limits),
        *(Remark(BREAKDOWNS, text) for text in downtimes(table, plan, nightly)),
        *(
            Remark("Its indicators", prose.sentence(f"{f.label} is {f.value}, {f.note}"))
            for f in gauges(problem, nightly)
        ),
    ]


def by_machine(rows: pd.DataFrame) -> pd.DataFrame:
    """Machine 2 comes before machine 10."""

    def padded(names: "pd.Series[str]") -> "pd.Series[str]":
        return names.str.replace(r"\d+", lambda digits: digits[0].zfill(12), regex=True)

    return rows.sort_values("machine", key=padded, kind="stable")


def critical_path(table: Timetable) -> str:
    floor, frame = table.floor, pd.concat(reports.timed(table))
    critical = frame[frame["critical"]]
    keys = [spoken(key) for key in zip(critical["job"], critical["step"], strict=True)]
    rule = f"By the {floor.shop.rule} rule, " if ruled(floor) else ""
    ends = prose.sentence(f"{rule}all work ends {floor.clock.at(table.makespan)}")
    return f"{ends} There is no slack in {prose.listed(keys)}." if keys else ends


def lateness(table: Timetable) -> Iterator[str]:
    floor, overdue = table.floor, table.overdue
    late = [
        f"{floor.jobs[job].name} by {prose.counted(overdue[job], 'minute')}"
        for job in (-overdue).argsort()
        if overdue[job] > 0
    ]
    if late:
        yield f"Late: {prose.listed(late)}."


def left_over(table: Timetable, nightly: Tables) -> Iterator[str]:
    horizon, deferred = table.floor.shop.horizon, nightly[DEFERRED.name]
    if horizon is not None and len(deferred):
        yield (
            f"Left for the next horizon: {prose.counted(len(deferred), 'operation')} of "
            f"{prose.listed(list(deferred['job'].unique()))}, which cannot start before "
            f"{table.floor.clock.spoken(horizon)}."
        )


def downtimes(table: Timetable, plan: Sequences, nightly: Tables) -> Iterator[str]:
    if table.floor.shop.rule is Rule.OPTIMAL and not certificate.proves(table, plan.proof):
        yield _UNPROVED
    for row in by_machine(nightly[MACHINES.name]).fillna(math.inf).to_records():
        machine = spoken_machine(row.machine)
        structural, functional = (
            rounded_down(row.structural_downtime),
            rounded_down(row.functional_downtime),
        )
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


def rounded_down(minutes: float) -> float:
    """Rounded down to what is shown, so that the figure is guaranteed too."""
    if math.isinf(minutes):
        return minutes
    return math.floor(minutes) if minutes >= 100 else math.floor(minutes * 100 + 1e-9) / 100


def spelt(floor: Floor, name: Indicator, value: float) -> str:
    if name is Indicator.MAKESPAN and floor.shop.start is not None:
        return floor.clock.spoken(value)
    if name is Indicator.UTILISATION:
        return f"{value:.0%}"
    return prose.counted(value, "job" if name is Indicator.WORK_IN_PROGRESS else "minute")


def gauges(floor: Floor, nightly: Tables) -> list[Figure]:
    figures = []
    for row in nightly[INDICATORS.name].to_records():
        name = Indicator(row.indicator)
        limit = (
            f"its {'lower limit' if name.sign < 0 else 'limit'} of {spelt(floor, name, row.worst)}"
        )
        note = f"{'within' if row.within_limit else 'past'} {limit}"
        figures.append(Figure(name.words.capitalize(), spelt(floor, name, row.value), note))
    return figures
