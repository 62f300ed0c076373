"""One plant, small enough to solve on paper, that serves most tests.

A chair earns 50 - 2·10 = 30 and a table 130 - 6·10 = 70. Wood allows 2c + 6t ≤ 100 and the saw
c + 2t ≤ 40. Both bind at 20 chairs and 10 tables, for 1,300. That plan is optimal while a table
sells for 120 to 150; below, 40 chairs take over, and above, 2 chairs and 16 tables.
"""

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (f"2026-03-0{day}" for day in range(2, 7))


def workshop(plant="North"):
    return {
        "products": [{"plant": plant, "product": name} for name in ("Chair", "Table")],
        "product_prices": prices(plant),
        "materials": wood(100, plant),
        "material_prices": [{"plant": plant, "material": "Wood", "price": 10}],
        "bill_of_materials": [
            {"plant": plant, "product": "Chair", "material": "Wood", "quantity": 2},
            {"plant": plant, "product": "Table", "material": "Wood", "quantity": 6},
        ],
        "machine_groups": [{"plant": plant, "machine_group": "Saw", "machines": 1, "hours": 40}],
        "routings": [
            {"plant": plant, "product": "Chair", "machine_group": "Saw", "hours": 1},
            {"plant": plant, "product": "Table", "machine_group": "Saw", "hours": 2},
        ],
    }


def prices(plant="North", chair=50, table=130):
    return [
        {"plant": plant, "product": "Chair", "price": chair},
        {"plant": plant, "product": "Table", "price": table},
    ]


def wood(available, plant="North"):
    return [{"plant": plant, "material": "Wood", "available": available}]


def order(product, quantity, plant="North"):
    return [{"plant": plant, "order_id": "A-1", "product": product, "quantity": quantity}]


def quantities(site, decision):
    rows = site.sql("SELECT * FROM report_production WHERE plan_id = :id", id=decision["plan_id"])
    return {row["product"]: row["quantity"] for row in rows}
