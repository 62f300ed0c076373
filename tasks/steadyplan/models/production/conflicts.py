"""Why a plant has no best plan, and the least change that gives it one.

Every conflict shows in the least plan that the orders and pins demand.
"""

import math
from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.errors import InfeasibleError
from steadyplan.models.production.check import (
    exceeds,
    is_feasible,
    order_names,
    runaways,
)
from steadyplan.models.production.core import load_of, round_up
from steadyplan.models.production.problem import Problem
from steadyplan.models.production.shortfall import least_shortfall, without_orders
from steadyplan.models.shortfall import REMEDY
from steadyplan.solvers.deadline import Deadline

_Conflict = tuple[str, str]
"""What conflicts, and the least change that mends it."""


def require_best_plan(problem: Problem, deadline: Deadline) -> None:
    """Raises InfeasibleError unless the plant has a plan, and a best one."""
    if not is_feasible(problem):
        raise _diagnosis(problem, deadline)
    if names := runaways(problem):
        raise InfeasibleError(
            f"The profit is unbounded: nothing limits how much can be made of "
            f"{prose.listed(names)}. Give each a demand limit, a routing, or a material whose "
            "available quantity is limited."
        )


def _diagnosis(problem: Problem, deadline: Deadline) -> InfeasibleError:
    """Its size is the fewest promised units that must go."""
    own, shared = list(_product_conflicts(problem)), list(_shared_conflicts(problem))
    conflicts = [conflict for conflict, _ in own + shared]
    more = f"; and {len(conflicts) - 8} more conflicts" if len(conflicts) > 8 else ""
    text = f"The plant is infeasible: {'; '.join(conflicts[:8])}{more}."
    text += f" To mend it, {prose.listed([mend for _, mend in own + shared], most=8)}."
    short = least_shortfall(problem, deadline)
    if shared and not own:
        cuts = [
            f"{_spelt_up(short[k])} less {problem.products.names[k]} ({_claim(problem, k)})"
            for k in np.flatnonzero(short).tolist()
        ]
        text += f" Or promise {prose.listed(cuts, most=8)}."
    if is_feasible(without_orders(problem)):
        text += f" {REMEDY}"
    return InfeasibleError(text, size=float(short.sum()))


def _claim(problem: Problem, product: int) -> str:
    pinned = problem.products.pin[product] >= problem.ordered[product]
    return "its pin" if pinned else order_names(problem, product)


def _product_conflicts(problem: Problem) -> Iterator[_Conflict]:
    products, least = problem.products, problem.least

    def over(limit: Floats) -> list[int]:
        return np.flatnonzero(exceeds(least, limit)).tolist()

    def needed(k: int) -> str:
        return (
            f"{prose.number(least[k])} of {products.names[k]} must be made for {_claim(problem, k)}"
        )

    for k in over(problem.sellable):
        yield (
            f"{needed(k)}, and its demand limit is {prose.number(products.demand_limit[k])}",
            f"raise the demand limit of {products.names[k]} to {_spelt_up(least[k])}",
        )
    for k in over(products.pin):
        split = products.pin[k] >= problem.ordered[k]
        cause = f"{products.names[k]} comes in whole units" if split else needed(k)
        yield (
            f"{cause}, and it is pinned at {prose.number(products.pin[k])}",
            f"raise the pin of {products.names[k]} to {_spelt_up(least[k])}",
        )
    for k in over(np.where(problem.made_to_order, problem.ordered, np.inf)):
        pinned = products.pin[k] > problem.ordered[k]
        cause = needed(k) if pinned else f"{products.names[k]} comes in whole units"
        orders = order_names(problem, k)
        yield (
            f"{cause}, and exactly {prose.number(problem.ordered[k])} for fixed {orders}",
            f"raise {orders} to {_spelt_up(least[k])} in all",
        )


def _shared_conflicts(problem: Problem) -> Iterator[_Conflict]:
    load = load_of(problem, problem.least)
    materials, groups, sections = problem.materials, problem.groups, problem.sections

    for m in np.flatnonzero(exceeds(load.materials, materials.available)):
        need, limit = prose.apart(load.materials[m], materials.available[m])
        lacking = _spelt_up(load.materials[m] - materials.available[m])
        yield (
            f"{need} of {materials.names[m]} is needed for "
            f"{_claims(problem, problem.bill[[m]].toarray()[0])}, and {limit} is available",
            f"get {lacking} more {materials.names[m]}",
        )
    for g in np.flatnonzero(exceeds(load.hours, problem.capacity)):
        need, limit = prose.apart(load.hours[g], problem.capacity[g])
        lacking = _spelt_up(load.hours[g] - problem.capacity[g])
        mend = f"give {groups.names[g]} {lacking} more hour{'s' * (lacking != '1')}"
        if problem.machine_hours[g] > 0:
            machines = round_up(load.hours[g] / problem.machine_hours[g]) - groups.machines[g]
            mend += f" ({prose.counted(float(machines), 'more machine')})"
        yield (
            f"{need} hours of {groups.names[g]} are needed for "
            f"{_claims(problem, problem.routing[[g]].toarray()[0])}, and its machines give {limit}",
            mend,
        )
    for s in np.flatnonzero(load.workers > sections.workers):
        hours = (groups.section == s).astype(float) @ problem.routing
        yield (
            f"{sections.names[s]} needs {prose.counted(load.workers[s], 'worker')} for "
            f"{_claims(problem, hours)}, and has {prose.number(sections.workers[s])}",
            f"add {prose.counted(load.workers[s] - sections.workers[s], 'worker')} "
            f"to {sections.names[s]}",
        )


def _claims(problem: Problem, each: Floats) -> str:
    """The orders and pins that draw on a limit, largest first."""
    taken = each * problem.least
    largest = np.argsort(-taken, kind="stable")[: np.count_nonzero(taken)].tolist()
    return prose.listed([f"{problem.products.names[k]} ({_claim(problem, k)})" for k in largest])


def _spelt_up(amount: float) -> str:
    """Never rounded down, so that a remedy works as it is printed."""
    step = 0.01 if amount >= 1 else 10.0 ** (math.floor(math.log10(amount)) - 2)
    step = 1.0 if amount >= 10_000 else step
    return prose.number(math.ceil(amount / step - 1e-7) * step)
