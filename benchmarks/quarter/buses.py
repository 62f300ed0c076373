"""Five of Geneva's routes in the morning peak, on the riders that its counters recorded.

The seed picks the routes, among those with 5 to 16 buses. Each day's journeys follow one of the
three counted days, drawn at random, as the estimate reads that day. The rest is assumed:

- Riders move by 4% for the whole network and 4% for each route, and then come by chance.
  Saturdays have half of them, and Sundays and one announced holiday 35%.
- The plan's buses run evenly spaced, and riders who find one full wait for the next.
- Three trips in ten are counted. Each counter is 5% off, and one in thirty sends only zeros.
  The list of the trips that ran is complete.
- A route runs at least every 20 minutes, with no bus planned fuller than its capacity, and a bus
  must save 200 minutes to leave the depot.

The shocks: a route gains 70% of riders for good; a route's counters fail for twelve days; and a
sixth of the buses is withdrawn. A plan that needs more buses than there are is cut in proportion.
"""

import datetime as dt
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.quarter.world import Shock, World
from steadyplan.models.protocol import Night
from steadyplan.models.transit import Allocation, Fleet, Flow, TransitModel
from steadyplan.models.transit.tables import COUNTS, INPUTS, TRIPS_RUN
from steadyplan.tables import Tables, conform

START, END, BUS_COST, HISTORY = 420, 540, 200, 28
QUIET = {5: 0.5, 6: 0.35}
"""The riders of a Saturday and a Sunday, as shares of a weekday's."""


def conformed(**frames: object) -> Tables:
    return {table.name: conform(table, pd.DataFrame(frames.get(table.name))) for table in INPUTS}


@cache
def counted_days(seed: int) -> tuple[pd.DataFrame, list[Fleet]]:
    """The seed's rows of ``routes``, and their riders on each real day."""
    folder, model = Path(os.environ["STEADYPLAN_PUBLIC_DATA"]) / "geneva", TransitModel()
    routes = pd.read_csv(folder / "routes.csv", dtype={"route": str})
    routes = routes[routes["current_buses"].between(5, 16)].sample(5, random_state=seed)
    counts = pd.read_csv(folder / "passenger_counts.csv.gz", dtype=str)
    fleets, days = pd.read_csv(folder / "fleets.csv"), []
    for _, rows in counts[counts["route"].isin(routes["route"])].groupby("service_date"):
        tables = conformed(fleets=fleets, routes=routes, passenger_counts=rows)
        night = Night(dt.date(2012, 10, 5), "morning")
        days.append(model.build(model.estimate(tables, night).tables, night, None))
    return routes, [day for day in days if all(route.flows for route in day.routes)]


@dataclass(frozen=True)
class Served:
    """One direction on one day. Counts are by trip and stop."""

    departures: np.ndarray
    on: np.ndarray
    off: np.ndarray
    waiting: float


