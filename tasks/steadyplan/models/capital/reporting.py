"""A plan as report rows, and in sentences."""

from collections.abc import Iterator

import pandas as pd

from steadyplan import prose
from steadyplan.models.capital import check
from steadyplan.models.capital.frontier import frontier
from steadyplan.models.capital.problem import Plan, Problem
from steadyplan.models.capital.tables import FRONTIER, PRODUCTS, PURCHASES, SUMMARY
from steadyplan.models.conveyor import reporting as conveyor
from steadyplan.stability.difference import Change, Difference


def rows(problem: Problem, plan: Plan) -> dict[str, pd.DataFrame]:
    spend = float(check.spent(problem, plan)[-1])
    unspent = max(0.0, float(problem.received[:, -1].min()) - spend)
    summary = (problem.goal, check.income(problem, plan), check.risk(problem, plan), spend, unspent)
    filled = (
        (SUMMARY, [summary]),
        (PURCHASES, purchases(problem, plan)),
        (PRODUCTS, products(problem, plan)),
        (FRONTIER, list(frontier(problem))),
    )
    return {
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


def difference(old: Plan, new: Plan) -> Difference:
    """What is bought comes before how it is worked."""
    work = conveyor.difference(old.loads, new.loads)
    bought = sorted(_purchase_changes(old, new), key=lambda c: -abs(c.after - c.before))
    return Difference((*bought, *work.changes), work.share)


def _purchase_changes(old: Plan, new: Plan) -> Iterator[Change]:
    for name in {**old.purchases, **new.purchases}:
        before, after = (float(sum(plan.purchases.get(name, ()))) for plan in (old, new))
        if abs(after - before) > 1e-6 * max(before, after):
            way = "more" if after > before else "fewer"
            words = f"{prose.number(abs(after - before))} {way} bought for {name}"
            yield Change(f"materials for {name}", before, after, words)
