"""A plant's inputs under the names that reasons and margins use, and which of them to blame."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.production.certificate import Certificate, Leaf, ceiling
from steadyplan.models.production.check import exceeds
from steadyplan.models.production.core import load_of, slip
from steadyplan.models.production.problem import Problem, Programme, pair
from steadyplan.stability.difference import Change
from steadyplan.stability.inputs import ALL, Input, Move, Readings

_PRODUCT_LIMITS = (
    "demand_limit",
    "ordered_quantity",
    "pin",
    "fixed_orders_flag",
    "whole_units_flag",
)
_GROUP_HOURS = ("machines", "machine_hours", "availability", "machines_per_worker")
_GROUP_COSTS = ("upkeep_cost", "tooling_cost")
_SECTION_COSTS = ("wage", "wage_factor", "overhead_rate")


def readings(problem: Problem) -> Readings:
    products, materials = problem.products, problem.materials
    groups, sections, orders = problem.groups, problem.sections, problem.orders
    parameters: dict[str, tuple[tuple[str, ...], Floats]] = {
        "product_price": (products.names, products.price),
        "demand_limit": (products.names, products.demand_limit),
        "ordered_quantity": (products.names, problem.wanted),
        "order_quantity": (problem.order_items, orders.quantity),
        "shipped_quantity": _some(problem.order_items, orders.shipped, orders.shipped > 0),
        "order_priority": _some(problem.order_items, orders.priority, orders.priority != 1),
        "fixed_orders_flag": (products.names, problem.made_to_order * 1.0),
        "whole_units_flag": (products.names, products.whole * 1.0),
        "launch_cost": (products.names, products.launch_cost),
        "pin": _some(products.names, products.pin, ~np.isnan(products.pin)),
        "material_price": (materials.names, materials.price),
        "available_quantity": (materials.names, materials.available),
        "material_quantity": _entries(problem.bill, materials.names, products.names),
        "routing_hours": _entries(problem.routing, groups.names, products.names),
        "machines": (groups.names, groups.machines),
        "machine_hours": (groups.names, groups.hours),
        "availability": (groups.names, groups.availability),
        "machines_per_worker": (groups.names, groups.machines_per_worker),
        "upkeep_cost": (groups.names, groups.upkeep_cost),
        "tooling_cost": (groups.names, groups.tooling_cost),
        "workers": (sections.names, sections.workers),
        "utilisation": (sections.names, sections.utilisation),
        "wage": (sections.names, sections.wage),
        "wage_factor": (sections.names, sections.wage_factor),
        "overhead_rate": (sections.names, sections.overhead_rate),
        "procurement_rate": ((ALL,), np.array([problem.procurement_rate])),
        "fixed_cost": ((ALL,), np.array([problem.fixed_cost])),
    }
    return {
        Input(parameter, name): value
        for parameter, (names, values) in parameters.items()
        for name, value in zip(names, values.tolist(), strict=True)
        if name
    }


def _some(names: tuple[str, ...], values: Floats, given: Bools) -> tuple[tuple[str, ...], Floats]:
    return tuple(names[n] for n in np.flatnonzero(given)), values[given]


def _entries(
    matrix: sparse.csr_array, resources: tuple[str, ...], products: tuple[str, ...]
) -> tuple[tuple[str, ...], Floats]:
    rows = np.repeat(np.arange(len(resources)), np.diff(matrix.indptr)).tolist()
    cells = zip(rows, matrix.indices.tolist(), strict=True)
    return tuple(pair(products[k], resources[r]) for r, k in cells), matrix.data


def prompts(problem: Problem, change: Change, move: Move) -> bool:
    """A line that had left its own range was moved by its own limits. Any other was moved by its
    price, by something that it takes, or by an order that competes with it."""
    parameter, item = move.input
    if (k := problem.position.get(change.item)) is None:
        return change.item == item
    rose, own = (move.after or 0.0) > (move.before or 0.0), item == change.item
    along = rose == (change.after > change.before)
    if not problem.least[k] <= change.before <= problem.allowed[k]:
        return own and parameter in _PRODUCT_LIMITS and (along or parameter == "pin")
    takes = problem.takes(k)
    if parameter == "ordered_quantity" and not own and item in problem.position:
        return not along and not set(takes).isdisjoint(problem.takes(problem.position[item]))
    if parameter in ("available_quantity", *_GROUP_HOURS):
        return along and any(problem.resources[r] == item for r in takes)
    if parameter == "demand_limit":
        return own and along and change.after > (move.before or 0.0)
    return own and along and parameter == "product_price"


def blame(
    problem: Problem, plan: Programme, certificate: Certificate, moves: Sequence[Move]
) -> list[float]:
    """Which moves cost a standing plan the most. A ranking, not a proof."""
    judge = _Judge(problem, plan, certificate)
    return [max(0.0, float(judge.harm(move))) for move in moves]


class _Judge:
    """Reads the certificate's weakest leaf: which products it would move, and how far."""

    def __init__(self, problem: Problem, plan: Programme, certificate: Certificate) -> None:
        self.problem, self.plan = problem, plan
        self.made = problem.quantities(plan)
        self.load = load_of(problem, self.made)
        self.leaf = _weakest_leaf(problem, certificate)
        self.net = problem.unit_margin - ceiling(problem, (self.leaf,)).charge[0]
        # Breaking the plan outranks any regret.
        self.breach = max(abs(problem.contribution(self.made)), 1.0)

        most = np.where(np.isinf(problem.most), 2 * self.made + 1, problem.most)
        tie = 1e-6 * np.abs(problem.unit_margin)
        launch = problem.products.launch_cost / np.maximum(most, 1e-9) * (problem.least == 0)
        self.rise = np.maximum(most - self.made, 0) * (self.net >= -tie)
        self.fall = np.maximum(self.made - problem.least, 0) * (self.net - launch <= tie)

        usage = problem.usage.tocoo()
        materials, names = len(problem.materials.names), problem.products.names
        resources = problem.resources
        cells = zip(usage.row.tolist(), usage.col.tolist(), strict=True)
        self.entries = {(r < materials, pair(names[k], resources[r])): (r, k) for r, k in cells}

    def harm(self, move: Move) -> float:
        problem, (parameter, item) = self.problem, move.input
        change = (move.after or 0.0) - (move.before or 0.0)
        if parameter == "product_price" and item not in problem.position:
            return self.breach * (self.plan.quantities.get(item, 0.0) > 0)
        if parameter in ("product_price", "launch_cost", *_PRODUCT_LIMITS):
            return self._product(move, problem.position[item]) if item in problem.position else 0
        if parameter in ("material_quantity", "routing_hours"):
            entry = self.entries.get((parameter == "material_quantity", item))
            return self._recipe(*entry, change) if entry else 0
        if parameter == "procurement_rate":
            return self._regret(-change * (problem.materials.price @ problem.bill))
        if move.after is None or move.before is None:
            return 0
        if parameter in ("material_price", "available_quantity"):
            return self._material(move, problem.materials.names.index(item), change)
        if parameter in (*_GROUP_HOURS, *_GROUP_COSTS):
            return self._machines(move, np.array([problem.group_position[item]]), change)
        if parameter in ("workers", "utilisation", *_SECTION_COSTS):
            return self._section(move, problem.sections.names.index(item), change)
        return 0

    def _regret(self, margins_moved: Floats) -> float:
        """What could be gained by following a change in unit margins."""
        return float(margins_moved @ np.where(margins_moved > 0, self.rise, -self.fall))

    def _product(self, move: Move, k: int) -> float:
        problem, made = self.problem, self.made[k]
        regret = max(self.net[k] * self.rise[k], -self.net[k] * self.fall[k])
        if move.input.parameter in _PRODUCT_LIMITS:
            noise = slip(self.made)[k]
            split = problem.products.whole[k] and made != round(made)
            if split or not problem.least[k] - noise <= made <= problem.allowed[k] + noise:
                return self.breach
            if move.before is None or move.after is None or move.input.parameter.endswith("flag"):
                return float(regret) * (move.before is not None)
            reach = abs(move.after - move.before) * abs(self.net[k]) if self.net[k] else 0.0
            return float(min(regret, reach))
        if move.before is None or move.after is None:
            return float(regret) * (move.input.parameter == "product_price")
        change = move.after - move.before
        if move.input.parameter == "launch_cost":
            return change if made > 0 else -change * bool(self.rise[k])
        return float(change * (self.rise[k] if change > 0 else -self.fall[k]))

    def _recipe(self, resource: int, k: int, change: float) -> float:
        problem, group = self.problem, resource - len(self.problem.materials.names)
        short = exceeds(problem.usage @ self.made, problem.supply)[resource]
        short = short or (group >= 0 and self._short_handed(group))
        if short and change > 0 and self.made[k] > 0:
            return self.breach
        cost = np.concatenate([problem.material_cost, problem.hourly_cost])[resource]
        return float(abs(change * cost) * max(self.rise[k], self.fall[k], self.made[k]))

    def _material(self, move: Move, m: int, change: float) -> float:
        problem = self.problem
        if move.input.parameter == "material_price":
            each = problem.bill[[m]].toarray()[0]
            return self._regret(-change * (1 + problem.procurement_rate) * each)
        if exceeds(self.load.materials, problem.materials.available)[m]:
            return self.breach * (change < 0)
        return self._loosened(self.leaf.materials.get(move.input.item, 0.0), change)

    def _machines(self, move: Move, rows: Ints, change: float) -> float:
        problem = self.problem
        share = change / max(move.before or 0.0, move.after or 0.0)
        if move.input.parameter in (*_GROUP_COSTS, *_SECTION_COSTS):
            return self._regret(-share * (problem.hourly_cost[rows] @ problem.routing[rows]))
        overloaded = exceeds(self.load.hours, problem.capacity)[rows].any()
        if change < 0 and (overloaded or any(self._short_handed(g) for g in rows)):
            return self.breach
        names = [problem.groups.names[g] for g in rows]
        prices = [self.leaf.machine_hours.get(n, 0) + self.leaf.crew_hours.get(n, 0) for n in names]
        return self._loosened(float(problem.capacity[rows] @ prices), share)

    def _section(self, move: Move, s: int, change: float) -> float:
        if move.input.parameter != "workers":
            return self._machines(move, np.flatnonzero(self.problem.groups.section == s), change)
        if self.load.workers[s] > self.problem.sections.workers[s]:
            return self.breach * (change < 0)
        return self._loosened(self.leaf.workers.get(move.input.item, 0.0), change)

    def _short_handed(self, group: int) -> bool:
        section = self.problem.groups.section[group]
        return bool(self.load.workers[section] > self.problem.sections.workers[section])

    def _loosened(self, price: float, change: float) -> float:
        """A limit with no price now may have lost it by being raised, so that counts a little."""
        if change <= 0:
            return 0
        return self.breach / 2 if math.isinf(change) else max(price * change, 1e-9 * self.breach)


def _weakest_leaf(problem: Problem, certificate: Certificate) -> Leaf:
    """Without its splits: the plan may lie outside them."""
    tree = ceiling(problem, certificate.leaves)
    return replace(tree.leaves[int(tree.by_leaf(problem.unit_margin).argmax())], splits=())