def serve(
    flow: Flow, factor: float, headway: float, room: float, rng: np.random.Generator
) -> Served:
    """Rider by rider. The period's last bus leaves as it ends."""
    stops, journeys = len(flow.riders), rng.poisson(flow.riders * factor)
    origin, goal = (np.repeat(end.ravel(), journeys.ravel()) for end in np.indices(journeys.shape))
    came = np.interp(rng.random(len(origin)), flow.arrived, flow.times) - 0.1
    trips = int((END - 0.1 - START) // headway) + 1
    first, order = END - 0.1 - (trips - 1) * headway, np.lexsort((came, origin))
    origin, goal, came = origin[order], goal[order], came[order]
    bus, trip = np.ceil((came - first) / headway).clip(0).astype(int), 0
    while (bus >= trip).any():
        own = np.flatnonzero(bus == trip)
        rise = np.bincount(origin[own], minlength=stops) - np.bincount(goal[own], minlength=stops)
        if rise.cumsum().max() > room:
            aboard = np.zeros(stops)
            for rider in own:
                full = aboard[origin[rider]] >= room
                bus[rider] += full
                aboard[origin[rider] : goal[rider]] += not full
        trip += 1
    on, off = np.zeros((2, max(trip, trips), stops))
    np.add.at(on, (bus, origin), 1)
    np.add.at(off, (bus, goal), 1)
    waiting = float((first + bus * headway - came).sum())
    return Served(first + headway * np.arange(trips), on[:trips], off[:trips], waiting)


class Buses(World):
    title = "Buses"
    measure = f"minutes of waiting, with {BUS_COST} for each bus used"
    model = TransitModel()
    first = dt.date(2026, 3, 2)

    def __init__(self, seed: int) -> None:
        self._seed, rng = seed, np.random.default_rng(seed)
        routes, self._real = counted_days(seed)
        self._size = int(routes["current_buses"].sum())
        self._gaining, self._failing = rng.choice(routes["route"].tolist(), 2, replace=False)
        weeks = rng.permutation([1, 4, 7]) + rng.integers(0, 2, 3)
        self._gain, self._failure, self._cut = (7 * weeks + rng.integers(0, 5, 3)).tolist()
        self._holiday = 7 * int(rng.integers(10, 13))
        self.shocks = [
            # It takes some weekdays to tell a step from a busy day, and a week to call a feed dead.
            Shock(self._gain + 1, f"route {self._gaining} gains 70%", patience=7),
            Shock(self._failure + 1, f"route {self._failing} is not counted", patience=7),
            Shock(self._cut, "a sixth of the buses is withdrawn"),
        ]
        period = {"fleet": self.title, "start_time": "07:00", "end_time": "09:00"}
        self._fixed = conformed(
            fleets=[period | {"buses": self._size, "bus_cost": BUS_COST}],
            routes=routes.assign(fleet=self.title, max_headway_minutes=20, max_load=1),
            service_days=[{"date": str(self._date(self._holiday)), "day_type": "sunday"}],
        )
        self._counts: list[pd.DataFrame] = []
        self._trips: list[pd.DataFrame] = []
        today = dict(zip(routes["route"], routes["current_buses"], strict=True))
        for day in range(-HISTORY, 0):
            self._run(day, today)
        self._minutes = 0.0

    def tables(self, day: int) -> Tables:
        return self._fixed | {
            "fleets": self._fixed["fleets"].assign(buses=float(self._buses(day))),
            COUNTS.name: self._recent(COUNTS.name, self._counts),
            TRIPS_RUN.name: self._recent(TRIPS_RUN.name, self._trips),
        }

    def work(self, day: int, problem: Fleet, plan: Allocation) -> None:
        buses = dict(plan.buses)
        while sum(buses.values()) > self._buses(day):
            buses[max(buses, key=lambda route: (buses[route] - 1) / plan.buses[route])] -= 1
        self._minutes += self._run(day, buses)

    def has_run_out(self, day: int, problem: Fleet, plan: Allocation) -> bool:
        return False

    def result(self) -> float:
        return self._minutes

    def _date(self, day: int) -> dt.date:
        return self.first + dt.timedelta(day)

    def _buses(self, day: int) -> int:
        return self._size - (day >= self._cut) * round(self._size / 6)

    def _recent(self, name: str, days: list[pd.DataFrame]) -> pd.DataFrame:
        rows, layout = pd.concat(days[-HISTORY:], ignore_index=True), self._fixed[name]
        return rows.reindex(columns=layout.columns).astype(layout.dtypes.to_dict())

    def _run(self, day: int, buses: dict[str, int]) -> float:
        """Records what the counters saw, and returns the day's minutes."""
        rng, date = np.random.default_rng([self._seed, HISTORY + day]), self._date(day)
        level = QUIET.get(6 if day == self._holiday else date.weekday(), 1) * rng.normal(1, 0.04)
        minutes, counts, trips = float(BUS_COST * sum(buses.values())), [], []
        for route in self._real[rng.integers(len(self._real))].routes:
            gained = route.name == self._gaining and day >= self._gain
            factor = level * rng.normal(1, 0.04) * (1.7 if gained else 1)
            silent = route.name == self._failing and 0 <= day - self._failure < 12
            for flow in route.flows:
                riders, counters = rng.spawn(2)
                headway = route.cycle_minutes / buses[route.name]
                served = serve(flow, factor, headway, route.capacity, riders)
                minutes += served.waiting
                times = (served.departures * 60).round() / 60
                named = {"route": route.name, "direction": flow.direction}
                trips.append(named | {"departure_time": times, "trip": times.astype(str)})
                seen = (counters.random(len(times)) < 0.3) & (not silent)
                counts.append(named | _read(served, seen, times, flow.stops, counters))
        for days, parts in (self._counts, counts), (self._trips, trips):
            days.append(_frame(parts).assign(service_date=pd.Timestamp(date)))
        return minutes


def _read(
    served: Served,
    seen: np.ndarray,
    times: np.ndarray,
    stops: tuple[str, ...],
    rng: np.random.Generator,
) -> dict[str, np.ndarray]:
    alive, calls = rng.random((seen.sum(), 1)) > 1 / 30, np.flatnonzero(stops)
    on, off = (
        (side[seen][:, calls] * alive * rng.normal(1, 0.05, alive.shape)).round().ravel()
        for side in (served.on, served.off)
    )
    left = np.repeat(times[seen], len(calls))
    return {
        "trip": left.astype(str),
        "departure_time": left,
        "stop_sequence": np.tile(calls + 1, len(alive)),
        "stop": np.tile(np.array(stops)[calls], len(alive)),
        "boardings": on,
        "alightings": off,
    }


def _frame(parts: list[dict[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: np.concatenate([np.broadcast_to(p[name], len(p["trip"])) for p in parts])
            for name in parts[0]
        }
    )
