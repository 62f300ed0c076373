"""A master plan as report rows."""

import pandas as pd

from steadyplan.models.master_plan import tables
from steadyplan.models.master_plan.check import accounts_of, flows_of
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem
from steadyplan.models.master_plan.promises import promises
from steadyplan.tables import Tables


def rows(problem: Problem, plan: MasterPlan) -> Tables:
    accounts = accounts_of(problem, problem.quantities(plan))
    return {tables.PROFIT.name: pd.DataFrame([{**vars(accounts), "profit": accounts.profit}])}


def nightly_rows(problem: Problem, plan: MasterPlan) -> Tables:
    horizon, works, quantities = problem.horizon, problem.works, problem.quantities(plan)
    flows, periods = flows_of(problem, quantities), range(horizon.periods)
    starts = [horizon.first_day(t) for t in periods]

    def by_period(column: str, names: tuple[str, ...]) -> dict[str, object]:
        return {"period_start": starts * len(names), column: [n for n in names for _ in periods]}

    made = {
        **by_period("product", problem.products.names),
        "make": quantities.make.ravel(),
        "ship": (quantities.serve + quantities.sell).ravel(),
        "closing_stock": flows.stock.ravel(),
        "firm": [t < horizon.firm for t in periods] * problem.shape[0],
    }
    load = {
        **by_period("machine_group", works.groups.names),
        "hours_used": flows.hours.ravel(),
        "hours_available": problem.capacity.ravel(),
        "workers": flows.crews.ravel().astype(int),
    }
    bought = [
        (each.material, each.order_date, each.period_start, each.quantity)
        for each in problem.purchases(quantities.buy)
    ]
    promised = [tuple(vars(promise).values()) for promise in promises(problem, plan)]
    return {
        tables.MASTER_PLAN.name: pd.DataFrame(made),
        tables.LOAD.name: pd.DataFrame(load),
        **{
            table.name: pd.DataFrame(cells, columns=[column.name for column in table.columns])
            for table, cells in ((tables.PURCHASES, bought), (tables.PROMISES, promised))
        },
    }
