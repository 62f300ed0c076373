"""A whole night in one process and its children, with no scheduler."""

import datetime as dt
from collections.abc import Callable

from steadyplan import prose
from steadyplan.pipeline import steps
from steadyplan.pipeline.workers import Workers
from steadyplan.warehouse import ledger
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.state import Job
from steadyplan.warehouse.warehouse import Warehouse

Progress = Callable[[str], object]


def run_night(
    warehouse: Warehouse,
    plan_date: dt.date,
    *,
    model: str | None = None,
    unit: str | None = None,
    force: bool = False,
    accept_drift: bool = False,
    progress: Progress = lambda doing: None,
) -> list[Decided]:
    """Returns the date's decisions about the chosen units, whichever run made them."""
    progress("Pulling the inputs")
    jobs = steps.pull(
        warehouse, plan_date, model=model, unit=unit, force=force, accept_drift=accept_drift
    )
    progress(f"Validating {prose.counted(len(jobs), 'unit')}")
    with Workers(warehouse) as workers:
        for job in workers.spread_if_slow(_judge, steps.validate(warehouse, jobs)):
            progress(f"Judging {job.unit}")
        waiting = [key for key in steps.waiting_units(warehouse) if key.is_among(model, unit)]
        for number, key in enumerate(workers.spread(steps.settle, waiting), start=1):
            progress(f"Solving {key}, {number} of {len(waiting)}")
    with warehouse.reports.reading() as connection:
        decisions = ledger.decisions(connection, plan_date, plan_date)
    return [decided for decided in decisions if decided.key.is_among(model, unit)]


def _judge(warehouse: Warehouse, job: Job) -> None:
    if estimated := steps.estimate(warehouse, job):
        steps.gate(warehouse, estimated)
