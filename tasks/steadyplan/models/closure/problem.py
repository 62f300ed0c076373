"""A closed stretch of metro, and the routes that may lend it buses. Times are minutes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from steadyplan.models.closure.platforms import Journey, Platforms
from steadyplan.models.transit.core import Route


@dataclass(frozen=True, eq=False)
class Donor:
    """A route that may lend buses."""

    route: Route
    buses: int
    """That it runs when the closure starts."""
    transfer_minutes: float = 0.0
    """To the bridge, and as long again to go back."""

    def __post_init__(self) -> None:
        if self.buses < 0 or self.buses != int(self.buses):
            raise ValueError(f"route {self.name} needs a whole number of buses, 0 or more")
        if not 0 <= self.transfer_minutes < math.inf:
            raise ValueError(f"route {self.name} needs a transfer time of 0 or more")

    @property
    def name(self) -> str:
        return self.route.name

    @property
    def spare(self) -> int:
        """The most that it may lend. Unknown riders are not taken to be none."""
        route = self.route
        if route.pin is not None or not route.flows:
            return 0
        return max(0, self.buses - max(route.min_buses, 1))


@dataclass(frozen=True, eq=False)
class Closure:
    """The problem: lend buses to a bridge along ``stations`` so that the least waiting is added."""

    stations: tuple[str, ...]
    """From one end of the stretch to the other."""
    bus_minutes: float
    """By road, from end to end."""
    journeys: tuple[Journey, ...]
    start: float
    minutes: float
    donors: tuple[Donor, ...]
    retention: float = 0.65
    day_type: str = ""
    stale_days: int = 0
    """For reports, as its fleet has them."""

    def __post_init__(self) -> None:
        if len(set(self.stations)) < max(2, len(self.stations)):
            raise ValueError("a closure needs two or more stations, each with a name of its own")
        if not (0 < self.bus_minutes < math.inf and 0 < self.minutes < math.inf):
            raise ValueError("a closure needs a length and a time by road above 0")
        if not (0 <= self.retention <= 1 and math.isfinite(self.start)):
            raise ValueError("a closure needs a finite start, and a retention from 0 to 1")
        if any({j.origin, j.destination} - set(self.stations) for j in self.journeys):
            raise ValueError("journeys must join and leave the stretch at its stations")
        if len({donor.name for donor in self.donors}) < len(self.donors):
            raise ValueError("each route needs a name of its own")

    @property
    def cycle_minutes(self) -> float:
        return 2.0 * self.bus_minutes

    @property
    def reopening(self) -> float:
        return self.start + self.minutes

    @property
    def spare(self) -> int:
        return sum(donor.spare for donor in self.donors)

    @cached_property
    def directions(self) -> tuple[Platforms, ...]:
        return tuple(
            Platforms.of(stations, self.journeys, self.start, self.retention)
            for stations in (self.stations, self.stations[::-1])
        )

    def riders_by(self, minutes: float) -> float:
        """Those who have come to wait, so long into the closure."""
        return sum(float(way.arrived(minutes).sum()) for way in self.directions)

    def unbridged_waiting(self, minutes: float) -> float:
        """With no bridge, when all of them wait for a metro that reopens after so long."""
        return sum(way.unbridged_waiting(minutes) for way in self.directions)


@dataclass(frozen=True)
class Loans:
    """The plan: each route's buses, by where they run during the closure."""

    kept: Mapping[str, int]
    released: Mapping[str, int]

    @property
    def bridge_buses(self) -> int:
        return sum(self.released.values())
