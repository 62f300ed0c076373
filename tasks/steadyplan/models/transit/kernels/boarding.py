"""Buses running one direction of a route, with riders as a fluid.

The riders at a stop are always bound for the same mix of destinations, so one number describes
its queue, and any part of the queue is as good as those who came first.
"""

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.compiled import compiled


@compiled
def run_bus(queues: Floats, destinations: Floats, capacity: float, boarded: Floats) -> float:
    """Moves the riders who find room from ``queues`` to ``boarded``. Returns those left."""
    stops = len(queues)
    # Until the bus reaches a stop, its cell counts the riders who will alight there.
    for stop in range(stops):
        boarded[stop] = 0.0
    room, left = capacity, 0.0
    for stop in range(stops):
        room += boarded[stop]
        taken = min(queues[stop], room)
        boarded[stop] = taken
        queues[stop] -= taken
        room -= taken
        left += queues[stop]
        if taken > 0:
            for later in range(stop + 1, stops):
                boarded[later] += taken * destinations[stop, later]
    return left


@compiled
def clear_queues(queues: Floats, destinations: Floats, capacity: float) -> float:
    """Runs buses until all are carried. Returns the riders left behind, summed over the buses.

    With nobody arriving, each bus boards just as the last did until some queue runs short. Such
    a run of buses is summed in one step, so the work does not grow with the queues.
    """
    boarded = np.empty(len(queues))
    total = 0.0
    while True:
        left = run_bus(queues, destinations, capacity, boarded)
        if left <= 0:
            return total
        alike, taken = np.inf, 0.0
        for stop in range(len(queues)):
            if boarded[stop] > 0:
                alike = min(alike, np.floor(queues[stop] / boarded[stop]))
                taken += boarded[stop]
        total += (alike + 1) * (left - taken * alike / 2)
        for stop in range(len(queues)):
            queues[stop] = max(0.0, queues[stop] - alike * boarded[stop])


@compiled
def extra_waiting(
    boardings: Floats,
    destinations: Floats,
    elapsed: Floats,
    arrived: Floats,
    capacity: float,
    headways: Floats,
) -> Floats:
    """For each headway, the minutes that riders wait after a full bus has passed them.

    The first bus leaves one headway into the period.
    """
    minutes = np.empty(len(headways))
    boarded = np.empty(len(boardings))
    for case, headway in enumerate(headways):
        queues = np.zeros(len(boardings))
        left, before, piece, bus = 0.0, 0.0, 0, 0
        while before < 1:
            bus += 1
            now = bus * headway
            while piece < len(elapsed) - 1 and elapsed[piece + 1] <= now:
                piece += 1
            share = arrived[piece]
            if piece < len(elapsed) - 1:
                part = (now - elapsed[piece]) / (elapsed[piece + 1] - elapsed[piece])
                share += part * (arrived[piece + 1] - share)
            for stop in range(len(queues)):
                queues[stop] += boardings[stop] * (share - before)
            before = share
            left += run_bus(queues, destinations, capacity, boarded)
        minutes[case] = headway * (left + clear_queues(queues, destinations, capacity))
    return minutes
