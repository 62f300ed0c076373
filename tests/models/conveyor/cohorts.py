"""Ageing once more: every lot of work is followed by its birthday, in any order of service."""

import numpy as np
from scipy.optimize import linprog

from tests.models.conveyor import oracle
from tests.models.conveyor.oracle import cell, table


class Cohorts:
    """Adds to the plain oracle a column for each birthday, day and operation."""

    def __init__(self, rows, first_day=1):
        self.line = line = oracle.Line(rows, first_day)
        names = [row["operation"] for row in rows["line_operations"]]
        lots = list(self.lots(rows, line.days))
        births = sorted({born for born, *_ in lots} | set(line.days))
        assemblies = {f["target"] for f in table(rows, "line_flows") if f.get("per_unit")}
        keys = [(born, day, name) for born in births for day in line.days for name in names]
        keys += [(day, "made", name) for day in line.days for name in sorted(assemblies)]
        size = len(line.keys)

        def done(name, days, born=None):
            chosen = [n == name and d in days and born in (None, b) for b, d, n in keys]
            return np.append(np.zeros(size), chosen)

        def left(born, name, day, lag):
            """A constant, and what the columns add to it."""
            change = -done(name, range(day + 1), born) + done(name, ["made"], born) * (born <= day)
            for flow in table(rows, "line_flows", target=name):
                if not flow.get("per_unit"):
                    sent = done(flow["source"], range(day + 1 - lag), born)
                    change = change + cell(flow, "share", 1) * sent
            return sum(q for b, d, n, q in lots if (b, n) == (born, name) and d <= day), change

        self.pad = lambda row: np.append(row, np.zeros(len(keys)))
        limits = [(self.pad(row), most) for row, most in zip(line.matrix, line.limits, strict=True)]
        for name in names:
            for day in line.days:
                output = line.output(name, day) - line.output(name, day - 1)
                limits.append((done(name, [day]) - self.pad(output), 0))
                limits.append((self.pad(output) - done(name, [day]), 0))
                for born in births:
                    supplied, change = left(born, name, day, line.lag)
                    limits.append((-change, supplied))
        self.matrix, self.limits = (np.array(side) for side in zip(*limits, strict=True))
        last, oldest = line.days[-1], rows["lines"][0]["max_age_days"]
        ends = [left(b, n, last, 0) for b in births for n in names if last + 1 - b > oldest]
        self.due = sum(supplied for supplied, _ in ends)
        self.change = sum((change for _, change in ends), self.pad(np.zeros(size)))

    @staticmethod
    def lots(rows, days):
        for row in rows["line_operations"]:
            name = row["operation"]
            ages = table(rows, "line_queue_ages", operation=name)
            yield from ((days[0] - a["age_days"], days[0], name, a["quantity"]) for a in ages)
            yield days[0], days[0], name, cell(row, "queue", 0) - sum(a["quantity"] for a in ages)
        for row in table(rows, "line_arrivals"):
            for day in days:
                if cell(row, "day", day) == day:
                    yield day - cell(row, "age_days", 0), day, row["operation"], row["quantity"]

    def optimum(self):
        """The least left too old, and the most margin with that."""
        least = linprog(self.change, self.matrix, self.limits).fun
        matrix, limits = np.vstack([self.matrix, self.change]), np.append(self.limits, least + 1e-9)
        return self.due + least, -linprog(-self.pad(self.line.cost), matrix, limits).fun

    def overdue(self, work):
        bounds = [(0, None)] * len(self.change)
        for index, (day, name, kind, resource) in enumerate(self.line.keys):
            if kind == "work":
                amount = work.get((day, name, resource), 0) / (self.line.units[index] or 1)
                bounds[index] = (amount, amount)
        return self.due + linprog(self.change, self.matrix, self.limits + 1e-7, bounds=bounds).fun
