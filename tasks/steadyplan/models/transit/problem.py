"""A fleet, its routes and their riders. Times are minutes; riders are those of one period."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats, Ints

SLACK = 1 + 1e-9
"""The factor by which rounding may pass a standard."""


@dataclass(frozen=True, eq=False)
class Flow:
    """The riders of one direction of a route.

    Times are on the clock of the first stop: a rider who reaches a stop ten minutes down the
    line at 07:10 arrives at 07:00. Running times then drop out of the model.
    """

    direction: str
    riders: Floats
    """From the stop of each row to the later stop of each column."""
    times: tuple[float, ...]
    """The period's start, the boundaries between its slices, and its end."""
    shares: tuple[float, ...] = (1.0,)
    """The part of the riders who arrive, evenly, in each slice."""
    stops: tuple[str, ...] = ()
    """Names, for reports."""

    def __post_init__(self) -> None:
        riders = np.array(self.riders, dtype=float, order="C")
        riders.flags.writeable = False
        object.__setattr__(self, "riders", riders)
        if riders.ndim != 2 or riders.shape[0] != riders.shape[1] or len(riders) < 2:
            raise ValueError("riders must be a square matrix of at least two stops")
        if not np.isfinite(riders).all() or (riders < 0).any() or np.tril(riders).any():
            raise ValueError("riders must be finite, not negative, and bound for later stops")
        if len(self.times) != len(self.shares) + 1:
            raise ValueError("there must be one share for each slice between two times")
        if not np.isfinite(self.times).all() or (np.diff(self.times) <= 0).any():
            raise ValueError("times must be finite and rise")
        if min(self.shares, default=0) < 0 or not math.isclose(sum(self.shares), 1, rel_tol=1e-6):
            raise ValueError("shares must not be negative, and must add up to 1")
        if self.stops and len(self.stops) != len(riders):
            raise ValueError("there must be one name for each stop")

    @cached_property
    def boardings(self) -> Floats:
        return np.asarray(self.riders.sum(axis=1))

    @cached_property
    def destinations(self) -> Floats:
        """The part of each stop's riders who are bound for each later stop."""
        return np.asarray(self.riders / np.where(self.boardings > 0, self.boardings, 1)[:, None])

    @cached_property
    def loads(self) -> Floats:
        """Riders between each stop and the next."""
        aboard: Floats = np.cumsum(self.boardings - self.riders.sum(axis=0))[:-1]
        return np.maximum(aboard, 0.0)

    @cached_property
    def peak(self) -> float:
        """The greatest of the loads."""
        return float(self.loads.max())

    @cached_property
    def arrays(self) -> tuple[Floats, Floats, Floats, Floats]:
        """As the kernels take it."""
        return self.boardings, self.destinations, self.elapsed, self.arrived

    @cached_property
    def elapsed(self) -> Floats:
        """``times``, counted from the period's start."""
        return np.array([time - self.times[0] for time in self.times], dtype=float)

    @cached_property
    def arrived(self) -> Floats:
        """The part of the riders who have arrived by each of ``times``."""
        running = np.cumsum([0.0, *self.shares])
        return np.asarray(running / running[-1])

    @cached_property
    def peak_rate(self) -> float:
        """The part of the riders who arrive in a minute of the busiest slice."""
        return float((np.diff(self.arrived) / np.diff(self.elapsed)).max())

    def longest_roomy_headway(self, capacity: float) -> float:
        """Up to this headway nobody is left behind, wherever the departures fall."""
        return math.inf if self.peak <= capacity else capacity / (self.peak * self.peak_rate)

    def longest_headway(self, share: float) -> float:
        """Up to this headway no bus meets more than ``share`` of the riders."""
        # The shortest window that holds that share starts or ends on a boundary.
        share, times, come = share * SLACK, self.elapsed, self.arrived
        ends = np.interp(come + share, come, times, right=np.inf)
        starts = np.interp(come - share, come, times, left=-np.inf)
        return float(np.minimum(ends - times, times - starts).min())


