"""A line's tables of money as a problem."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from steadyplan.models.capital.problem import Money, Problem, Scenario
from steadyplan.models.capital.tables import GOAL_LIMITS, GOALS, MARGINS, MONEY, PRICES, SCENARIOS
from steadyplan.models.conveyor import core
from steadyplan.tables import Tables


@dataclass(frozen=True, eq=False)
class TypedProblem(Problem):
    typed: core.DatedProblem
    """The line as the conveyor reads it from the tables."""


def build(tables: Tables, today: dt.date) -> TypedProblem:
    typed = core.whole_period(tables, today)
    # The order of rows decides among equally good plans, and a warehouse promises no order.
    money, prices, scenarios, margins, goals = (
        tables[table.name].sort_values(list(table.key)).to_dict("records")
        for table in (MONEY, PRICES, SCENARIOS, MARGINS, GOALS)
    )
    products = {product.name for product in typed.line.products}
    own: dict[str, dict[str, float]] = {row["scenario"]: {} for row in scenarios}
    for row in margins:
        if row["operation"] in products:
            own[row["scenario"]][row["operation"]] = row["scenario_margin"]
    limits = {
        column: row[column]
        for row in goals
        for goal, column in GOAL_LIMITS.items()
        if row["goal"] == goal
    }
    return TypedProblem(
        typed.line,
        [
            Money(
                row["amount"],
                None if pd.isna(row["day"]) else int(row["day"]),
                None if pd.isna(row["scenario"]) else row["scenario"],
            )
            for row in money
        ],
        {row["operation"]: row["price"] for row in prices},
        typed,
        scenarios=[
            Scenario(r["scenario"], r["probability"], own[r["scenario"]]) for r in scenarios
        ],
        **limits,
    )
