"""The terms on which every Steadyplan DAG runs."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from airflow.sdk import (
    Asset,
    AssetAll,
    AssetOrTimeSchedule,
    Context,
    CronTriggerTimetable,
    timezone,
)

from steadyplan.configuration import AirflowSettings

SETTINGS = AirflowSettings.read()
"""As they are when the DAG is parsed, for its schedule and pool. A task reads its own."""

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


def nightly_schedule(settings: AirflowSettings) -> Any:
    """By the clock, by upstream assets, or by whichever comes first."""
    # With this timetable the logical date is the morning of the run, however Airflow is set up.
    clock = CronTriggerTimetable(settings.schedule or "0 4 * * *", timezone=TIME_ZONE)
    if not settings.schedule_assets:
        return clock
    upstream = AssetAll(
        *(Asset.ref(uri=a) if "://" in a else Asset.ref(name=a) for a in settings.schedule_assets)
    )
    return AssetOrTimeSchedule(timetable=clock, assets=upstream) if settings.schedule else upstream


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
