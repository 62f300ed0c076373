"""The inputs that are compared from night to night, and which of their moves did harm."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.models.master_plan.certificate import Certificate
from steadyplan.models.master_plan.check import exceeds, flows_of
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem
from steadyplan.stability.inputs import Input, Move, Readings

_OF_PRODUCTS = "launch_cost holding_cost setup_cost min_lot safety_stock max_stock closing_stock"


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
            found[Input("due_date", f"{item} / {order.due}")] = 1.0
    for item, count in problem.position.counts.items():
        found[Input("stock", item)] = count.quantity
    for arrival in (a for a in problem.position.arrivals if a.receipt_id):
        found[Input("receipt", f"{arrival.receipt_id} / {arrival.item}")] = arrival.quantity
    return found


def blame(
    problem: Problem, plan: MasterPlan, certificate: Certificate, moves: Sequence[Move]
) -> list[float]:
    """A move counts with the money that passes through what it names. What merely comes and goes
    with the days counts for nothing."""
    works, names, quantities = problem.works, problem.products.names, problem.quantities(plan)
    flows, unit = flows_of(problem, quantities), np.abs(problem.products.price) + problem.unit_cost
    through = unit * np.maximum(quantities.make.sum(axis=1), problem.due.sum(axis=1))
    each = dict(zip(names, unit.tolist(), strict=True))
    each |= zip(works.materials.names, np.abs(works.material_cost).tolist(), strict=True)
    total = dict(zip(names, through.tolist(), strict=True))
    bought = np.abs(works.material_cost) * flows.materials_went[:, -1]
    total |= zip(works.materials.names, bought.tolist(), strict=True)
    full = exceeds(flows.hours, 0.99 * problem.capacity).any(axis=1) | (problem.capacity == 0).all(
        axis=1
    )
    machines = ((works.routing > 0) @ through) * np.where(full, 1.0, 0.01)
    total |= zip(works.groups.names, machines.tolist(), strict=True)

    def harm(move: Move) -> float:
        parameter, items = move.input.parameter, [move.input.item, *move.input.item.split(" / ")]
        came_or_went = move.before is None or move.after is None
        if parameter in ("forecast", "priority", "due_date") and came_or_went:
            return 0.0
        if parameter in ("order_quantity", "stock", "receipt", "forecast"):
            units = abs((move.after or 0.0) - (move.before or 0.0))
            weight = 0.1 if parameter == "stock" or move.after is None else 1.0
            return weight * units * next((each[item] for item in items if item in each), 0.0)
        money = next((total[item] for item in items if item in total), through.sum() / len(through))
        return move.size * money if math.isfinite(money) else 0.0

    return [harm(move) for move in moves]
