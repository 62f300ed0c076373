"""A bicycle maker with a master plan: orders come and are shipped, and stock is counted daily."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from steadyplan.demo.sample import DAY, Published, Sample, is_weekend, table, weekends_closed
from steadyplan.tables import Tables
from steadyplan.warehouse.state import Unit

NAME = "Bramley Cycles"

_PRODUCTS = """\
    product,    price, holding_cost, safety_stock, stock, usual_order
    City bike,    420,            2,           30,    55,          24
    Tourer,       690,            3,           16,    30,          12
    Junior,       240,            1,           24,    45,          20
    Cargo bike,  1450,            6,            6,    12,           5
"""
_BILL = """\
    product,    Steel tube, Wheel
    City bike,           5,     2
    Tourer,              6,     2
    Junior,              3,     2
    Cargo bike,         14,     3
"""
_HOURS = """\
    product,    Welding, Assembly
    City bike,      0.8,      1.0
    Tourer,         1.2,      1.5
    Junior,         0.5,      0.7
    Cargo bike,     3.0,      3.0
"""
_MATERIALS = """\
    material,   price, lead_days, stock
    Steel tube,     9,         0,   400
    Wheel,         28,         3,   600
"""
_GROUPS = """\
    machine_group, machines, hours
    Welding,              5,    40
    Assembly,             7,    40
"""
_WEEKS = 4
_NOTICE = 10, 18
"""The fewest and most working days between an order and its due date."""
_ORDERS_A_DAY = 2
_ARCHIVED = 4 * DAY
"""After its due date, an order leaves the feed."""
_WHEELS_IN_A_BOX = 50
_SMALL_ORDER_NIGHT, _BIG_ORDER_NIGHT = 1, 9


def sample(nights: Sequence[dt.date], rng: np.random.Generator) -> Sample:
    products, materials = table(_PRODUCTS), table(_MATERIALS)
    small, big = nights[_SMALL_ORDER_NIGHT], nights[_BIG_ORDER_NIGHT]
    taken = [
        *_usual_orders(products, nights, rng),
        (small, "Cargo bike", 8, _working_day(small, 3)),
        (big, "Cargo bike", 48, _working_day(big, 5)),
    ]
    orders = pd.DataFrame(sorted(taken), columns=["valid_from", "product", "quantity", "due_date"])
    orders["order_id"] = [f"B-{1001 + number}" for number in orders.index]
    orders["valid_to"] = [due + _ARCHIVED for due in orders["due_date"]]
    stock = dict(zip(products["product"], products["stock"], strict=True))
    stock |= zip(materials["material"], materials["stock"], strict=True)
    monday = nights[0] - nights[0].weekday() * DAY
    tables = {
        "plant_horizons": pd.DataFrame({"periods": [_WEEKS], "start_date": [monday]}),
        "plant_calendar": weekends_closed(),
        "products": products[["product", "holding_cost", "safety_stock"]],
        "product_prices": products[["product", "price"]],
        "materials": materials[["material", "lead_days"]],
        "material_prices": materials[["material", "price"]],
        "bill_of_materials": table(_BILL).melt("product", None, "material", "quantity"),
        "machine_groups": table(_GROUPS),
        "routings": table(_HOURS).melt("product", None, "machine_group", "hours"),
        "orders": orders,
        "stocks": _counted(stock).assign(valid_from=nights[0]),
    }
    return Sample(
        Unit("master_plan", NAME),
        f"what to make, ship and buy in each of {_WEEKS} weeks, as orders come and go",
        {name: frame.assign(plant=NAME) for name, frame in tables.items()},
        {
            small: "A bakery wants 8 cargo bikes in three days.",
            big: "A courier firm wants 48 cargo bikes in a week.",
        },
        _Floor(stock, orders, rng),
    )


def _usual_orders(
    products: pd.DataFrame, nights: Sequence[dt.date], rng: np.random.Generator
) -> Iterator[tuple[dt.date, str, int, dt.date]]:
    """When each was taken, for what, how many and by when. Some came before the first night."""
    usual = list(zip(products["product"], products["usual_order"], strict=True))
    for number in range(-_NOTICE[1] * _ORDERS_A_DAY, len(nights) * _ORDERS_A_DAY):
        product, size = usual[number % len(usual)]
        taken = _working_day(nights[0], number // _ORDERS_A_DAY)
        due = _working_day(taken, int(rng.integers(*_NOTICE, endpoint=True)))
        if due >= nights[0]:
            yield taken, product, round(size * rng.uniform(0.7, 1.3)), due


def _working_day(day: dt.date, later: int) -> dt.date:
    return (pd.Timestamp(day) + pd.offsets.BDay(later)).date()


def _counted(stock: dict[str, int]) -> pd.DataFrame:
    return pd.DataFrame(stock.items(), columns=["item", "quantity"])


class _Floor:
    """Makes about a day's share of the week's plan, ships what is due and buys what it is told."""

    def __init__(self, stock: dict[str, int], orders: pd.DataFrame, rng: np.random.Generator):
        self._stock, self._rng = dict(stock), rng
        self._orders = orders.assign(shipped=0).sort_values("due_date").to_dict("records")
        self._bill = table(_BILL).set_index("product").to_dict("index")
        self._wheels_due = Counter[dt.date]()

    def __call__(self, day: dt.date, published: Published) -> Tables:
        if is_weekend(day):
            return {}
        for date in [date for date in self._wheels_due if date <= day]:
            self._stock["Wheel"] += self._wheels_due.pop(date)
        for row in published("report_purchase"):
            if row["material"] == "Steel tube" and row["order_date"] <= day:
                self._stock["Steel tube"] += round(row["quantity"])
        for row in published("report_master_plan"):
            if row["firm"]:
                self._make(row["product"], row["make"], days_left=5 - day.weekday())
        tables = {
            "orders": pd.DataFrame(self._ship(day)),
            "receipts": pd.DataFrame(self._buy(day, published)),
            "stocks": _counted(self._stock),
        }
        return {name: frame.assign(plant=NAME) for name, frame in tables.items()}

    def _make(self, product: str, left: float, days_left: int) -> None:
        pace = 1.0 if days_left == 1 else self._rng.uniform(0.9, 1.1)
        tube, wheels = self._bill[product]["Steel tube"], self._bill[product]["Wheel"]
        made = min(round(left / days_left * pace), self._stock["Wheel"] // wheels)
        self._stock[product] += made
        self._stock["Wheel"] -= made * wheels
        # The stockist next door delivers whatever tube is missing.
        self._stock["Steel tube"] = max(0, self._stock["Steel tube"] - made * tube)

    def _ship(self, day: dt.date) -> Iterator[dict[Any, Any]]:
        for order in (order for order in self._orders if order["due_date"] <= day):
            if units := min(order["quantity"] - order["shipped"], self._stock[order["product"]]):
                order["shipped"] += units
                self._stock[order["product"]] -= units
                yield dict(order)

    def _buy(self, day: dt.date, published: Published) -> Iterator[dict[str, Any]]:
        for row in published("report_purchase"):
            if row["material"] == "Wheel" and row["order_date"] <= day:
                wheels = math.ceil(row["quantity"] / _WHEELS_IN_A_BOX) * _WHEELS_IN_A_BOX
                date = row["period_start"]
                self._wheels_due[date] += wheels
                yield {
                    "receipt_id": f"PO-{day:%m%d}",
                    "item": "Wheel",
                    "date": date,
                    "quantity": wheels,
                    "valid_to": date,
                }
