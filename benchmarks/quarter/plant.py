"""A food maker on SupplyGraph's real daily orders, planned ten days ahead with three days firm.

The data has only the tonnes ordered and made each day. The rest is assumed:

- Each product group has a line, which can make the upper quartile of its real daily output.
- An order is due five days after it comes. Further out, the forecast is the mean of that weekday's
  last four weeks. Only orders are ever shipped, the oldest first.
- A tonne sells for 900 to 1,200 and takes 700 of its line's raw material. A day's holding costs
  0.2% of the price, and a day's lateness 2%. The safety stock is a day's mean orders.
- Noise, as standard deviations: a line's hours are off by 3% and a lot's yield by 2%, counts are
  off by 1%, and raw prices walk by 0.5% a day.
- Shocks: the largest line breaks down for two days; a customer wants two days of a line's output
  by tomorrow; a supplier halves its deliveries for five days.
"""

import datetime as dt
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.quarter.world import DAYS, Shock, World
from steadyplan.models.master_plan import MasterPlan, MasterPlanModel
from steadyplan.models.master_plan.formulation import Formulation
from steadyplan.models.master_plan.problem import Problem
from steadyplan.solvers.program import Program
from steadyplan.tables import Tables, conform

PERIODS, FIRM, NOTICE = 10, 3, 5
RAW_PRICE, HOLDING, LATE = 700.0, 0.002, 0.02
BREAKDOWN_DAYS, SHORTAGE_DAYS = 2, 5
_WEEK = 7


