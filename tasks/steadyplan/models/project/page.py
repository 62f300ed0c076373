"""A project's schedule in the morning report."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from steadyplan.models.exhibits import (
    Chart,
    Figure,
    Figures,
    Gantt,
    Note,
    Place,
    Section,
    Series,
    Shape,
    Table,
    Task,
)
from steadyplan.models.project.check import Times, loads, schedule, value
from steadyplan.models.project.explanation import bottlenecks, critical_path, progress
from steadyplan.models.project.orders import objective_of, timed
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.scheduling.core import DAY

_MOST_LANES = 40
"""A longer chart would bury the rest of the page."""


def page(project: Project, order: Order) -> list[Section]:
    graph, times = timed(project.network, project.arcs_of(order.arcs)), schedule(project, order)
    tasks = [
        Task(name, name, *times[name], slack=slack, critical=slack == 0)
        for name, slack in zip(project.names, graph.slack.tolist(), strict=True)
    ]
    whole = _gantt(project, "Jobs, with their slack", tasks)
    first, rest = whole, []
    if len(tasks) > _MOST_LANES:
        first = _gantt(project, "The critical path", [tasks[job] for job in graph.critical_path])
        summary = f"All {len(tasks):,} jobs, with their slack."
        rest.append(Section("The whole schedule", [whole], summary=summary, place=Place.FOLDED))
    notes = map(Note, (*critical_path(project, order), *progress(project, order)))
    return [
        Section("The schedule", [_figures(project, order, tasks), first, *notes]),
        *rest,
        *_waits(project, order),
        *_resources(project, order, times),
    ]


def _figures(project: Project, order: Order, tasks: Sequence[Task]) -> Figures:
    network, words = project.network, project.objective.words
    last = max(task.finish for task in tasks)
    when = project.clock.at(last, ending=True) if project.clock.zero else ""
    figures = [
        Figure("Last finish", last, when),
        Figure("With unlimited resources", objective_of(network, network.arcs), f"the {words}"),
        Figure("Jobs without slack", sum(task.critical for task in tasks), f"of {len(tasks):,}"),
    ]
    if project.weighted:
        figures.insert(1, Figure("Weighted completion time", value(project, order)))
    return Figures(figures)


def _gantt(project: Project, title: str, tasks: Sequence[Task]) -> Gantt:
    in_turn = sorted(tasks, key=lambda task: (task.start, task.finish))
    now, zero = project.now if project.network.fixed or project.now else None, project.clock.zero
    span = in_turn[0].start, max(task.finish for task in tasks)
    closed = [
        Task(task.lane, "closed", max(spell.start, span[0]), min(spell.end, span[1]))
        for task in in_turn
        if (calendar := project.network.calendars.get(project.index[task.lane]))
        for spell in calendar.spells
        if not spell.rate and spell.start < task.finish + task.slack and spell.end > task.start
    ]
    name = "date" if zero else "time"
    return Gantt(title, in_turn, time_name=name, now=now, outages=closed, zero=zero, unit=DAY)


def _waits(project: Project, order: Order) -> Iterator[Section]:
    times, links = schedule(project, order), set(project.links)
    awaited = defaultdict(list)
    for first, second in order.arcs:
        if (first, second) not in links:
            awaited[second].append(first)
    if rows := [(job, times[job][0], ", ".join(others)) for job, others in awaited.items()]:
        rows.sort(key=lambda row: row[1])
        shown = [(j, project.spoken(at) if project.clock.zero else at, w) for j, at, w in rows]
        table = Table("Waits that are not links", ("Job", "Start", "Also waits for"), shown)
        summary = "What the plan adds to the links, so that no resource is overloaded."
        yield Section("Who waits for whom", [table], summary=summary, place=Place.FOLDED)


def _resources(project: Project, order: Order, times: Times) -> Iterator[Section]:
    if charts := [_load(project, times, resource) for resource in project.capacities]:
        notes = map(Note, bottlenecks(project, order))
        summary = "How much of each is in use, from now on."
        yield Section("Resources", [*notes, *charts], summary=summary, place=Place.FOLDED)


def _load(project: Project, times: Times, resource: str) -> Chart:
    """Under a calendar, a job uses a resource only as fast as it gets on."""
    moments, held = map(np.array, zip(*loads(project, times, resource), strict=True))
    there = np.full(len(moments), project.capacities[resource], dtype=float)
    if days := project.days:
        moments = np.union1d(moments, np.arange(math.ceil(moments[0]), moments[-1]))
        there = project.capacities[resource] * days.clock([resource]).rate(moments)
        held = np.zeros(len(moments))
        for job in project.jobs:
            running = (times[job.name][0] <= moments) & (moments < times[job.name][1])
            held += job.demands.get(resource, 0) * running * days.clock(job.resources).rate(moments)
    return Chart(
        resource,
        moments.tolist(),
        [Series("in use", held.tolist())],
        y_name="amount",
        x_name=f"days from {project.clock.spoken(0)}" if project.clock.zero else "time",
        shape=Shape.STEPS,
        limit=Series("capacity", there.tolist()),
    )
