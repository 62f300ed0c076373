"""What one plan does to the riders, bus by bus. The optimisation has no part in it."""

import itertools
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.closure.pools import Pools, Service
from steadyplan.models.closure.problem import Closure, Donor, Loans
from steadyplan.models.transit.core import Flow

_NOBODY = 1e-9


@dataclass(frozen=True)
class BridgeRun:
    """Both directions together. Times are of the day."""

    waiting: float
    carried: float
    to_metro: float
    """Riders still waiting when it reopens."""
    departures: tuple[tuple[float, float], ...]
    """The time of each, and the riders whom it leaves behind."""
    clears_at: float
    """From this departure on nobody is left behind; failing that, the reopening."""


@dataclass(frozen=True)
class DonorRun:
    caused: float = 0.0
    """Minutes of waiting on top of those with all its buses."""
    clears_at: float | None = None
    """When the last riders whom a full bus passed are carried, if there are any."""


@dataclass(frozen=True)
class Outcome:
    unbridged: float
    """The metro riders' waiting with no bridge."""
    bridge: BridgeRun
    donors: tuple[DonorRun, ...]

    @property
    def saved(self) -> float:
        return self.unbridged - self.bridge.waiting

    @property
    def caused(self) -> float:
        return sum(run.caused for run in self.donors)

    @property
    def waiting(self) -> float:
        """The objective: all that the closure adds."""
        return self.bridge.waiting + self.caused

    @property
    def clears_at(self) -> float:
        times = (run.clears_at for run in self.donors if run.clears_at is not None)
        return max([self.bridge.clears_at, *times])


def simulate(closure: Closure, plan: Loans) -> Outcome:
    """What riders go through on the bridge and on each donor route, during ``closure`` under a
    feasible ``plan``."""
    released = [plan.released[donor.name] for donor in closure.donors]
    pools = Pools(closure.donors)
    services = pools.open_to(np.array(released, dtype=np.int64))
    runs = (run_bridge(closure, pools.services[number]) for number in services)
    return Outcome(
        closure.unbridged_waiting(closure.minutes),
        min(runs, key=lambda run: run.waiting),
        tuple(map(run_donor, itertools.repeat(closure), closure.donors, released)),
    )


def run_bridge(closure: Closure, service: Service) -> BridgeRun:
    from steadyplan.models.closure.kernels import timetable
    from steadyplan.models.transit.kernels.boarding import run_bus

    minutes = float(closure.minutes)
    times, rooms = timetable(
        np.array(service.arrivals), np.array(service.capacities), closure.cycle_minutes, minutes
    ).T
    carried, left = np.zeros(len(times)), np.zeros(len(times))
    to_metro = 0.0
    for way in closure.directions:
        queues, boarded, before = np.zeros(len(way.rates)), np.zeros(len(way.rates)), 0.0
        for number, now in enumerate(times):
            queues += way.arrived(now) - way.arrived(before)
            left[number] += run_bus(queues, way.destinations, rooms[number], boarded)
            carried[number] += boarded.sum()
            before = now
        to_metro += float((queues + way.arrived(minutes) - way.arrived(before)).sum())
    last_full = max(np.flatnonzero(left > _NOBODY).tolist(), default=-1)
    return BridgeRun(
        closure.unbridged_waiting(minutes) - float(carried @ (minutes - times)),
        float(carried.sum()),
        to_metro,
        tuple(zip((closure.start + times).tolist(), left.tolist(), strict=True)),
        closure.start + float([*times, minutes][last_full + 1]),
    )


def run_donor(closure: Closure, donor: Donor, released: int) -> DonorRun:
    if released == 0:
        return DonorRun()
    route, away = donor.route, (closure.start, closure.reopening + donor.transfer_minutes)
    usual, longer = (route.cycle_minutes / n for n in (donor.buses, donor.buses - released))
    caused, cleared = 0.0, []
    for flow in route.flows:
        curve = arrival_curve(flow, *away)
        first, last = np.interp(away, *curve)
        caused += float(flow.boardings.sum() * (last - first)) * (longer - usual) / 2
        if may_fill(flow, route.capacity, longer):
            crowding, clears_at = _crowding(flow, curve, route.capacity, usual, longer, away)
            caused += crowding - _crowding(flow, curve, route.capacity, usual, usual, away)[0]
            cleared += [clears_at] if clears_at > closure.start else []
    # Shifted departures can happen to suit a rush. That is luck, and no reason to lend a bus.
    return DonorRun(max(0.0, caused), max(cleared, default=None))


def arrival_curve(flow: Flow, since: float, until: float) -> tuple[Floats, Floats]:
    """Times, and the riders who have come by each, in shares of the period's riders.

    It covers the fleet's period and the given times. Outside the period nobody has counted, and
    riders are taken to come at the period's mean rate.
    """
    first, last = flow.times[0], flow.times[-1]
    early, late = max(0.0, first - since), max(0.0, until - last)
    times = np.array([first - early, *flow.times, last + late], dtype=float)
    shares = np.array([-early / (last - first), *flow.arrived, 1 + late / (last - first)])
    return times, shares - shares[0]


def may_fill(flow: Flow, capacity: float, headway: float) -> bool:
    return float(flow.loads.max()) * flow.peak_rate * headway > capacity


def _crowding(
    flow: Flow,
    curve: tuple[Floats, Floats],
    capacity: float,
    usual: float,
    longer: float,
    away: tuple[float, float],
) -> tuple[float, float]:
    """The minutes that riders wait after a full bus has passed them, and when that ends."""
    from steadyplan.models.transit.kernels.boarding import run_bus

    times, _ = curve
    queues, boarded = np.zeros(len(flow.boardings)), np.zeros(len(flow.boardings))
    start, back = away
    minutes, clears_at, left, before, due = 0.0, -np.inf, 0.0, times[0], times[0]
    while before < times[-1] or left > 0:
        due += usual
        now = due + max(0.0, min((due - start) * longer / usual, back - start)) * (
            1 - usual / longer
        )
        minutes += left * (now - before)
        clears_at = now if left > _NOBODY else clears_at
        queues += flow.boardings * (np.interp(now, *curve) - np.interp(before, *curve))
        left, before = run_bus(queues, flow.destinations, float(capacity), boarded), now
    return float(minutes), float(clears_at)
