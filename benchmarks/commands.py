"""Commands timed in processes of their own, with their imports, validation and report."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    seconds: float
    gigabytes: float
    printed: str


def command(home: Path, *arguments: object, source: Path | None = None, **settings: object) -> Run:
    """``source`` is another checkout to run in place of this one."""
    chosen = {f"STEADYPLAN_{name.upper()}": str(value) for name, value in settings.items()}
    environment = os.environ | {"STEADYPLAN_HOME": str(home)} | chosen
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    if source is not None:
        environment["PYTHONPATH"] = str(source / "tasks")
    line = [sys.executable, "-m", "steadyplan", *map(str, arguments)]
    began = time.perf_counter()
    with subprocess.Popen(
        line, env=environment, cwd=home, stdout=subprocess.PIPE, text=True
    ) as run:
        printed = run.stdout.read()
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0, printed
    return Run(time.perf_counter() - began, usage.ru_maxrss / 1e6, printed)


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
