"""What limits an order, in sentences. Nothing here needs a solver."""

from collections.abc import Iterator
from itertools import pairwise, permutations

import numpy as np

from steadyplan import prose
from steadyplan.models.project.check import loads, schedule
from steadyplan.models.project.intervals.box import Box
from steadyplan.models.project.orders import Ancestry, objective_of, timed, unseated
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.protocol import Remark
from steadyplan.models.scheduling.core import Rates
from steadyplan.solvers.sequencing import TIME_NOISE


def explain(project: Project, order: Order) -> list[Remark]:
    topics = (
        ("What limits the plan", critical_path),
        ("What limits the plan", bottlenecks),
        ("If durations change", _changes),
        ("If links change", _new_links),
        ("Progress", progress),
    )
    return [Remark(topic, text) for topic, said in topics for text in said(project, order)]


def critical_path(project: Project, order: Order) -> Iterator[str]:
    network, names = project.network, project.names
    graph, links = timed(network, project.arcs_of(order.arcs)), set(network.arcs)
    end = project.clock.at(graph.makespan, ending=True).replace("at time", "at")
    path = " → ".join(names[job] for job in graph.critical_path)
    yield f"The last job ends {end}. The critical path is {path}."
    waits = [
        f"{names[second]} (after {names[first]})"
        for first, second in pairwise(graph.critical_path)
        if (first, second) not in links
    ]
    if waits:
        yield f"On it, these wait for a resource and not for a link: {prose.listed(waits)}."


def bottlenecks(project: Project, order: Order) -> Iterator[str]:
    network = project.network
    graph = timed(network, project.arcs_of(order.arcs))
    free, own = objective_of(network, network.arcs), network.objective(graph.starts)
    if own > free * (1 + 1e-9):
        without, within = prose.apart(free, own)
        words = project.objective.words
        yield f"With unlimited resources the {words} would be {without}, not {within}."
    times = schedule(project, order)
    for resource, capacity in project.capacities.items():
        steps = pairwise(loads(project, times, resource))
        full = sum(end - at for (at, load), (end, _) in steps if load >= capacity * (1 - 1e-9) > 0)
        if full:
            part, left = prose.number(full), prose.number(graph.makespan - project.now)
            unit = "days" if project.clock.zero else "units of time"
            yield f"There is no spare {resource} for {part} of the {left} {unit} left."


def _changes(project: Project, order: Order) -> Iterator[str]:
    if not project.network.relaxes_exactly:
        return
    counting = " This counts working days." * bool(project.network.calendars)
    project, dated = project.relaxed, project.clock.zero is not None
    network, arcs = project.network, project.arcs_of(order.arcs)
    unfinished = np.array([name not in project.over for name in project.names], dtype=float)
    if loose := [project.names[job] for job in unseated(network, arcs)]:
        yield f"The order has no room for {prose.listed(loose)} to take any time."
    elif unfinished.any():
        curve = timed(network, arcs).makespan_along(Rates(unfinished))
        slopes = [*(np.diff(curve.values) / np.diff(curve.steps)), curve.last_slope]
        unit = "day" if dated else "unit of time"
        later = "".join(
            f"; once {prose.number(step)} is added, by {prose.number(slope)}"
            for step, slope in zip(curve.steps[1:], slopes[1:], strict=True)
        )
        yield (
            f"Each {unit} added to every unfinished job delays this order's end by "
            f"{prose.number(slopes[0])}{later}.{counting}"
        )
    box = Box(project)
    if box.uncertain and not loose:
        low, high = (
            prose.number(objective_of(box.network(end), arcs)) for end in (box.low, box.high)
        )
        words = project.objective.words
        span = f"stays {low}" if low == high else f"is from {low} to {high}"
        yield f"Within the durations' intervals, this order's {words} {span}.{counting}"


def _new_links(project: Project, order: Order) -> Iterator[str]:
    """A link cannot lower the optimum, so a plan that obeys it is as good as it was."""
    network, count = project.network, len(project.jobs)
    graph, linked = timed(network, project.arcs_of(order.arcs)), Ancestry(count, network.arcs)
    obeyed = [
        graph.finishes[first] <= graph.starts[second] * (1 + TIME_NOISE)
        for first, second in permutations(set(range(count)) - set(network.fixed), 2)
        if not (linked.precedes(first, second) or linked.precedes(second, first))
    ]
    if obeyed:
        yield (
            "A new link keeps the plan if its first job already ends by the time that its second "
            f"starts. That holds for {sum(obeyed):,} of the {len(obeyed):,} that could be added."
        )


def progress(project: Project, order: Order) -> Iterator[str]:
    if started := len(project.network.fixed):
        done = sum(job.actual_finish is not None for job in project.jobs)
        yield (
            f"Now is {project.spoken(project.now)}, and no other job starts before it. Of "
            f"{prose.counted(len(project.jobs), 'job')}: {done:,} done, {started - done:,} running."
        )
    fixed = (project.jobs[job] for job in project.network.pinned)
    if dates := [f"{job.name} ({project.spoken(job.fixed_start or 0)})" for job in fixed]:
        yield f"The rest is planned around the fixed start of {prose.listed(dates)}."
