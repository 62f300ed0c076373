"""A simulated line: three products, each cut, sewn, checked and packed, in periods of two weeks.

The seed draws the rates, margins, arrivals and staffing, which makes sewing the bottleneck. The
line is closed at weekends and on one holiday, and checking sends 4% back to be sewn again.

Every morning, queues are read up to 3% off and rates up to 2% off. What is completed is counted
exactly. Each day's true rates lie within 2% of normal, and its arrivals within 10%. An operation
does what it was told, as far as its true queue, its true rate and the demand limit allow.

Three shocks fall in different periods, on days that the seed picks. Half of the sewers are lost for
three days, which the calendar shows from the first of them. All that has been cut of the largest
product is scrapped. That product's orders are cancelled from the next day to the period's end.
"""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.quarter.world import DAYS, Shock, World
from steadyplan.arrays import Floats
from steadyplan.models.conveyor import ConveyorModel
from steadyplan.models.conveyor.formulation import formulate
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.solvers.program import Program
from steadyplan.tables import Tables, conform

PRODUCTS = ("shirts", "trousers", "jackets")
STEPS = {"cut": "cutter", "sew": "sewer", "check": "checker", "pack": "packer"}
CUT, SEW, CHECK, PACK = range(4)
PERIOD, REWORK, OUTAGE_DAYS, OUTAGE_SHARE = 14, 0.04, 3, 0.5
_Rows = list[dict[str, Any]]


