"""A margin's input set to another value, in the rows of the tables."""

import copy

_CELLS = {
    "arrivals": ("line_arrivals", "quantity"),
    "queue": ("line_operations", "queue"),
    "stock": ("line_flows", "stock"),
    "plan_minimum": ("line_operations", "plan_minimum"),
    "cost": ("line_resources", "cost"),
    "margin": ("line_operations", "margin"),
    "money": ("line_money", "amount"),
    "material_price": ("line_material_prices", "price"),
    "scenario_margin": ("line_scenario_margins", "scenario_margin"),
    "income_floor": ("line_goals", "income_floor"),
    "risk_cap": ("line_goals", "risk_cap"),
}


def moved(rows, name, value):
    rows = copy.deepcopy(rows)
    table, column = _CELLS[name.parameter]
    for row in rows[table]:
        if name.item == "*":
            if row.get(column) is not None:
                row[column] *= value
        elif _item(row) == name.item:
            row[column] = value
    return rows


def _item(row):
    names = [row.get(key) for key in ("scenario", "resource", "operation", "source", "target")]
    day = None if row.get("day") is None else f"day {row['day']}"
    if "amount" in row and day is None:
        day = "every day"
    return " / ".join(name for name in [*names, day] if name) or "the line"
