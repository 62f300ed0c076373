"""What one more machine, worker or unit of material would earn, and what each pin costs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.production.certificate import ceiling
from steadyplan.models.production.conflicts import runaways
from steadyplan.models.production.margins.rivals import Rivals
from steadyplan.models.production.problem import Problem
from steadyplan.models.production.solving import noise_in, solve
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Worth
from steadyplan.stability.policy import BasePolicy


@dataclass(frozen=True)
class Easing:
    """A problem that has every plan of the original, and more."""

    input: Input
    step: float
    problem: Problem


def lifted_pins(problem: Problem) -> Iterator[Easing]:
    products = problem.products
    for k in np.flatnonzero(~np.isnan(products.pin)).tolist():
        free = replace(products, pin=_added(products.pin, k, np.nan))
        yield Easing(Input("pin", products.names[k]), 0.0, replace(problem, products=free))


def one_more(problem: Problem) -> Iterator[Easing]:
    materials, groups, sections = problem.materials, problem.groups, problem.sections
    for s in np.flatnonzero(np.isfinite(sections.workers)).tolist():
        hired = replace(sections, workers=_added(sections.workers, s, 1))
        yield Easing(Input("workers", sections.names[s]), 1.0, replace(problem, sections=hired))
    for g, name in enumerate(groups.names):
        installed = replace(groups, machines=_added(groups.machines, g, 1))
        yield Easing(Input("machines", name), 1.0, replace(problem, groups=installed))
    for m in np.flatnonzero(np.isfinite(materials.available)).tolist():
        bought = replace(materials, available=_added(materials.available, m, 1))
        name = materials.names[m]
        yield Easing(Input("available_quantity", name), 1.0, replace(problem, materials=bought))


def worths(
    rivals: Rivals, easings: list[Easing], policy: BasePolicy, deadline: Deadline
) -> list[Worth]:
    """Net of the fixed costs that a machine brings. Those that may earn most are solved first;
    one that time does not reach keeps the certificate's bound."""
    ceilings = [
        float(ceiling(eased.problem, rivals.leaves).by_leaf(eased.problem.unit_margin).max())
        for eased in easings
    ]
    found = {}
    for done, index in enumerate(np.argsort(ceilings)[::-1].tolist()):
        turn = deadline.share(min(1.0, max(0.2, 3 / (len(easings) - done))))
        found[index] = _worth(rivals, easings[index], ceilings[index], policy, turn)
    return [found[index] for index in range(len(easings))]


def _worth(
    rivals: Rivals, eased: Easing, bound: float, policy: BasePolicy, turn: Deadline
) -> Worth:
    problem, best = eased.problem, max(rivals.earnings)
    reached, noise = best, noise_in(problem, rivals.best)
    if runaways(problem):
        bound = math.inf
    elif bound > best + noise and (seconds := turn.seconds_left) > 0:
        hurried = policy.model_copy(update={"solve_seconds": seconds})
        solution = solve(problem, hurried, problem.programme(rivals.best))
        reached = solution.objective + problem.fixed_cost
        bound = min(bound, solution.bound + problem.fixed_cost)
    gain = reached - rivals.bound if reached - rivals.bound > noise else 0.0
    most = bound - best if bound - best > gain + 2 * noise else gain
    upkeep = problem.fixed_cost - rivals.problem.fixed_cost
    return Worth(eased.input, eased.step, gain - upkeep, most - upkeep)


def _added(values: Floats, index: int, amount: float) -> Floats:
    changed = values.copy()
    changed[index] += amount
    return changed
