"""Plants for tests: one to solve on paper, and random ones small enough to enumerate."""

import copy
import datetime as dt
import functools
import json
import random
from dataclasses import replace

from pydantic import TypeAdapter

from steadyplan.models.production import ProductionModel, Programme
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from steadyplan.tables import conform
from tests.frames import frame
from tests.models.production.oracle import Oracle

MODEL = ProductionModel()
POLICY = Policy()
NIGHT = Night(dt.date(2026, 3, 2), "North")

# A lathe earns 100 - 4·5 = 80 and a drill 50 - 1·5 = 45. Steel allows 4·L + D ≤ 22 and the mill
# 2·L + 2·D ≤ 20. Both are full at 4 lathes and 6 drills, which earn 590.
WORKSHOP = {
    "products": "product\nLathe\nDrill",
    "product_prices": "product,price\nLathe,100\nDrill,50",
    "materials": "material,available\nSteel,22",
    "material_prices": "material,price\nSteel,5",
    "bill_of_materials": "product,material,quantity\nLathe,Steel,4\nDrill,Steel,1",
    "machine_groups": "machine_group,machines,hours\nMill,2,10",
    "routings": "product,machine_group,hours\nLathe,Mill,2\nDrill,Mill,2",
}


def tables(rows):
    assert set(rows) <= {table.name for table in MODEL.inputs}
    return {t.name: _conformed(t, json.dumps(rows.get(t.name, []))) for t in MODEL.inputs}


@functools.cache
def _conformed(table, rows):
    # Most tests change one table of a plant, and parsing the rest again would take most time.
    return conform(table, frame(json.loads(rows)).assign(plant="North"))


def problem_of(rows):
    return MODEL.build(tables(rows), NIGHT, None)


def oracle_of(rows):
    return Oracle(tables(rows))


def workshop(**changed):
    return problem_of(WORKSHOP | changed)


def plan(**quantities):
    return Programme(quantities)


def analysed(problem, policy=POLICY):
    best = MODEL.solve(problem, policy)
    return best, MODEL.analyse(problem, best, MODEL.certify(problem, best, policy), policy)


