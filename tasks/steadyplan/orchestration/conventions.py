"""The terms on which every Steadyplan DAG runs."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from airflow.sdk import Asset, Context, timezone

TIME_ZONE = timezone.coerce_datetime(dt.datetime(2000, 1, 1)).timezone or timezone.utc
"""Airflow's ``default_timezone``, which it gives to any time that has none."""

SOLVE_REQUESTS = Asset("steadyplan_replan_requests")
"""An event says that ``report_replan_request`` has open rows. The table says which."""

TASK_DEFAULTS = {
    "owner": "steadyplan",
    # Every step can be repeated: only publishing changes what readers see, and it writes once.
    "retries": 2,
    "retry_delay": dt.timedelta(seconds=30),
    "retry_exponential_backoff": 2,
    "execution_timeout": dt.timedelta(hours=1),
}


def parameters(context: Context) -> Mapping[str, Any]:
    """Those given to this run. In ``context["params"]``, one ``dag.test`` sees an earlier one's."""
    return context["dag_run"].conf or {}


def planning_date(context: Context) -> dt.date:
    """The ``date`` parameter, else the logical date, else the time at which the run was due.

    None of them moves while the run lasts, so a retry after midnight plans the same date.
    """
    if asked := parameters(context).get("date"):
        return dt.date.fromisoformat(asked)
    run = context["dag_run"]
    return (run.logical_date or run.run_after).astimezone(TIME_ZONE).date()
