"""A machine shop on day shifts: jobs keep coming, times are a little off, and the mill breaks."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from steadyplan.demo.sample import DAY, Published, Sample, is_weekend, table, working_days
from steadyplan.tables import Tables
from steadyplan.warehouse.state import Unit

NAME = "Machine shop"

_ROUTES = {
    "Gearbox": {"Saw": 60, "Lathe": 220, "Mill": 240, "Grinder": 120},
    "Pump": {"Lathe": 150, "Mill": 260, "Drill": 120},
    "Shaft": {"Saw": 50, "Lathe": 260, "Grinder": 200},
    "Flange": {"Saw": 45, "Mill": 240, "Drill": 180, "Lathe": 90},
}
_CALENDAR = """\
    entry,     weekdays, start_time, end_time, share
    closed,    ,         ,           ,         0
    day shift, mon-fri,  08:00,      16:00,    1
"""
_OPENS, _SHIFT, _TICK = dt.time(8), 480, 5
"""The shift and the floor's clock are in minutes."""
_MORE_JOBS = 0, 0, 3, 5, 6
"""The nights that bring one beside their daily job."""
_DAYS_GIVEN = 3
_ARCHIVED = 5 * DAY
"""After its due date, a job leaves the feed."""
_BREAKDOWN_NIGHT = 6


def sample(nights: Sequence[dt.date], rng: np.random.Generator) -> Sample:
    arrivals = sorted([*nights, *(nights[number] for number in _MORE_JOBS)])
    jobs, steps = [], []
    for number, day in enumerate(arrivals):
        part, route = list(_ROUTES.items())[number % len(_ROUTES)]
        due = working_days(day, _DAYS_GIVEN)[-1]
        job = {"job": f"{part} {501 + number}", "valid_from": day, "valid_to": due + _ARCHIVED}
        jobs.append({**job, "release": str(day), "due": str(due)})
        steps += [
            {**job, "step": step, "machine": machine, "duration": minutes}
            for step, (machine, minutes) in enumerate(route.items(), 1)
        ]
    broken = nights[_BREAKDOWN_NIGHT]
    mended = nights[_BREAKDOWN_NIGHT + 2]
    outage = {
        "machine": "Mill",
        "start": f"{broken} {_OPENS}",
        "duration": (mended - broken) / dt.timedelta(minutes=1),
        "valid_from": broken,
    }
    tables = {
        "shops": pd.DataFrame({"start": [f"{nights[0]} 00:00"], "objective": ["lateness"]}),
        "shop_calendar": table(_CALENDAR),
        "shop_jobs": pd.DataFrame(jobs),
        "shop_operations": pd.DataFrame(steps),
        "shop_outages": pd.DataFrame([outage]),
    }
    return Sample(
        Unit("shop", NAME),
        "the order of work on five machines, with new jobs every working day",
        {name: frame.assign(shop=NAME) for name, frame in tables.items()},
        {broken: "The shop's mill is down for two working days."},
        _Floor(steps, (broken, mended), rng),
    )


class _Floor:
    """Each machine takes its work in the plan's order, and is up to a tenth off its times."""

    def __init__(
        self, steps: list[dict[str, Any]], down: tuple[dt.date, dt.date], rng: np.random.Generator
    ) -> None:
        self._steps = {(step["job"], step["step"]): dict(step) for step in steps}
        self._down = down
        self._takes = {
            key: _TICK * round(step["duration"] * rng.uniform(0.9, 1.1) / _TICK)
            for key, step in self._steps.items()
        }
        self._left = dict(self._takes)

    def __call__(self, day: dt.date, published: Published) -> Tables:
        if is_weekend(day):
            return {}
        queues = defaultdict(list)
        for row in sorted(published("report_schedule_night"), key=lambda row: row["start"]):
            if self._left[key := (row["job"], row["step"])]:
                queues[row["machine"]].append(key)
        if self._down[0] <= day < self._down[1]:
            queues.pop("Mill", None)
        worked = dict.fromkeys(self._shift(day, list(queues.values())))
        rows = [{**self._steps[key], "duration": self._takes[key], "shop": NAME} for key in worked]
        return {"shop_operations": pd.DataFrame(rows)}

    def _shift(
        self, day: dt.date, queues: list[list[tuple[str, int]]]
    ) -> Iterator[tuple[str, int]]:
        tick = dt.timedelta(minutes=_TICK)
        for number in range(_SHIFT // _TICK):
            now = dt.datetime.combine(day, _OPENS) + number * tick
            ready = [q for q in queues if q and not self._left.get((q[0][0], q[0][1] - 1))]
            for queue in ready:
                yield (key := queue[0])
                self._steps[key].setdefault("actual_start", str(now))
                self._left[key] -= _TICK
                if not self._left[key]:
                    self._steps[queue.pop(0)]["actual_finish"] = str(now + tick)
