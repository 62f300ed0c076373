"""A line's tables of money as a problem."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from steadyplan.models.capital.problem import Money, Plan, Problem, Scenario
from steadyplan.models.capital.tables import GOALS, MARGINS, MONEY, PRICES, SCENARIOS
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import Night
from steadyplan.tables import InputTable, Tables


@dataclass(frozen=True, eq=False)
class TypedProblem(Problem):
    typed: core.DatedProblem
    """The line as the conveyor reads it from the tables."""


def build(tables: Tables, night: Night, standing: Plan | None) -> TypedProblem:
    def rows(table: InputTable, columns: str) -> Iterator[tuple[Any, ...]]:
        # The order of rows decides among equally good plans, and a warehouse promises no order.
        return core.rows(tables[table.name].sort_values(list(table.key)), columns)

    typed = core.whole_period(tables, night.plan_date)
    products = {product.name for product in typed.line.products}
    margins = [r for r in rows(MARGINS, "scenario operation scenario_margin") if r[1] in products]
    goal, floor, cap = next(rows(GOALS, "goal income_floor risk_cap"), (None, None, None))
    return TypedProblem(
        typed.line,
        [Money(n, day and int(day), name) for n, day, name in rows(MONEY, "amount day scenario")],
        dict(rows(PRICES, "operation price")),
        typed,
        scenarios=[
            Scenario(name, chance, {product: m for own, product, m in margins if own == name})
            for name, chance in rows(SCENARIOS, "scenario probability")
        ],
        income_floor=floor if goal == "least_risk" else None,
        risk_cap=cap if goal == "capped_risk" else None,
    )
