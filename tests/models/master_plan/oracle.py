"""The master plan written out again from the rows, in the textbook's form, for SciPy's solver.

It has a variable for each order, plain stocks and big-M set-ups, and uses nothing of the model.
"""

import datetime as dt
import math
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

BIG = 2000


def best_profit(rows, today, *, firm=None, charges=None, launched=()):
    """On a period's first day. ``firm`` fixes what each product makes in the first periods.

    ``charges`` are the model's prices for missing stock. It is -inf if nothing fits.
    """
    horizon = rows["plant_horizons"][0]
    periods, days = range(horizon["periods"]), horizon["period_days"]
    gain, upper, whole, limits = defaultdict(float), {}, set(), []

    def period(date):
        return (date - today).days // days

    def at_most(terms, limit, least=-math.inf):
        limits.append((terms, least, limit))

    price = {row["product"]: row["price"] for row in rows["product_prices"]}
    cost = {row["material"]: row["price"] for row in rows["material_prices"]}
    products = {row["product"]: row for row in rows["products"]}
    inflow, supply = defaultdict(list), defaultdict(float)
    for row in rows["stocks"]:
        supply[row["item"], 0] += row["quantity"]
    for row in rows["receipts"]:
        supply[row["item"], period(row["date"])] += row["quantity"]

    ordered = defaultdict(float)
    for number, order in enumerate(rows["orders"]):
        name, due = order["product"], max(0, period(order["due_date"]))
        left, rate = order["quantity"] - order["shipped"], products[name]["late_cost"]
        ordered[name, due] += order["quantity"] * (order["due_date"] >= today)
        for t in periods[due:]:
            gain["serve", number, t] = price[name]
            gain["late", number, t] = -order["priority"] * (price[name] if rate is None else rate)
            inflow[name, t].append((("serve", number, t), -1))
            so_far = [(("serve", number, s), 1) for s in range(due, t + 1)]
            at_most([*so_far, (("late", number, t), 1)], left, left)

    forecast = {(row["product"], period(row["date"])): row["quantity"] for row in rows["forecasts"]}
    for name, product in products.items():
        gain["launch", name] = -product["launch_cost"] * (name not in launched)
        for t in periods:
            make, setup, stock = ("make", name, t), ("setup", name, t), ("stock", name, t)
            upper[setup] = t + product["lead_periods"] < len(periods)
            whole |= {setup, make} if product["whole_units"] else {setup}
            gain[setup], gain[stock] = -product["setup_cost"], -product["holding_cost"]
            at_most([(make, 1), (setup, -BIG)], 0)
            at_most([(setup, product["min_lot"]), (make, -1)], 0)
            at_most([(setup, 1), (("launch", name), -1)], 0)
            if firm is not None and t < horizon["firm_periods"]:
                amount = firm[name][t] if name in firm else 0
                at_most([(make, 1)], amount + 1e-4 * bool(amount), amount - 1e-4)
            inflow[name, t + product["lead_periods"]].append((make, 1))
            for row in (row for row in rows["bill_of_materials"] if row["product"] == name):
                inflow[row["material"], t].append((make, -row["quantity"]))
            market = forecast.get((name, t), product["demand_limit"] or 0) - ordered[name, t]
            upper["sell", name, t], gain["sell", name, t] = max(0, market), price.get(name, 0)
            inflow[name, t].append((("sell", name, t), -1))
            upper[stock] = product["max_stock"] or math.inf
            last = t == periods[-1]
            if wanted := max(product["safety_stock"], last * product["closing_stock"]):
                each = product["holding_cost"] + charges.safety[name] + last * charges.refill[name]
                gain["short", name, t] = -each
                at_most([(stock, -1), (("short", name, t), -1)], -wanted)
            if last and product["closing_stock"]:
                gain["unclosed", name] = -charges.closing[name]
                at_most([(stock, -1), (("unclosed", name), -1)], -product["closing_stock"])

    for row in rows["materials"]:
        for t in periods:
            buy, limit = ("buy", row["material"], t), row["available"]
            in_time = row["lead_days"] <= t * days
            upper[buy] = (math.inf if limit is None else limit) if in_time else 0
            gain[buy] = -cost[row["material"]] * (1 + rows["plants"][0]["procurement_rate"])
            inflow[row["material"], t].append((buy, 1))
    for name in [*products, *cost]:
        for t in periods:
            before = [(("stock", name, t - 1), 1)] if t else []
            terms = [*inflow[name, t], *before, (("stock", name, t), -1)]
            at_most(terms, -supply[name, t], -supply[name, t])

    (section,) = rows["sections"]
    for t in periods:
        for group in rows["machine_groups"]:
            name, hours = group["machine_group"], []
            dates = [today + dt.timedelta(t * days + d) for d in range(days)]
            lost = sum(
                1 - row["share"]
                for row in rows["plant_calendar"]
                for date in dates
                if row["resource"] == name and row["first_day"] <= date <= row["last_day"]
            )
            for row in (row for row in rows["routings"] if row["machine_group"] == name):
                hours += [(("make", row["product"], t), row["hours"])]
                hours += [(("setup", row["product"], t), row["setup_hours"])]
            for key, each in hours:
                gain[key] -= each * section["wage"] / group["hours"]
            upper["crew", name, t] = group["machines"]
            whole.add(("crew", name, t))
            at_most([*hours, (("crew", name, t), -group["hours"] * (1 - lost / days))], 0)
        crews = [(("crew", group["machine_group"], t), 1) for group in rows["machine_groups"]]
        at_most(crews, section["workers"] or math.inf)

    keys = list({key: 0 for terms, *_ in limits for key, _ in terms})
    column, matrix = {key: n for n, key in enumerate(keys)}, np.zeros((len(limits), len(keys)))
    for number, (terms, *_) in enumerate(limits):
        for key, each in terms:
            matrix[number, column[key]] += each
    found = milp(
        [-gain[key] for key in keys],
        constraints=LinearConstraint(matrix, *list(zip(*limits, strict=True))[1:]),
        integrality=[key in whole for key in keys],
        bounds=Bounds(0, [float(upper.get(key, math.inf)) for key in keys]),
        options={"mip_rel_gap": 1e-7},
    )
    return (
        -found.fun - rows["plants"][0]["fixed_cost"] * len(periods) if found.success else -math.inf
    )
