"""A line of 200 operations, 30 resources and 30 days: tables to plan, against HiGHS alone.

    python -m benchmarks.conveyor

HiGHS gets the same matrix and the same method. Times are processor seconds, summed over the lines.
"""

import datetime as dt
import time

import numpy as np
import pandas as pd

from steadyplan.models.conveyor import ConveyorModel
from steadyplan.models.conveyor.formulation import formulate
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.protocol import Night
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.meter import metered
from steadyplan.tables import conform

MODEL = ConveyorModel()
NIGHT = Night(dt.date(2026, 1, 1), "Line")
PRODUCTS, STEPS, RESOURCES, DAYS = 25, 8, 30, 30


def line(seed: int) -> dict[str, pd.DataFrame]:
    """Chains of operations with rework. Each has three alternative machines and needs a worker."""
    rng = np.random.default_rng(seed)
    operations, flows, rates, usage, arrivals = [], [], [], [], []
    for product in range(PRODUCTS):
        chain = [f"{product}.{step}" for step in range(STEPS)]
        arrivals.append({"operation": chain[0], "quantity": rng.uniform(5, 20)})
        for step, name in enumerate(chain):
            final, rework = step == STEPS - 1, 0.05 * (step == 4)
            margin = rng.uniform(1, 5) if final else None
            operations.append({"operation": name, "queue": rng.uniform(0, 60), "margin": margin})
            if not final:
                flows.append({"source": name, "target": chain[step + 1], "share": 1 - rework})
            if rework:
                flows.append({"source": name, "target": chain[1], "share": rework})
            for machine in 5 + rng.choice(RESOURCES - 5, 3, replace=False):
                rates.append({"resource": machine, "operation": name, "rate": rng.uniform(10, 40)})
            usage.append({"resource": rng.integers(5), "operation": name, "time_per_unit": 0.008})
    rows = {
        "lines": [{"days": DAYS}],
        "line_operations": operations,
        "line_flows": flows,
        "line_resources": [{"resource": n, "count": rng.integers(2, 5)} for n in range(RESOURCES)],
        "line_rates": rates,
        "line_usage": usage,
        "line_arrivals": arrivals,
    }
    return {
        table.name: conform(table, pd.DataFrame(rows.get(table.name, [])).assign(line=NIGHT.unit))
        for table in MODEL.inputs
    }


def main() -> None:
    whole = 0.0
    alone = 0.0
    for seed in range(3):
        tables = line(seed)
        began = time.process_time()
        problem = MODEL.build(tables, NIGHT, None)
        solution = MODEL.solve(problem, NIGHT.policy)
        assert solution.status == "optimal"
        assert not MODEL.check(problem, solution.plan)
        whole += time.process_time() - began
        with metered() as meter:
            result = Highs(formulate(network_of(problem.line)).program).solve()
        assert abs(result.objective / solution.objective - 1) < 1e-7
        alone += meter.seconds
    print(f"Tables to plan: {whole:.1f} s; HiGHS alone {alone:.1f} s; {whole / alone:.2f} times")


if __name__ == "__main__":
    main()
