"""
### Judge every plan against tonight's data

Pulls one snapshot of the warehouse, validates it, estimates OD matrices and puts each unit
through the gate. A plan that is proved still good is kept. Any other unit gets a row in
`report_replan_request`, and an asset event starts `steadyplan_replan`.

The planning date is the `date` parameter, or else the run's logical date, or else the day on
which the run was started. Running a date again changes nothing unless its inputs have changed.

#### Runbook

| you see | it means | do |
|---|---|---|
| `wait_for_earlier_runs` waits | an earlier date is running | wait, or pause the backfill |
| `request_replan` skipped | no unit needs a solve | nothing |
| `announce` skipped | `steadyplan_replan` will announce the night | nothing |
| "The data is late" | a `[feeds]` rule blocks the unit | trigger the date again once it is in |
| `judge` skipped | every unit was decided already, or blocked | nothing |
| a `blocked` alert, and a green run | that unit's data is bad | mend it; trigger the date again |
| a unit blocked by a true price jump | the drift check | trigger with `accept_drift` |
| `pull` failed | a database, a query or a setting | see its log; clear the task |
| a task in `judge` failed | that unit is undecided; the others went on | see its log; clear it |
| no report or alert | `report` logs why; alerts wait for the next run | mend the cause; clear it |

`steadyplan status` shows each unit's decision, and `report_validation` what is wrong with its data.
"""

from airflow.sdk import (
    Param,
    TriggerRule,
    dag,
    get_current_context,
    task,
    task_group,
)
from airflow.sdk.exceptions import AirflowSkipException

from steadyplan.orchestration import assets, batches, closing, order
from steadyplan.orchestration.batches import Batch, batch_task
from steadyplan.orchestration.conventions import (
    SETTINGS,
    SOLVE_REQUESTS,
    TASK_DEFAULTS,
    nightly_schedule,
    parameters,
    planning_date,
)


@task(multiple_outputs=False, inlets=assets.INPUT_TABLES)
def pull() -> Batch:
    """Stores one snapshot of the inputs as of the planning date."""
    from steadyplan.orchestration.connections import open_warehouse
    from steadyplan.pipeline import steps

    context = get_current_context()
    given = parameters(context)
    with open_warehouse() as warehouse:
        jobs = steps.pull(
            warehouse,
            planning_date(context),
            model=given.get("model") or None,
            unit=given.get("unit") or None,
            force=given.get("force", False),
            accept_drift=given.get("accept_drift", False),
        )
    return batches.pack(jobs)


@task
def validate(pulled: Batch) -> list[Batch]:
    """Blocks the units whose data has an error, and passes on the others."""
    from steadyplan.orchestration.connections import open_warehouse
    from steadyplan.pipeline import steps

    with open_warehouse() as warehouse:
        return batches.by_unit(steps.validate(warehouse, batches.unpack(pulled)))


@batch_task
def estimate_od(batch: Batch) -> Batch:
    """Turns a fleet's passenger counts into OD matrices. Other units pass through."""
    from steadyplan.orchestration.connections import open_warehouse
    from steadyplan.pipeline import steps

    with open_warehouse() as warehouse:
        estimated = [steps.estimate(warehouse, job) for job in batches.unpack(batch)]
    return {**batch, "jobs": [job.model_dump(mode="json") for job in estimated if job]}


@batch_task
def gate(batch: Batch) -> None:
    """Keeps the plan in force if it is proved still good, and otherwise asks for a solve."""
    from steadyplan.orchestration.connections import open_warehouse
    from steadyplan.pipeline import steps

    with open_warehouse() as warehouse:
        for job in batches.unpack(batch):
            steps.gate(warehouse, job)


@task_group
def judge(batch: Batch) -> None:
    """Each unit goes through both steps by itself, so that its failure stops no other."""
    gate(batch=estimate_od(batch=batch))  # type: ignore[arg-type]


@task(trigger_rule=TriggerRule.ALL_DONE, outlets=[SOLVE_REQUESTS])
def request_replan() -> None:
    """Emits the asset event if any unit waits for a solve, since tonight or an earlier run."""
    from steadyplan.orchestration.connections import open_warehouse
    from steadyplan.pipeline import steps

    with open_warehouse() as warehouse:
        if not steps.waiting_units(warehouse):
            raise AirflowSkipException("No unit waits for a solve.")
        event = get_current_context()["outlet_events"][SOLVE_REQUESTS]
        event.extra = {"in_warehouse": warehouse.settings.report_url is None}


@dag(
    schedule=nightly_schedule(SETTINGS),
    catchup=False,
    max_active_runs=1,
    default_args=TASK_DEFAULTS,
    doc_md=__doc__,
    tags=["steadyplan"],
    params={
        "date": Param(None, "The planning date.", type=["null", "string"], format="date"),
        "model": Param(None, "Plan only this model's units.", type=["null", "string"]),
        "unit": Param(None, "Plan only this unit.", type=["null", "string"]),
        "force": Param(False, "Issue the best plan even if the old one is good.", type="boolean"),
        "accept_drift": Param(False, "Trust prices that jumped by drift_factor.", type="boolean"),
    },
)
def steadyplan_nightly() -> None:
    pulled = order.wait_for_earlier_runs() >> pull()
    judged = judge.expand(batch=validate(pulled))
    announced = closing.announce(after="pull", unless="request_replan")
    judged >> request_replan() >> closing.report(dated=True) >> announced
    announced >> closing.alert_on_failure()


steadyplan_nightly()
