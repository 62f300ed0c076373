"""A plant's plans by enumeration, straight from its input tables.

It shares no code with the product. Every product needs a limit, and at most one may be
fractional: profit is linear in it, so only the ends of its range are listed.
"""

import itertools
import math

import pandas as pd

SLIP = 1e-9
NO_SECTION = {
    "workers": None,
    "utilisation": 1,
    "wage": 0,
    "wage_factor": 1,
    "overhead_rate": 0,
    "fixed_cost": 0,
}


def _rows(frame):
    return [
        {name: None if pd.isna(cell) else cell for name, cell in row.items()}
        for row in frame.to_dict("records")
    ]


class Oracle:
    def __init__(self, tables):
        rows = {name: _rows(frame) for name, frame in tables.items()}
        self.plant = (rows["plants"] or [{"procurement_rate": 0, "fixed_cost": 0}])[0]
        self.products = {row["product"]: row for row in rows["products"]}
        self.materials = {row["material"]: row for row in rows["materials"]}
        self.groups = {row["machine_group"]: row for row in rows["machine_groups"]}
        self.sections = {row["section"]: row for row in rows["sections"]}
        self.prices = {row["product"]: row["price"] for row in rows["product_prices"]}
        self.costs = {row["material"]: row["price"] for row in rows["material_prices"]}
        self.pins = {row["product"]: row["quantity"] for row in rows.get("production_pins", [])}
        self.orders = rows["orders"]
        self.bill, self.routings = rows["bill_of_materials"], rows["routings"]
        self._plans = None

    def section(self, group):
        return self.sections.get(self.groups[group]["section"], NO_SECTION)

    def machine_hours(self, group):
        row = self.groups[group]
        return row["hours"] * row["availability"] * self.section(group)["utilisation"]

    def used(self, plan, material):
        rows = [row for row in self.bill if row["material"] == material]
        return sum(row["quantity"] * plan.get(row["product"], 0) for row in rows)

    def hours(self, plan, group):
        rows = [row for row in self.routings if row["machine_group"] == group]
        return sum(row["hours"] * plan.get(row["product"], 0) for row in rows)

    def crew(self, plan, group):
        hours = self.hours(plan, group)
        each = self.groups[group]["machines_per_worker"] * self.machine_hours(group)
        return math.ceil(hours / each * (1 - SLIP)) if hours else 0

    def span(self, product):
        orders = [row for row in self.orders if row["product"] == product]
        low = sum(row["quantity"] - row["shipped"] for row in orders)
        limit = self.products[product]["demand_limit"]
        whole = self.products[product]["whole_units"]
        high = (
            math.inf if limit is None else max(limit, math.ceil(low * (1 - SLIP)) if whole else low)
        )
        if orders and all(row["kind"] == "fixed" for row in orders):
            high = min(high, low)
        if product in self.pins:
            return max(low, self.pins[product]), min(high, self.pins[product])
        return low, high

    def within_shared_limits(self, plan, slip=SLIP):
        for material, row in self.materials.items():
            limit = row["available"]
            if limit is not None and self.used(plan, material) > limit * (1 + slip):
                return False
        for group, row in self.groups.items():
            if self.hours(plan, group) > row["machines"] * self.machine_hours(group) * (1 + slip):
                return False
        for section, row in self.sections.items():
            own = [group for group in self.groups if self.groups[group]["section"] == section]
            if row["workers"] is not None and sum(self.crew(plan, g) for g in own) > row["workers"]:
                return False
        return True

    def feasible(self, plan):
        if any(quantity and name not in self.products for name, quantity in plan.items()):
            return False
        for product, row in self.products.items():
            (low, high), quantity = self.span(product), plan.get(product, 0)
            if not low * (1 - SLIP) <= quantity <= high * (1 + SLIP):
                return False
            if row["whole_units"] and quantity != round(quantity):
                return False
        return self.within_shared_limits(plan)

    def fixed_cost(self):
        machines = sum(
            row["machines"]
            * (row["purchase_price"] * row["depreciation_rate"] + row["energy_cost"])
            for row in self.groups.values()
        )
        sections = sum(row["fixed_cost"] for row in self.sections.values())
        return self.plant["fixed_cost"] + sections + machines

    def stake(self, plan):
        """Profit before fixed costs, at ``prices`` and ``costs``, which tests may change."""
        total = sum(self.prices[product] * plan.get(product, 0) for product in self.products)
        for material, price in self.costs.items():
            total -= self.used(plan, material) * price * (1 + self.plant["procurement_rate"])
        for group, row in self.groups.items():
            if hours := self.hours(plan, group):
                section = self.section(group)
                wages = section["wage"] * section["wage_factor"] / row["machines_per_worker"]
                rate = (wages + row["upkeep_cost"] + row["tooling_cost"]) / self.machine_hours(
                    group
                )
                total -= hours * rate * (1 + section["overhead_rate"])
        for product, row in self.products.items():
            if plan.get(product, 0) > 0:
                factor = 2 - (row["shared_parts"] or 0) / row["parts"] if row["parts"] else 1
                total -= row["launch_cost"] * factor
        return total

    def profit(self, plan):
        return self.stake(plan) - self.fixed_cost()

    def plans(self):
        if self._plans is None:
            self._plans = list(self._enumerate())
        return self._plans

    def optimum(self):
        """None when there is no plan."""
        return max(map(self.profit, self.plans()), default=None)

    def _enumerate(self):
        whole = [name for name, row in self.products.items() if row["whole_units"]]
        fractional = [name for name in self.products if name not in whole]
        assert len(fractional) <= 1
        for counts in itertools.product(*map(self._counts, whole)):
            plan = dict(zip(whole, counts, strict=True))
            plan |= {name: self.span(name)[0] for name in fractional}
            if self.feasible(plan):
                yield plan
                yield from (plan | {name: self._most(plan, name)} for name in fractional)

    def _counts(self, product):
        count, high = 0, self.span(product)[1]
        while count <= high + SLIP and self.within_shared_limits({product: count}):
            yield count
            count += 1

    def _most(self, plan, product):
        """The end is the product's own limit, or a point where some limit or crew is just full."""
        low, high = self.span(product)
        rest, unit = plan | {product: 0}, {product: 1}
        ends = [low, high]
        for material, row in self.materials.items():
            if row["available"] is not None and (each := self.used(unit, material)):
                ends.append((row["available"] - self.used(rest, material)) / each)
        for group, row in self.groups.items():
            if each := self.hours(unit, group):
                crews = range(math.ceil(row["machines"] / row["machines_per_worker"]) + 1)
                for running in [row["machines"], *(n * row["machines_per_worker"] for n in crews)]:
                    ends.append(
                        (running * self.machine_hours(group) - self.hours(rest, group)) / each
                    )
        ends = [end for end in ends if end == low or low + 1e-12 < end < math.inf]
        return max(end for end in ends if self.feasible(plan | {product: end}))
