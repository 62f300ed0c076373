"""A programme's feasibility and profit, by plain arithmetic on the inputs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Bools, Floats
from steadyplan.models.production.core import load_of, slip
from steadyplan.models.production.problem import Problem, Programme


@dataclass(frozen=True)
class Accounts:
    revenue: float
    material_cost: float
    machine_cost: float
    launch_cost: float
    fixed_cost: float

    @property
    def contribution(self) -> float:
        return self.revenue - self.material_cost - self.machine_cost - self.launch_cost

    @property
    def profit(self) -> float:
        return self.contribution - self.fixed_cost


def accounts_of(problem: Problem, quantities: Floats) -> Accounts:
    return Accounts(
        revenue=float(problem.products.price @ quantities),
        material_cost=float(problem.material_cost @ (problem.bill @ quantities)),
        machine_cost=float(problem.hourly_cost @ (problem.routing @ quantities)),
        launch_cost=float(problem.products.launch_cost[quantities > 0].sum()),
        fixed_cost=problem.fixed_cost,
    )


def exceeds(need: Floats, limit: Floats) -> Bools:
    return need - limit > slip(need)


def check(problem: Problem, plan: Programme) -> list[str]:
    """A clause for each limit that the plan breaks."""
    gone = [
        f"it makes {prose.number(quantity)} of {name}, which is no longer a product"
        for name, quantity in plan.quantities.items()
        if quantity != 0 and name not in problem.position
    ]
    quantities = problem.quantities(plan)
    broken = gone + broken_limits(problem, quantities)
    if not broken and plan.unmet != problem.unmet(quantities):
        return ["what it leaves unmet of the orders has changed"]
    return broken


def broken_limits(problem: Problem, quantities: Floats) -> list[str]:
    return [*_product_limits(problem, quantities), *_shared_limits(problem, quantities)]


def is_feasible(problem: Problem) -> bool:
    """Making less never breaks a shared limit, so there is a plan if the least one is."""
    return not broken_limits(problem, problem.least)


def runaways(problem: Problem) -> list[str]:
    """The profitable products that nothing limits."""
    endless = np.isinf(problem.most) & (problem.unit_margin > 0)
    return [problem.products.names[k] for k in np.flatnonzero(endless)]


def order_names(problem: Problem, product: int) -> str:
    """``order A-7``, ``orders A-7 and A-9``."""
    ids = [problem.orders.ids[row] for row in np.flatnonzero(problem.orders.product == product)]
    return f"order{'s' * (len(ids) > 1)} {prose.listed(ids)}"


def _product_limits(problem: Problem, quantities: Floats) -> Iterator[str]:
    products, ordered = problem.products, problem.ordered

    def compared(product: int, limit: Floats) -> tuple[str, str]:
        made, wanted = prose.apart(quantities[product], limit[product])
        return f"it makes {made} of {products.names[product]}", wanted

    for k in np.flatnonzero(~np.isfinite(quantities) | (quantities < 0)).tolist():
        yield f"it makes {quantities[k]} of {products.names[k]}, which is not a quantity"
    for k in np.flatnonzero(products.whole & (quantities != quantities.round())).tolist():
        if np.isfinite(quantities[k]):
            yield f"{compared(k, quantities.round())[0]}, which comes in whole units"
    for k in np.flatnonzero(exceeds(ordered, quantities) & (ordered > 0)).tolist():
        makes, wanted = compared(k, ordered)
        yield f"{makes}, short of the {wanted} of {order_names(problem, k)}"
    for k in np.flatnonzero(problem.made_to_order & exceeds(quantities, ordered)).tolist():
        makes, wanted = compared(k, ordered)
        yield f"{makes}, more than the {wanted} of fixed {order_names(problem, k)}"
    for k in np.flatnonzero(exceeds(quantities, problem.sellable)).tolist():
        makes, wanted = compared(k, products.demand_limit)
        yield f"{makes}, and its demand limit is {wanted}"
    off_pin = exceeds(quantities, products.pin) | exceeds(products.pin, quantities)
    for k in np.flatnonzero(off_pin).tolist():
        makes, wanted = compared(k, products.pin)
        yield f"{makes}, which is pinned at {wanted}"


def _shared_limits(problem: Problem, quantities: Floats) -> Iterator[str]:
    load = load_of(problem, np.where(np.isfinite(quantities), quantities, 0.0))
    materials, groups, sections = problem.materials, problem.groups, problem.sections
    for m in np.flatnonzero(exceeds(load.materials, materials.available)):
        need, limit = prose.apart(load.materials[m], materials.available[m])
        yield f"it needs {need} of {materials.names[m]}, and {limit} is available"
    for g in np.flatnonzero(exceeds(load.hours, problem.capacity)):
        need, limit = prose.apart(load.hours[g], problem.capacity[g])
        yield f"it needs {need} hours of {groups.names[g]}, whose machines give {limit}"
    for s in np.flatnonzero(load.workers > sections.workers):
        need, limit = prose.counted(load.workers[s], "worker"), prose.number(sections.workers[s])
        yield f"it needs {need} in {sections.names[s]}, which has {limit}"
