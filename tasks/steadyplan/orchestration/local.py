"""``make airflow``: a trial Airflow on the sample warehouse, listening on loopback only.

``airflow standalone`` will not do, since its scheduler and triggerer serve logs on every interface.
"""

import contextlib
import datetime as dt
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from steadyplan import bundled

_HOST = "127.0.0.1"
_SERVICES = {"api-server": [], "scheduler": ["--skip-serve-logs"], "dag-processor": []}
_STOP_SECONDS = 20
_Running = Mapping[str, "subprocess.Popen[bytes]"]


def main(folder: Path, port: int) -> None:
    """Everything is kept in ``folder``. Returns on Ctrl-C, once every service has stopped."""
    for stop in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(stop, signal.default_int_handler)
    _claim(port)
    (folder / "airflow").mkdir(parents=True, exist_ok=True)
    env = environment(folder, port)
    with contextlib.suppress(KeyboardInterrupt):
        _prepare(folder, env)
        with _started(folder, env) as services:
            while not _listens(port):
                _watch(services, folder)
            _say(
                f"Airflow is at http://{_HOST}:{port}. Sign in as admin, with the password in\n"
                f"{_passwords(folder)}.\n"
                "Trigger steadyplan_nightly; it starts steadyplan_replan if a unit needs a solve.\n"
                f"Reports appear in {folder / 'reports'}. Ctrl-C stops everything."
            )
            while True:
                _watch(services, folder)


def environment(folder: Path, port: int) -> dict[str, str]:
    """Without the user's own settings, which may name a real warehouse or a real Airflow."""
    theirs = ("AIRFLOW", "STEADYPLAN_")
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith(theirs)},
        "STEADYPLAN_HOME": str(folder),
        "STEADYPLAN_MARGIN_SECONDS": "5",
        "AIRFLOW_HOME": str(folder / "airflow"),
        "AIRFLOW__API__HOST": _HOST,
        "AIRFLOW__API__PORT": str(port),
        "AIRFLOW__API__BASE_URL": f"http://{_HOST}:{port}",
        "AIRFLOW__API_AUTH__JWT_SECRET": secrets.token_urlsafe(64),
        "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"http://{_HOST}:{port}/execution/",
        "AIRFLOW__CORE__DAGS_FOLDER": str(bundled.folder("dags")),
        "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "False",
        "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
        "AIRFLOW__CORE__PARALLELISM": "2",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(_passwords(folder)),
    }


def _claim(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except (OSError, OverflowError) as error:
        sys.exit(f"Cannot listen on port {port}: {error}. Choose another: make airflow PORT=8081")


def _prepare(folder: Path, env: Mapping[str, str]) -> None:
    if not _passwords(folder).exists():  # or Airflow would make one and print it in its log
        _passwords(folder).touch(mode=0o600)
        _passwords(folder).write_text(json.dumps({"admin": secrets.token_urlsafe(12)}) + "\n")
    steps = [["airflow", "db", "migrate"], ["airflow", "dags", "reserialize"]]
    written = folder / "airflow" / "sample-written"
    if not written.exists():
        # The sample's nights are working days. The first must not come after a scheduled run's.
        first = dt.date.today() - dt.timedelta(1)
        first -= dt.timedelta(max(0, first.weekday() - 4))
        steps.append(["steadyplan", "demo", "--sample-only", "--date", str(first)])
    _say(f"Setting up in {folder}")
    with _log(folder, "setup").open("wb") as log:
        for step in steps:
            command = [sys.executable, "-m", *step]
            if subprocess.run(command, env=env, cwd=folder, stdout=log, stderr=log).returncode:
                sys.exit(f"`{' '.join(step)}` failed. See {log.name}.")
    written.touch()


@contextlib.contextmanager
def _started(folder: Path, env: Mapping[str, str]) -> Iterator[_Running]:
    services = {}
    try:
        for name, options in _SERVICES.items():
            with _log(folder, name).open("wb") as log:
                # Each has a process group of its own, so that its children end with it.
                services[name] = subprocess.Popen(
                    [sys.executable, "-m", "airflow", name, *options],
                    env=env,
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
        yield services
    finally:
        for stop in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            signal.signal(stop, signal.SIG_IGN)
        for service in reversed(services.values()):  # tasks report to the API server to the end
            _stop(service)
        _say("Airflow has stopped.")


def _stop(service: "subprocess.Popen[bytes]") -> None:
    service.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        service.wait(_STOP_SECONDS)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(service.pid, signal.SIGKILL)
    service.wait()


def _watch(services: _Running, folder: Path) -> None:
    time.sleep(0.5)
    for name, service in services.items():
        if service.poll() is not None:
            sys.exit(f"Airflow's {name} has ended. See {_log(folder, name)}.")


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _passwords(folder: Path) -> Path:
    return folder / "airflow" / "passwords.json"


def _log(folder: Path, name: str) -> Path:
    return folder / "airflow" / f"{name}.log"


def _say(text: str) -> None:
    print(text, flush=True)  # noqa: T201


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), int(sys.argv[2]))
