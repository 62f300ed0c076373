"""A plan as report rows."""

import pandas as pd

from steadyplan.models.capital import check
from steadyplan.models.capital.building import TypedProblem
from steadyplan.models.capital.frontier import frontier
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.capital.tables import FRONTIER, LOADS, PRODUCTS, PURCHASES, SUMMARY
from steadyplan.models.conveyor import core


def rows(problem: TypedProblem, plan: Plan) -> dict[str, pd.DataFrame]:
    spend = float(check.spent(problem, plan)[-1])
    unspent = max(0.0, float(problem.received[:, -1].min()) - spend)
    summary = (problem.goal, check.income(problem, plan), check.risk(problem, plan), spend, unspent)
    filled = (
        (SUMMARY, [summary]),
        (PURCHASES, purchases(problem, plan)),
        (PRODUCTS, products(problem, plan)),
        (FRONTIER, list(frontier(problem))),
    )
    return {LOADS.name: core.load_rows(problem.typed, plan.loads).drop(columns="date")} | {
        table.name: pd.DataFrame(cells, columns=[column.name for column in table.columns])
        for table, cells in filled
    }


def purchases(problem: Problem, plan: Plan) -> list[tuple[int, str, float, float]]:
    """Day, operation, quantity and spend."""
    return sorted(
        (day, name, quantity, quantity * problem.material_prices[name])
        for name, quantities in plan.purchases.items()
        for day, quantity in enumerate(quantities, 1)
        if quantity
    )


def products(problem: Problem, plan: Plan) -> list[tuple[str, float, float, float, float]]:
    """Name, quantity, material cost, share and expected income."""
    output = check.output(problem, plan)
    incomes = problem.probabilities @ problem.margins * output
    names = [product.name for product in problem.line.products]
    shares = check.shares(problem, plan)
    return list(zip(names, output, problem.material_costs, shares, incomes, strict=True))
