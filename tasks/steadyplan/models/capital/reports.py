"""A plan as report rows."""

import datetime as dt

import pandas as pd

from steadyplan.models.capital import check
from steadyplan.models.capital.building import DatedProblem
from steadyplan.models.capital.foresight import foreseen, foreseen_income
from steadyplan.models.capital.frontier import frontier
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.capital.tables import (
    FORESEEN,
    FORESEEN_PURCHASES,
    FRONTIER,
    LOADS,
    PRODUCTS,
    PURCHASES,
    SUMMARY,
)
from steadyplan.models.conveyor import core


def rows(problem: DatedProblem, plan: Plan) -> dict[str, pd.DataFrame]:
    spend = float(check.spent(problem, plan)[-1])
    summary = (
        *(problem.goal, check.income(problem, plan), check.risk(problem, plan), spend),
        *(max(0.0, float(problem.sure[-1]) - spend), problem.spent, foreseen_income(problem)),
    )
    ideal = [
        (e.scenario.name, *row) for e in foreseen(problem) for row in purchases(problem, e.plan)
    ]
    filled = (
        (SUMMARY, [summary]),
        (PURCHASES, purchases(problem, plan)),
        (PRODUCTS, products(problem, plan)),
        (FRONTIER, list(frontier(problem))),
        (FORESEEN, scenarios(problem)),
        (FORESEEN_PURCHASES, ideal),
    )
    return {LOADS.name: core.load_rows(problem.flow, plan.loads).drop(columns="date")} | {
        table.name: pd.DataFrame(cells, columns=[column.name for column in table.columns])
        for table, cells in filled
    }


def purchases(problem: DatedProblem, plan: Plan) -> list[tuple[int, str, float, float, dt.date]]:
    """Day, operation, quantity, spend and date."""
    return sorted(
        (day, name, units, units * problem.material_prices[name], problem.flow.period.date_of(day))
        for name, quantities in plan.purchases.items()
        for day, units in enumerate(quantities, plan.loads.first_day)
        if units
    )


def scenarios(problem: Problem) -> list[tuple[str, float, float, float, float, float]]:
    """Of the plan for each scenario's money: name, probability, money, spend, income and risk."""
    return [
        (
            *(scenario.name, scenario.probability, money, float(check.spent(problem, plan)[-1])),
            *(check.income(problem, plan), check.risk(problem, plan)),
        )
        for scenario, money, plan in foreseen(problem)
    ]


def products(problem: Problem, plan: Plan) -> list[tuple[str, float, float, float, float]]:
    """Name, quantity, material cost, share and expected income."""
    output = check.output(problem, plan)
    incomes = problem.probabilities @ problem.margins * output
    names = [product.name for product in problem.line.products]
    shares = check.shares(problem, plan)
    return list(zip(names, output, problem.material_costs, shares, incomes, strict=True))
