"""Runs DAGs on request, in a process of its own: importing Airflow changes logging for good.

Each line of input is a JSON request. Its answer is a line in the pipe that the argument names.
"""

import contextlib
import datetime as dt
import json
import os
import sys
import time
from unittest import mock

from airflow.cli import cli_parser
from airflow.dag_processing.dagbag import DagBag
from airflow.models.asset import AssetEvent
from airflow.models.dagrun import DagRun
from airflow.models.pool import Pool
from airflow.serialization.serialized_objects import DagSerialization
from airflow.utils import db
from airflow.utils.session import create_session

from steadyplan import bundled

HEAVY = {"great_expectations", "highspy", "matplotlib", "numba", "ortools", "pulp", "scipy"}
HEAVY |= {"pandas", "steadyplan.models", "steadyplan.warehouse"}


def describe():
    def of_task(task):
        return {
            "owner": task.owner,
            "retries": task.retries,
            "timeout": task.execution_timeout and task.execution_timeout.total_seconds(),
            "doc": task.python_callable.__doc__,
            "pool": task.pool,
            "priority": task.priority_weight,
            "inlets": [asset.name for asset in task.inlets],
            "downstream": sorted(task.downstream_task_ids),
        }

    return {
        name: {
            "doc": dag.doc_md,
            "catchup": dag.catchup,
            "max_active_runs": dag.max_active_runs,
            "timetable": DagSerialization.serialize_dag(dag)["timetable"],
            "tasks": {task.task_id: of_task(task) for task in dag.tasks},
        }
        for name, dag in BAG.dags.items()
    }


def run(dag_id, env, logical_date=None, run_after=None, conf=None, fault=None, rival=None):
    dag, before = BAG.dags[dag_id], len(events())
    with (
        mock.patch.dict(os.environ, env),
        broken(**fault) if fault else contextlib.nullcontext(),
        overlapped(dag_id, **rival) if rival else contextlib.nullcontext(),
    ):
        ran = dag.test(moment(run_after), moment(logical_date), conf)
    tasks = [
        [ti.task_id, ti.rendered_map_index, str(ti.state), ti.try_number]
        for ti in ran.get_task_instances()
    ]
    return {"state": str(ran.state), "assets": events()[before:], "tasks": tasks}


def command(arguments, env):
    """The ``airflow`` command. It exits the process if it fails."""
    with mock.patch.dict(os.environ, env):
        parsed = cli_parser.get_parser().parse_args(arguments)
        parsed.func(parsed)


@contextlib.contextmanager
def broken(step, unit, hang=False):
    """One unit's ``step`` raises, or outlasts a short allowance."""
    from steadyplan.orchestration import batches
    from steadyplan.pipeline import steps

    real, allowance = getattr(steps, step), batches._allowance

    def fail(warehouse, subject):
        if getattr(subject, "unit", subject).name != unit:
            return real(warehouse, subject)
        if hang:
            return time.sleep(30)  # and succeed, if no timeout ends it
        raise RuntimeError(f"lost {warehouse.settings.report_url.get_secret_value()}")

    def short(policy):
        return 0.2 if hang and policy.solve_seconds == 7 else allowance(policy)

    with mock.patch.object(steps, step, fail), mock.patch.object(batches, "_allowance", short):
        yield


@contextlib.contextmanager
def overlapped(dag_id, logical_date):
    """A backfill's run of that date is under way. It is slow: it does its night only once the run
    that is tested has waited for it twice, and else not at all."""
    from steadyplan.orchestration import order
    from steadyplan.orchestration.connections import open_warehouse
    from steadyplan.pipeline import steps

    date, waits = moment(logical_date), []
    with create_session() as session:
        rival = DagRun(dag_id, "rival", logical_date=date, run_after=date, run_type="backfill")
        rival.state = "running"
        session.add(rival)

    def waiting(*_):
        waits.append(1)
        if len(waits) == 2:
            with open_warehouse() as warehouse:
                for job in steps.validate(warehouse, steps.pull(warehouse, date.date())):
                    steps.gate(warehouse, steps.estimate(warehouse, job))
            end()

    def end():
        with create_session() as session:
            session.query(DagRun).filter_by(run_id="rival").delete()

    with mock.patch.object(order._log, "info", waiting):
        yield
    end()


def events():
    with create_session() as session:
        return [event.asset.name for event in session.query(AssetEvent).order_by(AssetEvent.id)]


def moment(text):
    return dt.datetime.fromisoformat(text) if text else None


if __name__ == "__main__":
    loaded = set(sys.modules)
    BAG = DagBag(bundled.folder("dags"))
    parsed = {
        "errors": BAG.import_errors,
        "heavy": sorted(HEAVY & (set(sys.modules) - loaded)),
        "unseen": sorted(HEAVY & loaded),
        "dags": describe(),
    }
    for each in BAG.dags.values():
        for each_task in each.tasks:
            each_task.retry_delay, each_task.retry_exponential_backoff = dt.timedelta(0), 0
            if hasattr(each_task, "poke_interval"):
                each_task.poke_interval = 0.1
    db.initdb()
    Pool.create_or_update_pool(os.environ["STEADYPLAN_POOL"], 3, "", include_deferred=False)
    with os.fdopen(int(sys.argv[1]), "w", buffering=1) as answers:
        answers.write(json.dumps(parsed) + "\n")
        for line in sys.stdin:
            request = json.loads(line)
            answer = command(**request) if "arguments" in request else run(**request)
            sys.stdout.flush()
            answers.write(json.dumps(answer) + "\n")