@dataclass(frozen=True, eq=False)
class TimedFlow:
    """One direction of a service so rare that its riders come for its trips, and do not wait."""

    flow: Flow
    mean_share: float
    busiest_share: float
    """The part of the riders who take a mean trip, and the busiest."""


@dataclass(frozen=True, eq=False)
class Route:
    """A bus route, with its riders and the limits on its buses."""

    name: str
    cycle_minutes: float
    capacity: float
    flows: tuple[Flow, ...] = ()
    """One for each direction."""
    min_buses: int = 1
    max_buses: int | None = None
    current_buses: int | None = None
    """Today's allocation, for comparison only."""
    pin: int | None = None
    """The buses that the planner has fixed."""
    held: int | None = None
    """The buses that it keeps because its riders are unknown or timed. A pin overrides it."""
    first_off: tuple[Flow, ...] = ()
    """A scenario for reports: ``flows`` if the first on are the first off."""
    last_off: tuple[Flow, ...] = ()
    """The same if the last on are the first off."""
    max_headway_minutes: float | None = None
    max_load: float | None = None
    """The most riders who may want one bus at one place, as a share of its capacity."""
    headways: tuple[float, ...] = ()
    """Those allowed, in minutes. It runs at the shortest that its buses can keep up."""
    vehicle_type: str | None = None
    """The only type of bus that it may have. None takes any."""
    timed: tuple[TimedFlow, ...] = ()
    """For reports: in place of ``flows``, where the riders come for particular trips."""

    def __post_init__(self) -> None:
        if not (0 < self.cycle_minutes < math.inf and 0 < self.capacity < math.inf):
            raise ValueError(f"route {self.name} needs a cycle time and a capacity above 0")
        counts = (self.min_buses, self.max_buses, self.current_buses, self.pin, self.held)
        if not all(count is None or _is_count(count) for count in counts):
            raise ValueError(f"route {self.name} needs whole numbers of buses, 0 or more")
        standards = (self.max_headway_minutes, self.max_load, *self.headways)
        if not all(limit is None or 0 < limit < math.inf for limit in standards):
            raise ValueError(f"route {self.name} needs headways and a max_load above 0")
        object.__setattr__(self, "headways", tuple(sorted(self.headways)))

    @cached_property
    def riders(self) -> float:
        return float(sum(flow.boardings.sum() for flow in self.flows))

    @cached_property
    def longest_roomy_headway(self) -> float:
        headways = (flow.longest_roomy_headway(self.capacity) for flow in self.flows)
        return min(headways, default=math.inf)

    @property
    def fixed(self) -> int | None:
        """Its buses, where they are not the plan's to choose."""
        return self.held if self.pin is None else self.pin

    @property
    def bare(self) -> int:
        """Its fewest buses if it had no standards. Riders need one, whatever ``min_buses`` says."""
        return max(self.min_buses, int(self.riders > 0)) if self.fixed is None else self.fixed

    @cached_property
    def standards(self) -> Mapping[str, float]:
        """The longest headway that each of its standards allows, by the standard's name."""
        found = {"headways": self.headways[-1]} if self.headways and self.bare else {}
        if self.max_headway_minutes is not None:
            found["max_headway_minutes"] = self.max_headway_minutes
        if self.max_load is not None and self.riders:
            room, ridden = self.max_load * self.capacity, (f for f in self.flows if f.peak)
            found["max_load"] = min(f.longest_headway(room / f.peak) for f in ridden)
        return found

    @cached_property
    def required(self) -> float:
        """The fewest buses that meet its standards; infinite if no allowed headway does."""
        return buses_for(self, min(self.standards.values(), default=math.inf))

    @cached_property
    def fewest(self) -> int:
        free = self.fixed is None and math.isfinite(self.required)
        return max(self.bare, int(self.required)) if free else self.bare

    def headway(self, buses: int) -> float:
        """Minutes from one bus to the next, with 1 or more ``buses``."""
        if not self.headways:
            return self.cycle_minutes / max(buses, 1)
        return float(headways_of(self, np.array([buses]))[0])

    @property
    def most(self) -> float:
        """Of use to it: a route without riders gains nothing above its fewest."""
        if self.fixed is not None or self.riders == 0:
            return self.fewest
        return math.inf if self.max_buses is None else self.max_buses


