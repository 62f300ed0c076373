"""A plant's inputs under the names that reasons and margins use."""

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.models.production.problem import Problem
from steadyplan.stability.inputs import ALL, Input, Readings


def pair(first: str, second: str) -> str:
    return f"{first} / {second}"


def order_items(problem: Problem) -> tuple[str, ...]:
    orders, names = problem.orders, problem.products.names
    return tuple(pair(order, names[k]) for order, k in zip(orders.ids, orders.product, strict=True))


def readings(problem: Problem) -> Readings:
    products, materials = problem.products, problem.materials
    groups, sections = problem.groups, problem.sections
    pinned = ~np.isnan(products.pin)
    parameters: dict[str, tuple[tuple[str, ...], Floats]] = {
        "product_price": (products.names, products.price),
        "demand_limit": (products.names, products.demand_limit),
        "ordered_quantity": (products.names, problem.ordered),
        "order_quantity": (order_items(problem), problem.orders.quantity),
        "fixed_orders_flag": (products.names, problem.made_to_order * 1.0),
        "whole_units_flag": (products.names, products.whole * 1.0),
        "launch_cost": (products.names, products.launch_cost),
        "pin": (tuple(products.names[k] for k in np.flatnonzero(pinned)), products.pin[pinned]),
        "material_price": (materials.names, materials.price),
        "available_quantity": (materials.names, materials.available),
        "material_quantity": _entries(problem.bill, materials.names, products.names),
        "routing_hours": _entries(problem.routing, groups.names, products.names),
        "machines": (groups.names, groups.machines),
        "machine_hours": (groups.names, groups.hours),
        "availability": (groups.names, groups.availability),
        "machines_per_worker": (groups.names, groups.machines_per_worker),
        "upkeep_cost": (groups.names, groups.upkeep_cost),
        "tooling_cost": (groups.names, groups.tooling_cost),
        "workers": (sections.names, sections.workers),
        "utilisation": (sections.names, sections.utilisation),
        "wage": (sections.names, sections.wage),
        "wage_factor": (sections.names, sections.wage_factor),
        "overhead_rate": (sections.names, sections.overhead_rate),
        "procurement_rate": ((ALL,), np.array([problem.procurement_rate])),
        "fixed_cost": ((ALL,), np.array([problem.fixed_cost])),
    }
    return {
        Input(parameter, name): value
        for parameter, (names, values) in parameters.items()
        for name, value in zip(names, values.tolist(), strict=True)
        if name
    }


def _entries(
    matrix: sparse.csr_array, resources: tuple[str, ...], products: tuple[str, ...]
) -> tuple[tuple[str, ...], Floats]:
    rows = np.repeat(np.arange(len(resources)), np.diff(matrix.indptr)).tolist()
    cells = zip(rows, matrix.indices.tolist(), strict=True)
    return tuple(pair(products[k], resources[r]) for r, k in cells), matrix.data
