"""What limits an allocation, in a planner's words."""

from collections.abc import Iterator

from steadyplan import prose
from steadyplan.models.protocol import Remark, Solution
from steadyplan.models.transit.check import buses, total_waiting
from steadyplan.models.transit.formulation import ROUNDING
from steadyplan.models.transit.problem import Allocation, Fleet, Route
from steadyplan.models.transit.replanning import difference
from steadyplan.models.transit.reports import Service
from steadyplan.models.transit.simulation import waiting
from steadyplan.models.transit.solving import best_with, solve
from steadyplan.stability.policy import BasePolicy


def explain(problem: Fleet, plan: Allocation, policy: BasePolicy) -> list[Remark]:
    best = solve(problem)
    topics = {
        "What limits the plan": [*_fleet_size(problem, plan, best), *_route_limits(problem, best)],
        "Where buses are full": _full_buses(problem, plan),
        "What the plan leaves out": _left_out(problem, plan, best),
        "Against today's allocation": _against_today(problem, plan),
    }
    return [
        Remark(topic, prose.sentence(clause))
        for topic, clauses in topics.items()
        for clause in clauses
    ]


def _minutes(amount: float) -> str:
    return f"{prose.counted(amount, 'minute')} of waiting"


def _saving(best: Solution[Allocation], other: Solution[Allocation] | None) -> float:
    saved = best.objective - other.objective if other else 0.0
    return saved if saved > ROUNDING * best.objective else 0.0


def _fleet_size(fleet: Fleet, plan: Allocation, best: Solution[Allocation]) -> Iterator[str]:
    spare = fleet.buses - sum(plan.buses.values())
    state = f"the plan leaves {buses(spare)} spare" if spare else "the plan uses every bus"
    larger = best_with(fleet, None, buses=fleet.buses + 1)
    if larger and (saved := _saving(best, larger)):
        change = difference(best.plan, larger.plan)
        yield f"{state}. One more in the fleet would save {_minutes(saved)}: {change}"
    else:
        yield f"{state}. One more in the fleet would save no waiting"
    if fleet.buses and not spare and (smaller := best_with(fleet, None, buses=fleet.buses - 1)):
        lost, change = smaller.objective - best.objective, difference(best.plan, smaller.plan)
        yield f"one bus fewer would add {_minutes(lost)}: {change}"


def _route_limits(fleet: Fleet, best: Solution[Allocation]) -> Iterator[str]:
    """Every pin, and the minimums and maximums that cost something; the dearest first."""
    found = []
    for route in fleet.routes:
        for limit, lifted in _binding_limits(route, best.plan.buses[route.name]):
            freed = best_with(fleet, route, **lifted)
            if freed and (saved := _saving(best, freed)):
                without = buses(freed.plan.buses[route.name])
                cost = f"costs {_minutes(saved)}: without it the route would have {without}"
                found.append((saved, f"{limit} {cost}"))
            elif route.pin is not None:
                found.append((0.0, f"{limit} costs no waiting"))
    return (clause for _, clause in sorted(found, key=lambda pair: -pair[0]))


def _binding_limits(route: Route, count: int) -> Iterator[tuple[str, dict[str, int | None]]]:
    if route.pin is not None:
        yield f"the pin of route {route.name} at {buses(count)}", {"pin": None}
    elif route.held is None:
        if count == route.min_buses > int(route.riders > 0):
            yield f"the min_buses of route {route.name}, {count:,},", {"min_buses": 0}
        if count == route.max_buses:
            yield f"the max_buses of route {route.name}, {count:,},", {"max_buses": None}


def _full_buses(fleet: Fleet, plan: Allocation) -> Iterator[str]:
    found = []
    for route in fleet.routes:
        count = plan.buses[route.name]
        minutes = waiting(route, count)
        extra = minutes - route.riders * route.cycle_minutes / 2 / max(count, 1)
        if extra > 1e-6 * minutes:
            wanted, room = prose.apart(Service(route, count).peak_load, route.capacity)
            crowd = f"on route {route.name}, up to {wanted} riders want a bus that holds {room}"
            found.append((extra, f"{crowd}. Those left behind add {_minutes(extra)}"))
    return (clause for _, clause in sorted(found, key=lambda pair: -pair[0]))


def _left_out(fleet: Fleet, plan: Allocation, best: Solution[Allocation]) -> Iterator[str]:
    for route in fleet.routes:
        has = buses(plan.buses[route.name])
        if route.held is not None:
            yield f"route {route.name} has no usable counts. It has {has}, and adds no waiting"
        elif route.riders == 0:
            yield f"route {route.name} has no riders, and {has}"
    if (regret := total_waiting(fleet, plan) - best.objective) > ROUNDING * best.objective:
        change = difference(plan, best.plan)
        yield f"the best allocation would save {_minutes(regret)}: {change}"


def _against_today(fleet: Fleet, plan: Allocation) -> Iterator[str]:
    today = {r.name: r.current_buses for r in fleet.routes if r.current_buses is not None}
    known = [
        minutes for r in fleet.routes if (minutes := Service(r, 0).current_waiting) is not None
    ]
    if len(known) == len(fleet.routes):
        now, planned = prose.apart(sum(known), total_waiting(fleet, plan))
        yield (
            f"riders wait {now} minutes with today's {buses(sum(today.values()))}, and {planned} "
            f"under the plan: {difference(Allocation(today), plan)}"
        )
