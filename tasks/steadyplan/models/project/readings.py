"""A project's inputs by name, and which of their moves harm an order."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.project.check import check, schedule
from steadyplan.models.project.orders import timed
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.scheduling.core import Clock
from steadyplan.stability.inputs import Input, Move, Readings

CLOCK = Input("clock", "the project")
_FIELDS = "duration", "release", "weight", "actual_start", "actual_finish", "fixed_start"
_EVENTS = {
    "actual_start": "started",
    "actual_finish": "finished",
    "fixed_start": "is fixed to start",
}


def pair(first: str, second: str) -> str:
    return f"{first} / {second}"


def restated(clock: Clock, moves: Sequence[Move]) -> list[Move]:
    """A job that came or went is told once, by its duration."""
    whole = {m.input.item for m in moves if m.input.parameter == "duration" and _came_or_went(m)}
    return [told for move in moves for told in _spelt(clock, move, whole)]


def _came_or_went(move: Move) -> bool:
    return move.before is None or move.after is None


def _spelt(clock: Clock, move: Move, whole: Collection[str]) -> Iterator[Move]:
    (parameter, item), state = move.input, "gone" if move.after is None else "new"
    names = [item] if parameter in _FIELDS else [item, *item.split(" / ")]
    if parameter == "duration" and item in whole:
        yield replace(move, words=f"job {item} is {state}")
    elif parameter in (*_FIELDS, "amount", "link") and any(name in whole for name in names):
        return
    elif parameter == "link":
        yield replace(move, words=f"the link {item.replace(' / ', ' → ')} is {state}")
    elif parameter == "duration" and clock.zero:
        yield replace(move, unit="days")
    elif parameter in _EVENTS and move.before is None and move.after is not None:
        yield replace(move, words=f"{item} {_EVENTS[parameter]} {clock.at(move.after)}")
    else:
        yield clock.restated(move) if parameter in (*_EVENTS, "release", "clock") else move


def stated(clock: Clock, end: float, now: float) -> str:
    """Of a makespan."""
    if clock.zero is None:
        return f"completion time {prose.number(end)}"
    return f"{prose.counted(round(max(0.0, end - now), 2), 'day')} to go"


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
