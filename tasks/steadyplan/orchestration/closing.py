"""The last two tasks of every DAG. They run however the others ended."""

import logging
from collections import Counter

from airflow.sdk import Context, TaskInstanceState, TriggerRule, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException

from steadyplan import prose
from steadyplan.orchestration.conventions import planning_date

_log = logging.getLogger(__name__)


@task(trigger_rule=TriggerRule.ALL_DONE)
def report(*, dated: bool) -> None:
    """Writes the morning report and delivers the alerts that wait. A mishap is only a warning.

    The report is of the latest planning date, or of a ``dated`` run's own if that is later.
    """
    from steadyplan import reports
    from steadyplan.orchestration.connections import open_warehouse

    date = planning_date(get_current_context()) if dated else None
    with open_warehouse() as warehouse:
        for warning in reports.wrap_up(warehouse, date):
            _log.warning("%s", warning)


@task(trigger_rule=TriggerRule.ALL_DONE)
def alert_on_failure() -> None:
    """If any task failed, tells people and fails too: a run takes the state of its last task."""
    context = get_current_context()
    failed = _failed_tasks(context)
    if not failed:
        return
    from steadyplan import reports
    from steadyplan.orchestration.connections import open_warehouse

    run = context["dag_run"]
    detail = f"See the log of {prose.listed(failed)} in the run {run.run_id}."
    with open_warehouse() as warehouse:
        reports.alert_failure(warehouse, planning_date(context), run.dag_id, detail)
    raise AirflowFailException(detail)


def _failed_tasks(context: Context) -> list[str]:
    run, names = context["dag_run"], context["dag"].task_ids
    states = context["ti"].get_task_states(dag_id=run.dag_id, run_ids=[run.run_id])[run.run_id]
    failures = Counter(
        key if key in names else key.rpartition("_")[0]  # a mapped task's key ends in its index
        for key, state in states.items()
        if state == TaskInstanceState.FAILED
    )
    return [name if n == 1 else f"{name} ({n} units)" for name, n in sorted(failures.items())]
