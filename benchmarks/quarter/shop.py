"""A job shop of four machines that works one shift, from 08:00 to 16:00 on weekdays.

One or two jobs come on each working day. Each has three steps of 2 to 7 hours, which load the
busiest machine to about three quarters, and is promised for 7 to 10 working days later. A step's
true time is off its estimate by 5% (one standard deviation). The floor keeps to the plan's
sequences, and takes work that the plan does not know last, in order of arrival. It reports starts
and finishes, and a finished job leaves the feed after two days. The objective is the default one,
the makespan.

The shocks: the busiest machine is down for three days, and that is reported; five more jobs come at
once, all wanted within three days; and that machine stops for three days, but nobody reports it.
"""

import datetime as dt
import math
import random
from dataclasses import dataclass
from typing import Any

import pandas as pd

from benchmarks.quarter.world import DAYS, Shock, World
from steadyplan.models.shop import ShopModel
from steadyplan.tables import Tables, conform

_SHIFT, _OPENS, _DAY = 480, 480, 1440
_MACHINES = {"Mill": 4, "Lathe": 3, "Saw": 2, "Drill": 2}
"""With how likely each is to be drawn for a route."""
_ERROR = 0.05


@dataclass(eq=False)
class _Step:
    """Times count working minutes."""

    job: str
    number: int
    machine: str
    estimate: int
    truth: int
    release: int
    due: int
    previous: "_Step | None"
    start: float = math.inf
    finish: float = math.inf


class Shop(World):
    title = "Shop"
    measure = "working minutes that the work in hand would really take, on the mean morning"
    model = ShopModel()
    first = dt.date(2026, 3, 2)

    def __init__(self, seed: int) -> None:
        rng = self._rng = random.Random(seed)
        holiday = 7 * rng.randrange(2, 12)
        self._open = [day for day in range(3 * DAYS) if day % 7 < 5 and day != holiday]
        self._holiday = self.first + dt.timedelta(holiday)
        down, rush, silent = rng.sample([rng.randrange(at, at + 10) for at in (8, 28, 48)], 3)
        self._stops = [
            (at := _SHIFT * shift + rng.randrange(_SHIFT), at + 3 * _SHIFT)
            for shift in (down, silent)
        ]
        self.shocks = [
            Shock(self._open[down] + 1, "breakdown"),
            Shock(self._open[rush] + 1, "rush order"),
            Shock(
                self._open[silent] + 1,
                "stoppage that is not reported",
                self._open[silent + 2] - self._open[silent],
            ),
        ]
        self._steps: list[_Step] = []
        for shift in range(self._shifts_before(DAYS)):
            for _ in range(rng.randint(1, 2) if shift else 6):
                self._order(shift, rng.randint(7, 10))
            for _ in range(5 * (shift == rush + 1)):
                self._order(shift, 3)
        self._backlogs: list[float] = []

    def tables(self, day: int) -> Tables:
        now, steps = _SHIFT * self._shifts_before(day), self._in_feed(day)
        reported, until = self._stops[0]
        rows: dict[str, list[dict[str, Any]]] = {
            "shops": [{"start": self.first.isoformat()}],
            "shop_calendar": [
                {"entry": "closed", "share": 0},
                {"entry": "shift", "weekdays": "mon-fri", "share": 1}
                | {"start_time": "08:00", "end_time": "16:00"},
                {"entry": "holiday", "share": 0}
                | dict.fromkeys(("first_day", "last_day"), self._holiday.isoformat()),
            ],
            "shop_jobs": [
                {"job": s.job, "release": self._opening(s.release), "due": self._closing(s.due)}
                for s in steps
                if s.number == 1
            ],
            "shop_operations": [
                {"job": s.job, "step": s.number, "machine": s.machine, "duration": s.estimate}
                | {"actual_start": self._opening(s.start) if s.start < now else None}
                | {"actual_finish": self._closing(s.finish) if s.finish <= now else None}
                for s in steps
            ],
            "shop_outages": [
                {"machine": "Mill", "start": (since := self._opening(reported))}
                | {"duration": self._closing(until) - since}
            ]
            * (reported < now),
        }
        since_today = {"shop": self.title, "valid_from": self.first + dt.timedelta(day)}
        return {
            table.name: conform(table, pd.DataFrame(rows.get(table.name, [])).assign(**since_today))
            for table in self.model.inputs
        }

    def work(self, day: int, problem: Any, plan: Any) -> None:
        if day not in self._open:
            return
        now = _SHIFT * self._shifts_before(day)
        known = [step for step in self._steps if step.release <= now]
        place = {key: at for keys in plan.machines.values() for at, key in enumerate(keys)}
        waiting = [step for step in known if step.start >= now]
        waiting.sort(key=lambda step: place.get((step.job, step.number), math.inf))
        queues = {name: [s for s in waiting if s.machine == name] for name in _MACHINES}
        free = dict.fromkeys(_MACHINES, float(now))
        for step in known:
            if step.start < now:
                free[step.machine] = max(free[step.machine], step.finish)
        for step in waiting:
            step.start = step.finish = math.inf
        while any(queues.values()):
            step = next(
                queue.pop(0)
                for queue in queues.values()
                if queue and (queue[0].previous is None or queue[0].previous.finish < math.inf)
            )
            self._run(step, max(free[step.machine], step.previous.finish if step.previous else 0))
            free[step.machine] = step.finish
        self._backlogs.append(max(free.values()) - now)

    def has_run_out(self, day: int, problem: Any, plan: Any) -> bool:
        planned = {key for keys in plan.machines.values() for key in keys}
        now = _SHIFT * self._shifts_before(day)
        return all(s.start < now for s in self._steps if (s.job, s.number) in planned)

    def result(self) -> float:
        return sum(self._backlogs) / len(self._backlogs)

    def _order(self, shift: int, promised: int) -> None:
        rng, machines, step = self._rng, dict(_MACHINES), None
        job, times = f"J{len(self._steps) // 3 + 1:03}", (shift, shift + promised)
        for number in 1, 2, 3:
            (machine,) = rng.choices(list(machines), list(machines.values()))
            del machines[machine]
            estimate = rng.randint(120, 420)
            truth = round(estimate * rng.lognormvariate(0, _ERROR))
            step = _Step(job, number, machine, estimate, truth, *(_SHIFT * t for t in times), step)
            self._steps.append(step)

    def _run(self, step: _Step, ready: float) -> None:
        step.start, step.finish = ready, ready + step.truth
        for since, until in sorted(self._stops) if step.machine == "Mill" else ():
            if since <= step.start < until:
                step.start, step.finish = until, until + step.truth
            elif step.start < since < step.finish:
                step.finish += until - since

    def _in_feed(self, day: int) -> list[_Step]:
        """A day's orders are in the next morning's data."""
        now, lately = (_SHIFT * self._shifts_before(each) for each in (day, day - 2))
        jobs = {s.job for s in self._steps if s.release <= now and s.finish > lately}
        return [step for step in self._steps if step.job in jobs]

    def _shifts_before(self, day: int) -> int:
        return sum(each < day for each in self._open)

    def _opening(self, worked: float) -> float:
        """The minute on the shop's clock at which work that begins then does so."""
        shift, minute = divmod(worked, _SHIFT)
        return _DAY * self._open[int(shift)] + _OPENS + minute

    def _closing(self, worked: float) -> float:
        return self._opening(worked - 1) + 1
