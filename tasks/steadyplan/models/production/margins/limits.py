"""How far each order and limit may move before the plan can no longer be carried out.

These ranges are plain arithmetic, so all are exact. A limit that is absent has none.
"""

import math
from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.production.core import Load, load_of, ratio, round_up
from steadyplan.models.production.problem import Problem
from steadyplan.models.production.readings import order_items
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import End, Keeps, Margin


def feasible_ranges(problem: Problem, made: Floats) -> list[Margin]:
    load = load_of(problem, made)
    ranges = (
        *_orders(problem, made),
        *_products(problem, made),
        *_materials(problem, load),
        *_machines(problem, load),
        *_workforces(problem, load),
    )
    return [margin for margin in ranges if math.isfinite(margin.base)]


def _range(name: Input, base: float, lower: float, upper: float, breach: str) -> Margin:
    """Nothing lies beyond 0 or infinity. Float noise may not put the base outside."""
    return Margin(
        name,
        Keeps.FEASIBLE,
        float(base),
        End(float(max(0.0, min(lower, base))), True, breach if lower > 0 else None),
        End(float(max(upper, base)), True, breach if math.isfinite(upper) else None),
    )


def _makes(problem: Problem, made: Floats, k: int) -> str:
    return f"the plan makes {prose.number(made[k])} of {problem.products.names[k]}"


def _orders(problem: Problem, made: Floats) -> Iterator[Margin]:
    """Each order, and each product's total, which new orders add to."""
    orders = problem.orders
    each = zip(order_items(problem), orders.product.tolist(), orders.quantity, strict=True)
    for item, k, quantity in each:
        yield _ordered(problem, made, k, Input("order_quantity", item), quantity)
    for k, name in enumerate(problem.products.names):
        yield _ordered(problem, made, k, Input("ordered_quantity", name), problem.ordered[k])


def _ordered(problem: Problem, made: Floats, k: int, name: Input, quantity: float) -> Margin:
    if problem.made_to_order[k]:
        return _range(name, quantity, quantity, quantity, _makes(problem, made, k))
    spare = made[k] - problem.ordered[k]
    return _range(name, quantity, 0, quantity + spare, _makes(problem, made, k))


def _products(problem: Problem, made: Floats) -> Iterator[Margin]:
    products = problem.products
    for k, name in enumerate(products.names):
        makes, pin = _makes(problem, made, k), products.pin[k]
        yield _range(
            Input("demand_limit", name), products.demand_limit[k], made[k], math.inf, makes
        )
        yield _range(Input("pin", name), pin, pin, pin, makes)


def _materials(problem: Problem, load: Load) -> Iterator[Margin]:
    materials = problem.materials
    for name, limit, used in zip(materials.names, materials.available, load.materials, strict=True):
        needs = f"the plan needs {prose.number(used)} of {name}"
        yield _range(Input("available_quantity", name), limit, used, math.inf, needs)


def _machines(problem: Problem, load: Load) -> Iterator[Margin]:
    groups = problem.groups
    machines = round_up(ratio(load.hours, problem.machine_hours))
    # Shorter hours need a larger crew, which can draw only on the section's idle workers.
    crews = load.crews + (problem.sections.workers - load.workers)[groups.section]
    runnable = np.minimum(groups.machines, crews * groups.machines_per_worker)
    share = ratio(load.hours, runnable * problem.machine_hours)
    for g, name in enumerate(groups.names):
        needs = f"the plan needs {prose.number(load.hours[g])} hours of {name}"
        hours, availability = groups.hours[g], groups.availability[g]
        yield _range(Input("machines", name), groups.machines[g], machines[g], math.inf, needs)
        yield _range(Input("machine_hours", name), hours, hours * share[g], math.inf, needs)
        yield _range(
            Input("availability", name), availability, availability * share[g], math.inf, needs
        )


def _workforces(problem: Problem, load: Load) -> Iterator[Margin]:
    sections = problem.sections
    for name, limit, needed in zip(sections.names, sections.workers, load.workers, strict=True):
        needs = f"the plan needs {prose.counted(needed, 'worker')} in {name}"
        yield _range(Input("workers", name), limit, needed, math.inf, needs)