class FoodMaker(World):
    title, measure, model = "Food maker", "profit", MasterPlanModel()

    def __init__(
        self, seed: int, *, start: int | None = None, notice: int = NOTICE, setup_hours: float = 0
    ) -> None:
        """With ``start``, a day of the data, there is neither noise nor a shock."""
        rng, noise = np.random.default_rng(seed), float(start is None)
        self._start = int(rng.integers(_WEEK, 25)) if start is None else start
        self._notice, self._setup_hours, self._setup_cost = notice, setup_hours, 100 * setup_hours
        self.first = dt.date(2023, 1, 1) + dt.timedelta(self._start)
        self._read(Path(os.environ["STEADYPLAN_PUBLIC_DATA"]) / "supplygraph")
        size, lines = len(self._names), len(self._lines)

        self._price = rng.permutation(np.linspace(900, 1200, size))
        self._raw_price = RAW_PRICE * np.exp(noise * rng.normal(0, 0.005, (DAYS, lines)).cumsum(0))
        self._pace = 1 + noise * rng.normal(0, 0.03, (DAYS, lines))
        self._yield = 1 + noise * rng.normal(0, 0.02, (DAYS, size))
        self._miscount = 1 + noise * rng.normal(0, 0.01, (DAYS, size))
        days = rng.permutation([10, 35, 60]) + rng.integers(20, size=3) if noise else [-DAYS] * 3
        self._breakdown, self._rush, self._shortage = map(int, days)
        self.shocks = [
            Shock(int(day), name)
            for day, name in zip(days, ("breakdown", "rush order", "shortage"), strict=True)
            if noise
        ]

        self._stock, self._profit = 2 * self._mean, 0.0
        self._open: dict[tuple[int, str, int], list[float]] = {}
        """Ordered and shipped, by the day due, the order and the product."""
        for day in range(notice - 1):
            self._take_orders(day)
        self._steady = self._conformed(self._steady_rows())

    def _read(self, folder: Path) -> None:
        ordered, made = (
            pd.read_csv(folder / f"{name}.csv", index_col="Date").clip(lower=0)
            for name in ("sales-orders", "production")
        )
        ordered = ordered.loc[:, ordered.mean() > 0.2]
        groups = pd.read_csv(folder / "product-groups.csv").drop_duplicates("Node")
        group = groups.set_index("Node")["Group"][ordered.columns.str.removesuffix(".1")].to_numpy()
        output = made[ordered.columns].T.groupby(group).sum().T.quantile(0.75)
        output = output.sort_values(ascending=False)
        self._names, self._lines = ordered.columns.to_numpy(), output.index.to_numpy()
        self._ordered, self._mean = ordered.to_numpy(), ordered.mean().to_numpy()
        self._line, self._output = output.index.get_indexer(pd.Index(group)), output.to_numpy()
        running = 24 - self._setup_hours * np.bincount(self._line)
        self._hours = (running / self._output)[self._line]

    # The morning's data.

    def _steady_rows(self) -> dict[str, Any]:
        names, lines = self._names, self._lines[self._line]
        horizon = {"periods": PERIODS, "period_days": 1, "firm_periods": FIRM}
        return {table.name: [] for table in self.model.inputs} | {
            "plant_horizons": [horizon],
            "products": {
                "product": names,
                "whole_units": False,
                "holding_cost": HOLDING * self._price,
                "late_cost": LATE * self._price,
                "setup_cost": self._setup_cost,
                "safety_stock": self._mean,
            },
            "product_prices": {"product": names, "price": self._price},
            "bill_of_materials": {"product": names, "material": "Raw " + lines, "quantity": 1},
            "machine_groups": {"machine_group": "Line " + self._lines, "machines": 1, "hours": 24},
            "routings": {
                "product": names,
                "machine_group": "Line " + lines,
                "hours": self._hours,
                "setup_hours": self._setup_hours,
            },
        }

    def _conformed(self, rows: dict[str, Any]) -> Tables:
        return {
            table.name: conform(table, pd.DataFrame(rows[table.name]).assign(plant=self.title))
            for table in self.model.inputs
            if table.name in rows
        }

    def _date(self, day: int) -> dt.date:
        return self.first + dt.timedelta(day)

    def _take_orders(self, due: int) -> None:
        for tonnes in self._ordered[self._start + due :][:1]:  # none once the data has ended
            for k in np.flatnonzero(tonnes).tolist():
                self._open.setdefault((due, f"SO-{self._start + due}", k), [tonnes[k], 0.0])

    def _forecast(self, day: int, today: int) -> np.ndarray:
        known = self._ordered[: self._start + today + self._notice]
        alike = known[(self._start + day) % _WEEK :: _WEEK][-4:]
        return (alike if len(alike) else known).mean(axis=0)

    def _supply(self, day: int) -> np.ndarray:
        supply = np.full(len(self._lines), np.inf)
        if 0 <= day - self._shortage < SHORTAGE_DAYS:
            supply[0] = self._mean[self._line == 0].sum() / 2
        return supply

    def tables(self, day: int) -> Tables:
        self._take_orders(day + self._notice - 1)
        if day == self._rush:
            k = int((self._mean * (self._line == 1)).argmax())
            self._open.setdefault((day + 1, "Rush", k), [2 * self._output[1], 0.0])
        raw, supply, today = "Raw " + self._lines, self._supply(day), self._date(day)
        ahead = range(day + self._notice, day + PERIODS)
        repair = {"entry": "breakdown", "resource": f"Line {self._lines[0]}", "share": 0} | {
            "first_day": self._date(self._breakdown),
            "last_day": self._date(self._breakdown + BREAKDOWN_DAYS - 1),
        }
        rows = {
            "orders": [
                {"order_id": name, "product": self._names[k], "due_date": self._date(due)}
                | {"quantity": tonnes, "shipped": shipped, "valid_from": today}
                for (due, name, k), (tonnes, shipped) in self._open.items()
            ],
            "forecasts": {
                "product": np.tile(self._names, len(ahead)),
                "date": [self._date(later) for later in ahead for _ in self._names],
                "quantity": np.ravel([self._forecast(later, day) for later in ahead]),
            },
            "stocks": {"item": self._names, "quantity": self._stock * self._miscount[day]}
            | {"valid_from": today},
            "materials": {"material": raw, "available": np.where(supply < np.inf, supply, np.nan)},
            "material_prices": {"material": raw, "price": self._raw_price[day]},
            "plant_calendar": [repair] * (0 <= self._breakdown <= day),
        }
        return {**self._steady, **self._conformed(rows)}

    # The floor.

    def has_run_out(self, day: int, problem: Problem, plan: MasterPlan) -> bool:
        return (self._date(day) - plan.start).days >= plan.periods

    def work(self, day: int, problem: Problem, plan: MasterPlan) -> None:
        period, line = (self._date(day) - plan.start).days, self._line
        lots = np.array([plan.make.get(name, [0.0] * PERIODS)[period] for name in self._names])
        hours = 24 * self._pace[day] - self._setup_hours * np.bincount(line, lots > 0)
        hours[0] *= not 0 <= day - self._breakdown < BREAKDOWN_DAYS
        needs = np.bincount(line, lots * self._hours), np.bincount(line, lots)
        possible = np.divide([hours, self._supply(day)], np.maximum(needs, 1e-9)).min(axis=0)
        lots *= possible.clip(0, 1)[line]
        self._stock = self._stock + lots * self._yield[day]
        self._profit -= lots @ self._raw_price[day, line] + self._setup_cost * (lots > 0).sum()
        for key in sorted(key for key in self._open if key[0] <= day):
            k, (tonnes, shipped) = key[2], self._open[key]
            sent = min(tonnes - shipped, self._stock[k])
            self._stock[k] -= sent
            self._open[key][1] += sent
            self._profit += self._price[k] * (sent - LATE * (tonnes - shipped - sent))
            if tonnes - shipped - sent < 1e-6:
                del self._open[key]
        self._profit -= HOLDING * self._price @ self._stock

    def result(self) -> float:
        """Stock is valued at cost, so what is left at the end favours no way of planning."""
        return float(self._profit + RAW_PRICE * (self._stock - 2 * self._mean).sum())

    def program(self, problem: Problem) -> Program:
        return Formulation(problem).program
