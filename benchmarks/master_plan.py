"""The master plan's speed and memory at size, and its steadiness on a food maker's real orders.

python benchmarks/master_plan.py speed [PRODUCTS [SETUPS [SOLVE_SECONDS]]]
python benchmarks/master_plan.py memory [PRODUCTS [SETUPS [SOLVE_SECONDS]]]
python benchmarks/master_plan.py orders SUPPLYGRAPH [FIRST_DAY [SETUP_HOURS [NOTICE_DAYS]]]
"""

import datetime as dt
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from steadyplan.models.master_plan import MasterPlan, MasterPlanModel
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


# A generated plant.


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


# SupplyGraph has only the tonnes ordered each day. The rest is assumed.

DAYS, FIRM, NIGHTS = 10, 3, 60
PRICE, MATERIAL, HOLDING, LATE, SPARE = 1000.0, 700.0, 2.0, 20.0, 1.1


class FoodMaker:
    """Each product group has a line that can make 110% of its mean orders, every day. A day's
    orders are known ``notice`` days ahead. Further out, the forecast is the mean of the
    last 14 days known. Only orders are ever shipped. Stock starts at two days' orders."""

    def __init__(self, folder: Path, first: int, setup_hours: float, notice: int) -> None:
        self.notice = notice
        orders = pd.read_csv(folder / "sales-orders.csv", index_col="Date").clip(lower=0)
        self.orders, self.day = orders.loc[:, orders.mean() > 0.1], first
        names, mean = self.orders.columns, self.orders.mean()
        groups = pd.read_csv(folder / "product-groups.csv").drop_duplicates("Node")
        line = groups.set_index("Node")["Group"][names.str.removesuffix(".1")].set_axis(names)
        self.price = pd.Series(PRICE * np.linspace(0.9, 1.2, len(names)), names)
        self.setup_cost = 100 * setup_hours
        self.stock, self.backlog, self.profit = 2 * mean, 0 * mean, 0.0
        running = 24 - setup_hours * line.groupby(line).transform("size")
        self.rows: Rows = {
            "plant_horizons": [{"periods": DAYS, "period_days": 1, "firm_periods": FIRM}],
            "products": {
                "product": names,
                "whole_units": False,
                "holding_cost": HOLDING,
                "late_cost": LATE,
                "setup_cost": self.setup_cost,
            },
            "product_prices": {"product": names, "price": self.price},
            "materials": [{"material": "raw"}],
            "material_prices": [{"material": "raw", "price": MATERIAL}],
            "bill_of_materials": {"product": names, "material": "raw", "quantity": 1},
            "machine_groups": {"machine_group": line.unique(), "machines": 1, "hours": 24},
            "routings": {
                "product": names,
                "machine_group": line,
                "hours": running / (SPARE * mean.groupby(line).transform("sum")),
                "setup_hours": setup_hours,
            },
        }

    def date(self, ahead: int = 0) -> dt.date:
        return dt.date(2023, 1, 1) + dt.timedelta(self.day + ahead)

    def tables(self) -> Tables:
        known = self.orders.iloc[: self.day + self.notice]
        book = {-1: self.backlog} | {n: known.iloc[self.day + n] for n in range(self.notice)}
        orders = [
            {"order_id": str(self.date(n)) if n >= 0 else "backlog", "product": name}
            | {"quantity": tonnes, "due_date": self.date(n)}
            for n, due in book.items()
            for name, tonnes in due[due > 1e-6].items()
        ]
        forecasts = [
            {"product": name, "date": self.date(n), "quantity": tonnes}
            for name, tonnes in known.tail(14).mean().items()
            for n in range(self.notice, DAYS)
        ]
        stocks = {"item": self.stock.index, "quantity": self.stock, "valid_from": self.date()}
        return tables_of(self.rows | {"orders": orders, "forecasts": forecasts, "stocks": stocks})

    def work(self, plan: MasterPlan) -> None:
        made = pd.Series({name: plan.make.get(name, [0.0])[0] for name in self.stock.index})
        wanted = self.backlog + self.orders.iloc[self.day]
        shipped = wanted.clip(upper=self.stock + made)
        self.stock, self.backlog = (self.stock + made - shipped).clip(lower=0), wanted - shipped
        self.profit += (self.price - MATERIAL) @ shipped - self.setup_cost * (made > 0).sum()
        self.profit -= HOLDING * self.stock.sum() + LATE * self.backlog.sum()
        self.day += 1


def orders(
    folder: Path, first: int = 14, setup_hours: float = 0, notice: int = 5
) -> dict[str, float]:
    """Stock is valued at cost, so what is left at the end favours neither way of planning."""
    gated, nightly = (FoodMaker(folder, first, setup_hours, notice) for _ in range(2))
    old, last, policy = None, None, BasePolicy(solve_seconds=2)
    unsolved = adjusted = moved = moved_nightly = 0.0
    for _ in range(NIGHTS + 1):
        today = Night(gated.date(), "plant", policy)
        ruling = Gate(MODEL, gated.tables(), today, old).decide()
        plan = MODEL.solve(MODEL.build(nightly.tables(), today, last), policy).plan
        if old and last:
            unsolved += ruling.verdict.evidence != "solve"
            adjusted += ruling.verdict.adjusted
            moved += MODEL.difference(old.plan, ruling.in_force.plan).share
            moved_nightly += MODEL.difference(last, plan).share
        old, last = ruling.in_force, plan
        gated.work(old.plan)
        nightly.work(plan)
    return {
        "nights with no full solve": unsolved,
        "of those, adjusted": adjusted,
        "firm plan moved a night": moved / NIGHTS,
        "when solving nightly": moved_nightly / NIGHTS,
        "profit against solving nightly": gated.profit / nightly.profit - 1,
    }


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["speed" | "memory" as which, *rest]:
            {"speed": speed, "memory": memory}[which](*map(int, rest[:1]), *map(float, rest[1:]))  # type: ignore[arg-type]
        case ["orders", folder, *rest]:
            first, hours, notice = [*rest, *["14", "0", "5"][len(rest) :]]
            for name, figure in orders(Path(folder), int(first), float(hours), int(notice)).items():
                print(f"{name}: {figure:.4g}")
        case _:
            sys.exit(__doc__)
