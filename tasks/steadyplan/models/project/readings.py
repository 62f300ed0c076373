"""A project's inputs by name, and which of their moves harm an order."""

from collections.abc import Sequence

from steadyplan.models.project.check import check, schedule
from steadyplan.models.project.orders import timed
from steadyplan.models.project.problem import Order, Project
from steadyplan.stability.inputs import Input, Move, Readings

CLOCK = Input("clock", "the project")
_FIELDS = "duration", "release", "weight", "actual_start", "actual_finish", "fixed_start"


def pair(first: str, second: str) -> str:
    return f"{first} / {second}"


def blame(project: Project, order: Order, moves: Sequence[Move]) -> list[float]:
    """A move in time counts by its size, and a later one only beyond the slack that is left.
    A change of structure counts as a whole job."""
    graph = timed(project.network, project.arcs_of(order.arcs))
    times, fits = schedule(project, order), not check(project, order)
    whole_job = float(graph.durations.mean()) or 1.0

    def harm(move: Move) -> float:
        (parameter, item), before, after = move.input, move.before, move.after
        if move.input == CLOCK:
            return whole_job / 1000
        if parameter in ("actual_start", "actual_finish"):
            # Work that is reported as it goes is no cause, unless nothing else is.
            return whole_job / 100 if before is None or after is None else abs(after - before)
        if (
            before is None
            or after is None
            or parameter in ("capacity", "amount", "fixed_start", "share")
        ):
            return whole_job
        if not fits:
            return 0.0
        if parameter == "weight":
            return abs(after - before) * times[item][1]
        slack = 0.0 if project.weighted or after < before else graph.slack[project.index[item]]
        return max(0.0, abs(after - before) - float(slack))

    return [harm(move) for move in moves]


def readings(project: Project) -> Readings:
    found: dict[Input, float] = {}
    fields = [name for name in _FIELDS if name != "weight" or project.weighted]
    for job in project.jobs:
        found |= {Input(f, job.name): x for f in fields if (x := getattr(job, f)) is not None}
        found |= {Input("amount", pair(job.name, r)): held for r, held in job.demands.items()}
    if project.present:
        found[CLOCK] = project.now
    for entry in project.days.calendar.entries if project.days else ():
        dates = f" ({entry.first_day or ''} to {entry.last_day or ''})" * entry.dated
        found[Input("share", entry.name + dates)] = entry.share
    found |= {Input("capacity", name): amount for name, amount in project.capacities.items()}
    return found | {Input("link", pair(*link)): 1.0 for link in project.links}
