"""What limits an allocation, in a planner's words."""

from collections.abc import Iterator

from steadyplan import prose
from steadyplan.models.protocol import Remark, Solution
from steadyplan.models.transit.alternatives import SAMPLES, alternatives
from steadyplan.models.transit.check import buses, total_cost
from steadyplan.models.transit.conflicts import needs, strictest
from steadyplan.models.transit.formulation import ROUNDING
from steadyplan.models.transit.problem import SLACK, Allocation, Fleet, Route
from steadyplan.models.transit.replanning import difference
from steadyplan.models.transit.reports import Service, services_of
from steadyplan.models.transit.simulation import waiting
from steadyplan.models.transit.solving import best_with, solve
from steadyplan.models.transit.tables import DAY_TYPES
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Notice

_LIFTABLE = "max_headway_minutes", "max_load"


def explain(problem: Fleet, plan: Allocation, policy: BasePolicy) -> list[Remark]:
    best = solve(problem)
    topics = {
        "What limits the plan": [
            *_fleet_size(problem, plan, best),
            *_vehicles(problem, plan, best),
            *_route_limits(problem, best),
        ],
        "What the standards need": _least_fleet(problem),
        "Where buses are full": _full_buses(problem, plan),
        "What the plan leaves out": _left_out(problem, plan, best),
        "Against today's allocation": _against_today(problem, plan),
        "If riders travel otherwise": _other_matrices(problem, plan),
    }
    return [
        Remark(topic, prose.sentence(clause))
        for topic, clauses in topics.items()
        for clause in clauses
    ]


def day_notices(day_type: str, stale_days: int) -> list[Notice]:
    """Which days a plan is for, unless they are weekdays, and how old its counts are."""
    found = []
    if stale_days:
        text = f"That holds only for counts that stopped {stale_days:,} days ago."
        found.append(Notice("counts_stopped", "info", text, stale_days))
    if day_type in DAY_TYPES[1:]:
        found.append(Notice("day_type", "info", f"This is the plan for {day_type.title()}s."))
    return found


def notices(problem: Fleet, plan: Allocation) -> list[Notice]:
    found = day_notices(problem.day_type, problem.stale_days)
    for each in services_of(problem, plan):
        route = each.route
        if route.timed and route.max_load and each.peak_load > route.max_load * route.capacity:
            load, room = prose.apart(each.peak_load, route.max_load * route.capacity)
            text = (
                f"Route {route.name} carries {load} riders on one of its rare trips, and its "
                f"max_load allows {room}. No allocation mends that: add a trip."
            )
            found.append(Notice("standard_not_met", "warning", text, each.peak_load, route.name))
    return found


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
        cost = f" worth its bus_cost of {prose.number(fleet.bus_cost)}" if fleet.bus_cost else ""
        yield f"{state}. One more in the fleet would save no waiting{cost}"
    if fleet.bus_cost:
        yield f"all figures of waiting here include {_minutes(fleet.bus_cost)} for each bus used"
    if fleet.buses and not spare and (smaller := best_with(fleet, None, buses=fleet.buses - 1)):
        lost, change = smaller.objective - best.objective, difference(best.plan, smaller.plan)
        yield f"one bus fewer would add {_minutes(lost)}: {change}"


def _vehicles(fleet: Fleet, plan: Allocation, best: Solution[Allocation]) -> Iterator[str]:
    for stock in fleet.stocks:
        used = sum(plan.buses[fleet.routes[row].name] for row in stock.rows)
        vehicles = {**fleet.vehicles, stock.name: stock.buses + 1}
        saved = _saving(best, best_with(fleet, None, buses=fleet.buses + 1, vehicles=vehicles))
        yield (
            f"the plan uses {used:,} of {buses(stock.buses)} of type {stock.name}. "
            f"Adding one to the fleet would save {_minutes(saved) if saved else 'no waiting'}"
        )


def _least_fleet(fleet: Fleet) -> Iterator[str]:
    if any(route.standards for route in fleet.routes):
        whole, *types = needs(fleet)
        among = f", with {prose.listed([need.words for need in types], most=10)}" if types else ""
        yield f"the least fleet that meets them is {whole.words}{among}. It has {fleet.buses:,}"


def _other_matrices(fleet: Fleet, plan: Allocation) -> Iterator[str]:
    tried = f"the two extreme matrices that fit the counts, and {SAMPLES} sampled ones"
    found, caveat = alternatives(fleet, plan), "That is a sample, and no proof"
    if better := [other for other in found if other.regret]:
        yield f"under {tried}, the plan loses at most {_minutes(better[0].regret)}. {caveat}"
    elif found:
        yield f"the plan is also best under {tried}. {caveat}"
    for other in better:
        change = difference(plan, other.plan)
        yield f"under {other.matrices}, {change} would save up to {_minutes(other.regret)}"


def _route_limits(fleet: Fleet, best: Solution[Allocation]) -> Iterator[str]:
    """Every pin, and the other limits that cost something; the dearest first."""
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
        if count == route.required and (name := strictest(route) if count else "") in _LIFTABLE:
            limit = prose.number(getattr(route, name))
            yield f"the {name} of route {route.name}, {limit},", {name: None}


def _full_buses(fleet: Fleet, plan: Allocation) -> Iterator[str]:
    found = []
    for route in fleet.routes:
        count = plan.buses[route.name]
        minutes = waiting(route, count)
        extra = minutes - route.riders * route.headway(count) / 2
        if extra > 1e-6 * minutes:
            wanted, room = prose.apart(Service(route, count).peak_load, route.capacity)
            crowd = f"on route {route.name}, up to {wanted} riders want a bus that holds {room}"
            found.append((extra, f"{crowd}. Those left behind add {_minutes(extra)}"))
    return (clause for _, clause in sorted(found, key=lambda pair: -pair[0]))


def _left_out(fleet: Fleet, plan: Allocation, best: Solution[Allocation]) -> Iterator[str]:
    for route in fleet.routes:
        has = buses(plan.buses[route.name])
        if route.timed:
            rare = f"route {route.name} runs too rarely to be met at random"
            yield f"{rare}. It keeps {has}, and its riders add no waiting"
        elif route.held is not None and route.flows:
            yield f"route {route.name} has only the last day of counts that stopped. It keeps {has}"
        elif route.held is not None:
            yield f"route {route.name} has no usable counts. It has {has}, and adds no waiting"
        elif route.riders == 0:
            yield f"route {route.name} has no riders, and {has}"
    if (regret := total_cost(fleet, plan) - best.objective) > ROUNDING * best.objective:
        change = difference(plan, best.plan)
        yield f"the best allocation would save {_minutes(regret)}: {change}"


def _against_today(fleet: Fleet, plan: Allocation) -> Iterator[str]:
    today = {r.name: r.current_buses for r in fleet.routes if r.current_buses is not None}
    known = [
        minutes for r in fleet.routes if (minutes := Service(r, 0).current_waiting) is not None
    ]
    if len(known) == len(fleet.routes):
        now, planned = prose.apart(sum(known), sum(s.waiting for s in services_of(fleet, plan)))
        yield (
            f"riders wait {now} minutes with today's {buses(sum(today.values()))}, and {planned} "
            f"under the plan: {difference(Allocation(today), plan)}"
        )
    for route in fleet.routes:
        count = route.current_buses
        if count and (load := Service(route, count).peak_load) > route.capacity * SLACK:
            wanted, room = prose.apart(load, route.capacity)
            yield (
                f"with today's {buses(count)} on route {route.name}, up to {wanted} riders want a "
                f"bus that holds {room}"
            )
