"""A project's schedule in the morning report."""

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
    Task,
)
from steadyplan.models.project.check import Times, loads, schedule, value
from steadyplan.models.project.explanation import limits
from steadyplan.models.project.orders import timed
from steadyplan.models.project.problem import Order, Project


def page(project: Project, order: Order) -> list[Section]:
    graph, times = timed(project.network, project.arcs_of(order.arcs)), schedule(project, order)
    tasks = [
        Task(name, name, *times[name], slack=slack, critical=slack == 0)
        for name, slack in zip(project.names, graph.slack.tolist(), strict=True)
    ]
    figures = [
        Figure("Last finish", graph.makespan),
        Figure("Critical jobs", sum(task.critical for task in tasks), f"of {len(tasks):,}"),
    ]
    if project.weighted:
        figures.insert(0, Figure("Weighted completion time", value(project, order)))
    gantt = Gantt(
        "Jobs, with their slack",
        sorted(tasks, key=lambda task: (task.start, task.finish)),
        time_name="time",
        now=project.now if project.network.fixed else None,
    )
    sections = [
        Section("The schedule", [Figures(figures), Note(" ".join(limits(project, order))), gantt])
    ]
    if charts := [_load(project, times, resource) for resource in project.capacities]:
        summary = "How much of each is in use, from now on."
        sections.append(Section("Resources", charts, summary=summary, place=Place.FOLDED))
    return sections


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
