"""A master plan in the morning report."""

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.exhibits import (
    Bar,
    Bars,
    Cell,
    Chart,
    Exhibit,
    Note,
    Place,
    Section,
    Series,
    Shape,
    Table,
)
from steadyplan.models.master_plan.check import Flows, accounts_of, flows_of
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem, Quantities
from steadyplan.models.master_plan.promises import promises

_CHARTED = 6
_FULL = 0.995


def page(problem: Problem, plan: MasterPlan) -> list[Section]:
    quantities = problem.quantities(plan)
    flows = flows_of(problem, quantities)
    return [
        _lots(problem, quantities),
        _purchases(problem, quantities),
        _orders(problem, plan),
        _load(problem, flows),
        _stock(problem, flows),
        _costs(problem, quantities),
    ]


def _periods(problem: Problem) -> list[str]:
    days = map(problem.horizon.first_day, range(problem.horizon.periods))
    return [f"{day.day} {day:%b}" for day in days]


def _grid(
    title: str, noun: str, heads: list[str], names: tuple[str, ...], amounts: Floats
) -> Table:
    """The rows that have anything, largest first period first."""
    order = np.lexsort((-amounts.sum(axis=1), -amounts[:, 0]))
    rows: list[list[Cell]] = [[names[n], *amounts[n].tolist()] for n in order if amounts[n].any()]
    return Table(title, [noun, *heads], rows)


def _lots(problem: Problem, quantities: Quantities) -> Section:
    horizon, make = problem.horizon, quantities.make
    heads = [
        f"{head} (firm)" if t < horizon.firm else head for t, head in enumerate(_periods(problem))
    ]
    made = prose.counted(int(np.count_nonzero(make[:, 0])), "product")
    left = ", in the days that are left" if horizon.today > horizon.start else ""
    summary = f"It makes {made} {horizon.name(0)}{left}."
    if horizon.firm < horizon.periods:
        summary += " Periods that are not firm are an outlook, refreshed each night."
    shown = _grid("", "Product", heads, problem.products.names, make)
    return Section("What to make", [shown if shown.rows else Note("Nothing.")], summary=summary)


def _purchases(problem: Problem, quantities: Quantities) -> Section:
    rows = problem.purchases(quantities.buy)
    today = [each for each in rows if each.order_date == problem.horizon.today]
    summary = "Nothing need be ordered today."
    if count := len({each.material for each in today}):
        cost = prose.number(sum(each.cost for each in today))
        summary = f"Order {prose.counted(count, 'material')} today, for {cost}."
    shown = Table("", ["Order by", "Material", "Quantity", "Cost", "For the period of"], rows)
    return Section("What to buy", [shown] if rows else [], summary=summary)


def _orders(problem: Problem, plan: MasterPlan) -> Section:
    promised = promises(problem, plan)
    late = sum(promise.late_quantity > 0 for promise in promised)
    rows = [
        (
            p.order_id,
            p.product,
            p.due_date or "now",
            p.promised_date or "after the horizon",
            p.late_quantity,
            p.reason or "",
        )
        for p in promised
    ]
    shown = Table("", ["Order", "Product", "Due", "Promised", "Late units", "Why"], rows)
    summary = f"{late or 'None'} of {prose.counted(len(rows), 'open order')} will be late."
    return Section("Orders", [shown] if rows else [], summary=summary if rows else "None is open.")


def _load(problem: Problem, flows: Flows) -> Section:
    names, capacity = problem.works.groups.names, problem.capacity
    load = flows.hours / np.where(capacity > 0, capacity, np.inf)
    order = np.argsort(-load.mean(axis=1), kind="stable").tolist()
    rows = [
        [
            names[g],
            *(f"{s:.0%}" if c else "closed" for s, c in zip(load[g], capacity[g], strict=True)),
        ]
        for g in order
    ]
    charts = [
        Chart(
            names[g],
            _periods(problem),
            [Series("Used", flows.hours[g].tolist())],
            y_name="Hours",
            shape=Shape.STACKED,
            limit=Series("Available", capacity[g].tolist()),
        )
        for g in order[:2]
    ]
    full = [names[g] for g in order if (load[g] >= _FULL).any()]
    summary = f"Full in some period: {prose.listed(full, most=8)}." if full else "None is full."
    table = Table("", ["Machine group", *_periods(problem)], rows)
    return Section("Machine load", [table, *charts] if rows else [], summary=summary)


def _stock(problem: Problem, flows: Flows) -> Section:
    names, stock = problem.products.names, flows.stock
    worth = stock.sum(axis=1) * np.maximum(problem.products.price, problem.unit_cost)
    largest = np.argsort(-worth, kind="stable")[:_CHARTED]
    series = [Series(names[k], stock[k].tolist()) for k in largest if stock[k].any()]
    heads, materials = _periods(problem), problem.works.materials.names
    tables = (
        _grid("Products", "Product", heads, names, stock),
        _grid("Materials", "Material", heads, materials, flows.material_stock),
    )
    chart = [Chart("At each period's end", heads, series, y_name="Units")] if series else []
    below = stock < problem.products.safety_stock[:, None] - 1e-6
    short = [names[k] for k in np.flatnonzero(below.any(axis=1))]
    summary = f"Below safety stock in some period: {prose.listed(short, most=8)}." if short else ""
    shown: list[Exhibit] = [*chart, *(table for table in tables if table.rows)]
    return Section("Stock", shown or [Note("None is held at any period's end.")], summary=summary)


def _costs(problem: Problem, quantities: Quantities) -> Section:
    accounts = accounts_of(problem, quantities)
    (_, revenue), *costs = vars(accounts).items()
    less = [Bar(f"less {name.replace('_', ' ')}", amount) for name, amount in costs if amount]
    bars = [Bar("Revenue", revenue), *less, Bar("Profit", accounts.profit)]
    shown = Bars("", bars, label_name="", value_name="Amount")
    summary = f"Over {prose.counted(problem.horizon.periods, 'period')}."
    return Section("Costs", [shown], summary=summary, place=Place.FOLDED)
