"""Too many orders: the least cut that fits, and what a plan then leaves unmet."""

import math
from dataclasses import replace

import numpy as np
import pulp

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.production.check import broken_limits, is_feasible, runaways
from steadyplan.models.production.core import NOISE
from steadyplan.models.production.formulation import Formulation
from steadyplan.models.production.optimiser import Optimiser
from steadyplan.models.production.patching import lacking
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.shortfall import Shortfall, ShortfallSettings
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.duality import best_end
from steadyplan.stability.policy import BasePolicy


def without_orders(problem: Problem) -> Problem:
    """Orders demand nothing, and allow what they did."""
    orders, limit = (
        problem.orders,
        np.where(problem.made_to_order, problem.wanted, problem.sellable),
    )
    # A product that nothing limits is worth making only for its orders and pins.
    endless = np.isinf(problem.most) & (problem.unit_margin <= 0)
    products = replace(problem.products, demand_limit=np.where(endless, problem.least, limit))
    optional = replace(orders, cut=orders.open, fixed=np.zeros_like(orders.fixed))
    return replace(problem, products=products, orders=optional)


def least_shortfall(problem: Problem, deadline: Deadline) -> Floats:
    """Of orders and pins, by product. What is left always fits; it is the most that does if time
    allows the proof."""
    promised, free = problem.least, without_orders(problem)
    limit, no_pins = np.minimum(promised, problem.allowed), np.full(len(promised), np.nan)
    form = Formulation(
        replace(free, products=replace(free.products, demand_limit=limit, pin=no_pins))
    )
    made = _most(form, form.cost(np.ones(len(promised)), launches=False), deadline)
    short = promised if made is None else promised - made
    return np.where(short > 1e-12 * promised, short, 0.0)


def with_least_cut(problem: Problem, policy: BasePolicy, standing: Programme | None) -> Problem:
    """Under ``allow_shortfall``, orders that do not fit are cut: as few units as possible, each
    weighed by its priority, and among such cuts the one that leaves the best plan.

    The cut of ``standing`` stays while it is as small and that plan is within tolerance. Pins are
    never cut.
    """
    if not ShortfallSettings.of(policy).allow_shortfall or is_feasible(problem):
        return problem
    free = without_orders(problem)
    if not is_feasible(free):
        return problem
    weights = problem.orders.priority / problem.orders.priority.max()

    def served(made: Floats) -> Floats:
        return problem.orders.open - problem.missing(made)

    form, deadline = Formulation(free), Deadline(policy.solve_seconds)
    given = [form.column(0, units) for units in problem.orders.open.tolist()]
    for k in np.unique(problem.orders.product).tolist():
        rows = np.flatnonzero(problem.orders.product == k)
        form.require(pulp.lpSum(given[row] for row in rows) <= form.quantities[k])

    def point(made: Floats) -> Floats:
        return np.append(form.point(made), served(made))

    old = free.least if standing is None else problem.quantities(standing)
    old = free.least if broken_limits(free, old) else old
    cost = np.append(np.zeros(len(form.columns) - len(given)), weights)
    found = _most(form, cost, deadline.share(0.5), point(old))
    as_small = found is None or weights @ served(old) >= (1 - NOISE) * weights @ served(found)
    made = old if as_small or found is None else found

    form.require(pulp.lpDot(weights.tolist(), given) >= float(weights @ served(made)))
    optimiser, earning = Optimiser(form), form.cost(problem.unit_margin)
    best = optimiser.maximise(earning, deadline, point(made), optimiser.near_enough(policy))
    bound = min(best.bound, float(best_end(problem.unit_margin, free.least, form.most).sum()))
    stake = problem.contribution(made)
    stays = as_small and standing is not None and bound - stake <= policy.tolerated(stake)
    if best.quantities is not None and problem.contribution(best.quantities) > stake and not stays:
        made = best.quantities
    orders = replace(problem.orders, cut=problem.missing(made))
    return replace(problem, orders=orders, cut_bound=math.inf if runaways(free) else bound)


def _most(
    form: Formulation, cost: Floats, deadline: Deadline, start: Floats | None = None
) -> Floats | None:
    optimiser = Optimiser(form)
    patience = optimiser.patience()
    return optimiser.maximise(
        cost, deadline, start, lambda _, __, nodes: nodes > patience
    ).quantities


def shortfalls(problem: Problem, plan: Programme) -> list[Shortfall]:
    made, orders, products = problem.quantities(plan), problem.orders, problem.products
    unmet = problem.unmet(made)
    rows = [row for row, item in enumerate(problem.order_items) if item in unmet]
    found = []
    for row, limits in zip(
        rows, lacking(problem, made, orders.product[rows].tolist()), strict=True
    ):
        k, wanted = orders.product[row], float(orders.open[row])
        reason = f"too little of {limits} is left for more {products.names[k]}"
        if not np.isnan(products.pin[k]):
            reason = f"{products.names[k]} is pinned at {prose.number(products.pin[k])}"
        elif products.whole[k] and problem.made_to_order[k] and problem.wanted[k] - made[k] < 1:
            reason = f"{products.names[k]} comes in whole units"
        planned = wanted - unmet[problem.order_items[row]]
        found.append(Shortfall(orders.ids[row], products.names[k], wanted, planned, reason))
    return found
