"""An Airflow plugin that holds chosen units in mid-solve until the test lets them go.

In the folder ``HOLD_FOLDER`` the test locks a file for each such unit. A task that reaches one
leaves a file that names its unit and its worker, and waits for the lock.
"""

import fcntl
import os
from pathlib import Path

from airflow.listeners import hookimpl
from airflow.plugins_manager import AirflowPlugin


class Listener:
    @hookimpl
    def on_task_instance_running(self, previous_state, task_instance):
        if task_instance.task_id == "settle":
            hold_after_solving()


def hold_after_solving():
    from airflow.sdk import get_current_context

    from steadyplan.solvers.highs import Highs

    solve, folder = Highs.solve, Path(os.environ["HOLD_FOLDER"])

    def held(*arguments, **options):
        Highs.solve = solve
        result = solve(*arguments, **options)
        label = get_current_context()["batch_label"]
        if (folder / label).exists():
            with (folder / label).open() as lock:
                (folder / f"{label}@{os.environ['HOSTNAME']}").touch()
                fcntl.flock(lock, fcntl.LOCK_SH)
        return result

    Highs.solve = held


class Hold(AirflowPlugin):
    name = "hold"
    listeners = (Listener(),)
