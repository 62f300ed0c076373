"""Sixty nights of one plant under the gate, against solving each night with PuLP and CBC.

    python -m benchmarks.gate [--products 300] [--nights 60] [--cbc-seconds 5] [HISTORY ...]

Times are processor seconds. CBC seldom proves its 0.01% gap, so its limit sets its time: a short
one favours the baseline. Both start with no plan, so the gate's first solve counts. A keep is
wrong if the plan is infeasible, or if CBC's plan of that night beats it by more than the reported
bound. Margins are not computed. The market histories need STEADYPLAN_PUBLIC_DATA.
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
STURDY = 0.5


def race(
    nights: Iterable[histories.Tables], policies: dict[str, Policy], limit: float
) -> dict[str, Tally]:
    baseline, last = Tally("production", "Plant", "nightly"), None
    gates = {name: Gated(MODEL, "Plant", None) for name in policies}
    for number, tables in enumerate(nights):
        date = dt.date(2026, 1, 1) + dt.timedelta(number)
        with baseline.timing():
            problem = MODEL.build(tables, Night(date, "Plant"), None)
            solved = solve_with_cbc(problem, limit)
        baseline.solver_seconds += solved.solver_seconds
        baseline.seconds += solved.solver_seconds
        if last is not None:
            baseline.count_replan(MODEL.difference(last, solved.plan))
        last = solved.plan
        assert not MODEL.check(problem, last)
        best = Solution(last, Status.FEASIBLE, MODEL.value(problem, last).objective, float("inf"))
        for name, gate in gates.items():
            night = Night(date, "Plant", policies[name])
            gate.play(tables, night, Optimum(MODEL.readings(problem), best))
    return {"PuLP and CBC": baseline} | {name: gate.tally for name, gate in gates.items()}


def show(history: str, nights: int, tallies: dict[str, Tally]) -> None:
    baseline = next(iter(tallies.values()))
    print(f"\n{history}")
    for name, tally in tallies.items():
        line = (
            f"  {name:13} {tally.plan_changes:3} plan changes, solver {tally.solver_seconds:6.1f} s"
        )
        if tally is not baseline:
            line += (
                f", {baseline.solver_seconds / tally.solver_seconds:.1f} times less"
                f" ({baseline.seconds / tally.seconds:.1f} with building and judging);"
                f" {1 - tally.nights_solved / nights:.1%} of nights without an integer solve;"
                f" {tally.wrong_keeps} wrong keeps; worst regret {tally.worst_regret:.2%};"
                f" {tally.blocked} blocked"
            )
        print(line, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=300)
    parser.add_argument("--nights", type=int, default=60)
    parser.add_argument("--cbc-seconds", type=float, default=5)
    parser.add_argument("histories", nargs="*", help="prices, limits, daily or monthly")
    options = parser.parse_args()
    first, nights = plant(options.products), options.nights
    known = {
        "prices": histories.drifting_prices(first, nights),
        "limits": histories.moving_limits(first, nights),
    }
    if folder := os.environ.get("STEADYPLAN_PUBLIC_DATA"):
        for name in "daily", "monthly":
            quotes = Path(folder) / "prices"
            known[name] = histories.market_prices(first, nights, quotes, daily=name == "daily")
    for name in options.histories or known:
        sturdy = {"gate, sturdy": Policy(sturdy=STURDY)} if name == "limits" else {}
        show(name, nights, race(known[name], {"gate": Policy(), **sturdy}, options.cbc_seconds))


if __name__ == "__main__":
    main()
