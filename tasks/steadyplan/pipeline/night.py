"""A whole night in one process and its children, with no scheduler."""

import datetime as dt
import multiprocessing
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from steadyplan import prose
from steadyplan.errors import SolverError
from steadyplan.pipeline import steps
from steadyplan.settings import Settings
from steadyplan.warehouse import ledger
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.state import Unit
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
    for job in steps.validate(warehouse, jobs):
        progress(f"Judging {job.unit}")
        if estimated := steps.estimate(warehouse, job):
            steps.gate(warehouse, estimated)
    waiting = [key for key in steps.waiting_units(warehouse) if key.is_among(model, unit)]
    _settle_all(warehouse, waiting, progress)
    with warehouse.reports.reading() as connection:
        decisions = ledger.decisions(connection, plan_date, plan_date)
    return [decided for decided in decisions if decided.key.is_among(model, unit)]


def _settle_all(warehouse: Warehouse, units: Sequence[Unit], progress: Progress) -> None:
    workers = min(len(units), warehouse.settings.workers or _cores())
    if workers <= 1:
        for unit in units:
            progress(f"Solving {unit}")
            steps.settle(warehouse, unit)
        return
    # Not forked: the solvers' and the database's threads and sockets do not survive a fork.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context, _end_with_parent) as pool:
        solves = [pool.submit(_settle, warehouse.settings, unit) for unit in units]
        try:
            for done, (unit, solve) in enumerate(zip(units, solves, strict=True)):
                progress(f"Solving {unit}, {done + 1} of {len(units)}")
                solve.result()
        except BrokenProcessPool:
            raise SolverError("A solving process was killed. Run the date again.") from None
        finally:
            pool.shutdown(cancel_futures=True)


def _settle(settings: Settings, unit: Unit) -> None:
    with Warehouse(settings) as warehouse:
        steps.settle(warehouse, unit)


def _end_with_parent() -> None:
    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
