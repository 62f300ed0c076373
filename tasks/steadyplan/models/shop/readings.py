"""A shop's inputs by name, and which of their moves matter."""

from collections.abc import Sequence

from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Proof, Rule, Sequences, named
from steadyplan.stability.inputs import Input, Move, Readings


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
    for job in problem.jobs:
        found[Input("release", job.name)] = job.release
        found[Input("due_date", job.name)] = job.due
        found[Input("weight", job.name)] = job.weight
    for outage in shop.outages:
        found[Input("outage", f"{outage.machine} / {outage.start:.12g}")] = outage.duration
    return {name: float(value) for name, value in found.items() if value is not None}


def blame(
    problem: Floor, plan: Sequences, certificate: Proof, moves: Sequence[Move]
) -> list[float]:
    """The minutes by which each input moved; for a finish, those by which it was off."""
    overrun = {
        named(each.key): abs(each.actual_finish - each.actual_start - each.duration)
        for each in problem.operations
        if each.actual_start is not None and each.actual_finish is not None
    }

    def harm(move: Move) -> float:
        parameter, item = move.input
        if parameter == "actual_finish":
            return overrun.get(item, 0.0)
        if parameter == "release" and None in (move.before, move.after):
            return 0.0  # a job that came or went counts by its work
        counts = parameter in ("duration", "release", "outage")
        counts |= parameter == "due_date" and problem.shop.rule in (Rule.EDD, Rule.SLACK)
        return abs((move.after or 0.0) - (move.before or 0.0)) if counts else 0.0

    return [harm(move) for move in moves]