class Line(World):
    title = "Line"
    measure = "margin earned"
    model = ConveyorModel()
    first = dt.date(2026, 1, 5)

    def __init__(self, seed: int) -> None:
        """Arrays are by product and step."""
        rng, shape = np.random.default_rng(seed), (len(PRODUCTS), len(STEPS))
        self._rates = rng.uniform(0.7, 1.3, shape) * [160, 30, 120, 200]
        self._margins = rng.uniform(4, 9, len(PRODUCTS))
        self._arrivals = rng.uniform(60, 120, len(PRODUCTS))
        self._limits = 10 * self._arrivals * rng.uniform(1, 1.3, len(PRODUCTS))
        needed = (self._arrivals[:, None] / self._rates).sum(axis=0)
        self._counts = np.ceil(1.1 * needed)
        self._counts[SEW] = np.floor(needed[SEW])
        self._queues = self._arrivals[:, None] * rng.uniform(0.8, 1.6, shape)
        self._queue_errors = rng.uniform(0.97, 1.03, (DAYS, *shape))
        self._rate_errors, self._paces = rng.uniform(0.98, 1.02, (2, DAYS, *shape))
        self._deliveries = rng.uniform(0.9, 1.1, (DAYS, len(PRODUCTS)))
        self._holiday = PERIOD * int(rng.integers(DAYS // PERIOD)) + 4
        days = PERIOD * rng.permutation(DAYS // PERIOD)[:3] + rng.choice([1, 7, 8, 9], 3)
        self._outage, self._scrap, self._cancelled = days.tolist()
        names = ("sewers lost", "work scrapped", "orders cancelled")
        self.shocks = [Shock(day, name) for day, name in zip(days.tolist(), names, strict=True)]
        self._largest = int((self._margins * self._arrivals).argmax())
        self._completed, self._earned = np.zeros(len(PRODUCTS)), 0.0
        self._closed: _Rows = [
            {"entry": "weekend", "weekdays": "sat sun", "share": 0},
            {"entry": "holiday", "share": 0, **self._span(self._holiday, 1)},
        ]
        self._standing = self._conformed({t.name: [] for t in self.model.inputs} | self._layout())

    def tables(self, day: int) -> Tables:
        queues, rates = self._queues * self._queue_errors[day], self._rates * self._rate_errors[day]
        operations, speeds = [], []
        for p, product in enumerate(PRODUCTS):
            for s, (step, resource) in enumerate(STEPS.items()):
                name = {"operation": f"{step} {product}", "valid_from": self._date(day)}
                operations.append(name | {"queue": queues[p, s].round()})
                speeds.append(name | {"resource": resource, "rate": rates[p, s].round(1)})
            operations[-1] |= {
                "margin": self._margins[p],
                "demand_limit": self._limits_on(day)[p],
                "completed": self._completed[p],
            }
        read = {"line_operations": operations, "line_rates": speeds}
        if day >= self._outage:
            outage = {"entry": "outage", "resource": "sewer", "share": OUTAGE_SHARE}
            read["line_calendar"] = [*self._closed, outage | self._span(self._outage, OUTAGE_DAYS)]
        return self._standing | self._conformed(read)

    def work(self, day: int, problem: DatedProblem, plan: DatedPlan) -> None:
        told, queues = np.zeros(self._rates.shape), self._queues
        offset = (self._date(day) - plan.period.date_of(plan.loads.first_day)).days
        for work in plan.loads.work:
            step, product = work.operation.split()
            place = PRODUCTS.index(product), list(STEPS).index(step)
            told[place] = sum(work.quantities[offset : offset + 1])
        queues[:, CUT] += self._arrivals * self._deliveries[day] * (day % 7 < 5)
        done = np.minimum(told, queues)
        done[:, PACK] = np.minimum(done[:, PACK], (self._limits_on(day) - self._completed).clip(0))
        needed = (done / (self._rates * self._paces[day])).sum(axis=0)
        done *= np.minimum(1, self._capacity(day) / needed.clip(min=1e-12))
        queues -= done
        queues[:, SEW:] += done[:, :PACK] * [1, 1, 1 - REWORK]
        queues[:, SEW] += done[:, CHECK] * REWORK
        self._earned += float(self._margins @ done[:, PACK])
        self._completed = (self._completed + done[:, PACK]) * ((day + 1) % PERIOD > 0)
        if day + 1 == self._scrap:
            queues[self._largest, SEW:] = 0

    def has_run_out(self, day: int, problem: DatedProblem, plan: DatedPlan) -> bool:
        return self._date(day) > plan.period.date_of(plan.period.days)

    def result(self) -> float:
        return self._earned

    def program(self, problem: DatedProblem) -> Program:
        return formulate(network_of(problem.line)).program

    def _layout(self) -> dict[str, _Rows]:
        ways = ("cut", "sew", 1), ("sew", "check", 1), ("check", "pack", 1 - REWORK)
        return {
            "lines": [{"days": PERIOD, "start_date": self.first}],
            "line_flows": [
                {"source": f"{source} {product}", "target": f"{target} {product}", "share": share}
                for product in PRODUCTS
                for source, target, share in (*ways, ("check", "sew", REWORK))
            ],
            "line_arrivals": [
                {"operation": f"cut {product}", "day": day + 1, "quantity": quantity}
                for product, quantity in zip(PRODUCTS, self._arrivals, strict=True)
                for day in range(PERIOD)
                if day % 7 < 5
            ],
            "line_resources": [
                {"resource": name, "count": count}
                for name, count in zip(STEPS.values(), self._counts, strict=True)
            ],
            "line_calendar": self._closed,
        }

    def _conformed(self, rows: dict[str, _Rows]) -> dict[str, pd.DataFrame]:
        return {
            table.name: conform(table, pd.DataFrame(rows[table.name]).assign(line=self.title))
            for table in self.model.inputs
            if table.name in rows
        }

    def _capacity(self, day: int) -> Floats:
        capacity = self._counts * (day % 7 < 5 and day != self._holiday)
        if 0 <= day - self._outage < OUTAGE_DAYS:
            capacity[SEW] *= OUTAGE_SHARE
        return np.asarray(capacity)

    def _limits_on(self, day: int) -> Floats:
        limits = self._limits.copy()
        if day >= self._cancelled and day // PERIOD == self._cancelled // PERIOD:
            worked = self._cancelled % PERIOD - 2 * (self._cancelled % PERIOD > 5)
            limits[self._largest] *= (worked + 1) / 10
        return limits

    def _date(self, day: int) -> dt.date:
        return self.first + dt.timedelta(day)

    def _span(self, day: int, days: int) -> dict[str, dt.date]:
        return {"first_day": self._date(day), "last_day": self._date(day + days - 1)}
