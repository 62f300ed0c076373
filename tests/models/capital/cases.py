"""Small lines with money, and their best plans from the conveyor's oracle and SciPy."""

import random

import numpy as np
from scipy.optimize import linprog, minimize

from steadyplan.models.capital import CapitalModel
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from tests.frames import tables_of
from tests.models.conveyor import lines, oracle
from tests.models.conveyor.published import on_line

MODEL = CapitalModel()


def tables(rows):
    return tables_of(MODEL, **on_line("L", **rows))


def gate(rows, old=None, **policy):
    return Gate(MODEL, tables(rows), Night(lines.MONDAY, "L", Policy(**policy)), old)


def aiming(rows, **limit):
    goal = {"income_floor": "least_risk", "risk_cap": "capped_risk"}
    return {**rows, "line_goals": [{"goal": goal[name], name: v} for name, v in limit.items()]}


def stall():
    """200 to spend in two days. Ices return 1 or 0.2, and soup 0.2 or 0.4.

    With a share y in ices, the income is 200·(0.3 + 0.3y) and the risk (0.5y - 0.1)².
    """
    names = ("ices", "soup")
    margins = {("hot", "ices"): 2, ("cold", "ices"): 0.4, ("hot", "soup"): 1, ("cold", "soup"): 2}
    return {
        "lines": [{"days": 2}],
        "line_operations": [{"operation": name} for name in names],
        "line_resources": [{"resource": "cook", "count": 1}],
        "line_rates": [{"resource": "cook", "operation": name, "rate": 100} for name in names],
        "line_money": [{"amount": 100}],
        "line_material_prices": [
            {"operation": "ices", "price": 2},
            {"operation": "soup", "price": 5},
        ],
        "line_scenarios": [{"scenario": name, "probability": 0.5} for name in ("hot", "cold")],
        "line_scenario_margins": [
            {"scenario": scenario, "operation": name, "scenario_margin": margin}
            for (scenario, name), margin in margins.items()
        ],
    }


def with_money(rows, rng, bought):
    weights = [rng.randint(1, 5) for _ in range(rng.randint(2, 5))]
    names = [f"s{index}" for index in range(len(weights))]
    days = rows["lines"][0]["days"]
    for row in rows["line_operations"]:
        row["completed"] = row["plan_minimum"] = 0
    return rows | {
        "line_money": [
            {"amount": rng.randint(2, 12)},
            *(
                {"amount": rng.randint(0, 20), "day": rng.randint(1, days), "scenario": s}
                for s in names
            ),
        ],
        "line_material_prices": [{"operation": n, "price": rng.randint(2, 8) / 2} for n in bought],
        "line_scenarios": [
            {"scenario": name, "probability": weight / sum(weights)}
            for name, weight in zip(names, weights, strict=True)
        ],
        "line_scenario_margins": [
            {
                "scenario": name,
                "operation": row["operation"],
                "scenario_margin": rng.randint(0, 9) / 2,
            }
            for name in names
            for row in oracle.products(rows)
            if rng.random() < 0.9
        ],
    }


def any_line(seed):
    """With assemblies, scrap, rework and products into which nothing bought goes."""
    rng, rows = random.Random(seed), lines.random_line(seed)
    names = [row["operation"] for row in rows["line_operations"]]
    return with_money(rows, rng, rng.sample(names, rng.randint(1, len(names))))


def chains(seed):
    """Each product has one material and two operations, so its share of the spend is plain."""
    rng = random.Random(seed)
    products = range(rng.randint(2, 4))
    rows = {
        "lines": [{"days": 3, "same_day_transfer": rng.random() < 0.5}],
        "line_operations": [
            row
            for p in products
            for row in (
                {"operation": f"cut{p}"},
                {"operation": f"pack{p}", "demand_limit": rng.randint(3, 15)},
            )
        ],
        "line_flows": [{"source": f"cut{p}", "target": f"pack{p}"} for p in products],
        "line_resources": [{"resource": "hand", "count": 2}],
        "line_rates": [
            {"resource": "hand", "operation": f"{step}{p}", "rate": rng.randint(3, 9)}
            for p in products
            for step in ("cut", "pack")
        ],
    }
    return with_money(rows, rng, [f"cut{p}" for p in products])


class Oracle:
    """Variables: the conveyor oracle's, then purchases. Money is limited in every scenario."""

    def __init__(self, rows):
        line, prices = oracle.Line(rows), rows["line_material_prices"]
        buys = [(row, day) for row in prices for day in line.days]
        columns = [self._relief(rows, line, row["operation"], day) for row, day in buys]
        scenarios = rows["line_scenarios"]
        spending, received = [], []
        for name in (row["scenario"] for row in scenarios):
            for until in line.days:
                spending.append([row["price"] * (day <= until) for row, day in buys])
                received.append(
                    sum(
                        row["amount"] * (until if row.get("day") is None else row["day"] <= until)
                        for row in rows["line_money"]
                        if row.get("scenario") in (None, name)
                    )
                )
        idle = np.zeros((len(spending), len(line.cost)))
        self.matrix = np.block([[line.matrix, np.array(columns).T], [idle, np.array(spending)]])
        self.limits = np.append(line.limits, received)
        products = oracle.products(rows)
        self.output = np.array([[*line.output(p["operation"]), *[0] * len(buys)] for p in products])
        own = {
            (r["scenario"], r["operation"]): r["scenario_margin"]
            for r in rows["line_scenario_margins"]
        }
        self.margins = np.array(
            [
                [own.get((s["scenario"], p["operation"]), p.get("margin", 1)) for p in products]
                for s in scenarios
            ]
        )
        self.chances = np.array([row["probability"] for row in scenarios])
        self.income = self.chances @ self.margins @ self.output
        self.line, self.buys = line, [(row["operation"], day) for row, day in buys]
        self.prices = np.array([row["price"] for row in prices])
        self.richest = linprog(-self.income, self.matrix, self.limits).x
        self.most_income = self.income @ self.richest

    @staticmethod
    def _relief(rows, line, operation, day):
        arrival = {"operation": operation, "quantity": 1, "day": day}
        line.rows = rows | {"line_arrivals": [*rows.get("line_arrivals", []), arrival]}
        limits = [limit for _, limit in (*line.capacities(), *line.queues(), *line.demands())]
        return line.limits - limits

    def point(self, plan):
        """For lines with no assembly."""
        work, bought = oracle.work_of(plan.loads), {(a.operation, a.day): a for a in plan.arrivals}
        times = [
            work.get((day, name, resource), 0) / rate if rate else 0
            for (day, name, _, resource), rate in self.line.yields.items()
        ]
        return np.array([*times, *(bought[k].quantity if k in bought else 0 for k in self.buys)])

    def risk(self, point):
        """For lines whose n-th product is made of the n-th material."""
        spend = self.prices * (self.output @ point)
        covariance = np.cov((self.margins / self.prices).T, aweights=self.chances, bias=True)
        return spend @ covariance @ spend / (spend.sum() ** 2 or 1)

    def least_risk(self, floor):
        matrix, limits = np.vstack([self.matrix, -self.income]), np.append(self.limits, -floor)
        found = minimize(
            self.risk,
            self.richest,
            method="SLSQP",
            bounds=[(0, None)] * len(self.income),
            constraints={
                "type": "ineq",
                "fun": lambda x: limits - matrix @ x,
                "jac": lambda _: -matrix,
            },
            options={"ftol": 1e-13, "maxiter": 500},
        )
        return found.fun
