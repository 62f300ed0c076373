"""Seeded plants of any size, as input tables.

Limits are set against what the market would take, so that materials, machines and workforces
all bind, some products are left out, and the orders always fit.
"""

import numpy as np
import pandas as pd

from steadyplan.models.production.tables import INPUTS
from steadyplan.tables import conform

HOURS = 168.0


def plant(products: int, seed: int = 0, name: str = "Plant") -> dict[str, pd.DataFrame]:
    """Every production table, typed and with its defaults filled in."""
    rng = np.random.default_rng(seed)
    product = _names("Product", products)
    material = _names("Material", max(3, round(2.2 * products**0.55)))
    group = _names("Group", max(2, round(1.5 * products**0.48)))
    section = _names("Section", max(1, len(group) // 3))

    size = rng.lognormal(0, 0.5, products)
    bill = (_recipes(rng, len(material), products, 4) * size * 10).round(1)
    routing = (_recipes(rng, len(group), products, 3) * size * 5).round(2)
    demand = np.ceil(rng.uniform(30, 120, products) / size**0.5)
    ordered = np.where(rng.random(products) < 0.3, np.ceil(demand * 0.2), 0)

    material_price = rng.lognormal(2.3, 0.6, len(material)).round(2)
    scarce = np.arange(len(material)) % 2 == 0
    available = np.ceil(bill @ demand * rng.uniform(0.55, 0.8, len(material)))

    availability = rng.uniform(0.88, 0.98, len(group)).round(2)
    machine_hours = HOURS * availability * 0.9
    machines = np.ceil(routing @ demand * rng.uniform(0.55, 0.85, len(group)) / machine_hours)
    per_worker = rng.choice([1, 1, 2], len(group))
    home = np.arange(len(group)) % len(section)
    for_orders = np.bincount(home, np.ceil(routing @ ordered / machine_hours / per_worker))
    full_crews = np.bincount(home, np.ceil(machines / per_worker))
    workers = np.maximum(np.floor(full_crews * rng.uniform(0.8, 0.95, len(section))), for_orders)

    hourly = (3200 * 1.3 / per_worker + 500) / machine_hours * 1.2
    unit_cost = 1.04 * material_price @ bill + hourly @ routing
    price = (unit_cost * rng.uniform(1.15, 1.9, products)).round(2)
    new = rng.random(products) < 0.25
    launch_cost = (new * (price - unit_cost) * demand * rng.uniform(0.03, 0.15, products)).round()
    parts = rng.integers(20, 200, products)

    columns = {
        "plants": {"procurement_rate": [0.04], "fixed_cost": [1000.0 * products]},
        "products": {
            "product": product,
            "demand_limit": demand,
            "launch_cost": launch_cost,
            "parts": np.where(new, parts, np.nan),
            "shared_parts": np.where(new, np.floor(parts * rng.random(products)), np.nan),
        },
        "product_prices": {"product": product, "price": price},
        "orders": {
            "order_id": _names("Order", np.count_nonzero(ordered)),
            "product": product[ordered > 0],
            "quantity": ordered[ordered > 0],
        },
        "materials": {"material": material, "available": np.where(scarce, available, np.nan)},
        "material_prices": {"material": material, "price": material_price},
        "bill_of_materials": _entries(bill, "material", material, "quantity", product),
        "sections": {
            "section": section,
            "workers": workers,
            "utilisation": 0.9,
            "wage": 3200,
            "wage_factor": 1.3,
            "overhead_rate": 0.2,
            "fixed_cost": 4000,
        },
        "machine_groups": {
            "machine_group": group,
            "machines": machines,
            "hours": HOURS,
            "section": section[home],
            "availability": availability,
            "machines_per_worker": per_worker,
            "upkeep_cost": 300,
            "tooling_cost": 200,
            "purchase_price": rng.integers(20, 90, len(group)) * 1000,
            "depreciation_rate": 0.008,
            "energy_cost": 120,
        },
        "routings": _entries(routing, "machine_group", group, "hours", product),
    }
    return {
        table.name: conform(table, pd.DataFrame(columns.get(table.name, {})).assign(plant=name))
        for table in INPUTS
    }


def _names(noun: str, count: int) -> np.ndarray:
    return np.array([f"{noun} {number:0{len(str(count))}}" for number in range(1, count + 1)])


def _recipes(rng: np.random.Generator, resources: int, products: int, each: int) -> np.ndarray:
    """Resources by products: every product takes a little of ``each`` resources."""
    taken = rng.random((resources, products)).argsort(axis=0) < each
    return taken * rng.uniform(0.2, 1.8, (resources, products))


def _entries(
    matrix: np.ndarray, resource: str, names: np.ndarray, amount: str, product: np.ndarray
) -> dict[str, np.ndarray]:
    rows, columns = matrix.nonzero()
    return {"product": product[columns], resource: names[rows], amount: matrix[rows, columns]}
