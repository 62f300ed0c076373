"""The compiled bus simulation against the same code run as plain Python.

    python -m benchmarks.simulation

Both fill the waiting table of one crowded fleet. Plain Python runs in a second process, with
numba's compiler switched off. Each figure is the best of several runs, compilation left out.
"""

import json
import os
import subprocess
import sys
import time

import numpy as np

from steadyplan.models.transit import Flow, Route
from steadyplan.models.transit.simulation import WaitingTable

ROUTES, STOPS, MOST_BUSES = 16, 30, 24


def crowded_routes() -> list[Route]:
    rng = np.random.default_rng(1)
    times, shares = (420, 450, 480, 510, 540), (0.2, 0.35, 0.3, 0.15)
    return [
        Route(
            str(number),
            cycle_minutes=rng.uniform(60, 110),
            capacity=70,
            flows=tuple(
                Flow(way, np.triu(rng.gamma(1, 12, (STOPS, STOPS)), 1), times, shares)
                for way in ("out", "back")
            ),
        )
        for number in range(ROUTES)
    ]


def measure(runs: int) -> dict[str, float]:
    routes = crowded_routes()
    wall, processor = [], []
    for _ in range(runs):
        table = WaitingTable(routes, MOST_BUSES)
        simulations = int((~table.settled).sum())
        started, spent = time.perf_counter(), time.process_time()
        table.settle(~table.settled)
        wall.append(time.perf_counter() - started)
        processor.append(time.process_time() - spent)
    return {
        "simulations": simulations,
        "wall": min(wall),
        "processor": min(processor),
        "waiting": float(table.minutes[:, 1:].sum()),
    }


def main() -> None:
    compiled = measure(runs=10)
    child = subprocess.run(
        [sys.executable, __file__, "--plain"],
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        check=True,
    )
    plain = json.loads(child.stdout)
    if not np.isclose(plain["waiting"], compiled["waiting"], rtol=1e-12):
        sys.exit(f"The two disagree: {plain['waiting']} and {compiled['waiting']} minutes.")
    print(f"{compiled['simulations']} simulations of {STOPS} stops, on {os.cpu_count()} cores")
    for clock in ("wall", "processor"):
        print(
            f"{clock} time: plain Python {plain[clock]:.2f} s, compiled {compiled[clock]:.3f} s, "
            f"{plain[clock] / compiled[clock]:.0f} times faster"
        )


if __name__ == "__main__":
    if "--plain" in sys.argv:
        print(json.dumps(measure(runs=2)))
    else:
        main()
