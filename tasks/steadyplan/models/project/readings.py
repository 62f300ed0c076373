"""A project's inputs by name, and which of their moves harm an order."""

from collections.abc import Iterator, Sequence

from steadyplan.models.project.check import check, schedule
from steadyplan.models.project.orders import timed
from steadyplan.models.project.problem import Order, Project
from steadyplan.stability.inputs import Input, Move, Readings


def pair(first: str, second: str) -> str:
    return f"{first} / {second}"


def readings(project: Project) -> Readings:
    return dict(_readings(project))


def blame(project: Project, order: Order, moves: Sequence[Move]) -> list[float]:
    """A move in time counts by its size, and a later one only beyond the slack that is left.
    A change of structure counts as a whole job."""
    graph = timed(project.network, project.arcs_of(order.arcs))
    times, fits = schedule(project, order), not check(project, order)
    whole_job = float(graph.durations.mean()) or 1.0

    def harm(move: Move) -> float:
        (parameter, item), before, after = move.input, move.before, move.after
        if parameter in ("actual_start", "actual_finish"):
            # Work that is reported as it goes is no cause, unless nothing else is.
            return whole_job / 100 if before is None or after is None else abs(after - before)
        if before is None or after is None or parameter in ("capacity", "amount"):
            return whole_job
        if not fits:
            return 0.0
        if parameter == "weight":
            return abs(after - before) * times[item][1]
        slack = 0.0 if project.weighted or after < before else graph.slack[project.index[item]]
        return max(0.0, abs(after - before) - float(slack))

    return [harm(move) for move in moves]


def _readings(project: Project) -> Iterator[tuple[Input, float]]:
    for job in project.jobs:
        yield Input("duration", job.name), job.duration
        yield Input("release", job.name), job.release
        if project.weighted:
            yield Input("weight", job.name), job.weight
        if job.actual_start is not None:
            yield Input("actual_start", job.name), job.actual_start
        if job.actual_finish is not None:
            yield Input("actual_finish", job.name), job.actual_finish
        for resource, amount in job.demands.items():
            yield Input("amount", pair(job.name, resource)), amount
    for resource, capacity in project.capacities.items():
        yield Input("capacity", resource), capacity
    for link in project.links:
        yield Input("link", pair(*link)), 1.0
