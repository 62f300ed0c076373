"""A machine shop that meets a slow operation, a breakdown and a rush job."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from steadyplan.demo.sample import Sample, table
from steadyplan.warehouse.state import Unit

NAME = "Machine shop"

_ROUTES = {
    "Gearbox": {"Saw": 40, "Lathe": 150, "Mill": 120, "Grinder": 60},
    "Pump": {"Lathe": 90, "Mill": 140, "Drill": 45},
    "Shaft": {"Saw": 30, "Lathe": 160, "Grinder": 80},
    "Flange": {"Saw": 25, "Mill": 110, "Drill": 70, "Lathe": 50},
}
_RUSH = {"Spindle": {"Lathe": 70, "Grinder": 55}}
_JOBS = """
    job,     release, due, weight
    Gearbox, 0,       600, 2
    Pump,    0,       480, 1
    Shaft,   60,      600, 1
    Flange,  0,       560, 1
"""
_SLOW_NIGHT, _BREAKDOWN_NIGHT, _RUSH_NIGHT = 2, 4, 5


def sample(nights: Sequence[dt.date], rng: np.random.Generator) -> Sample:
    operations = _operations(_ROUTES)
    drilling = operations[(operations["job"] == "Pump") & (operations["machine"] == "Drill")]
    slow = drilling.assign(duration=drilling["duration"] + 15, valid_from=nights[_SLOW_NIGHT])
    rush = _operations(_RUSH).assign(valid_from=nights[_RUSH_NIGHT])
    order = {"job": "Spindle", "release": 120, "weight": 3, "valid_from": nights[_RUSH_NIGHT]}
    outage = {"machine": "Drill", "start": 150, "duration": 35}
    tables = {
        "shop_operations": pd.concat([operations, slow, rush]),
        "shop_jobs": pd.concat([table(_JOBS), pd.DataFrame([order])]),
        "shop_outages": pd.DataFrame([outage]).assign(valid_from=nights[_BREAKDOWN_NIGHT]),
    }
    return Sample(
        Unit("shop", NAME),
        "the order of work on five machines",
        {name: frame.assign(shop=NAME) for name, frame in tables.items()},
        {
            nights[_SLOW_NIGHT]: "Drilling the pump will take 15 minutes longer.",
            nights[_BREAKDOWN_NIGHT]: "The drill will be down for 35 minutes.",
            nights[_RUSH_NIGHT]: "A rush order for a spindle comes in.",
        },
    )


def _operations(routes: dict[str, dict[str, int]]) -> pd.DataFrame:
    rows = [
        (job, step, machine, minutes)
        for job, route in routes.items()
        for step, (machine, minutes) in enumerate(route.items(), 1)
    ]
    return pd.DataFrame(rows, columns=["job", "step", "machine", "duration"])
