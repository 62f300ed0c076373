"""A set as report rows."""

import math

import pandas as pd

from steadyplan.models.equipment.problem import Plan, Problem
from steadyplan.models.equipment.tables import EQUIPMENT


def equipment_rows(problem: Problem, plan: Plan) -> pd.DataFrame:
    purchases, rows = to_buy(problem, plan), []
    for resource in problem.line.resources:
        name = resource.name
        count, bought = plan.counts.get(name, resource.count), purchases.get(name, 0)
        cost = problem.costs.get(name, math.nan)
        rows.append((name, float(count), resource.count, bought, cost * count, cost * bought))
    return pd.DataFrame(rows, columns=[column.name for column in EQUIPMENT.columns])


def to_buy(problem: Problem, plan: Plan) -> dict[str, float]:
    """Of the resources of which the set has more than are installed."""
    lacking = {name: plan.counts[name] - there for name, there in problem.installed.items()}
    return {name: float(count) for name, count in lacking.items() if count > 0}