def headways_of(route: Route, counts: Ints, slower: float = 1.0) -> Floats:
    """With the cycle ``slower`` times as long. Too few buses for any allowed headway just run
    evenly spaced."""
    even = route.cycle_minutes * slower / np.maximum(counts, 1)
    if not route.headways:
        return even
    listed = np.array([*route.headways, np.inf])
    next_up = listed[listed.searchsorted(even / SLACK)]
    return np.where(np.isinf(next_up), even, next_up)


def longest_allowed(route: Route, limit: float) -> float:
    """The longest headway up to ``limit`` that the route may run at; 0 if there is none."""
    if not route.headways or math.isinf(limit):
        return limit
    return max((headway for headway in route.headways if headway <= limit * SLACK), default=0.0)


def buses_for(route: Route, limit: float, slower: float = 1.0) -> float:
    """The fewest that keep the headway within ``limit``; infinite if none do."""
    headway = longest_allowed(route, limit)
    return math.ceil(route.cycle_minutes * slower / headway / SLACK) if headway else math.inf


@dataclass(frozen=True)
class Stock:
    """The buses of one vehicle type, and the rows of the routes that need it."""

    name: str
    buses: int
    rows: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Fleet:
    """The problem: share ``buses`` among ``routes`` so that riders wait least in all."""

    buses: int
    routes: tuple[Route, ...]
    vehicles: Mapping[str, int] = field(default_factory=dict)
    """The buses of each vehicle type. ``buses`` still limits them all together."""
    bus_cost: float = 0.0
    """Minutes of waiting that a bus must save to be used. The objective has it for each."""
    stale_days: int = 0
    """For reports: the age of the newest counts, if they have stopped."""
    day_type: str = ""
    """For reports: which of the fleet's plans this is, if it has one for each type of day."""

    def __post_init__(self) -> None:
        if not all(map(_is_count, (self.buses, *self.vehicles.values()))):
            raise ValueError("a fleet needs a whole number of buses, 0 or more")
        if not self.routes or len({route.name for route in self.routes}) < len(self.routes):
            raise ValueError("a fleet needs routes, each with a name of its own")
        if unknown := {route.vehicle_type for route in self.routes} - {None, *self.vehicles}:
            raise ValueError(f"vehicles needs the number of buses of the type {unknown.pop()}")
        if not 0 <= self.bus_cost < math.inf:
            raise ValueError("a fleet needs a bus_cost of 0 or more")

    @cached_property
    def stocks(self) -> tuple[Stock, ...]:
        """Of the types that some route needs."""
        types = [route.vehicle_type for route in self.routes]
        return tuple(
            Stock(name, buses, tuple(row for row, own in enumerate(types) if own == name))
            for name, buses in sorted(self.vehicles.items())
            if name in types
        )

    @cached_property
    def usable(self) -> int:
        """The most buses that the routes can use together."""
        untyped = sum(route.most for route in self.routes if route.vehicle_type is None)
        typed = sum(min(s.buses, sum(self.routes[r].most for r in s.rows)) for s in self.stocks)
        return int(min(self.buses, untyped + typed))


@dataclass(frozen=True)
class Allocation:
    """The plan."""

    buses: Mapping[str, int]
    """By route."""
    current: Mapping[str, int | None] = field(default_factory=dict, compare=False, repr=False)
    """The ``current_buses`` of the routes that are not pinned, when it was last judged."""


def _is_count(value: object) -> bool:
    return isinstance(value, int | np.integer) and bool(value >= 0)
