"""A shop's inputs by name, and which of their moves matter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.calendar import DAY
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import (
    Indicator,
    Proof,
    Rule,
    Sequences,
    named,
    spoken,
    spoken_machine,
)
from steadyplan.stability.inputs import Input, Move, Readings

_OF_A_JOB = "release", "due_date", "weight"
_OF_A_STEP = "duration", "actual_start", "actual_finish", "fixed_start"
_WEEKS = 3
_GONE = 1e-3
"""Of its minutes: the blame on work that has left, which is mostly work that was finished."""


def readings(problem: Floor) -> Readings:
    shop = problem.shop
    found: dict[Input, float | None] = {
        Input("horizon", "the shop"): shop.horizon,
        Input("clock", "the shop"): problem.now,
    }
    for operation in problem.operations:
        item = named(operation.key)
        found[Input("duration", item)] = operation.duration
        found[Input("actual_start", item)] = operation.actual_start
        found[Input("actual_finish", item)] = operation.actual_finish
        found[Input("fixed_start", item)] = operation.fixed_start
    for job in problem.jobs:
        found[Input("release", job.name)] = job.release
        found[Input("due_date", job.name)] = job.due
        found[Input("weight", job.name)] = job.weight
    for outage in shop.outages:
        found[Input("outage", f"{outage.machine} / {outage.start:.12g}")] = outage.duration
    if shop.calendar.entries:
        # Whole weeks, so that the reading moves only with the calendar.
        until = problem.now + 7 * _WEEKS * DAY
        for name, calendar in zip(problem.machines, problem.calendars, strict=True):
            found[Input("open_time", name)] = round(
                float(calendar.worked(until) - calendar.worked(problem.now)), 6
            )
    return {name: float(value) for name, value in found.items() if value is not None}


def restated(problem: Floor, moves: list[Move]) -> list[Move]:
    """A job that came or went is one move, of its minutes of work."""
    whole = {m.input.item for m in moves if m.input.parameter == "release" and _came_or_went(m)}
    work = {job: [0.0, 0.0] for job in sorted(whole)}
    rest: list[Move] = []
    for move in moves:
        parameter, item = move.input
        job = item if parameter in _OF_A_JOB else _job(item) if parameter in _OF_A_STEP else None
        if job not in work:
            rest += _spelt(problem, move)
        elif parameter == "duration":
            work[job][move.before is None] += move.before or move.after or 0.0
    present = {job.name for job in problem.jobs}
    return rest + [
        Move(Input("job", job), None, came, words=f"job {job} is new")
        if job in present
        else Move(Input("job", job), went, None, words=f"job {job} is gone")
        for job, (went, came) in work.items()
    ]


def _came_or_went(move: Move) -> bool:
    return move.before is None or move.after is None


def _job(item: str) -> str:
    return item.rpartition(" / ")[0]


def _spelt(floor: Floor, move: Move) -> Iterator[Move]:
    (parameter, item), clock = move.input, floor.clock
    name, _, number = item.rpartition(" / ")
    if parameter in _OF_A_STEP and move.before is None and move.after is not None:
        i = floor.number[key := (name, int(number))]
        took, planned = prose.apart(floor.duration[i], floor.operations[i].duration)
        event = {
            "duration": "is new",
            "actual_start": f"started {clock.at(move.after)}",
            "actual_finish": f"took {prose.measured(took, 'minutes')} of a planned {planned}",
            "fixed_start": f"is fixed to start {clock.at(move.after)}",
        }[parameter]
        yield replace(move, words=f"{spoken(key)} {event}")
    elif parameter == "outage":
        machine, since = spoken_machine(name), clock.spoken(float(number))
        words = f"the outage of {machine} from {since} is gone"
        if move.after is not None:
            words = f"{machine} is down from {since} to {clock.spoken(float(number) + move.after)}"
        yield replace(move, words=words)
    elif parameter == "open_time":
        if move.before is not None and move.after is not None:
            before, after = prose.apart(move.before / 60, move.after / 60)
            words = f"has {after} working hours in the next {_WEEKS} weeks where it had {before}"
            yield replace(move, words=f"{spoken_machine(item)} {words}")
    elif parameter == "weight":
        yield move
    else:
        move = replace(move, unit="minutes")
        yield move if parameter == "duration" else clock.restated(move)


def blame(
    problem: Floor, plan: Sequences, certificate: Proof, moves: Sequence[Move]
) -> list[float]:
    """The minutes by which each input moved; for a finish, those by which it was off."""
    overrun = {
        named(each.key): abs(worked - each.duration)
        for each, worked in zip(problem.operations, problem.duration.tolist(), strict=True)
    }

    by_due_dates = (
        problem.shop.rule in (Rule.EDD, Rule.SLACK) or problem.objective is Indicator.LATENESS
    )

    def harm(move: Move) -> float:
        parameter, item = move.input
        if parameter == "actual_finish":
            return float(overrun.get(item, 0.0))
        if parameter == "clock":
            return float(problem.overrun.sum())
        if parameter == "fixed_start":
            return float(problem.duration.sum()) if move.after is not None else 0.0
        if parameter not in ("job", "duration", "outage") and _came_or_went(move):
            return 0.0
        counts = parameter in ("job", "duration", "release", "outage", "open_time")
        counts |= parameter == "due_date" and by_due_dates
        minutes = abs((move.after or 0.0) - (move.before or 0.0)) if counts else 0.0
        return minutes * _GONE if parameter != "outage" and move.after is None else minutes

    return [harm(move) for move in moves]
