"""The jobs of one mapped task, as JSON for XCom. They hold keys, so any worker can take them."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ParamSpec, TypedDict, TypeVar

from airflow.sdk import conf, task

from steadyplan.orchestration.conventions import SETTINGS

if TYPE_CHECKING:
    from airflow.sdk.bases.decorator import Task

    from steadyplan.policy import Policy
    from steadyplan.warehouse.state import Job, Unit

_OVERHEAD_SECONDS = 600
"""For one job's reading, estimating and publishing, which have no budget."""
_MOST_SECONDS = 7 * 24 * 3600
_LABEL_LENGTH = 200
"""Airflow stores 250 characters."""
_P = ParamSpec("_P")
_R = TypeVar("_R")


class Batch(TypedDict):
    label: str
    seconds: float
    jobs: list[dict[str, Any]]


def pack(jobs: "Sequence[Job]") -> Batch:
    units = _units(jobs)
    label = str(units[0])[:_LABEL_LENGTH] if units else "no unit"
    return Batch(
        label=label if len(units) <= 1 else f"{label} and {len(units) - 1} more",
        seconds=min(sum(_allowance(job.policy) for job in jobs), _MOST_SECONDS),
        jobs=[job.model_dump(mode="json") for job in jobs],
    )


def unpack(batch: Batch) -> "list[Job]":
    from steadyplan.warehouse.state import Job

    return [Job.model_validate(job) for job in batch["jobs"]]


def by_unit(jobs: "Sequence[Job]") -> list[Batch]:
    """A batch for each unit. Units share batches only where Airflow could not map so many."""
    most = conf.getint("core", "max_map_length")
    place = {unit: number % most for number, unit in enumerate(_units(jobs))}
    shares: dict[int, list[Job]] = {}
    for job in jobs:
        shares.setdefault(place[job.unit], []).append(job)
    return [pack(share) for share in shares.values()]


def units_of(batch: Batch) -> "list[Unit]":
    return _units(unpack(batch))


def batch_task(function: Callable[_P, _R]) -> "Task[_P, _R]":
    """A task whose keyword argument ``batch`` gives it its name on screen and its timeout."""
    decorate: Callable[[Callable[_P, _R]], Task[_P, _R]] = task(
        multiple_outputs=False,
        pool=SETTINGS.pool,
        pre_execute=_fit_task_to_batch,
        map_index_template="{{ batch_label }}",
    )
    return decorate(function)


def _units(jobs: "Iterable[Job]") -> "list[Unit]":
    return list(dict.fromkeys(job.unit for job in jobs))


def _allowance(policy: "Policy") -> float:
    """Enough that a budget always ends a solve before Airflow does. The bound, the best plan,
    the nearest plan and the certificate may each take the solve budget."""
    return _OVERHEAD_SECONDS + 6 * policy.solve_seconds + 2 * policy.margin_seconds


def _fit_task_to_batch(context: Any) -> None:
    # Budgets differ by unit and are not known when the DAG is parsed. Airflow calls this hook
    # after it has resolved the task's arguments and before it starts the clock.
    task = context["ti"].task
    batch: Batch = task.op_kwargs["batch"]
    task.execution_timeout = dt.timedelta(seconds=batch["seconds"])
    # A task that times out ends without rendering its map_index_template.
    context["ti"].rendered_map_index = context["batch_label"] = batch["label"]
