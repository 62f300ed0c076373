"""Limits that no allocation can keep, and the least change that mends them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from steadyplan import prose
from steadyplan.models.transit.check import buses
from steadyplan.models.transit.problem import Fleet, Route


@dataclass(frozen=True)
class Need:
    """The fewest buses that meet all limits and standards, of the whole fleet or of one type."""

    vehicle_type: str | None
    stock: int
    routes: Sequence[Route]

    @property
    def least(self) -> int:
        return sum(route.fewest for route in self.routes)

    @property
    def words(self) -> str:
        return buses(self.least) + (f" of type {self.vehicle_type}" if self.vehicle_type else "")


def needs(fleet: Fleet) -> Iterator[Need]:
    yield Need(None, fleet.buses, fleet.routes)
    for stock in fleet.stocks:
        yield Need(stock.name, stock.buses, [fleet.routes[row] for row in stock.rows])


def conflicts(fleet: Fleet) -> list[str]:
    """A sentence for each. With none, giving every route its fewest buses is feasible."""
    found = [*map(_within_route, fleet.routes), *map(_too_few, needs(fleet))]
    return [prose.sentence(clause) for clause in found if clause]


def buses_short(fleet: Fleet) -> int:
    whole, *types = (max(0, need.least - need.stock) for need in needs(fleet))
    return max(whole, sum(types))


def strictest(route: Route) -> str:
    """The name of the standard that asks most of a route that has one."""
    return min(route.standards, key=route.standards.__getitem__)


def _within_route(route: Route) -> str | None:
    if math.isinf(route.required):
        longest = prose.counted(min(route.standards.values()), "minute")
        return (
            f"the {strictest(route)} of route {route.name} needs a bus every {longest}, and the "
            f"shortest allowed headway is {prose.number(route.headways[0])}: allow a shorter one"
        )
    floor, why = max(
        (route.min_buses, f"its min_buses is {route.min_buses:,}"),
        (int(route.riders > 0), "its riders need 1 bus"),
        key=lambda limit: limit[0],
    )
    if route.required > floor:
        floor = int(route.required)
        why = f"it needs {buses(floor)} for its {strictest(route)}"
    if route.max_buses is not None and route.max_buses < floor:
        return (
            f"route {route.name} has a max_buses of {route.max_buses:,}, and {why}: "
            f"raise max_buses to {floor:,}"
        )
    if route.fixed is None:
        return None
    verb = "held" if route.pin is None else "pinned"
    fixed = f"route {route.name} is {verb} at {buses(route.fixed)}"
    if route.fixed < floor:
        return f"{fixed}, and {why}: raise that to {floor:,}"
    if route.max_buses is not None and route.fixed > route.max_buses:
        return f"{fixed}, and its max_buses is {route.max_buses:,}: lower that to match"
    return None


def _too_few(need: Need) -> str | None:
    if (short := need.least - need.stock) <= 0:
        return None
    needy = sorted((route for route in need.routes if route.fewest), key=lambda r: -r.fewest)
    shares = prose.listed(
        [f"{r.fewest:,} on route {r.name} ({_source(r)})" for r in needy], most=12
    )
    return (
        f"the routes need at least {need.words}, and the fleet has {need.stock:,}: {shares}. "
        f"Add {buses(short)} to the fleet, or lower these needs by {short:,} in all"
    )


def _source(route: Route) -> str:
    if route.pin is not None:
        return "pinned"
    if route.fewest == route.min_buses:
        return "min_buses"
    if route.fewest == route.required:
        return strictest(route)
    if route.held is None:
        return "it has riders"
    return "kept for its rare trips" if route.timed else "kept for lack of usable counts"
