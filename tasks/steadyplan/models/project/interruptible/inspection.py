"""What a project of interruptible jobs cannot honour. None of it is passed over in silence."""

from collections.abc import Iterator

from steadyplan import prose
from steadyplan.models.project.building import by_name, grouped
from steadyplan.models.project.inspection import Fault, findings, stopped_clock
from steadyplan.models.project.interruptible.problem import DIMINISHING, gains_diminish
from steadyplan.models.project.interruptible.tables import CHANGES, INPUTS, MACHINES, SPEEDUPS
from steadyplan.models.project.problem import spoken
from steadyplan.models.project.tables import (
    BUDGETS,
    CALENDAR,
    DEMANDS,
    JOBS,
    LINKS,
    PROJECTS,
    RESOURCES,
)
from steadyplan.models.project.timing import Timing, stray_dates
from steadyplan.models.protocol import Night
from steadyplan.models.scheduling.core import stopped_feed
from steadyplan.tables import Finding, Severity, Tables

MOST_MACHINES = 10_000
"""At work at once: each of them gets its own rows in the schedule."""

_OR_ELSE = "or set projects.preemptive to false."


def inspect(tables: Tables, night: Night) -> list[Finding]:
    if found := stray_dates(tables, dated := (PROJECTS, JOBS, CHANGES)):
        return found
    timing = Timing.of(tables, dated, night)
    found = findings(*_beyond_the_form(tables), *_machines(tables), *_speedups(tables))
    found += [*findings(*_times(tables, timing)), *stopped_clock(tables, timing, night)]
    if timing.clock.zero is not None and timing.present:
        jobs, advice = tables[JOBS.name], "it is all planned from now. Give the work that is left."
        found += stopped_feed(JOBS, jobs[jobs["duration"] > 0], [jobs], night, advice)
    if tables[RESOURCES.name].empty and tables[MACHINES.name].empty:
        message = "Interruptible jobs need one resource, whose capacity is the number of machines."
        found.append(Finding(RESOURCES.name, None, Severity.ERROR, message))
    return found


def misplaced(tables: Tables) -> list[Finding]:
    """For a project that is not preemptive: its rows in the tables of those that are."""
    message = (
        "These rows describe interruptible jobs. Remove them, or set projects.preemptive to true."
    )
    return findings(*(Fault(table, None, tables[table.name], message) for table in INPUTS))


def _beyond_the_form(tables: Tables) -> Iterator[Fault]:
    projects, jobs = tables[PROJECTS.name], tables[JOBS.name]
    message = f"Interruptible jobs must be independent. Remove the links, {_OR_ELSE}"
    yield Fault(LINKS, None, tables[LINKS.name], message)
    message = f"Interruptible jobs are planned for makespan only. Choose that, {_OR_ELSE}"
    yield Fault(PROJECTS, "objective", projects[projects["objective"] != "makespan"], message)
    message = (
        f"Interruptible jobs keep no calendar. Give {CHANGES.name} the closed times, {_OR_ELSE}"
    )
    yield Fault(CALENDAR, None, tables[CALENDAR.name], message)
    message = "Interruptible jobs have no use for this. Clear it, or set preemptive to false."
    yield Fault(JOBS, "standby", jobs[jobs["standby"]], message)
    yield Fault(JOBS, "fixed_start", jobs[jobs["fixed_start"].notna()], message)
    yield Fault(BUDGETS, None, tables[BUDGETS.name], message, Severity.WARNING)
    for column in ("actual_start", "actual_finish"):
        message = (
            "Actual times do not say how much of an interruptible job is done. "
            "Clear them, and give the work that is left as the duration."
        )
        yield Fault(JOBS, column, jobs[jobs[column].notna()], message)
    for column in ("duration_low", "duration_high"):
        message = f"Interruptible jobs are planned for their duration, and {column} is not used."
        yield Fault(JOBS, column, jobs[jobs[column].notna()], message, Severity.WARNING)


def _times(tables: Tables, timing: Timing) -> Iterator[Fault]:
    now, starts = timing.present or 0.0, timing.tables[CHANGES.name]["start"]
    message = f"Interruptible jobs must all be ready at {spoken(timing.clock, now)}."
    late = tables[JOBS.name][timing.tables[JOBS.name]["release"] > now]
    yield Fault(JOBS, "release", late, f"{message} Clear the releases, {_OR_ELSE}")
    message = "Each change needs a time of its own, after the project's start."
    yield Fault(
        CHANGES, "start", tables[CHANGES.name][(starts <= 0) | starts.duplicated()], message
    )


def _machines(tables: Tables) -> Iterator[Fault]:
    resources, demands, named = (
        tables[RESOURCES.name],
        tables[DEMANDS.name],
        len(tables[MACHINES.name]),
    )
    capacity, amount, jobs = resources["capacity"], demands["amount"], tables[JOBS.name]
    if len(resources) > 1:
        message = f"Interruptible jobs share one resource, their machines. Keep one, {_OR_ELSE}"
        yield Fault(RESOURCES, None, resources, message)
        return
    message = "For interruptible jobs the capacity counts machines, so it must be a whole number."
    yield Fault(RESOURCES, "capacity", resources[capacity % 1 != 0], message)
    has_work = demands["job"].isin(jobs["job"][jobs["duration"] > 0])
    message = (
        "For an interruptible job the amount is the number of machines that it may use at once, "
        "so it must be a whole number, 1 or more."
    )
    yield Fault(DEMANDS, "amount", demands[(amount % 1 != 0) | (has_work & (amount < 1))], message)
    if named:
        message = f"{MACHINES.name} lists {prose.counted(named, 'machine')}. The two must agree."
        yield Fault(RESOURCES, "capacity", resources[capacity != named], message)
        message = (
            "A count does not say which machines of different speeds come or go. "
            f"Use either this table or {MACHINES.name}."
        )
        yield Fault(CHANGES, None, tables[CHANGES.name], message)
    usable = amount.sum() + len(jobs) - len(demands)
    if min(usable, max([0, *capacity, *tables[CHANGES.name]["machine_count"]])) > MOST_MACHINES:
        message = f"More than {MOST_MACHINES:,} machines could work at once. Count them in groups."
        yield Fault(RESOURCES, "capacity", resources, message)


def _speedups(tables: Tables) -> Iterator[Fault]:
    rows, demands = tables[SPEEDUPS.name], tables[DEMANDS.name]
    for other in (CHANGES, MACHINES):
        if len(tables[other.name]):
            message = (
                "Speedups need a fixed number of equal machines. "
                f"Use either this table or {other.name}."
            )
            yield Fault(SPEEDUPS, None, rows, message)
    curves = grouped(rows, "job", "machines", "speedup")
    uneven = [job for job, curve in curves.items() if not gains_diminish(curve)]
    yield Fault(SPEEDUPS, "speedup", rows[rows["job"].isin(uneven)], DIMINISHING)
    amounts = by_name(demands, "job", "amount")
    widths = [amounts.get(job, 1) for job in rows["job"]]
    message = (
        "The job is never put on this many machines: its amount in project_demands "
        "(1 without a row) is the most that it may use."
    )
    too_many = rows[rows["machines"] > widths]
    yield Fault(SPEEDUPS, "machines", too_many, message, Severity.WARNING)
