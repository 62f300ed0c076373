"""``make airflow``: a trial Airflow on the sample warehouse, listening on loopback only.

``airflow standalone`` will not do, since its scheduler and triggerer serve logs on every interface.
"""

import json
import secrets
import socket
import sys
import time
from pathlib import Path
from typing import NoReturn

from steadyplan import bundled
from steadyplan.errors import SteadyplanError
from steadyplan.orchestration import provision
from steadyplan.orchestration.services import Services, plain_environment

_HOST = "127.0.0.1"
_SERVICES = {"api-server": [], "scheduler": ["--skip-serve-logs"], "dag-processor": []}


def main(folder: Path, port: int) -> None:
    """Everything is kept in ``folder``. Returns on Ctrl-C, once every service has stopped."""
    _claim(port)
    (folder / "airflow").mkdir(parents=True, exist_ok=True)
    _choose_password(folder)
    try:
        with Services(folder / "airflow") as services:
            _serve(services, folder, port)
    except KeyboardInterrupt:
        _say("Airflow has stopped.")
    except SteadyplanError as error:
        sys.exit(str(error))


def _serve(services: Services, folder: Path, port: int) -> NoReturn:
    env = _environment(folder, port)
    _say(f"Setting up in {folder}")
    services.start("setup", [sys.executable, "-m", provision.__name__], env, folder)
    services.finish("setup")
    for name, options in _SERVICES.items():
        services.start(name, [sys.executable, "-m", "airflow", name, *options], env, folder)
    while not _listens(port):
        _watch(services)
    _say(
        f"Airflow is at http://{_HOST}:{port}. Sign in as admin, with the password in\n"
        f"{_passwords(folder)}.\n"
        "Trigger steadyplan_nightly; it starts steadyplan_replan if a unit needs a solve.\n"
        f"Reports appear in {folder / 'reports'}. Ctrl-C stops everything."
    )
    while True:
        _watch(services)


def _environment(folder: Path, port: int) -> dict[str, str]:
    return {
        **plain_environment(),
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


def _choose_password(folder: Path) -> None:
    if not _passwords(folder).exists():  # or Airflow would make one and print it in its log
        _passwords(folder).touch(mode=0o600)
        _passwords(folder).write_text(json.dumps({"admin": secrets.token_urlsafe(12)}) + "\n")


def _watch(services: Services) -> None:
    time.sleep(0.5)
    services.check()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _passwords(folder: Path) -> Path:
    return folder / "airflow" / "passwords.json"


def _say(text: str) -> None:
    print(text, flush=True)  # noqa: T201


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), int(sys.argv[2]))
