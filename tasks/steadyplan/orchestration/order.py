"""Runs in the order of their dates. A backfill ignores the DAG's ``max_active_runs``."""

import logging

from airflow.sdk import get_current_context, task

from steadyplan.errors import SteadyplanError

_log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 12 * 3600


@task.sensor(mode="reschedule", poke_interval=15, timeout=_PATIENCE_SECONDS)
def wait_for_earlier_runs() -> bool:
    """Lets every run that is under way with an earlier logical date end first."""
    context = get_current_context()
    run, instance = context["dag_run"], context["ti"]
    if run.logical_date is None:  # then it comes after all, and no other waits for it
        return instance.get_dr_count(run.dag_id, states=["running"]) <= 1
    if earlier := instance.get_previous_dagrun("running"):
        _log.info("Waiting for the run %s.", earlier.run_id)
        return False
    # To wait for a run that has not started would be to hold the place that it needs.
    queued = instance.get_previous_dagrun("queued")
    if queued and queued.run_type == run.run_type == "backfill":
        raise SteadyplanError(
            f"The earlier run {queued.run_id} has not started. Each date builds on the one "
            "before, so run the backfill forwards."
        )
    return True
