"""Plants for the tests, as rows, and a floor that works their plans."""

import datetime as dt
import random

from steadyplan.models.master_plan import MasterPlanModel
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables.validity import in_force
from tests.frames import frame, tables_of

MODEL = MasterPlanModel()
MONDAY = dt.date(2026, 3, 2)


def day(number):
    return MONDAY + dt.timedelta(number)


def conformed(rows, date=MONDAY):
    tables = tables_of(MODEL, **{name: frame(own).assign(plant="A") for name, own in rows.items()})
    return {table.name: in_force(table, tables[table.name], date) for table in MODEL.inputs}


def gate(rows, date=MONDAY, old=None, blocked=(), **settings):
    night = Night(date, "A", BasePolicy(**settings), blocked)
    return Gate(MODEL, conformed(rows, date), night, old and old.in_force)


def joinery(**changes):
    """A saw that gives 40 hours a week, for a market of 40 chairs that take an hour each."""
    return {
        "plant_horizons": [{"periods": 3}],
        "products": [{"product": "Chair", "demand_limit": 40, "holding_cost": 1}],
        "product_prices": [{"product": "Chair", "price": 50}],
        "materials": [{"material": "Wood"}],
        "material_prices": [{"material": "Wood", "price": 10}],
        "bill_of_materials": [{"product": "Chair", "material": "Wood", "quantity": 2}],
        "machine_groups": [{"machine_group": "Saw", "machines": 1, "hours": 40}],
        "routings": [{"product": "Chair", "machine_group": "Saw", "hours": 1}],
    } | changes


def random_plant(seed, *, setups, whole, days=1):
    """Three products over two levels of parts, with a little of everything."""
    rng = random.Random(seed)
    sold, parts, materials, groups = ["P0", "P1", "P2"], ["S0", "S1"], ["M0", "M1"], ["G0", "G1"]
    products = [
        {
            "product": name,
            "whole_units": whole,
            "demand_limit": rng.choice([None, 12, 20, 30]) if name in sold else None,
            "holding_cost": rng.uniform(1, 2) if name in sold else rng.uniform(0.01, 0.03),
            "setup_cost": rng.choice([0, 20, 60]) * setups,
            "min_lot": rng.choice([0, 0, 15]) * setups,
            "launch_cost": rng.choice([0, 0, 0, 80]) * setups,
            "lead_periods": rng.choice([0, 0, 1]),
            "safety_stock": rng.choice([0, 0, 5]),
            "closing_stock": rng.choice([0, 0, 0, 8]),
            "max_stock": rng.choice([None, None, 60]) if name in sold else None,
            "late_cost": rng.choice([None, 5, 20]),
        }
        for name in sold + parts
    ]
    bill = [("P0", "S0", 2), ("P1", "S0", 1), ("P1", "S1", 1), ("S0", "S1", 1)]
    bill += [(name, rng.choice(materials), rng.choice([1, 1.5, 2])) for name in sold + parts]
    crewed = setups and seed % 3 == 0
    return {
        "plant_horizons": [
            {
                "periods": 5,
                "period_days": days,
                "firm_periods": rng.choice([1, 2]),
                "start_date": MONDAY,
            }
        ],
        "plants": [{"procurement_rate": 0.1, "fixed_cost": 50}],
        "products": products,
        "product_prices": [{"product": name, "price": rng.uniform(60, 100)} for name in sold],
        "materials": [
            {"material": "M0", "available": rng.choice([None, 120.0]), "lead_days": 0},
            {"material": "M1", "available": None, "lead_days": rng.choice([0, days])},
        ],
        "material_prices": [{"material": m, "price": rng.uniform(2, 4)} for m in materials],
        "bill_of_materials": [{"product": p, "material": m, "quantity": q} for p, m, q in bill],
        "sections": [{"section": "Shop", "workers": 4 if crewed else None, "wage": 20}],
        "machine_groups": [
            {"machine_group": g, "machines": 3, "hours": rng.uniform(15, 40), "section": "Shop"}
            for g in groups
        ],
        "routings": [
            {
                "product": name,
                "machine_group": rng.choice(groups),
                "hours": rng.uniform(0.3, 1),
                "setup_hours": rng.choice([0, 3]) * setups,
            }
            for name in sold + parts
        ],
        "plant_calendar": [
            {
                "entry": "repair",
                "resource": "G0",
                "first_day": day(3),
                "last_day": day(3),
                "share": 0.5,
            }
        ],
        "orders": [random_order(rng, f"O{n}", rng.randrange(-1, 5 * days)) for n in range(6)],
        "forecasts": [{"product": "P2", "date": day(2 * days), "quantity": 35}],
        "stocks": [
            {"item": name, "quantity": rng.randrange(5, 30), "valid_from": MONDAY}
            for name in sold + parts + materials
        ],
        "receipts": [{"receipt_id": "R", "item": "M1", "date": day(0), "quantity": 60}],
    }


def random_order(rng, name, due):
    return {
        "order_id": name,
        "product": rng.choice(["P0", "P1", "P2"]),
        "quantity": rng.randrange(3, 15),
        "shipped": rng.choice([0, 0, 2]),
        "due_date": day(due),
        "priority": rng.choice([1, 1, 3]),
    }


def worked(rows, plan, date):
    """The rows of the next morning, once a plan in daily periods has been worked for a day."""
    tomorrow = date + dt.timedelta(1)
    stock = {row["item"]: row["quantity"] for row in rows["stocks"]}
    receipts = list(rows["receipts"])

    def start(item, quantity, lead):
        arrival = date + dt.timedelta(lead)
        receipts.append(
            {"receipt_id": f"{date}", "item": item, "date": arrival, "quantity": quantity}
        )

    leads = {row["product"]: row.get("lead_periods", 0) for row in rows["products"]}
    for name, lots in plan.make.items():
        start(name, lots[0], leads[name])
        for row in (row for row in rows["bill_of_materials"] if row["product"] == name):
            stock[row["material"]] -= row["quantity"] * lots[0]
    for row in (row for row in rows["materials"] if row["material"] in plan.buy):
        lead = row.get("lead_days", 0)
        start(row["material"], plan.buy[row["material"]][lead], lead)
    for row in (row for row in receipts if row["date"] == date):
        stock[row["item"]] += row["quantity"]
    for name, sales in plan.sell.items():
        stock[name] -= sales[0]
    served, orders = {name: each[0] for name, each in plan.serve.items()}, []
    for order in sorted(rows["orders"], key=lambda o: (-o.get("priority", 1), o["due_date"])):
        name, left = order["product"], order["quantity"] - order["shipped"]
        units = min(left, served.get(name, 0)) if order["due_date"] <= date else 0
        served[name], stock[name] = served.get(name, 0) - units, stock[name] - units
        if left - units > 1e-6:
            orders.append(order | {"shipped": order["shipped"] + units})
    assert min(stock.values()) > -1e-5, "something was used before it existed"
    return rows | {
        "stocks": [
            {"item": n, "quantity": max(q, 0), "valid_from": tomorrow} for n, q in stock.items()
        ],
        "receipts": [row for row in receipts if row["date"] > date and row["quantity"]],
        "orders": orders,
    }
