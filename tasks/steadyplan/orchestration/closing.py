"""The last tasks of the DAGs. They run however the others ended."""

import logging
from collections import Counter

from airflow.sdk import Context, TaskInstanceState, TriggerRule, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from steadyplan import prose
from steadyplan.orchestration.assets import REPORT_TABLES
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


@task(trigger_rule=TriggerRule.ALL_DONE, outlets=REPORT_TABLES)
def announce(*, after: str, unless: str | None = None) -> None:
    """Marks the report tables as updated, for other DAGs to follow.

    Only if the task ``after`` has succeeded and the task ``unless`` has not.
    """
    states = _task_states(get_current_context())
    if states.get(after) != TaskInstanceState.SUCCESS:
        raise AirflowSkipException(f"Nothing is new, since {after} did not succeed.")
    if unless and states.get(unless) == TaskInstanceState.SUCCESS:
        raise AirflowSkipException(
            "Units wait for a solve. The run that solves them will announce."
        )


@task(trigger_rule=TriggerRule.ALL_DONE)
def alert_on_failure() -> None:
    """If any task failed, tells people and fails too: a run takes the state of its last task."""
    context = get_current_context()
    failed = _failed_tasks(context)
    if not failed:
        return
    from steadyplan import reports
    from steadyplan.orchestration.connections import UnknownDatabaseError, open_warehouse
    from steadyplan.reports import delivery
    from steadyplan.reports.redaction import redacted
    from steadyplan.settings import Settings
    from steadyplan.warehouse.outbox import Letter

    run, date = context["dag_run"], planning_date(context)
    detail = f"See the log of {prose.listed(failed)} in the run {run.run_id}."
    try:
        with open_warehouse() as warehouse:
            reports.alert_failure(warehouse, date, run.dag_id, detail)
    except UnknownDatabaseError as error:
        settings = Settings.read()
        message = redacted(f"{run.dag_id}, {date}: failed.\n{detail}\n{error}", settings)
        letter = Letter(0, date, None, run.dag_id, "error", message)
        for warning in delivery.send_unrecorded(settings, letter):
            _log.warning("%s", warning)
    raise AirflowFailException(detail)


def _task_states(context: Context) -> dict[str, str]:
    run = context["dag_run"]
    return dict(context["ti"].get_task_states(dag_id=run.dag_id, run_ids=[run.run_id])[run.run_id])


def _failed_tasks(context: Context) -> list[str]:
    names, states = context["dag"].task_ids, _task_states(context)
    failures = Counter(
        key if key in names else key.rpartition("_")[0]  # a mapped task's key ends in its index
        for key, state in states.items()
        if state == TaskInstanceState.FAILED
    )
    return [name if n == 1 else f"{name} ({n} units)" for name, n in sorted(failures.items())]
