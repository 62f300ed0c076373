"""The master plan's speed and memory at size, and its steadiness on a food maker's real orders.

    python -m benchmarks.master_plan [speed|memory [PRODUCTS [SETUPS [SOLVE_SECONDS]]]]
    python -m benchmarks.master_plan orders [FIRST_DAY [SETUP_HOURS [NOTICE_DAYS]]]

Times are processor seconds. `orders` needs STEADYPLAN_PUBLIC_DATA.
"""

import datetime as dt
import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from benchmarks.quarter.planners import ByGate, Nightly
from benchmarks.quarter.plant import FoodMaker
from steadyplan.models.master_plan import MasterPlanModel
from steadyplan.models.master_plan.formulation import Formulation
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate, InForce
from steadyplan.solvers.highs import Highs
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Tables, conform

T = TypeVar("T")
Rows = dict[str, Any]
MODEL, MONDAY, WEEKS = MasterPlanModel(), dt.date(2026, 3, 2), 13


def tables_of(rows: Rows) -> Tables:
    return {
        table.name: conform(table, pd.DataFrame(rows.get(table.name, [])).assign(plant="plant"))
        for table in MODEL.inputs
    }


def timed(work: Callable[[], T]) -> tuple[T, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def plant(size: int, *, setups: float, whole: bool = False) -> Rows:
    """Products of two parts each, half of the parts of a part again, and machines that are as
    large as 95% of the mean demand. With ``setups`` 1, a set-up takes about an hour and costs as
    much as holding a week's demand for two weeks."""
    rng = np.random.default_rng(1)
    parts, materials, groups = 2 * size // 3, size // 3, max(2, size // 15)
    names = np.array([f"P{k}" for k in range(size)] + [f"S{k}" for k in range(parts)])
    count, upper = len(names), size + parts // 2
    links = {(k, int(p)) for k in range(size) for p in rng.choice(np.arange(size, count), 2)}
    links |= {(k, int(rng.integers(upper, count))) for k in range(size, upper)}
    bought, prices = rng.integers(materials, size=count), rng.uniform(2, 8, materials)
    weekly, cost = np.append(rng.uniform(20, 200, size), np.zeros(parts)), prices[bought]
    need = weekly.copy()
    for user, part in sorted(links):
        need[part] += need[user]
    for user, part in sorted(links, reverse=True):
        cost[user] += cost[part]
    group, hours = rng.integers(groups, size=count), rng.uniform(0.02, 0.1, count)
    setup_hours = setups * rng.uniform(0.5, 1.5, count)
    load = np.bincount(group, need * hours + setup_hours / 2, groups)
    forecast = (weekly[:size, None] * rng.uniform(0.6, 1.4, (size, WEEKS))).round()
    weeks = [MONDAY + dt.timedelta(7 * t) for t in range(WEEKS)]
    return {
        "plant_horizons": [{"periods": WEEKS, "firm_periods": 2, "start_date": MONDAY}],
        "products": {
            "product": names,
            "whole_units": whole,
            "holding_cost": 0.01 * cost,
            "setup_cost": setups * 0.02 * cost * need,
            "lead_periods": 1 * (np.arange(count) >= upper + parts // 4),
        },
        "product_prices": {
            "product": names[:size],
            "price": cost[:size] * rng.uniform(1.4, 2, size),
        },
        "materials": {"material": [f"M{m}" for m in range(materials)]},
        "material_prices": {"material": [f"M{m}" for m in range(materials)], "price": prices},
        "bill_of_materials": [
            *({"product": names[k], "material": names[p], "quantity": 1} for k, p in sorted(links)),
            *(
                {"product": names[k], "material": f"M{m}", "quantity": 1}
                for k, m in enumerate(bought)
            ),
        ],
        "machine_groups": {"machine_group": range(groups), "machines": 1, "hours": 0.95 * load},
        "routings": {
            "product": names,
            "machine_group": group,
            "hours": hours,
            "setup_hours": setup_hours,
        },
        "forecasts": {
            "product": names[:size].repeat(WEEKS),
            "date": weeks * size,
            "quantity": forecast.ravel(),
        },
        "orders": [
            {
                "order_id": t,
                "product": names[k],
                "quantity": forecast[k, t] // 3,
                "due_date": weeks[t] + dt.timedelta(4),
            }
            for k in range(size)
            for t in range(3)
        ],
        "stocks": {"item": names, "quantity": need.round(), "valid_from": MONDAY},
    }


def night(tables: Tables, day: int, old: InForce | None, limit: float) -> tuple[InForce, float]:
    today = Night(MONDAY + dt.timedelta(day), "plant", BasePolicy(solve_seconds=limit))
    ruling, seconds = timed(lambda: Gate(MODEL, tables, today, old).decide())
    verdict = ruling.verdict
    assert verdict.regret is not None
    outcome = "adjusted" if verdict.adjusted else verdict.decision
    within = 0.01 * verdict.regret.used
    print(
        f"  day {day}: {outcome} by {verdict.evidence}, within {within:.2%}, {seconds:.1f} s",
        flush=True,
    )
    return ruling.in_force, seconds


def speed(size: int = 300, setups: float = 0.5, seconds: float = 60) -> None:
    tables = tables_of(plant(size, setups=0))
    print("Without set-ups")
    _, took = night(tables, 0, None, seconds)
    program = Formulation(MODEL.build(tables, Night(MONDAY, "plant"), None)).program
    _, bare = timed(lambda: Highs(program).solve())
    print(f"  bare HiGHS {bare:.1f} s: tables to plan take {took / bare:.2f} times that")

    print("With set-ups; then prices move by 1%, a machine group loses 5%, and a week ends")
    rows, rng = plant(size, setups=setups), np.random.default_rng(2)
    old, solve = night(tables_of(rows), 0, None, seconds)
    for day in (1, 2, 7):
        rows["product_prices"]["price"] *= rng.uniform(0.99, 1.01, size)
        rows["machine_groups"]["hours"][0] *= 0.95 if day == 2 else 1
        old, took = night(tables_of(rows), day, old, seconds)
        print(f"    the first solve took {solve / took:.1f} times that")


def memory(size: int = 3000, setups: float = 0.5, seconds: float = 600) -> None:
    night(tables_of(plant(size, setups=setups)), 0, None, seconds)
    print(f"  peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


def orders(first: int = 14, setup_hours: float = 0, notice: int = 5, nights: int = 60) -> None:
    """The quarter's food maker, worked exactly as planned, with no noise and no shock."""
    gate, nightly = (
        planner(FoodMaker(0, start=first, notice=notice, setup_hours=setup_hours))
        for planner in (ByGate, Nightly)
    )
    gate.live(nights + 1)
    nightly.live(nights + 1)
    tally = gate.tally
    print(
        f"{nights} nights from {gate.world.first}: {tally.keeps} keeps, "
        f"{tally.adjustments} adjusted, {tally.replans} replans; "
        f"{nights + 1 - tally.nights_solved} with no full solve, "
        f"{gate.mornings[1:].count('person')} with a warning of any kind, "
        f"{tally.wrong_keeps + tally.wrong_adjustments} wrong proofs\n"
        f"  the firm plan moves {tally.plan_changed / nights:.2%} a night, and "
        f"{nightly.tally.plan_changed / nights:.2%} when solving nightly; "
        f"profit {gate.world.result() / nightly.world.result() - 1:+.2%} against that"
    )


if __name__ == "__main__":
    cases: dict[str, Any] = {case.__name__: case for case in (speed, memory, orders)}
    for name in sys.argv[1:2] or cases:
        cases[name](*map(json.loads, sys.argv[2:]))
