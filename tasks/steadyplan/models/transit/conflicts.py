"""Limits that no allocation can keep, and the least change that mends them."""

from steadyplan import prose
from steadyplan.models.transit.check import buses
from steadyplan.models.transit.problem import Fleet, Route


def conflicts(fleet: Fleet) -> list[str]:
    """A sentence for each. With none, giving every route its fewest buses is feasible."""
    found = [_within_route(route) for route in fleet.routes]
    return [prose.sentence(clause) for clause in [*found, _fleet_too_small(fleet)] if clause]


def _within_route(route: Route) -> str | None:
    floor = max(route.min_buses, int(route.riders > 0))
    why = f"its min_buses is {floor:,}" if floor == route.min_buses else "its riders need 1 bus"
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


def _fleet_too_small(fleet: Fleet) -> str | None:
    needed = sum(route.fewest for route in fleet.routes)
    if needed <= fleet.buses:
        return None
    needy = sorted((route for route in fleet.routes if route.fewest), key=lambda r: -r.fewest)
    needs = prose.listed([f"{r.fewest:,} on route {r.name} ({_source(r)})" for r in needy], most=8)
    short = needed - fleet.buses
    return (
        f"the routes need at least {buses(needed)}, and the fleet has {fleet.buses:,}: {needs}. "
        f"Add {buses(short)} to the fleet, or lower these needs by {short:,} in all"
    )


def _source(route: Route) -> str:
    if route.pin is not None:
        return "pinned"
    if route.fewest == route.min_buses:
        return "min_buses"
    return "it has riders" if route.held is None else "kept for lack of usable counts"
