"""Sixty nights of one plant under the gate, against solving each night.

    python -m benchmarks.gate [--products 300] [--nights 60] [--seed 0] [--cbc-seconds 5]
                              [--baselines cbc,highs] [HISTORY ...]

The baseline `cbc` builds the model with PuLP and solves it from nothing. CBC seldom proves its
0.01% gap, so its limit sets its time: a short one favours the baseline. The baseline `highs` is the
gate's own solve, with the same rule for stopping, started from last night's plan cut back to fit.
It takes some ten minutes a history, so it runs only when asked for.

Times are processor seconds. All start with no plan, so the gate's first solve counts. Regret is
against the baselines' best plan of that night. A keep or an adjustment is wrong if the plan is
infeasible, out of its band, or beaten by more than the reported bound. Margins are not computed.
The history `small` has five plants of 14 products. `daily` and `monthly` follow real prices, and
need STEADYPLAN_PUBLIC_DATA.
"""

import argparse
import datetime as dt
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import histories
from benchmarks.cbc import solve_with_cbc
from benchmarks.plants import plant
from steadyplan.inquiry.replay import Gated, Optimum, Tally
from steadyplan.models.production import ProductionModel
from steadyplan.models.production.patching import staffings, trimmed
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.protocol import Night, Solution, Status
from steadyplan.policy import Policy

MODEL = ProductionModel()
POLICY = Policy(solve_seconds=600)
"""The limit is on the wall clock, so it is set where a busy machine does not reach it."""
SMALL, SMALL_PLANTS = 14, 5

Solver = Callable[[Problem, Programme | None], tuple[Programme, float]]
"""From a problem and last night's plan to a plan, and the seconds spent in another process."""


class Baseline(NamedTuple):
    tally: Tally
    optima: list[Optimum]


def cbc(limit: float, problem: Problem, last: Programme | None) -> tuple[Programme, float]:
    solved = solve_with_cbc(problem, limit)
    return solved.plan, solved.solver_seconds


def highs(problem: Problem, last: Programme | None) -> tuple[Programme, float]:
    if last is not None:
        old = problem.quantities(last)
        last = problem.programme(trimmed(problem, old, next(staffings(problem, old))))
    return MODEL.solve(problem, POLICY, last).plan, 0.0


def dated(nights: Iterable[histories.Tables]) -> Iterator[tuple[histories.Tables, Night]]:
    for number, tables in enumerate(nights):
        yield tables, Night(dt.date(2026, 1, 1) + dt.timedelta(number), "Plant", POLICY)


def nightly(name: str, solver: Solver, nights: Sequence[histories.Tables]) -> Baseline:
    tally, optima, last = Tally("production", "Plant", name), [], None
    for tables, night in dated(nights):
        with tally.timing():
            problem = MODEL.build(tables, night, None)
            plan, elsewhere = solver(problem, last)
        tally.solver_seconds += elsewhere
        tally.seconds += elsewhere
        assert not MODEL.check(problem, plan)
        if last is not None:
            tally.count_replan(MODEL.difference(last, plan))
        last, profit = plan, MODEL.value(problem, plan).objective
        best = Solution(plan, Status.FEASIBLE, profit, math.inf)
        optima.append(Optimum(MODEL.readings(problem), best))
    return Baseline(tally, optima)


def gated(nights: Sequence[histories.Tables], baselines: Sequence[Baseline]) -> Tally:
    gate = Gated(MODEL, "Plant", None)
    for number, (tables, night) in enumerate(dated(nights)):
        found = (baseline.optima[number] for baseline in baselines)
        gate.play(tables, night, max(found, key=lambda optimum: optimum.solution.objective))
    return gate.tally


def show(history: str, nights: int, baselines: Sequence[Baseline], gate: Tally) -> None:
    print(f"\n{history}")
    for tally in *(baseline.tally for baseline in baselines), gate:
        against = (
            f"; {tally.solver_seconds / gate.solver_seconds:.1f} times the gate's solver time "
            f"({tally.seconds / gate.seconds:.1f} with building and judging)"
        )
        print(
            f"  {tally.strategy:5} solver {tally.solver_seconds:5.1f} s; a night moves "
            f"{tally.plan_changed / (nights - 1):.2%} of the plan, "
            f"in {tally.lines_touched / (nights - 1):.1f} lines{'' if tally is gate else against}"
        )
    print(
        f"  {gate.keeps} keeps, {gate.adjustments} adjustments, {gate.replans} replans, "
        f"{gate.held} held, {gate.blocked} blocked; {gate.warnings} warnings; "
        f"{1 - gate.nights_solved / nights:.1%} of nights without a full solve\n"
        f"  regret: mean {gate.mean_regret:.2%}, worst {gate.worst_regret:.2%}; "
        f"{gate.wrong_keeps} wrong keeps, {gate.wrong_adjustments} wrong adjustments",
        flush=True,
    )


def known_histories(products: int, nights: int, seed: int) -> dict[str, Iterator[histories.Tables]]:
    first = plant(products, seed)
    known = {
        "prices": histories.drifting_prices(first, nights, seed),
        "limits": histories.moving_limits(first, nights, seed),
        "rough": histories.moving_limits(first, nights, seed, histories.ROUGH),
    }
    for own in range(seed * SMALL_PLANTS, (seed + 1) * SMALL_PLANTS):
        small = plant(SMALL, own)
        known[f"small {own}"] = histories.moving_limits(small, nights, own, histories.EVERY_LIMIT)
    if folder := os.environ.get("STEADYPLAN_PUBLIC_DATA"):
        for name in "daily", "monthly":
            quotes = Path(folder) / "prices"
            known[name] = histories.market_prices(first, nights, quotes, daily=name == "daily")
    return known


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=300)
    parser.add_argument("--nights", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cbc-seconds", type=float, default=5)
    parser.add_argument("--baselines", choices=["cbc", "highs", "cbc,highs"], default="cbc")
    parser.add_argument(
        "histories", nargs="*", help="prices, limits, rough, small, daily or monthly"
    )
    options = parser.parse_args()
    solvers: dict[str, Solver] = {"cbc": partial(cbc, options.cbc_seconds), "highs": highs}
    known = known_histories(options.products, options.nights, options.seed)
    kinds = {name: name.split()[0] for name in known}
    if unknown := set(options.histories) - set(kinds.values()):
        parser.error(f"there is no history {unknown.pop()}")
    for name, kind in kinds.items():
        if kind in (options.histories or [kind]):
            nights = list(known[name])
            baselines = [nightly(n, solvers[n], nights) for n in options.baselines.split(",")]
            show(name, len(nights), baselines, gated(nights, baselines))


if __name__ == "__main__":
    main()
