"""A line's tables of money as a problem, on the days of its period that remain."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from steadyplan.models.capital import check
from steadyplan.models.capital.problem import Money, Plan, Problem, Scenario
from steadyplan.models.capital.tables import GOALS, MARGINS, MONEY, PRICES, SCENARIOS
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import Night
from steadyplan.tables import InputTable, Tables


@dataclass(frozen=True)
class DatedPlan(Plan):
    period: core.Period | None = None
    ledger: core.Ledger | None = None
    """Both are None in a plan of release 0.1.0, which is for a whole period."""
    spent: float = 0.0
    """Before its first day."""
    prices: dict[str, float] = field(default_factory=dict)
    """Those at which its purchases are taken to be made."""

    @property
    def flow(self) -> core.DatedPlan | None:
        """As the conveyor knows it."""
        if self.period is None or self.ledger is None:
            return None
        return core.DatedPlan(self.period, self.loads, self.ledger)


@dataclass(frozen=True, eq=False)
class DatedProblem(Problem):
    flow: core.DatedProblem
    """The line as the conveyor reads it from the tables."""

    def dated(self, plan: Plan, *, carried: bool = False) -> DatedPlan:
        known = {operation.name for operation in self.line.operations}
        joining = replace(plan, purchases={n: q for n, q in plan.purchases.items() if n in known})
        flow = replace(self.flow, line=check.supplied(self, joining))
        book, prices = flow.dated(plan.loads, carried=carried).ledger, dict(self.material_prices)
        return DatedPlan(plan.purchases, plan.loads, self.flow.period, book, self.spent, prices)


def build(tables: Tables, night: Night, standing: DatedPlan | None) -> DatedProblem:
    def rows(table: InputTable, columns: str) -> Iterator[tuple[Any, ...]]:
        # The order of rows decides among equally good plans, and a warehouse promises no order.
        return core.rows(tables[table.name].sort_values(list(table.key)), columns)

    flow, spent = _rolled(tables, night, standing)
    products = {product.name for product in flow.line.products}
    margins = [r for r in rows(MARGINS, "scenario operation scenario_margin") if r[1] in products]
    goal, floor, cap = next(rows(GOALS, "goal income_floor risk_cap"), (None, None, None))
    return DatedProblem(
        flow.line,
        [Money(n, day and int(day), name) for n, day, name in rows(MONEY, "amount day scenario")],
        dict(rows(PRICES, "operation price")),
        flow,
        scenarios=[
            Scenario(name, chance, {product: m for own, product, m in margins if own == name})
            for name, chance in rows(SCENARIOS, "scenario probability")
        ],
        income_floor=floor if goal == "least_risk" else None,
        risk_cap=cap if goal == "capped_risk" else None,
        spent=spent,
    )


def _rolled(
    tables: Tables, night: Night, plan: DatedPlan | None
) -> tuple[core.DatedProblem, float]:
    """The line, and the money spent in its period so far. A blocked day bought nothing."""
    if plan is None or plan.period is None:
        flow, _ = core.build_flow(tables, night, None)
        if plan is None or flow.line.first_day == 1:
            return flow, 0.0
        whole = build(tables, replace(night, plan_date=flow.period.start_date), None)
        return _rolled(tables, night, whole.dated(plan) if plan.covers(whole) else None)
    dates = [(each, plan.period.date_of(each.day or 1)) for each in plan.arrivals]
    bought = [each for each, date in dates if date < night.plan_date and date not in night.blocked]
    known = set(tables[core.OPERATIONS.name]["operation"])
    flow, _ = core.build_flow(tables, night, plan.flow, [b for b in bought if b.operation in known])
    spent = plan.spent + sum(b.quantity * plan.prices.get(b.operation, 0.0) for b in bought)
    return flow, spent if flow.period.start_date == plan.period.start_date else 0.0
