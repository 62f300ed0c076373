"""A closure's inputs by name, and which of their moves cost a plan most."""

from collections.abc import Sequence

from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.transit.core import size_of
from steadyplan.stability.inputs import ALL, Input, Move, Readings

_CLOSURE = "the closure"
FLOW = Input("riders_per_hour", ALL)
LENGTH = Input("minutes", _CLOSURE)
RETENTION = Input("retention", _CLOSURE)
_OWN = {FLOW, LENGTH, RETENTION, Input("start_time", _CLOSURE), Input("bus_minutes", _CLOSURE)}


def readings(closure: Closure) -> Readings:
    riders = sum(
        j.riders_per_hour * max(0.0, min(j.end, closure.reopening) - max(j.start, closure.start))
        for j in closure.journeys
    )
    found = {
        FLOW: round(riders / closure.minutes, 6),  # or a new length would seem to move it
        LENGTH: closure.minutes,
        RETENTION: closure.retention,
        Input("start_time", _CLOSURE): closure.start,
        Input("bus_minutes", _CLOSURE): closure.bus_minutes,
    }
    for donor in closure.donors:
        route = donor.route
        values = {
            "current_buses": donor.buses,
            "transfer_minutes": donor.transfer_minutes,
            "cycle_minutes": route.cycle_minutes,
            "capacity": route.capacity,
            "min_buses": route.min_buses,
            "pin": route.pin,
            "demand": route.riders if route.flows else None,
        }
        found |= {Input(name, route.name): float(v) for name, v in values.items() if v is not None}
    return found


def blame(closure: Closure, plan: Loans, moves: Sequence[Move]) -> list[float]:
    """How far each input moved, times the waiting that hangs on it."""
    stakes = {
        donor.name: donor.route.riders * donor.route.cycle_minutes / 2 / max(donor.buses, 1)
        for donor in closure.donors
    }
    whole = max(1.0, closure.unbridged_waiting(closure.minutes))
    for donor in closure.donors:
        if plan.released.get(donor.name, 0) > donor.spare:
            stakes[donor.name] += whole
    return [
        size_of(move) * (whole if move.input in _OWN else stakes.get(move.input.item, whole))
        for move in moves
    ]
