"""A shop's inputs by name, and which of their moves matter."""

from collections.abc import Sequence

from steadyplan.models.calendar import DAY
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Indicator, Proof, Rule, Sequences, named
from steadyplan.stability.inputs import Input, Move, Readings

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
        if parameter not in ("duration", "outage") and None in (move.before, move.after):
            return 0.0  # a job that came or went counts by its work
        counts = parameter in ("duration", "release", "outage", "open_time")
        counts |= parameter == "due_date" and by_due_dates
        minutes = abs((move.after or 0.0) - (move.before or 0.0)) if counts else 0.0
        return minutes * _GONE if parameter == "duration" and move.after is None else minutes

    return [harm(move) for move in moves]
