"""A line's tables of money as a problem, and the faults that their declarations cannot express."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from steadyplan.models.capital.materials import material_costs
from steadyplan.models.capital.problem import Money, Problem, Scenario, sum_to_one
from steadyplan.models.capital.tables import GOALS, MARGINS, MONEY, PRICES, SCENARIOS
from steadyplan.models.conveyor.rolling import DatedProblem
from steadyplan.models.conveyor.whole_period import line_errors, whole_period
from steadyplan.tables import Finding, Severity, Tables

_LIMITS = {"least_risk": "income_floor", "capped_risk": "risk_cap"}


@dataclass(frozen=True, eq=False)
class TypedProblem(Problem):
    typed: DatedProblem
    """The line as the conveyor reads it from the tables."""


def build(tables: Tables, today: dt.date) -> TypedProblem:
    typed = whole_period(tables, today)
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
        for goal, column in _LIMITS.items()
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


def inspect(tables: Tables, today: dt.date) -> list[Finding]:
    errors = [*line_errors(tables), *(f for f in _errors(tables) if f.row_count)]
    return errors or [finding for finding in _warnings(tables, today) if finding.row_count]


def _errors(tables: Tables) -> Iterator[Finding]:
    scenarios, money, goals = (tables[table.name] for table in (SCENARIOS, MONEY, GOALS))
    if not sum_to_one(probabilities := scenarios["probability"].tolist()):
        message = f"The probabilities sum to {sum(probabilities):.9g}. They must sum to 1."
        yield Finding.of_rows(SCENARIOS, "probability", Severity.ERROR, message, scenarios)
    days = int(tables["lines"]["days"].iloc[0])
    message = f"This money arrives after day {days}, the last of the period."
    yield Finding.of_rows(MONEY, "day", Severity.ERROR, message, money[money["day"] > days])
    for goal, column in _LIMITS.items():
        lacking = goals[(goals["goal"] == goal) & goals[column].isna()]
        message = f"The goal {goal} needs a value for {column}."
        yield Finding.of_rows(GOALS, column, Severity.ERROR, message, lacking)


def _warnings(tables: Tables, today: dt.date) -> Iterator[Finding]:
    margins, goals, prices = (tables[table.name] for table in (MARGINS, GOALS, PRICES))
    for goal, column in _LIMITS.items():
        unused = goals[(goals["goal"] != goal) & goals[column].notna()]
        message = f"The goal is not {goal}, so {column} has no effect."
        yield Finding.of_rows(GOALS, column, Severity.WARNING, message, unused)
    if margins.empty:
        message = "No scenario has margins of its own, so every plan has a risk of 0."
        risky = goals[goals["goal"].isin(_LIMITS)]
        yield Finding.of_rows(GOALS, "goal", Severity.WARNING, message, risky)
    line = whole_period(tables, today).line
    final = margins["operation"].isin([product.name for product in line.products])
    message = "Only a final operation has a margin. These have an outgoing flow, so no effect."
    yield Finding.of_rows(MARGINS, "operation", Severity.WARNING, message, margins[~final])
    costs = material_costs(line, dict(zip(prices["operation"], prices["price"], strict=True)))
    unbought = margins[final & ~margins["operation"].isin(costs)]
    message = "Nothing bought goes into these, so their margins count for income and not for risk."
    yield Finding.of_rows(MARGINS, "operation", Severity.WARNING, message, unbought)
