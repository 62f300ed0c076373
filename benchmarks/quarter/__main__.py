"""A simulated quarter in a closed loop: each morning's plan is worked, and makes the next data.

    python -m benchmarks.quarter [--seed N] [--mornings] [--chart FILE.svg] [plant line shop buses]

The gate is set beside solving nightly and never replanning, each on its own copy of the world.
Every night is validated and estimated as in the pipeline; margins are not computed. A proof is
wrong if a fresh solve or the solver's formulation refutes it. A shock is missed if no alert above
`info` follows within its patience. Times are processor seconds. The plant and the buses need
STEADYPLAN_PUBLIC_DATA.
"""

import argparse
from importlib import import_module
from pathlib import Path

from benchmarks.quarter import chart
from benchmarks.quarter.planners import ByGate, Never, Nightly, Planner
from benchmarks.quarter.world import DAYS, World

WORLDS = {"plant": "FoodMaker", "line": "Line", "shop": "Shop", "buses": "Buses"}


def missed(planner: Planner) -> list[str]:
    return [
        shock.name
        for shock in planner.world.shocks
        if shock.day < len(planner.mornings)
        and "person" not in planner.mornings[shock.day : shock.day + shock.patience + 1]
    ]


def show(gate: ByGate, nightly: Nightly, never: Never) -> None:
    world, days = gate.world, len(gate.mornings)
    print(f"\n{world.title}: {world.measure}; {len(world.shocks)} shocks in {days} days")
    for name, planner in ("gate", gate), ("nightly", nightly), ("never", never):
        result, tally = planner.world.result(), planner.tally
        print(
            f"  {name:8}{result:14,.0f} ({chart.lead(planner, nightly):+.2%});"
            f" a person on {planner.mornings.count('person'):2} nights;"
            f" {tally.plan_changed / (days - 1):.2%} moved a night;"
            f" solver {tally.solver_seconds:.2f} s"
        )
    tally = gate.tally
    print(
        f"  the gate: {tally.keeps} keeps, {tally.adjustments} adjusted, {tally.replans} replans,"
        f" {tally.wrong_keeps + tally.wrong_adjustments} wrong proofs; missed {missed(gate)}"
        + (f"; CBC nightly {nightly.cbc_seconds:.2f} s" if nightly.cbc_seconds else ""),
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*", default=list(WORLDS))
    parser.add_argument("--seed", type=int, default=3001)
    parser.add_argument("--days", type=int, default=DAYS)
    parser.add_argument("--mornings", action="store_true", help="the gate alone, day by day")
    parser.add_argument("--chart", type=Path)
    options, races = parser.parse_args(), []
    for name in options.worlds:
        kind: type[World] = getattr(import_module(f"benchmarks.quarter.{name}"), WORLDS[name])
        gate = ByGate(kind(options.seed))
        if options.mornings:
            gate.live(options.days, print)
            print(f"{gate.tally}\nresult {gate.world.result():,.0f}; missed {missed(gate)}")
            continue
        planners = gate, Nightly(kind(options.seed), cbc_seconds=0), Never(kind(options.seed))
        for planner in planners:
            planner.live(options.days)
        show(*planners)
        races.append(planners)
    if options.chart:
        options.chart.write_text(chart.svg(races), encoding="utf-8")


if __name__ == "__main__":
    main()
