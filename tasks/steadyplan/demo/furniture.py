"""A furniture line working off its queues of tables, chairs and cabinets, soon one worker short."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from steadyplan.demo.sample import Published, Sample, is_weekend, table, weekends_closed
from steadyplan.tables import Tables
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
_WEEKS = 6


def sample(nights: Sequence[dt.date], rng: np.random.Generator) -> Sample:
    absence = nights[6]
    operations = table(_OPERATIONS)
    flows = [
        pair for _, steps in operations.groupby("product") for pair in pairwise(steps["operation"])
    ]
    times = operations[["operation", "time_per_unit"]]
    usage = [times.assign(resource="Workers"), times.assign(resource=operations["machine"])]
    short = pd.DataFrame({"resource": ["Workers"], "count": [4], "valid_from": [absence]})
    tables = {
        "lines": pd.DataFrame({"days": [7 * _WEEKS], "same_day_transfer": [True]}),
        "line_calendar": weekends_closed(),
        "line_operations": operations[["operation", "queue", "margin"]],
        "line_flows": pd.DataFrame(flows, columns=["source", "target"]),
        "line_resources": pd.concat([table(_RESOURCES), short]),
        "line_usage": pd.concat(usage).dropna(),
    }
    return Sample(
        Unit("conveyor", NAME),
        "five workers who saw, plane, drill and assemble, over six weeks",
        {name: frame.assign(line=NAME) for name, frame in tables.items()},
        {absence: "One of the furniture line's five workers is off until further notice."},
        _Floor(operations, flows, rng),
    )


class _Floor:
    """Does each day's loads to within a twentieth, as far as the queues allow."""

    def __init__(
        self, operations: pd.DataFrame, flows: Sequence[tuple[str, str]], rng: np.random.Generator
    ) -> None:
        self._operations, self._next, self._rng = operations, dict(flows), rng
        self._queues = dict(zip(operations["operation"], operations["queue"], strict=True))
        self._completed = dict.fromkeys(self._queues.keys() - self._next.keys(), 0.0)

    def __call__(self, day: dt.date, published: Published) -> Tables:
        if is_weekend(day):
            return {}
        loads = [row for row in published("report_conveyor_load") if row["date"] == day]
        for name in self._queues:
            planned = sum(row["output"] for row in loads if row["operation"] == name)
            done = min(planned * self._rng.uniform(0.95, 1.05), self._queues[name])
            self._queues[name] -= done
            if name in self._next:
                self._queues[self._next[name]] += done
            else:
                self._completed[name] += done
        rows = self._operations[["operation", "margin"]].assign(line=NAME)
        read = {"queue": self._queues, "completed": self._completed}
        counts = {column: rows["operation"].map(units).round(1) for column, units in read.items()}
        return {"line_operations": rows.assign(**counts)}
