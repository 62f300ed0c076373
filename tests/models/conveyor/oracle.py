"""The conveyor once more, from rows of the input tables: resource-days, kits and running sums.

``rows`` maps a table's name to a list of dicts. Queues, stocks and completed units are those at
the start of ``first_day``. ``work`` maps (day, operation, resource or None) to units.
"""

import copy
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog


def cell(row, column, default=None):
    return default if row.get(column) is None else row[column]


def table(rows, name, **match):
    return [row for row in rows.get(name, []) if all(row.get(k) == v for k, v in match.items())]


def products(rows):
    sources = {flow["source"] for flow in table(rows, "line_flows")}
    return [row for row in rows["line_operations"] if row["operation"] not in sources]


def arriving(rows, operation, day):
    arrivals = table(rows, "line_arrivals", operation=operation)
    return sum(row["quantity"] for row in arrivals if cell(row, "day", day) == day)


def share(rows, resource, day):
    """Of normal capacity. Day 1 is a Monday, and the tests' calendar rows do not overlap."""
    weekday = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"][(day - 1) % 7]
    for row in table(rows, "line_calendar"):
        if cell(row, "resource", resource) == resource and weekday in row["weekdays"]:
            return row["share"]
    return 1


def sharing(rows, flow):
    """The flows whose parts come from the same stock."""
    parts = [f for f in table(rows, "line_flows", source=flow["source"]) if f.get("per_unit")]
    whole = [part for part in parts if cell(part, "share", 1) == 1]
    return whole if flow in whole else [flow]


class Line:
    def __init__(self, rows, first_day=1, days_before=0):
        """``days_before`` is the length of the periods before this one."""
        self.rows, self.days_before = rows, days_before
        self.days = range(first_day, rows["lines"][0]["days"] + 1)
        self.lag = 0 if rows["lines"][0].get("same_day_transfer") else 1
        self.yields = {}  # units from one of each variable
        for name in (row["operation"] for row in rows["line_operations"]):
            rates = table(rows, "line_rates", operation=name)
            for day in self.days:
                self.yields[day, name, "kits", None] = 0
                for resource, rate in [(r["resource"], r["rate"]) for r in rates] or [(None, 1)]:
                    self.yields[day, name, "work", resource] = rate
        self.keys = list(self.yields)
        self.day = np.array([key[0] for key in self.keys])
        self.operation = np.array([key[1] for key in self.keys])
        self.is_kit = np.array([key[2] == "kits" for key in self.keys])
        self.resource = np.array([key[3] for key in self.keys], object)
        self.units = np.array(list(self.yields.values()), float)
        self.cost = sum(cell(p, "margin", 1) * self.output(p["operation"]) for p in products(rows))
        limits = [*self.capacities(), *self.queues(), *self.demands()]
        self.matrix, self.limits = (np.array(side, float) for side in zip(*limits, strict=True))

    def output(self, operation, until=np.inf):
        return self.units * (self.operation == operation) * (self.day <= until)

    def kits(self, operation, until):
        return 1.0 * self.is_kit * (self.operation == operation) * (self.day <= until)

    def capacities(self):
        for row in self.rows["line_resources"]:
            used = 1.0 * (self.resource == row["resource"])
            for need in table(self.rows, "line_usage", resource=row["resource"]):
                used = used + need["time_per_unit"] * self.output(need["operation"])
            for day in self.days:
                part = share(self.rows, row["resource"], self.days_before + day)
                yield used * (self.day == day), row["count"] * cell(row, "availability", 1) * part

    def queues(self):
        for row in self.rows["line_operations"]:
            name, supplied = row["operation"], cell(row, "queue", 0)
            flows = table(self.rows, "line_flows", target=name)
            for day in self.days:
                supplied += arriving(self.rows, name, day)
                drawn = self.output(name, day)
                if any(flow.get("per_unit") for flow in flows):
                    drawn = drawn - self.kits(name, day)
                for flow in flows:
                    sent = cell(flow, "share", 1) * self.output(flow["source"], day - self.lag)
                    if flow.get("per_unit"):
                        takers = sharing(self.rows, flow)
                        used = sum(f["per_unit"] * self.kits(f["target"], day) for f in takers)
                        yield used - sent, sum(cell(f, "stock", 0) for f in takers)
                    else:
                        drawn = drawn - sent
                yield drawn, supplied

    def demands(self):
        for row in products(self.rows):
            made, done = self.output(row["operation"]), cell(row, "completed", 0)
            yield -made, done - cell(row, "plan_minimum", 0)
            if row.get("demand_limit") is not None:
                yield made, max(0, row["demand_limit"] - done)

    def optimum(self):
        """None if there is no plan."""
        result = linprog(-self.cost, self.matrix, self.limits)
        assert result.status in (0, 2)
        return None if result.status else -result.fun

    def least_short(self):
        """The fewest units by which the minimums are missed, and the optimum with no more."""
        first = len(self.limits) - len(list(self.demands()))
        minimums = [first + n for n, (row, _) in enumerate(self.demands()) if row.sum() < 0]
        matrix = np.hstack([self.matrix, -np.eye(len(self.limits))[:, minimums]])
        short = np.append(0 * self.cost, np.ones(len(minimums)))
        least = linprog(short, matrix, self.limits).fun
        cost = np.append(-self.cost, np.zeros(len(minimums)))
        return least, -linprog(cost, np.vstack([matrix, short]), [*self.limits, least + 1e-10]).fun

    def earnings(self, work):
        """None if ``work`` cannot be done."""
        point = dict.fromkeys(self.keys, 0.0)
        for (day, operation, resource), units in work.items():
            if not self.yields.get((day, operation, "work", resource)):
                return None
            point[day, operation, "work", resource] = (
                units / self.yields[day, operation, "work", resource]
            )
        values = np.array(list(point.values()))
        left = self.limits - self.matrix @ values + 1e-6
        kits = self.matrix[:, self.is_kit]
        if kits.any():
            possible = linprog(np.zeros(kits.shape[1]), kits, left).status == 0
        else:
            possible = (left >= 0).all()
        return float(self.cost @ values) if possible else None


def work_of(plan):
    return {
        (day, work.operation, work.resource): units
        for work in plan.work
        for day, units in enumerate(work.quantities, plan.first_day)
        if units
    }


def after_day(rows, work, day):
    """The rows with the queues, stocks and completed units of the next morning."""
    rows, done = copy.deepcopy(rows), defaultdict(float)
    for (when, operation, _), units in work.items():
        done[operation] += units * (when == day)
    for row in rows["line_operations"]:
        name = row["operation"]
        flows = table(rows, "line_flows", target=name)
        sent = sum(cell(f, "share", 1) * done[f["source"]] for f in flows if not f.get("per_unit"))
        ready = cell(row, "queue", 0) + arriving(rows, name, day)
        in_reach = ready + sent * bool(rows["lines"][0].get("same_day_transfer"))
        parts = [flow for flow in flows if flow.get("per_unit")]
        assembled = max(0, done[name] - in_reach) if parts else 0
        row["queue"] = max(0, ready + sent - done[name] + assembled)
        for part in parts:
            change = cell(part, "share", 1) * done[part["source"]] - part["per_unit"] * assembled
            part["stock"] = max(0, cell(part, "stock", 0) + change)
    for row in products(rows):
        row["completed"] = cell(row, "completed", 0) + done[row["operation"]]
    return rows
