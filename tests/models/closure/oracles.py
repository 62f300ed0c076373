"""The documented rules, followed rider by rider. Nothing here is shared with the model."""

import itertools
from collections import deque

import numpy as np

GRAIN = 0.05
"""Of a rider. Each grain has its own arrival, destination and seat."""


def grains(rate, start, end):
    """Arrival times, at so many riders a minute."""
    count = round(rate * max(0, end - start) / GRAIN)
    return (start + (np.arange(count) + 0.5) * GRAIN / rate).tolist() if count else []


def ride(riders, departures):
    """``riders`` are (arrival, origin, destination), and departures (time, room). Returns for
    each rider who boards, the bus's time, and the rider."""
    queues = {}
    for rider in sorted(riders):
        queues.setdefault(rider[1], deque()).append(rider)
    boarded = []
    for time, room in departures:
        aboard = []
        for stop in sorted(queues):
            aboard = [destination for destination in aboard if destination > stop]
            queue = queues[stop]
            while queue and queue[0][0] <= time and len(aboard) < round(room / GRAIN):
                boarded.append((time, queue[0]))
                aboard.append(queue.popleft()[2])
    return boarded


def departures(frequency, start, end, first):
    """A bus leaves whenever the frequency has added up to one more."""
    times = np.arange(start, end, 0.002)
    worked = np.cumsum(frequency(times)) * 0.002
    return times[np.searchsorted(worked, np.arange(first, worked[-1], 1))]


def bridge(closure, arrivals, capacities):
    """The waiting of the metro's riders, and how many the bridge carries."""
    arrivals, end = np.array(arrivals), closure.minutes
    times = departures(
        lambda t: (t[:, None] >= arrivals).sum(axis=1) / (2 * closure.bus_minutes), 0, end, 0.5
    )
    buses = [(t, np.mean(sorted(capacities)[: (arrivals <= t).sum()])) for t in times]
    waiting = carried = 0
    for stations in closure.stations, closure.stations[::-1]:
        riders = [
            (time, stations.index(j.origin), stations.index(j.destination))
            for j in closure.journeys
            if stations.index(j.origin) < stations.index(j.destination)
            for time in grains(
                j.riders_per_hour * closure.retention / 60,
                max(0, j.start - closure.start),
                min(end, j.end - closure.start),
            )
        ]
        boarded = ride(riders, buses)
        waiting += sum(end - rider[0] for rider in riders) - sum(end - t for t, _ in boarded)
        carried += len(boarded)
    return waiting * GRAIN, carried * GRAIN


def caused(closure, donor, released):
    """The waiting that a loan adds on its route."""
    back = closure.start + closure.minutes + donor.transfer_minutes
    waits = [
        sum(_route_waiting(closure.start, back, donor, flow, away) for flow in donor.route.flows)
        for away in (released, 0)
    ]
    return max(0, waits[0] - waits[1])


def _route_waiting(start, back, donor, flow, away):
    def frequency(time):
        return (donor.buses - away * ((start <= time) & (time < back))) / donor.route.cycle_minutes

    first, last = flow.times[0], flow.times[-1]
    slices = [
        (a, b, s / (b - a))
        for (a, b), s in zip(itertools.pairwise(flow.times), flow.shares, strict=True)
    ]
    slices += [(start, first, 1 / (last - first)), (last, back, 1 / (last - first))]
    riders = [
        (time, origin, destination)
        for (origin, destination), count in np.ndenumerate(flow.riders)
        for since, until, share in slices
        for time in grains(count * share, since, until)
    ]
    times = departures(frequency, min(first, start), max(last, back) + 600, 1)
    boarded = ride(riders, [(time, donor.route.capacity) for time in times])
    assert len(boarded) == len(riders)
    left, came = np.array([(time, rider[0]) for time, rider in boarded]).T
    # Half a headway for the first bus, and then however long full ones keep passing.
    return GRAIN * (0.5 / frequency(came) + left - times[np.searchsorted(times, came)]).sum()


def services(closure, released):
    """For each pool that holds the lenders, its latest and its smallest buses."""
    count, found = sum(released), set()
    for far, small in itertools.product(closure.donors, repeat=2):
        pool = [
            d
            for d in closure.donors
            if d.transfer_minutes <= far.transfer_minutes
            and d.route.capacity >= small.route.capacity
        ]
        if all(d in pool for d, n in zip(closure.donors, released, strict=True) if n):
            buses = [d for d in pool for _ in range(spare(d))]
            latest = sorted((d.transfer_minutes for d in buses), reverse=True)[:count]
            found.add((tuple(latest[::-1]), tuple(sorted(d.route.capacity for d in buses)[:count])))
    return found


def spare(donor):
    return max(0, donor.buses - max(1, donor.route.min_buses))


def every_loan(closure):
    return itertools.product(*(range(spare(donor) + 1) for donor in closure.donors))
