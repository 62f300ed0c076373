"""Servers as child processes, none of which outlives the block that started it."""

import contextlib
import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

import psutil

from steadyplan.errors import SteadyplanError

_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_STOP_SECONDS = 20


def plain_environment() -> dict[str, str]:
    """Without the user's own settings, which may name a real warehouse or a real Airflow."""
    theirs = ("AIRFLOW", "STEADYPLAN_")
    return {name: value for name, value in os.environ.items() if not name.startswith(theirs)}


class Services:
    """Inside the block, a signal to stop raises ``KeyboardInterrupt``."""

    def __init__(self, logs: Path) -> None:
        self._logs = logs
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        self._handlers = {
            each: signal.signal(each, signal.default_int_handler) for each in _STOP_SIGNALS
        }
        return self

    def __exit__(self, *_: object) -> None:
        for each in _STOP_SIGNALS:
            signal.signal(each, signal.SIG_IGN)
        for name in reversed(list(self._running)):  # a service may need earlier ones to the end
            self._running[name].terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._running[name].wait(_STOP_SECONDS)
            self.kill(name)
        for each, handler in self._handlers.items():
            signal.signal(each, handler)

    def start(self, name: str, command: Sequence[str], env: Mapping[str, str], cwd: Path) -> None:
        with self.log(name).open("wb") as log:
            self._running[name] = subprocess.Popen(
                command,
                env=env,
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def finish(self, name: str, seconds: float | None = None) -> None:
        """Waits for one that is meant to end."""
        status = self._running[name].wait(seconds)
        self.kill(name)
        if status:
            raise SteadyplanError(f"The {name} step failed. See {self.log(name)}.")

    def check(self) -> None:
        for name, service in self._running.items():
            if service.poll() is not None:
                raise SteadyplanError(f"The {name} has ended. See {self.log(name)}.")

    def kill(self, name: str) -> None:
        """With all that it started, and with no chance to tidy up."""
        self._running[name].kill()
        while left := self.processes(name):
            for process in left:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        self._running.pop(name).wait()

    def processes(self, name: str) -> list[psutil.Process]:
        """Those of its session: each Airflow task leaves the worker's process group."""
        members = []
        for pid in filter(None, psutil.pids()):
            with contextlib.suppress(OSError, psutil.NoSuchProcess):
                if os.getsid(pid) == self._running[name].pid:
                    process = psutil.Process(pid)
                    if process.status() != psutil.STATUS_ZOMBIE:
                        members.append(process)
        return members

    def log(self, name: str) -> Path:
        return self._logs / f"{name}.log"
