"""The ways in which prices move, as changes in the products' unit margins."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.production.problem import Problem
from steadyplan.stability.direction import Direction
from steadyplan.stability.inputs import ALL, Input, common_factor


@dataclass(frozen=True, eq=False, kw_only=True)
class PriceDirection(Direction):
    """Raising ``input`` by 1 from ``base`` adds ``change`` to the margins of ``products``."""

    products: Ints
    change: Floats
    lowest: float = -math.inf


def along(
    problem: Problem, name: Input, base: float, sold: Floats, bought: Floats
) -> PriceDirection:
    """Product prices rise by ``sold`` and material prices by ``bought``."""
    change = sold - (1 + problem.procurement_rate) * (bought @ problem.bill)
    products = np.flatnonzero(np.abs(change) > 1e-13 * np.abs(sold))
    return PriceDirection(input=name, base=base, products=products, change=change[products])


def single_prices(problem: Problem) -> Iterator[PriceDirection]:
    products, materials, bill = problem.products, problem.materials, problem.bill
    for k, price in enumerate(products.price.tolist()):
        name = Input("product_price", products.names[k])
        yield PriceDirection(input=name, base=price, products=np.array([k]), change=np.ones(1))
    for m, price in enumerate(materials.price.tolist()):
        name, span = Input("material_price", materials.names[m]), slice(*bill.indptr[m : m + 2])
        users, change = bill.indices[span], -(1 + problem.procurement_rate) * bill.data[span]
        yield PriceDirection(input=name, base=price, products=users.astype(int), change=change)


def grouped_prices(problem: Problem) -> Iterator[PriceDirection]:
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