def random_rows(seed, *, fractional=True):
    """Every cost and limit, and awkward names. Even seeds have round numbers, for ties."""
    rng = random.Random(seed)
    names = rng.sample(["a b", "A-B", "a_b", "007", "7", "<b>'x'", "p / q"], rng.randint(2, 4))
    materials = ["Steel", "steel", "007"][: rng.randint(0, 3)]
    groups = ["Mill", "007", "Oven"][: rng.randint(0 if materials else 1, 3)]

    def number(low, high):
        return round(rng.uniform(low, high), 2 * (seed % 2))

    def sometimes(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    split = sometimes(0.4 * fractional, names[0])
    return {
        "plants": [{"procurement_rate": rng.choice([0, 0.25]), "fixed_cost": number(0, 500)}],
        "products": [
            {
                "product": name,
                "demand_limit": number(1, 5),
                "whole_units": name != split,
                "launch_cost": sometimes(0.4, number(0, 25), 0),
                **sometimes(0.5, {"parts": 4, "shared_parts": rng.choice([None, 1, 4])}, {}),
            }
            for name in names
        ],
        "product_prices": [{"product": name, "price": number(8, 40)} for name in names],
        "orders": [
            {
                "order_id": f"o{index}",
                "product": rng.choice(names),
                "quantity": rng.choice([0, 0.5, 1, 1, 1]),
                "kind": sometimes(0.25, "fixed", "minimum"),
            }
            for index in range(rng.choice([0, 0, 1, 2]))
        ],
        "production_pins": sometimes(0.15, [{"product": names[-1], "quantity": 1}], []),
        "materials": [
            {"material": m, "available": sometimes(0.8, number(4, 16))} for m in materials
        ],
        "material_prices": [{"material": m, "price": number(-0.6, 4)} for m in materials],
        "bill_of_materials": [
            {"product": name, "material": m, "quantity": number(0, 3)}
            for name in names
            for m in materials
            if rng.random() < 0.8
        ],
        "sections": [
            {
                "section": "Shop",
                "workers": sometimes(0.8, rng.randint(1, 4)),
                "utilisation": rng.choice([1, 0.8]),
                "wage": number(0, 4),
                "wage_factor": 1.5,
                "overhead_rate": rng.choice([0, 0.5]),
                "fixed_cost": 7,
            }
        ],
        "machine_groups": [
            {
                "machine_group": g,
                "machines": rng.randint(1, 3),
                "hours": sometimes(0.96, number(3, 8), 0),
                "section": sometimes(0.8, "Shop"),
                "availability": rng.choice([1, 0.9]),
                "machines_per_worker": rng.choice([0.5, 1, 1, 2]),
                "upkeep_cost": number(0, 3),
                "tooling_cost": number(0, 2),
                "purchase_price": 100,
                "depreciation_rate": 0.02,
                "energy_cost": 1,
            }
            for g in groups
        ],
        "routings": [
            {"product": name, "machine_group": g, "hours": number(0.4, 2.6)}
            for name in names
            for g in groups
            if rng.random() < 0.7
        ],
    }


def feasible_rows(seed, **options):
    """The first random plant from ``seed`` on that has several plans."""
    while len(oracle_of(rows := random_rows(seed, **options)).plans()) < 4:
        seed += 1000
    return rows


def disturbed(rows, rng):
    """Many inputs moved at once: prices only, or limits, recipes and the product range too."""
    rows, size = copy.deepcopy(rows), rng.choice([0.01, 0.1, 0.6])

    def move(table, column, most=1e9):
        for row in rows[table]:
            if row.get(column) is not None:
                row[column] = min(most, row[column] * (1 + rng.uniform(-size, size)))

    move("product_prices", "price")
    move("material_prices", "price")
    move("products", "launch_cost")
    changes = [
        lambda: move("materials", "available"),
        lambda: move("products", "demand_limit"),
        lambda: move("machine_groups", "hours"),
        lambda: move("machine_groups", "machines_per_worker"),
        lambda: move("bill_of_materials", "quantity"),
        lambda: move("routings", "hours"),
        lambda: rows.update(orders=[], production_pins=[]),
        lambda: rows["sections"][0].update(workers=rng.choice([None, 1, 2, 6])),
        lambda: [row.update(available=None) for row in rows["materials"][:1]],
        lambda: [row.update(section=None) for row in rows["machine_groups"][:1]],
        lambda: [row.update(machines=row["machines"] + 1) for row in rows["machine_groups"]],
        lambda: _split_another(rows, rng),
        lambda: _drop(rows, "product", rng.choice(rows["products"])["product"]),
        lambda: _drop(rows, "machine_group", "Mill"),
        lambda: _add_product(rows),
    ]
    for change in rng.sample(changes, rng.choice([0, 1, 1, 4])):
        change()
    return rows


def _split_another(rows, rng):
    chosen = rng.choice(rows["products"])
    for row in rows["products"]:
        row["whole_units"] = row is not chosen


def _drop(rows, column, name):
    for table in rows:
        rows[table] = [row for row in rows[table] if row.get(column) != name]


def _add_product(rows):
    rows["products"].append({"product": "New", "demand_limit": 1, "launch_cost": 0})
    rows["product_prices"].append({"product": "New", "price": 3})


CELLS = {
    "order_quantity": ("orders", "quantity"),
    "demand_limit": ("products", "demand_limit"),
    "pin": ("production_pins", "quantity"),
    "available_quantity": ("materials", "available"),
    "machines": ("machine_groups", "machines"),
    "machine_hours": ("machine_groups", "hours"),
    "availability": ("machine_groups", "availability"),
    "workers": ("sections", "workers"),
}


def with_total_ordered(rows, product, quantity):
    others = [row for row in rows["orders"] if row["product"] != product]
    kinds = {row["kind"] for row in rows["orders"] if row["product"] == product}
    kind = "fixed" if kinds == {"fixed"} else "minimum"
    order = {"order_id": "all", "product": product, "quantity": quantity, "kind": kind}
    return rows | {"orders": [*others, order]}


def with_cell(rows, name, change):
    if name.parameter == "ordered_quantity":
        return with_total_ordered(rows, name.item, change(None))
    rows, (table, column) = copy.deepcopy(rows), CELLS[name.parameter]
    for row in rows[table]:
        key = next(iter(row.values())) + (f" / {row['product']}" if table == "orders" else "")
        if key == name.item:
            row[column] = change(row[column])
    return rows


def stored(value):
    adapter = TypeAdapter(type(value))
    return adapter.validate_json(adapter.dump_json(value))


def rows_of(frames):
    """A plant of the benchmarks, in the form that these tests change."""
    return {
        name: json.loads(own.dropna(axis=1, how="all").to_json(orient="records"))
        for name, own in ((name, frame.drop(columns="plant")) for name, frame in frames.items())
    }


def gate_for(rows, policy=POLICY, old=None):
    return Gate(MODEL, tables(rows), replace(NIGHT, policy=policy), old)
