"""A fleet, its routes and their riders. Times are minutes; riders are those of one period."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats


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

    @property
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
        peak = float(self.loads.max())
        return math.inf if peak <= capacity else capacity / (peak * self.peak_rate)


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
    """The buses that it keeps because its riders are unknown. A pin overrides it."""
    first_off: tuple[Flow, ...] = ()
    """A scenario for reports: ``flows`` if the first on are the first off."""
    last_off: tuple[Flow, ...] = ()
    """The same if the last on are the first off."""

    def __post_init__(self) -> None:
        if not (0 < self.cycle_minutes < math.inf and 0 < self.capacity < math.inf):
            raise ValueError(f"route {self.name} needs a cycle time and a capacity above 0")
        counts = (self.min_buses, self.max_buses, self.current_buses, self.pin, self.held)
        if not all(count is None or _is_count(count) for count in counts):
            raise ValueError(f"route {self.name} needs whole numbers of buses, 0 or more")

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
    def fewest(self) -> int:
        """Riders need a bus, whatever ``min_buses`` says."""
        return max(self.min_buses, int(self.riders > 0)) if self.fixed is None else self.fixed

    @property
    def most(self) -> float:
        """Of use to it: a route without riders gains nothing above its fewest."""
        if self.fixed is not None or self.riders == 0:
            return self.fewest
        return math.inf if self.max_buses is None else self.max_buses


@dataclass(frozen=True, eq=False)
class Fleet:
    """The problem: share ``buses`` among ``routes`` so that riders wait least in all."""

    buses: int
    routes: tuple[Route, ...]

    def __post_init__(self) -> None:
        if not _is_count(self.buses):
            raise ValueError("a fleet needs a whole number of buses, 0 or more")
        if not self.routes or len({route.name for route in self.routes}) < len(self.routes):
            raise ValueError("a fleet needs routes, each with a name of its own")

    @property
    def usable(self) -> int:
        """The most buses that the routes can use together."""
        return int(min(self.buses, sum(route.most for route in self.routes)))


@dataclass(frozen=True)
class Allocation:
    """The plan."""

    buses: Mapping[str, int]
    """By route."""


def _is_count(value: object) -> bool:
    return isinstance(value, int | np.integer) and bool(value >= 0)
