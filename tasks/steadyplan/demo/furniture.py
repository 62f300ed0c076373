"""A furniture line working off its queues of tables, chairs and cabinets, soon one worker short."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from steadyplan.demo.sample import Sample, table
from steadyplan.warehouse.state import Unit

NAME = "Furniture line"

# Every operation takes a worker for its time, and its machine too if it has one.
_OPERATIONS = """\
    product,  operation,        machine, time_per_unit, queue, margin
    tables,   Saw tables,       Saws,    0.800,         55
    tables,   Plane tables,     Planes,  0.620,         50
    tables,   Drill tables,     Drills,  0.063,         40
    tables,   Assemble tables,  ,        0.227,         20,    160
    chairs,   Saw chairs,       Saws,    0.600,         70
    chairs,   Plane chairs,     Planes,  0.500,         60
    chairs,   Drill chairs,     Drills,  0.050,         50
    chairs,   Assemble chairs,  ,        0.156,         30,    100
    cabinets, Saw cabinets,     Saws,    0.740,         40
    cabinets, Plane cabinets,   Planes,  0.570,         55
    cabinets, Drill cabinets,   Drills,  0.059,         50
    cabinets, Assemble cabinets,,        0.185,         45,    140
"""
_RESOURCES = """\
    resource, count
    Workers,  5
    Saws,     3
    Planes,   4
    Drills,   2
"""


def sample(nights: Sequence[dt.date], rng: np.random.Generator) -> Sample:
    absence = nights[5]
    operations = table(_OPERATIONS)
    flows = [
        pair for _, steps in operations.groupby("product") for pair in pairwise(steps["operation"])
    ]
    times = operations[["operation", "time_per_unit"]]
    usage = [times.assign(resource="Workers"), times.assign(resource=operations["machine"])]
    short = pd.DataFrame({"resource": ["Workers"], "count": [4], "valid_from": [absence]})
    tables = {
        "lines": pd.DataFrame({"days": [30], "same_day_transfer": [True]}),
        "line_operations": operations[["operation", "queue", "margin"]],
        "line_flows": pd.DataFrame(flows, columns=["source", "target"]),
        "line_resources": pd.concat([table(_RESOURCES), short]),
        "line_usage": pd.concat(usage).dropna(),
    }
    return Sample(
        Unit("conveyor", NAME),
        "five workers who saw, plane, drill and assemble, planned over 30 days",
        {name: frame.assign(line=NAME) for name, frame in tables.items()},
        {absence: "One of the furniture line's five workers is off for the rest of the month."},
    )
