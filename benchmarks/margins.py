"""Exact price margins against halving a step, with the same live solver and the same settings.

Run from the repository's root: python -m benchmarks.margins [PRODUCTS] [PLANTS]

Both methods find the ends of single prices' ranges. Halving doubles a step of 10% of the price
until the range's promise fails, then halves it down to 0.01% of the price. Every solve starts
from the plan, and halving is told which ends are infinite. The exact search shares its rival
plans among all ends, so it gains less on a part of the margins than on all of them.
"""

import math
import sys
import time
from collections import defaultdict

import numpy as np

from benchmarks.plants import plant
from steadyplan.models.production.building import build
from steadyplan.models.production.margins.directions import PriceDirection, single_prices
from steadyplan.models.production.margins.prices import PriceSearch
from steadyplan.models.production.margins.rivals import Rivals
from steadyplan.models.production.solving import solve
from steadyplan.models.production.tree import certify
from steadyplan.policy import Policy
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.meter import metered
from steadyplan.stability import driver
from steadyplan.stability.margin import Keeps, Margin

PRECISION = 1e-4
POLICY = Policy()
WORKLOADS = {
    "all margins": ("", [Keeps.TOLERANCE, Keeps.PLAN, Keeps.OBJECTIVE]),
    "products' plan ranges": ("product", [Keeps.PLAN]),
}


def exact(rivals: Rivals, directions: list[PriceDirection], meanings: list[Keeps]) -> list[Margin]:
    searches = [PriceSearch(rivals, direction, meanings, POLICY) for direction in directions]
    return list(driver.analyse(searches, Deadline()).margins)


def halved(rivals: Rivals, direction: PriceDirection, keeps: Keeps, sign: int) -> float:
    form, today = rivals.formulation, rivals.earnings[0]
    start = form.point(rivals.made)

    def holds(step: float) -> bool:
        margins = rivals.problem.unit_margin.copy()
        margins[direction.products] += sign * step * direction.change
        cost = form.cost(margins)
        optimum, own = rivals.integer.maximise(cost, Deadline(), start).bound, cost @ start
        if keeps is Keeps.OBJECTIVE:
            return abs(optimum - today) <= POLICY.tolerated(today)
        return optimum - own <= (POLICY.tolerated(own) if keeps is Keeps.TOLERANCE else 1e-6)

    inside, outside = 0.0, 0.1 * direction.base
    while holds(outside):
        inside, outside = outside, 2 * outside
    while outside - inside > PRECISION * direction.base:
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return direction.base + sign * inside


def compare(products: int, seed: int, prefix: str, meanings: list[Keeps]) -> np.ndarray:
    """Processor seconds and integer solves of the exact search, then of halving."""
    problem = build(plant(products, seed))
    best = solve(problem, POLICY)
    given = (problem, problem.quantities(best.plan), best.bound + problem.fixed_cost)
    leaves = certify(problem, best, POLICY).leaves
    chosen = {d.input: d for d in single_prices(problem) if d.input.parameter.startswith(prefix)}

    began = time.process_time()
    with metered() as by_search:
        margins = exact(Rivals(*given, leaves), list(chosen.values()), meanings)
    between, rivals = time.process_time(), Rivals(*given, leaves)
    with metered() as by_halving:
        for margin in margins:
            assert margin.exact
            for sign, end in ((-1, margin.lower), (1, margin.upper)):
                if math.isfinite(end.value):
                    found = halved(rivals, chosen[margin.input], margin.keeps, sign)
                    assert abs(found - end.value) <= 1.01 * PRECISION * margin.base, margin
    halving = time.process_time() - between
    return np.array([between - began, by_search.integer_solves, halving, by_halving.integer_solves])


def show(label: str, costs: np.ndarray) -> None:
    seconds, solves, halving_seconds, halving_solves = costs
    print(
        f"{label:34} exact {seconds:5.1f} s, {solves:4.0f} solves;  "
        f"halving {halving_seconds:5.1f} s, {halving_solves:4.0f} solves;  "
        f"{halving_seconds / seconds:.1f} times faster",
        flush=True,
    )


def main(products: int = 15, plants: int = 3) -> None:
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(4))
    for seed in range(plants):
        for name, (prefix, meanings) in WORKLOADS.items():
            costs = compare(products, seed, prefix, meanings)
            show(f"plant {seed}, {name}", costs)
            totals[name] += costs
    for name, costs in totals.items():
        show(name, costs)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
