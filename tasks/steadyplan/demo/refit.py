"""The refit of a workshop: work is reported as it goes, one job grows and one was forgotten."""

import datetime as dt
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from steadyplan.demo.sample import DAY, Published, Sample, table, weekends_closed
from steadyplan.tables import Tables
from steadyplan.warehouse.state import Unit

NAME = "Workshop refit"

# Times are in working days.
_JOBS = """\
    job,              duration, duration_low, duration_high, Fitters, Crane
    Clear the floor,  2,        ,             ,              3,       1
    Pour foundations, 4,        3.5,          5,             2,       0
    Run cables,       3,        2.5,          4,             2,       0
    Fit extraction,   2.5,      ,             ,              2,       1
    Set the press,    2,        1.5,          3,             3,       1
    Wire the panel,   3,        ,             ,              1,       0
    Lay air lines,    1.5,      ,             ,              2,       0
    Trial run,        1,        ,             ,              2,       0
"""
_CHAINS = (
    ("Clear the floor", "Pour foundations", "Set the press", "Trial run"),
    ("Clear the floor", "Run cables", "Wire the panel", "Trial run"),
    ("Clear the floor", "Fit extraction", "Lay air lines", "Trial run"),
)
_RESOURCES = """\
    resource, capacity
    Fitters,  4
    Crane,    1
"""


def sample(nights: Sequence[dt.date], rng: np.random.Generator) -> Sample:
    bad_news, forgotten = nights[2], nights[7]
    listed = table(_JOBS)
    jobs = listed[["job", "duration", "duration_low", "duration_high"]]
    panel = jobs[jobs["job"] == "Wire the panel"].assign(duration=8, valid_from=bad_news)
    guards = pd.DataFrame({"job": ["Fit the guards"], "valid_from": [forgotten]})
    jobs = pd.concat([jobs, panel, guards.assign(duration=1)])
    links = [link for chain in _CHAINS for link in pairwise(chain)]
    demands = listed.melt("job", ["Fitters", "Crane"], var_name="resource", value_name="amount")
    tables = {
        "projects": pd.DataFrame({"start_date": [nights[0]]}),
        "project_calendar": weekends_closed(),
        "project_jobs": jobs,
        "project_links": pd.DataFrame(links, columns=["predecessor", "successor"]),
        "project_resources": table(_RESOURCES),
        "project_demands": pd.concat(
            [demands[demands["amount"] > 0], guards.assign(resource="Fitters", amount=1)]
        ),
    }
    return Sample(
        Unit("project", NAME),
        "eight jobs that share four fitters and a crane",
        {name: frame.assign(project=NAME) for name, frame in tables.items()},
        {
            bad_news: "Wiring the workshop's panel will take 8 days, not 3.",
            forgotten: "The refit has forgotten the press's guards.",
        },
        partial(_work, jobs.drop_duplicates("job", keep="last").set_index("job")),
    )


def _work(jobs: pd.DataFrame, day: dt.date, published: Published) -> Tables:
    """The fitters keep to the schedule, and report what has begun or ended."""
    morning = dt.datetime.combine(day, dt.time())
    evening = morning + DAY
    rows = [
        {
            **jobs.loc[row["job"]].to_dict(),
            "project": NAME,
            "job": row["job"],
            "actual_start": str(row["start_at"]),
            "actual_finish": str(row["finish_at"]) if row["finish_at"] <= evening else None,
        }
        for row in published("report_schedule_night")
        if morning <= row["start_at"] < evening or morning < row["finish_at"] <= evening
    ]
    return {"project_jobs": pd.DataFrame(rows)}
