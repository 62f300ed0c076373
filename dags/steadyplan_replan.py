"""
### Solve the units that the gate could not clear

Starts when `steadyplan_nightly` leaves rows open in `report_replan_request`. Each unit is solved,
checked, given its margins and published in one transaction, earliest date first. If the solve
proves the old plan good after all, that plan is kept.

The requests carry their own dates, so a run has none. It is safe to trigger by hand at any time.

#### Runbook

| you see | it means | do |
|---|---|---|
| `settle` skipped | an earlier run took every request | nothing |
| a `blocked` alert, and a green run | that unit has no feasible plan | see the alert's reason |
| a `settle` task failed | its request stays open; the others went on | see its log; clear it |
| a `settle` task timed out | it far overran its budgets | give the worker more cores or memory |
| no report or alert | `report` logs why; alerts wait for the next run | mend the cause; clear it |
| `settle` stays scheduled | its pool is full, or does not exist | wait, or create the pool |
| no run, though units wait | this DAG is paused | unpause it |

A request left open is tried again after the next night. `steadyplan status` lists those that wait.
"""

from airflow.sdk import dag, get_current_context, task

from steadyplan.orchestration import batches, closing
from steadyplan.orchestration.batches import Batch, batch_task
from steadyplan.orchestration.conventions import SOLVE_REQUESTS, TASK_DEFAULTS


@task
def list_requests() -> list[Batch]:
    """The open requests, by unit."""
    from steadyplan.orchestration.connections import UnknownDatabaseError, open_warehouse
    from steadyplan.warehouse import ledger

    events = get_current_context()["triggering_asset_events"][SOLVE_REQUESTS]
    elsewhere = any(event.extra.get("in_warehouse") is False for event in events)
    with open_warehouse() as warehouse:
        if elsewhere and warehouse.settings.report_url is None:
            raise UnknownDatabaseError("The night had a report database that cannot be found now.")
        with warehouse.reports.reading() as connection:
            return batches.by_unit(ledger.open_requests(connection))


@batch_task
def settle(batch: Batch) -> None:
    """Solves, checks, finds the margins and publishes."""
    from steadyplan.orchestration.connections import open_warehouse
    from steadyplan.pipeline import steps

    with open_warehouse() as warehouse:
        for unit in batches.units_of(batch):
            steps.settle(warehouse, unit)


@dag(
    schedule=[SOLVE_REQUESTS],
    catchup=False,
    max_active_runs=1,
    default_args=TASK_DEFAULTS,
    doc_md=__doc__,
    tags=["steadyplan"],
)
def steadyplan_replan() -> None:
    settled = settle.expand(batch=list_requests())
    announced = closing.announce(after="list_requests")
    settled >> closing.report(dated=False) >> announced >> closing.alert_on_failure()


steadyplan_replan()
