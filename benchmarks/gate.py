"""Sixty nights of one plant under the gate, against solving each night with PuLP and CBC.

    python -m benchmarks.gate [--products 300] [--nights 60] [--cbc-seconds 5] [HISTORY ...]

Times are processor seconds. CBC seldom proves its 0.01% gap, so its limit sets its time: a short
one favours the baseline. Both start with no plan, so the gate's first solve counts. Regret is
against CBC's plan of that night. A keep or an adjustment is wrong if the plan is infeasible, out of
its band, or beaten by more than the reported bound. Margins are not computed. The history `small`
has its own plants, of 14 products. The market histories need STEADYPLAN_PUBLIC_DATA.
"""

import argparse
import datetime as dt
import os
from collections.abc import Iterable
from pathlib import Path

from benchmarks import histories
from benchmarks.cbc import solve_with_cbc
from benchmarks.plants import plant
from steadyplan.inquiry.replay import Gated, Optimum, Tally
from steadyplan.models.production import ProductionModel
from steadyplan.models.protocol import Night, Solution, Status
from steadyplan.policy import Policy

MODEL = ProductionModel()
SMALL, SMALL_PLANTS = 14, 5


def race(nights: Iterable[histories.Tables], limit: float) -> tuple[Tally, Tally]:
    """The baseline's tally, and the gate's."""
    baseline, last = Tally("production", "Plant", "nightly"), None
    gate = Gated(MODEL, "Plant", None)
    for number, tables in enumerate(nights):
        night = Night(dt.date(2026, 1, 1) + dt.timedelta(number), "Plant", Policy())
        with baseline.timing():
            problem = MODEL.build(tables, night, None)
            solved = solve_with_cbc(problem, limit)
        baseline.solver_seconds += solved.solver_seconds
        baseline.seconds += solved.solver_seconds
        if last is not None:
            baseline.count_replan(MODEL.difference(last, solved.plan))
        last = solved.plan
        assert not MODEL.check(problem, last)
        best = Solution(last, Status.FEASIBLE, MODEL.value(problem, last).objective, float("inf"))
        gate.play(tables, night, Optimum(MODEL.readings(problem), best))
    return baseline, gate.tally


def show(history: str, nights: int, baseline: Tally, gate: Tally) -> None:
    print(f"\n{history}")
    for name, tally in ("PuLP and CBC", baseline), ("gate", gate):
        print(
            f"  {name:13} solver {tally.solver_seconds:5.1f} s; a night moves "
            f"{tally.plan_changed / (nights - 1):.2%} of the plan, "
            f"in {tally.lines_touched / (nights - 1):.1f} lines"
        )
    print(
        f"  {gate.keeps} keeps, {gate.adjustments} adjustments, {gate.replans} replans, "
        f"{gate.held} held, {gate.blocked} blocked; {gate.warnings} warnings\n"
        f"  {1 - gate.nights_solved / nights:.1%} of nights without a full solve; "
        f"{baseline.solver_seconds / gate.solver_seconds:.1f} times less solver time "
        f"({baseline.seconds / gate.seconds:.1f} with building and judging)\n"
        f"  regret: mean {gate.mean_regret:.2%}, worst {gate.worst_regret:.2%}; "
        f"{gate.wrong_keeps} wrong keeps, {gate.wrong_adjustments} wrong adjustments",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=300)
    parser.add_argument("--nights", type=int, default=60)
    parser.add_argument("--cbc-seconds", type=float, default=5)
    parser.add_argument(
        "histories", nargs="*", help="prices, limits, rough, small, daily or monthly"
    )
    options = parser.parse_args()
    first, nights = plant(options.products), options.nights
    known = {
        "prices": histories.drifting_prices(first, nights),
        "limits": histories.moving_limits(first, nights),
        "rough": histories.moving_limits(first, nights, wobbles=histories.ROUGH),
    }
    for seed in range(SMALL_PLANTS):
        small = plant(SMALL, seed)
        known[f"small {seed}"] = histories.moving_limits(small, nights, seed, histories.EVERY_LIMIT)
    if folder := os.environ.get("STEADYPLAN_PUBLIC_DATA"):
        for name in "daily", "monthly":
            quotes = Path(folder) / "prices"
            known[name] = histories.market_prices(first, nights, quotes, daily=name == "daily")
    kinds = {name: name.split()[0] for name in known}
    if unknown := set(options.histories) - set(kinds.values()):
        parser.error(f"there is no history {unknown.pop()}")
    for name, kind in kinds.items():
        if kind in (options.histories or [kind]):
            show(name, nights, *race(known[name], options.cbc_seconds))


if __name__ == "__main__":
    main()
