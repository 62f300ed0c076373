"""What one more machine, worker or unit of material would earn, and what each pin costs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from steadyplan.models.production.certificate import ceiling
from steadyplan.models.production.check import runaways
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
    return _eased(problem, "pin", "products", "pin", math.nan)


def one_more(problem: Problem) -> Iterator[Easing]:
    yield from _eased(problem, "workers", "sections", "workers", 1.0)
    yield from _eased(problem, "machines", "groups", "machines", 1.0)
    yield from _eased(problem, "available_quantity", "materials", "available", 1.0)


def _eased(problem: Problem, name: str, part: str, column: str, step: float) -> Iterator[Easing]:
    """Each limit of one column in turn, raised by ``step``, or lifted if that is NaN."""
    things = getattr(problem, part)
    for index in np.flatnonzero(np.isfinite(getattr(things, column))).tolist():
        limits = getattr(things, column).copy()
        limits[index] += step
        eased = replace(problem, **{part: replace(things, **{column: limits})})
        yield Easing(Input(name, things.names[index]), float(np.nan_to_num(step)), eased)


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
