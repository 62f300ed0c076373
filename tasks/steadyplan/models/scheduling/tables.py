"""The report tables that projects and shops both fill."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from steadyplan.models.scheduling.graph import OrderGraph
from steadyplan.tables import Column, Kind, ReportTable

_UNDATED = "the unit has no start"
_TIMES = (
    Column("job", Kind.TEXT, "The job."),
    Column("step", Kind.INTEGER, "A shop's operation, or a piece of an interrupted job; else 1."),
    Column("machine", Kind.TEXT, "Where it runs. Blank for a project's uninterrupted job."),
    Column("start", Kind.NUMBER, "The earliest that the plan's order allows."),
    Column("finish", Kind.NUMBER, "When it ends."),
    Column("slack", Kind.NUMBER, "How much later it may finish without delaying the last finish."),
    Column("free_slack", Kind.NUMBER, "How much later it may finish without delaying anything."),
    Column("critical", Kind.BOOLEAN, "It has no slack."),
    Column("started", Kind.BOOLEAN, "Its start is a reported fact."),
    Column("start_at", Kind.TIMESTAMP, "The start as a date and time.", blank=_UNDATED),
    Column("finish_at", Kind.TIMESTAMP, "The finish as a date and time.", blank=_UNDATED),
)

SCHEDULE = ReportTable("report_schedule", "A schedule's times when it was made.", _TIMES)

SCHEDULE_NIGHT = ReportTable(
    "report_schedule_night",
    "The times of the schedule in force, on each night's data.",
    _TIMES,
    per="night",
    shared=True,
)


def schedule_rows(graph: OrderGraph, jobs: Sequence[str]) -> pd.DataFrame:
    """One row for each activity, earliest first. It suits both tables."""
    rows = pd.DataFrame(
        {
            "job": jobs,
            "step": 1,
            "machine": None,
            "start": graph.starts,
            "finish": graph.finishes,
            "slack": graph.slack,
            "free_slack": graph.free_slack,
            "critical": graph.slack == 0,
            "started": np.isin(np.arange(len(jobs)), list(graph.fixed)),
        }
    )
    return rows.sort_values(["start", "finish"], kind="stable", ignore_index=True)
