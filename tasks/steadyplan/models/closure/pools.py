"""What a bridge of so many buses can count on, whichever routes they come from.

Buses differ in size and in how soon they arrive, so the bridge's waiting would depend on every
route's loan at once, and no dynamic programme would apply. A pool is the routes that are no
farther than some limit and whose buses are no smaller than another. Any n buses of a pool are at
least as early as its n latest and as large as its n smallest, and the bridge counts on just that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Ints
from steadyplan.models.closure.problem import Donor


@dataclass(frozen=True)
class Service:
    arrivals: tuple[float, ...] = ()
    """Of each bus, in minutes from the closure's start; earliest first."""
    capacities: tuple[float, ...] = ()
    """Smallest first."""


class Pools:
    """The first pool is empty, and the first service is no bridge at all."""

    def __init__(self, donors: Sequence[Donor]) -> None:
        self.members = [(), *_members(donors)]
        """The rows of each pool's donors, nearest first."""
        spare = sum(donor.spare for donor in donors)
        self.service_of: Ints = np.zeros((len(self.members), spare + 1), dtype=np.int64)
        """By pool and number of buses."""
        numbers = {Service(): 0}
        for pool, rows in enumerate(self.members):
            buses = [donors[row] for row in rows for _ in range(donors[row].spare)]
            arrivals = tuple(float(bus.transfer_minutes) for bus in buses)
            capacities = tuple(sorted(float(bus.route.capacity) for bus in buses))
            for count in range(1, len(buses) + 1):
                service = Service(arrivals[-count:], capacities[:count])
                self.service_of[pool, count] = numbers.setdefault(service, len(numbers))
        self.services = list(numbers)

    def open_to(self, released: Ints) -> list[int]:
        """The services that these loans can run. They run the one that saves most."""
        lenders = set(np.flatnonzero(released).tolist())
        pools = [pool for pool, rows in enumerate(self.members) if lenders.issubset(rows)]
        return sorted(set(self.service_of[pools, released.sum()].tolist()))


def _members(donors: Sequence[Donor]) -> Iterator[tuple[int, ...]]:
    able = sorted(
        (donor.transfer_minutes, row, donor.route.capacity)
        for row, donor in enumerate(donors)
        if donor.spare
    )
    yield from dict.fromkeys(
        rows
        for smallest in sorted({capacity for _, _, capacity in able})
        for farthest in sorted({transfer for transfer, _, _ in able})
        if (rows := tuple(r for t, r, c in able if t <= farthest and c >= smallest))
    )
