"""The inputs that are compared from night to night, and which of their moves did harm."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.models.master_plan.certificate import Certificate
from steadyplan.models.master_plan.check import exceeds, flows_of
from steadyplan.models.master_plan.news import News
from steadyplan.models.master_plan.plan import MasterPlan, Order
from steadyplan.models.master_plan.problem import Problem
from steadyplan.stability.inputs import Input, Move, Readings

_OF_PRODUCTS = "launch_cost holding_cost setup_cost min_lot safety_stock max_stock closing_stock"
_LESS = 0.1


def readings(problem: Problem) -> Readings:
    products, works, horizon = problem.products, problem.works, problem.horizon
    names, materials, groups = products.names, works.materials, works.groups
    found: dict[Input, float] = {}

    def add(parameter: str, items: Sequence[str], values: Floats) -> None:
        found.update(zip((Input(parameter, item) for item in items), values.tolist(), strict=True))

    def add_pairs(parameter: str, matrix: sparse.csr_array, items: Sequence[str]) -> None:
        cells = matrix.tocoo()
        pairs = zip(cells.col.tolist(), cells.row.tolist(), strict=True)
        add(parameter, [f"{names[k]} / {items[row]}" for k, row in pairs], cells.data)

    add("product_price", names, products.price)
    add("demand_limit", names, problem.demand_limit)
    add("lead_periods", names, products.lead.astype(float))
    for column in _OF_PRODUCTS.split():
        add(column, names, getattr(products, column))
    own = np.flatnonzero(~np.isnan(products.late_cost))
    add("late_cost", [names[k] for k in own], products.late_cost[own])
    add("material_price", materials.names, materials.price)
    add("available_quantity", materials.names, materials.available)
    add("lead_days", materials.names, problem.lead_days)
    add("machines", groups.names, groups.machines)
    add("machine_hours", groups.names, groups.hours)
    add("availability", groups.names, groups.availability)
    add("machine_rate", groups.names, works.hourly_cost)
    add("workers", works.sections.names, works.sections.workers)
    add("utilisation", works.sections.names, works.sections.utilisation)
    add_pairs("material_quantity", works.bill, materials.names)
    add_pairs("material_quantity", problem.parts, names)
    add_pairs("routing_hours", works.routing, groups.names)
    add_pairs("setup_hours", problem.setup_hours, groups.names)
    starts = [str(horizon.first_day(t)) for t in range(horizon.periods)]
    given = ~np.isnan(problem.forecast)
    cells = [f"{names[k]} / {starts[t]}" for k, t in np.argwhere(given).tolist()]
    add("forecast", cells, problem.forecast[given])
    for entry in problem.calendar.entries:
        found[Input("calendar_share", entry.name)] = entry.share
    for order in problem.position.orders:
        item = f"{order.order_id} / {order.product}"
        found[Input("order_quantity", item)] = order.quantity
        found[Input("priority", item)] = order.priority
        if order.due:
            found[Input("due_date", item)] = order.due.toordinal()
    for item, count in problem.position.counts.items():
        found[Input("stock", item)] = count.quantity
    for arrival in (a for a in problem.position.arrivals if a.receipt_id):
        item = f"{arrival.receipt_id} / {arrival.item}"
        found[Input("receipt", item)] = arrival.quantity
        found[Input("receipt_date", item)] = arrival.date.toordinal()
    return found


def blame(
    problem: Problem, plan: MasterPlan, certificate: Certificate, moves: Sequence[Move]
) -> list[float]:
    """A move counts with the money that passes through what it names. It counts for less if the
    outlook has taken it up: on an earlier night, or since it lies beyond the firm periods."""
    works, names, quantities = problem.works, problem.products.names, problem.quantities(plan)
    horizon, flows, news = problem.horizon, flows_of(problem, quantities), News(problem)
    unit = np.abs(problem.products.price) + problem.unit_cost
    through = unit * np.maximum(quantities.make.sum(axis=1), problem.due.sum(axis=1))
    each = dict(zip(names, unit.tolist(), strict=True))
    each |= zip(works.materials.names, np.abs(works.material_cost).tolist(), strict=True)
    total = dict(zip(names, through.tolist(), strict=True))
    needs = (works.bill > 0) @ through
    scarce = exceeds(flows.materials_went, flows.materials_came).any(axis=1)
    total |= zip(works.materials.names, (needs * np.where(scarce, 1, _LESS)).tolist(), strict=True)
    full = exceeds(flows.hours, 0.99 * problem.capacity) | (problem.capacity == 0).all(1)[:, None]
    machines = ((works.routing > 0) @ through) * np.where(full.any(axis=1), 1, _LESS**2)
    total |= zip(works.groups.names, machines.tolist(), strict=True)

    def harm(move: Move) -> float:
        (parameter, item), units = move.input, abs((move.after or 0.0) - (move.before or 0.0))
        named = [item, *item.split(" / ")]
        worth = next((each[name] for name in named if name in each), 0.0)
        if order := news.orders.get(item) or news.last_orders.get(item):
            now, then = (_terms(orders.get(item)) for orders in (news.orders, news.last_orders))
            units = units if parameter == "order_quantity" else order.quantity - order.shipped
            far = problem.due_period(order) >= horizon.firm
            return units * worth * _LESS ** (far + (now == then))
        if receipt := news.receipts.get(item) or news.last_receipts.get(item):
            known = news.receipts.get(item) == news.last_receipts.get(item)
            return (units if parameter == "receipt" else receipt.quantity) * worth * _LESS**known
        if parameter in ("stock", "forecast"):
            return units * worth * (1 if move.planned else _LESS)
        if parameter == "calendar_share":
            entry = news.entries.get(item)
            resource = (entry and entry.resource) or ""
            return float(total.get(resource, through.sum())) / horizon.periods
        money = next((total[name] for name in named if name in total), through.mean())
        # A price moves the best plan's profit nearly as much as this one's.
        share = move.size * (_LESS if parameter.endswith("price") else 1)
        return share * money if math.isfinite(money) else 0.0

    return [harm(move) for move in moves]


def _terms(order: Order | None) -> Order | None:
    return order and replace(order, shipped=0)
