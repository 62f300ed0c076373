import os
import signal
import sys
import time

import psutil
import pytest

from steadyplan.errors import SteadyplanError
from steadyplan.orchestration.services import Services

# Like a worker with a task: the child leaves the process group, and does not end with its parent.
PARENT = """
import subprocess, time
print(subprocess.Popen(["sleep", "600"], process_group=0).pid, flush=True)
time.sleep(600)
"""


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_signal_to_stop_leaves_no_process_behind(tmp_path):
    handler, started = signal.getsignal(signal.SIGTERM), []

    def serve():
        with Services(tmp_path) as services:
            services.start("worker", [sys.executable, "-c", PARENT], os.environ, tmp_path)
            while not services.log("worker").read_text():
                services.check()
                time.sleep(0.05)
            started.extend(services.processes("worker"))
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(KeyboardInterrupt):
        serve()
    assert [alive(process) for process in started] == [False, False]
    assert signal.getsignal(signal.SIGTERM) == handler


def test_a_failed_step_names_its_log(tmp_path):
    with Services(tmp_path) as services:
        services.start("setup", ["sh", "-c", "echo no room; exit 1"], os.environ, tmp_path)
        with pytest.raises(SteadyplanError, match=r"The setup step failed. See .*setup\.log"):
            services.finish("setup")
    assert (tmp_path / "setup.log").read_text() == "no room\n"
