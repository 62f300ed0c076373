"""The refit of a workshop: work is reported as it goes, and one job turns out much longer."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from steadyplan.demo.sample import Sample, table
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
    began, bad_news = nights[1], nights[2]
    listed = table(_JOBS)
    jobs = listed[["job", "duration", "duration_low", "duration_high"]]
    first, panel = jobs[jobs["job"] == "Clear the floor"], jobs[jobs["job"] == "Wire the panel"]
    news = [
        first.assign(actual_start=0, valid_from=began),
        first.assign(actual_start=0, actual_finish=2, valid_from=bad_news),
        panel.assign(duration=8, valid_from=bad_news),
    ]
    links = [link for chain in _CHAINS for link in pairwise(chain)]
    demands = listed.melt("job", ["Fitters", "Crane"], var_name="resource", value_name="amount")
    tables = {
        "project_jobs": pd.concat([jobs, *news]),
        "project_links": pd.DataFrame(links, columns=["predecessor", "successor"]),
        "project_resources": table(_RESOURCES),
        "project_demands": demands[demands["amount"] > 0],
    }
    return Sample(
        Unit("project", NAME),
        "eight jobs that share four fitters and a crane",
        {name: frame.assign(project=NAME) for name, frame in tables.items()},
        {bad_news: "Wiring the workshop's panel will take 8 days, not 3."},
    )
