"""A set as report rows, and as its difference from another."""

import math
from collections.abc import Mapping

import pandas as pd

from steadyplan import prose
from steadyplan.models.equipment.problem import Plan, Problem
from steadyplan.models.equipment.tables import EQUIPMENT
from steadyplan.stability.difference import Change, Difference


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


def difference(old: Mapping[str, int], new: Mapping[str, int]) -> Difference:
    pairs = {name: (old.get(name, 0), new.get(name, 0)) for name in {**old, **new}}
    changes = [
        Change(name, a, b, f"{prose.number(abs(b - a))} {'more' if b > a else 'fewer'} {name}")
        for name, (a, b) in pairs.items()
        if a != b
    ]
    changes.sort(key=lambda change: -abs(change.after - change.before))
    moved = sum(abs(change.after - change.before) for change in changes)
    return Difference(tuple(changes), moved / sum(map(max, pairs.values())) if changes else 0.0)
