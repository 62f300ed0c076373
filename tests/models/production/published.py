"""Published product mixes as input tables: OR-Library's mknap1 and five textbook LPs.

The tables are lists of rows, for ``tests.frames.tables_of`` or for writing to files.
"""

import json
import math
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Published:
    name: str
    tables: dict
    optimum: float
    quantities: dict = field(default_factory=dict)
    price_ranges: dict = field(default_factory=dict)
    shadow_prices: dict = field(default_factory=dict)


def knapsacks(public_data):
    """Each item is a product with a demand limit of 1, and each constraint a free material."""
    numbers = iter(map(float, (public_data / "product-mix" / "mknap1.txt").read_text().split()))
    answers = pd.read_csv(public_data / "product-mix" / "answers.csv", index_col="instance")

    def take(count):
        return [next(numbers) for _ in range(int(count))]

    cases = []
    for index in range(int(next(numbers))):
        name, (items, limits, _) = f"mknap1-{index:02}", take(3)
        profits, weights = take(items), [take(items) for _ in range(int(limits))]
        tables = _tables(name, profits, weights, take(limits), demand_limit=1)
        cases.append(Published(name, tables, float(answers.loc[name, "published_value"])))
    return cases


def textbook_programmes(public_data):
    text = (public_data / "product-mix" / "textbook-ranging.json").read_text()
    return [
        Published(
            case["name"],
            _tables(case["name"], case["c"], case["A"], case["b"], whole_units=False),
            case["objective"],
            quantities={f"x{k}": quantity for k, quantity in enumerate(case["x"], 1)},
            price_ranges={
                f"x{k}": (-math.inf if low is None else low, math.inf if high is None else high)
                for k, (low, high) in enumerate(case["c_range"], 1)
            },
            shadow_prices={f"r{i}": price for i, price in enumerate(case["duals"], 1)},
        )
        for case in json.loads(text)["examples"]
    ]


def _tables(plant, profits, weights, limits, **product_columns):
    tables = {
        "products": [{"product": f"x{k}", **product_columns} for k, _ in enumerate(profits, 1)],
        "product_prices": [{"product": f"x{k}", "price": p} for k, p in enumerate(profits, 1)],
        "materials": [{"material": f"r{i}", "available": b} for i, b in enumerate(limits, 1)],
        "material_prices": [{"material": f"r{i}", "price": 0} for i, _ in enumerate(limits, 1)],
        "bill_of_materials": [
            {"product": f"x{k}", "material": f"r{i}", "quantity": weight}
            for i, row in enumerate(weights, 1)
            for k, weight in enumerate(row, 1)
            if weight
        ],
    }
    return {name: [{"plant": plant, **row} for row in rows] for name, rows in tables.items()}
