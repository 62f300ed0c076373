"""The ways in which prices move, as changes in the products' unit margins."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.production.problem import Problem
from steadyplan.stability.inputs import ALL, Input, common_factor


@dataclass(frozen=True, eq=False)
class Direction:
    """Raising ``input`` by 1 from ``base`` adds ``change`` to the margins of ``products``."""

    input: Input
    base: float
    products: Ints
    change: Floats


def along(problem: Problem, name: Input, base: float, sold: Floats, bought: Floats) -> Direction:
    """Product prices rise by ``sold`` and material prices by ``bought``."""
    change = sold - (1 + problem.procurement_rate) * (bought @ problem.bill)
    products = np.flatnonzero(np.abs(change) > 1e-13 * np.abs(sold))
    return Direction(name, base, products, change[products])


def single_prices(problem: Problem) -> Iterator[Direction]:
    products, materials, bill = problem.products, problem.materials, problem.bill
    for k, (name, price) in enumerate(zip(products.names, products.price.tolist(), strict=True)):
        yield Direction(Input("product_price", name), price, np.array([k]), np.ones(1))
    for m, (name, price) in enumerate(zip(materials.names, materials.price.tolist(), strict=True)):
        span = slice(bill.indptr[m], bill.indptr[m + 1])
        change = -(1 + problem.procurement_rate) * bill.data[span]
        yield Direction(
            Input("material_price", name), price, bill.indices[span].astype(int), change
        )


def grouped_prices(problem: Problem) -> Iterator[Direction]:
    """All product prices, all material prices and both: by one factor, and by one amount."""
    products, materials = problem.products, problem.materials
    groups = [("product_price", products.names, 1, 0)]
    if materials.names:
        groups += [("material_price", materials.names, 0, 1), ("price", (), 1, 1)]
    for parameter, items, sells, buys in groups:
        sold, bought = np.full(len(products.names), sells), np.full(len(materials.names), buys)
        factor = common_factor(parameter, items)
        yield along(problem, factor, 1.0, sold * products.price, bought * materials.price)
        yield along(problem, Input(f"{parameter}_shift", ALL), 0.0, sold * 1.0, bought * 1.0)
