"""A project's schedule in the morning report."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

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
    figures = [
        Figure("Last finish", max(task.finish for task in tasks)),
        Figure("With unlimited resources", objective_of(network, network.arcs), f"the {words}"),
        Figure("Jobs without slack", sum(task.critical for task in tasks), f"of {len(tasks):,}"),
    ]
    if project.weighted:
        figures.insert(1, Figure("Weighted completion time", value(project, order)))
    return Figures(figures)


def _gantt(project: Project, title: str, tasks: Sequence[Task]) -> Gantt:
    in_turn = sorted(tasks, key=lambda task: (task.start, task.finish))
    now = project.now if project.network.fixed else None
    return Gantt(title, in_turn, time_name="time", now=now)


def _waits(project: Project, order: Order) -> Iterator[Section]:
    times, links = schedule(project, order), set(project.links)
    awaited = defaultdict(list)
    for first, second in order.arcs:
        if (first, second) not in links:
            awaited[second].append(first)
    if rows := [(job, times[job][0], ", ".join(others)) for job, others in awaited.items()]:
        table = Table(
            "Waits that are not links",
            ("Job", "Start", "Also waits for"),
            sorted(rows, key=lambda row: row[1]),
        )
        summary = "What the plan adds to the links, so that no resource is overloaded."
        yield Section("Who waits for whom", [table], summary=summary, place=Place.FOLDED)


def _resources(project: Project, order: Order, times: Times) -> Iterator[Section]:
    if charts := [_load(project, times, resource) for resource in project.capacities]:
        notes = map(Note, bottlenecks(project, order))
        summary = "How much of each is in use, from now on."
        yield Section("Resources", [*notes, *charts], summary=summary, place=Place.FOLDED)


def _load(project: Project, times: Times, resource: str) -> Chart:
    moments, held = zip(*loads(project, times, resource), strict=True)
    return Chart(
        resource,
        moments,
        [Series("in use", held)],
        y_name="amount",
        x_name="time",
        shape=Shape.STEPS,
        limit=Series("capacity", [project.capacities[resource]] * len(moments)),
    )
