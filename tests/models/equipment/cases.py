"""Small lines with costs, and their cheapest set by trying every one."""

import copy
import itertools
import random
from functools import cache

import numpy as np
from scipy.optimize import linprog

from steadyplan.models.equipment import EquipmentModel
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from tests.models.conveyor import lines, oracle

MODEL = EquipmentModel()


def workshop(minimum=20):
    """Packing has three days: 20 units need two packers, or a packer and a robot, or two robots.

    One cutter at 100 and two packers at 30 cost 160. They finish 30, all that there is.
    """
    rows = lines.workshop()
    rows["line_operations"][1]["plan_minimum"] = minimum
    rows["line_resources"] = [
        {"resource": "cutter", "count": 1, "cost": 100},
        {"resource": "packer", "count": 1, "cost": 30},
        {"resource": "robot", "count": 0, "cost": 35},
    ]
    rows["line_rates"].append({"resource": "robot", "operation": "pack", "rate": 4})
    return rows


def gate(rows, old=None, **policy):
    return Gate(MODEL, lines.tables(rows), Night(lines.MONDAY, "L", Policy(**policy)), old)


def random_line(seed):
    return copy.deepcopy(_random_line(seed))


@cache
def _random_line(seed):
    """Its minimums are a share of what three of each resource could make."""
    rng, rows = random.Random(seed), lines.random_line(seed, most_operations=4)
    for index, row in enumerate(rows["line_resources"]):
        if index == 0 or rng.random() < 0.8:
            row |= {"count": 3, "cost": rng.choice([0, *range(4, 12)]) * rng.choice([1, 1.01])}
    for row in oracle.products(rows):
        row |= {"margin": 1, "completed": 0, "plan_minimum": 0}
    line = oracle.Line(rows)
    point = linprog(-line.cost, line.matrix, line.limits).x
    for row in oracle.products(rows):
        most = line.output(row["operation"]) @ point
        row["plan_minimum"] = max(0.0, int(most * rng.uniform(50, 95)) / 100)
    return rows


def costs(rows):
    return {r["resource"]: r["cost"] for r in rows["line_resources"] if r.get("cost") is not None}


def cost_of(rows, counts):
    return sum(cost * counts[name] for name, cost in costs(rows).items())


def suffices(rows, counts):
    return _tester(rows)(counts)


def cheapest(rows, at_most):
    """The least cost of a sufficient set, or infinity if that is above ``at_most``."""
    fits, prices = _tester(rows), costs(rows)
    plenty = dict.fromkeys(prices, 1000)
    ranges = []
    for name, cost in prices.items():
        counts = range(min(int(at_most / cost + 1e-9), 25) + 1) if cost else [1000]
        ranges.append(list(itertools.dropwhile(lambda n: not fits({**plenty, name: n}), counts)))  # noqa: B023
    sets = [dict(zip(prices, counts, strict=True)) for counts in itertools.product(*ranges)]
    sets = sorted(
        (s for s in sets if cost_of(rows, s) <= at_most + 1e-9), key=lambda s: cost_of(rows, s)
    )
    return next((cost_of(rows, s) for s in sets if fits(s)), np.inf)


def _tester(rows):
    line, resources = oracle.Line(rows), rows["line_resources"]

    def fits(counts):
        daily = [
            counts.get(r["resource"], r["count"]) * r.get("availability", 1) for r in resources
        ]
        limits = line.limits.copy()
        limits[: len(daily) * len(line.days)] = np.repeat(daily, len(line.days))
        return linprog(0 * line.cost, line.matrix, limits).status == 0

    return fits
