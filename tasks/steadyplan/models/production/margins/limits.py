"""How far each order and limit may move before the plan can no longer be carried out.

These ranges are plain arithmetic, so all are exact. A limit that is absent has none.
"""

import math
from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.production.check import exceeds
from steadyplan.models.production.core import Load, load_of, ratio, round_up, slip
from steadyplan.models.production.problem import Problem
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import End, Keeps, Margin


def feasible_ranges(problem: Problem, made: Floats) -> list[Margin]:
    load = load_of(problem, made)
    ranges = *_products(problem, made), *_resources(problem, load)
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


def _products(problem: Problem, made: Floats) -> Iterator[Margin]:
    """Orders singly, and as each product's total, which new orders add to."""
    products, orders = problem.products, problem.orders
    makes = [
        f"the plan makes {prose.number(units)} of {name}"
        for name, units in zip(products.names, made, strict=True)
    ]
    # Beyond the demand limit, it is the orders that let the plan make what it does.
    over = exceeds(made, products.demand_limit)
    fewest = np.where(products.whole, made - 1 + 1e-6 + 2 * slip(made), made) * over
    ordered_anyway = ~exceeds(made, problem.span(slice(None), problem.ordered, 0 * made)[1])

    def ordered(name: Input, k: int, quantity: float, shipped: float = 0.0) -> Margin:
        if problem.made_to_order[k]:
            return _range(name, quantity, quantity, quantity, makes[k])
        lower, upper = (quantity + (end[k] - problem.ordered[k]) for end in (fewest, made))
        return _range(name, quantity, max(lower, shipped), upper, makes[k])

    for row, item in enumerate(problem.order_items):
        k, quantity = orders.product[row], orders.quantity[row]
        yield ordered(Input("order_quantity", item), k, quantity, orders.shipped[row])
    for k, name in enumerate(products.names):
        limit, pin = products.demand_limit[k], products.pin[k]
        yield ordered(Input("ordered_quantity", name), k, problem.ordered[k])
        lowest = 0.0 if ordered_anyway[k] else made[k]
        yield _range(Input("demand_limit", name), limit, lowest, math.inf, makes[k])
        yield _range(Input("pin", name), pin, pin, pin, makes[k])


def _resources(problem: Problem, load: Load) -> Iterator[Margin]:
    materials, groups, sections = problem.materials, problem.groups, problem.sections
    for name, limit, used in zip(materials.names, materials.available, load.materials, strict=True):
        needs = f"the plan needs {prose.number(used)} of {name}"
        yield _range(Input("available_quantity", name), limit, used, math.inf, needs)
    machines = round_up(ratio(load.hours, problem.machine_hours))
    # Shorter hours need a larger crew, which can draw only on the section's idle workers.
    crews = load.crews + (problem.sections.workers - load.workers)[groups.section]
    runnable = np.minimum(groups.machines, crews * groups.machines_per_worker)
    share = ratio(load.hours, runnable * problem.machine_hours)
    for g, name in enumerate(groups.names):
        needs = f"the plan needs {prose.number(load.hours[g])} hours of {name}"
        yield _range(Input("machines", name), groups.machines[g], machines[g], math.inf, needs)
        for parameter, levels in groups.time_factors.items():
            yield _range(Input(parameter, name), levels[g], levels[g] * share[g], math.inf, needs)
    for name, limit, needed in zip(sections.names, sections.workers, load.workers, strict=True):
        needs = f"the plan needs {prose.counted(needed, 'worker')} in {name}"
        yield _range(Input("workers", name), limit, needed, math.inf, needs)
