import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from steadyplan import bundled

ROOT = Path(__file__).parents[2]


class Run:
    def __init__(self, answer):
        self.state, self.assets, self.tasks = answer["state"], answer["assets"], answer["tasks"]
        self.events = self.assets.count("steadyplan_replan_requests")

    def states(self, task_id):
        """By the name that Airflow shows for each mapped task."""
        return {label: state for name, label, state, _ in self.tasks if name == task_id}

    def tries(self, task_id):
        return max(tries for name, _, _, tries in self.tasks if name == task_id)


class Airflow:
    """A real Airflow with its own home, in the process of ``driver.py``."""

    def __init__(self, process, answers, home):
        self._process, self._answers, self.home = process, answers, home
        self.parsed = self._answer()

    def run(self, dag, site, **request):
        return Run(self._ask(dag_id=f"steadyplan_{dag}", env=site.env, **request))

    def command(self, site, *arguments):
        self._ask(arguments=arguments, env=site.env)

    def logs(self):
        return "".join(path.read_text() for path in self.home.rglob("*.log"))

    def _ask(self, **request):
        self._process.stdin.write(json.dumps(request) + "\n")
        self._process.stdin.flush()
        return self._answer()

    def _answer(self):
        line = self._answers.readline()
        assert line, (self.home / "driver.log").read_text()[-5000:]
        return json.loads(line)


@pytest.fixture(scope="session")
def airflow_env(tmp_path_factory):
    if importlib.util.find_spec("airflow") is None:
        pytest.skip("Airflow is not installed")
    outside = ("AIRFLOW", "STEADYPLAN_")
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith(outside)},
        "AIRFLOW_HOME": str(tmp_path_factory.mktemp("airflow")),
        "AIRFLOW__CORE__DAGS_FOLDER": str(bundled.folder("dags")),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
        "AIRFLOW__CORE__DEFAULT_TIMEZONE": "Asia/Tokyo",
        "STEADYPLAN_POOL": "units",
    }


@pytest.fixture(scope="session")
def airflow(airflow_env):
    home = Path(airflow_env["AIRFLOW_HOME"])
    reader, writer = os.pipe()
    command = [sys.executable, "-P", ROOT / "tests/dags/driver.py", str(writer)]
    with (home / "driver.log").open("w") as log, os.fdopen(reader) as answers:
        process = subprocess.Popen(
            command,
            env=airflow_env,
            cwd=home,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            pass_fds=[writer],
            text=True,
        )
        os.close(writer)
        try:
            yield Airflow(process, answers, home)
        finally:
            process.kill()
            process.communicate()
