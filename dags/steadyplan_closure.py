"""
### Bridge a metro closure that is happening now

Trigger it by hand. Name a playbook (a row of `closures`), or give the two stations, the start and
the length; any parameter overrides the playbook's. It answers in seconds from the riders that the
fleet's last night stored, and publishes nothing. `steadyplan closure` gives the same answer.

**The answer is in the log of `plan_bridge`**, and in its return value (XCom) as JSON: how many
buses from which routes, the waiting saved and caused, when the queues clear, and the flows and
lengths for which it holds.

#### Runbook

| you see | it means | do |
|---|---|---|
| "Say which ... is meant" | several lines or fleets would fit | give `metro_line` or `fleet` |
| "has no station" | it is spelt otherwise in `metro_stations` | use a name that the log lists |
| another fault in a metro table | the night would block on it too | mend it, load it, run again |
| "No fleet has been planned" | no riders are stored | run `steadyplan_nightly` first |
| the closure outlasts the stated range | another may be better | run again with the new length |
| the run stays queued | this DAG is paused | unpause it, or use `steadyplan closure` |
"""

import datetime as dt
import logging
from dataclasses import fields
from typing import Any

from airflow.sdk import Param, dag, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException

from steadyplan.orchestration import closing
from steadyplan.orchestration.conventions import TASK_DEFAULTS, parameters

_log = logging.getLogger(__name__)
_TEXT, _NUMBER = ["null", "string"], ["null", "number"]


@task(
    retry_delay=dt.timedelta(seconds=2),
    execution_timeout=dt.timedelta(minutes=10),
    priority_weight=1000,  # people are waiting on platforms
)
def plan_bridge() -> Any:
    """Logs the answer in sentences, and returns it with its figures."""
    from pydantic_core import to_jsonable_python

    from steadyplan.errors import DatabaseError, SteadyplanError
    from steadyplan.inquiry.incident import Incident, answer
    from steadyplan.orchestration.connections import open_warehouse

    given = {name: cell for name, cell in parameters(get_current_context()).items() if cell != ""}
    incident = Incident(**{field.name: given.get(field.name) for field in fields(Incident)})
    date = dt.date.fromisoformat(given["date"]) if given.get("date") else None
    with open_warehouse() as warehouse:
        try:
            found = answer(warehouse, incident, date)
        except DatabaseError:
            raise
        except SteadyplanError as error:  # a retry would meet it again
            raise AirflowFailException(str(error)) from None
    for sentence in found.text:
        _log.info("%s", sentence)
    for warning in found.warnings:
        _log.warning("%s", warning)
    return to_jsonable_python(found)


@dag(
    schedule=None,
    catchup=False,
    max_active_runs=1,
    default_args=TASK_DEFAULTS,
    doc_md=__doc__,
    tags=["steadyplan"],
    params={
        "closure": Param(None, "A playbook to start from.", type=_TEXT),
        "metro_line": Param(None, "Needed if several lines have both stations.", type=_TEXT),
        "from_station": Param(None, "One end of the stretch without trains.", type=_TEXT),
        "to_station": Param(None, "Its other end.", type=_TEXT),
        "start_time": Param(None, "When the trains stop, as HH:MM.", type=_TEXT),
        "minutes": Param(None, "Until they run again.", type=_NUMBER),
        "fleet": Param(None, "Needed if there are several.", type=_TEXT),
        "retention": Param(None, "The part of the riders who wait; 0.65 if blank.", type=_NUMBER),
        "date": Param(None, "As of this date, not the latest planned.", type=_TEXT, format="date"),
    },
)
def steadyplan_closure() -> None:
    plan_bridge() >> closing.alert_on_failure()


steadyplan_closure()
