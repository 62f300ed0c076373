"""A closure's inputs by name, and which of their moves cost a plan most."""

from collections.abc import Sequence
from dataclasses import replace

from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.closure.reports import clock
from steadyplan.models.transit import core as transit
from steadyplan.stability.inputs import ALL, Input, Move, Readings

_CLOSURE = "the closure"
FLOW = Input("riders_per_hour", ALL)
LENGTH = Input("minutes", _CLOSURE)
RETENTION = Input("retention", _CLOSURE)
_START = Input("start_time", _CLOSURE)
_BY_ROAD = Input("bus_minutes", _CLOSURE)
_OWN = {FLOW, LENGTH, RETENTION, _START, _BY_ROAD}
_SPOKEN = {
    FLOW: ("the metro's flow", "rider an hour", "riders an hour"),
    LENGTH: ("the closure's length", "minute", "minutes"),
    _BY_ROAD: ("the time by road", "minute", "minutes"),
}


def readings(problem: Closure) -> Readings:
    riders = sum(
        j.riders_per_hour * max(0.0, min(j.end, problem.reopening) - max(j.start, problem.start))
        for j in problem.journeys
    )
    found = {
        FLOW: round(riders / problem.minutes, 6),  # or a new length would seem to move it
        LENGTH: problem.minutes,
        RETENTION: problem.retention,
        _START: problem.start,
        _BY_ROAD: problem.bus_minutes,
    }
    for donor in problem.donors:
        route = donor.route
        values = {
            "current_buses": donor.buses,
            "transfer_minutes": donor.transfer_minutes,
            "cycle_minutes": route.cycle_minutes,
            "capacity": route.capacity,
            "min_buses": route.min_buses,
            "pin": route.pin,
            "demand": transit.rounded(route.riders) if route.flows else None,
        }
        found |= {Input(name, route.name): float(v) for name, v in values.items() if v is not None}
    return found


def restated(problem: Closure, moves: list[Move]) -> list[Move]:
    return [_in_words(move) for move in transit.restated(problem, moves)]


def _in_words(move: Move) -> Move:
    if move.input in _SPOKEN:
        return transit.spoken(move, *_SPOKEN[move.input])
    if move.input != _START or move.before is None or move.after is None:
        return move
    before, after = clock(move.before), clock(move.after)
    return replace(move, words=f"the closure's start moved from {before} to {after}")


def blame(problem: Closure, plan: Loans, certificate: object, moves: Sequence[Move]) -> list[float]:
    """How far each input moved, times the waiting that hangs on it."""
    stakes = {
        donor.name: donor.route.riders * donor.route.cycle_minutes / 2 / max(donor.buses, 1)
        for donor in problem.donors
    }
    whole = max(1.0, problem.unbridged_waiting(problem.minutes))
    for donor in problem.donors:
        if plan.released.get(donor.name, 0) > donor.spare:
            stakes[donor.name] += whole
    return [
        move.size * (whole if move.input in _OWN else stakes.get(move.input.item, whole))
        for move in moves
    ]
