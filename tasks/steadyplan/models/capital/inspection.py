"""Faults in a line's tables of money that their declarations cannot express."""

from collections.abc import Iterator

from steadyplan.models.capital.problem import material_costs, sum_to_one
from steadyplan.models.capital.tables import GOALS, MARGINS, MONEY, PRICES, SCENARIOS
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import Night
from steadyplan.tables import Finding, Severity, Tables

_LIMITS = {"least_risk": "income_floor", "capped_risk": "risk_cap"}


def inspect(tables: Tables, night: Night) -> list[Finding]:
    errors = [*core.line_errors(tables, night), *(f for f in _errors(tables) if f.row_count)]
    return errors or [f for f in _warnings(tables, night) if f.row_count]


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


def _warnings(tables: Tables, night: Night) -> Iterator[Finding]:
    margins, goals, prices = (tables[table.name] for table in (MARGINS, GOALS, PRICES))
    for goal, column in _LIMITS.items():
        unused = goals[(goals["goal"] != goal) & goals[column].notna()]
        message = f"The goal is not {goal}, so {column} has no effect."
        yield Finding.of_rows(GOALS, column, Severity.WARNING, message, unused)
    if margins.empty:
        message = "No scenario has margins of its own, so every plan has a risk of 0."
        risky = goals[goals["goal"].isin(_LIMITS)]
        yield Finding.of_rows(GOALS, "goal", Severity.WARNING, message, risky)
    line = core.build_flow(tables, night, None)[0].line
    final = margins["operation"].isin([product.name for product in line.products])
    message = "Only a final operation has a margin. These have an outgoing flow, so no effect."
    yield Finding.of_rows(MARGINS, "operation", Severity.WARNING, message, margins[~final])
    costs = material_costs(line, dict(zip(prices["operation"], prices["price"], strict=True)))
    unbought = margins[final & ~margins["operation"].isin(costs)]
    message = "Nothing bought goes into these, so their margins count for income and not for risk."
    yield Finding.of_rows(MARGINS, "operation", Severity.WARNING, message, unbought)
