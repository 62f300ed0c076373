"""Exact price margins against halving a step, with the same solver and the same starts.

Run from the repository's root: python -m benchmarks.margins [PRODUCTS] [PLANTS]

Both sides find, up and down, where the plan stops being optimal as one product's price moves.
Halving doubles a step of 10% of the price until the plan loses, then halves it down to 0.01% of
the price. It is spared the sides on which the plan can never lose.
"""

import math
import sys
import time

import numpy as np

from benchmarks.plants import plant
from steadyplan.models.production.build import build
from steadyplan.models.production.directions import single_prices
from steadyplan.models.production.margins import PriceMargins
from steadyplan.models.production.problem import Problem
from steadyplan.models.production.rivals import Rivals
from steadyplan.models.production.solving import solve
from steadyplan.models.production.tree import certify
from steadyplan.policy import Policy
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.meter import metered
from steadyplan.stability.margin import Keeps

PRECISION = 1e-4
POLICY = Policy(tolerance=0)


def exact_ends(rivals: Rivals) -> list[float]:
    directions = list(single_prices(rivals.problem))[: len(rivals.made)]
    search = PriceMargins(rivals, directions, [Keeps.PLAN], POLICY)
    search.widen(Deadline())
    search.make_exact(Deadline())
    margins = list(search.margins())
    assert all(margin.exact for margin in margins)
    return [end.value for margin in margins for end in (margin.lower, margin.upper)]


def halved_ends(rivals: Rivals) -> list[float]:
    return [halved_end(rivals, k, sign) for k in range(len(rivals.made)) for sign in (-1, 1)]


def halved_end(rivals: Rivals, product: int, sign: int) -> float:
    problem, form = rivals.problem, rivals.formulation
    price, start = problem.products.price[product], form.point(rivals.made)
    if rivals.made[product] == (problem.most if sign > 0 else problem.least)[product]:
        return sign * math.inf

    def holds(step: float) -> bool:
        margins = problem.unit_margin.copy()
        margins[product] += sign * step
        cost = form.cost(margins)
        return rivals.integer.maximise(cost, Deadline(), start).bound <= cost @ start + 1e-6

    inside, outside = 0.0, 0.1 * price
    while holds(outside):
        inside, outside = outside, 2 * outside
    while outside - inside > PRECISION * price:
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return price + sign * inside


def compare(problem: Problem) -> np.ndarray:
    """Seconds of processor time and integer solves: a row for each method."""
    best = solve(problem, POLICY)
    leaves = certify(problem, best, Policy()).leaves
    ends, costs = [], []
    for method in (exact_ends, halved_ends):
        rivals = Rivals(
            problem, problem.quantities(best.plan), best.bound + problem.fixed_cost, leaves
        )
        began = time.process_time()
        with metered() as meter:
            ends.append(np.array(method(rivals)))
        costs.append((time.process_time() - began, meter.integer_solves))
    assert np.isclose(*ends, rtol=0, atol=PRECISION * problem.products.price.max()).all()
    return np.array(costs)


def show(label: str, costs: np.ndarray) -> None:
    (exact, exact_solves), (halving, halving_solves) = costs
    print(
        f"{label:8} exact {exact:6.2f} s, {exact_solves:4.0f} solves;  "
        f"halving {halving:6.2f} s, {halving_solves:4.0f} solves;  {halving / exact:.1f} times faster"
    )


def main(products: int = 15, plants: int = 5) -> None:
    total = np.zeros((2, 2))
    for seed in range(plants):
        costs = compare(build(plant(products, seed)))
        show(f"plant {seed}", costs)
        total += costs
    show("all", total)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
