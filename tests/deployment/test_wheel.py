"""``make test-wheel``: the last commit, built and installed as a user would."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from steadyplan.orchestration.services import plain_environment

pytestmark = pytest.mark.wheel

ROOT = Path(__file__).parents[2]
PLACES = {
    "tasks/steadyplan": "steadyplan",
    "dags": "steadyplan/_bundled/dags",
    "sql": "steadyplan/_bundled/sql",
}


def run(folder, *command, **settings):
    unset = "PYTHONPATH", "PYTHONDONTWRITEBYTECODE"
    env = {name: value for name, value in plain_environment().items() if name not in unset}
    done = subprocess.run(command, cwd=folder, env=env | settings, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def files(folder, place):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {f"{place}/{path.relative_to(folder)}": path.read_bytes() for path in paths}


class Installation:
    """A new environment with the wheel and none of its extras."""

    def __init__(self, folder):
        self.folder, self.bin, source = folder, folder / "venv" / "bin", folder / "source"
        run(folder, "git", "clone", "--quiet", ROOT, source)
        self.committed = {}
        for name, place in PLACES.items():
            self.committed |= files(source / name, place)
        shutil.copy(source / "constraints.txt", folder)

        # With no option, this builds the sdist and then the wheel from the sdist.
        run(folder, sys.executable, "-m", "build", "--outdir", "dist", source)
        (self.wheel,) = folder.glob("dist/*.whl")
        run(folder, sys.executable, "-m", "venv", "venv")
        self.install("--no-deps", "--target", "from-git", f"git+{source.as_uri()}")
        shutil.rmtree(source)
        self.install(self.wheel)

    def install(self, *what):
        options = "--no-compile", "--constraint", "constraints.txt"
        run(self.folder, self.bin / "pip", "install", *options, *what)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    yield Installation(folder)
    shutil.rmtree(folder / "venv")  # over a gigabyte


def test_the_wheel_holds_every_file_of_the_package_the_dags_and_the_queries(installed):
    with zipfile.ZipFile(installed.wheel) as wheel:
        packed = {name: wheel.read(name) for name in wheel.namelist() if ".dist-info/" not in name}
    assert sorted(packed) == sorted(installed.committed)
    assert packed == installed.committed
    for kind in "templates", "migrations", "sql/extract", "sql/views", "dags":
        assert any(f"/{kind}/" in name for name in packed), kind


def test_a_git_url_installs_the_same_files(installed):
    assert files(installed.folder / "from-git" / "steadyplan", "steadyplan") == installed.committed


def test_the_demo_runs_without_the_source_or_any_extra(installed, tmp_path):
    decided = json.loads(run(tmp_path, installed.bin / "steadyplan", "demo", "--json"))
    assert {row["decision"] for row in decided} == {"first_plan", "keep", "replan", "blocked"}
    assert (tmp_path / "steadyplan-data" / "reports" / "index.html").is_file()


def test_airflow_finds_the_dags(installed, tmp_path):
    installed.install(f"{installed.wheel}[airflow]")
    folder = Path(run(tmp_path, installed.bin / "steadyplan", "dags-folder").strip())
    assert folder.is_relative_to(installed.bin.parent.resolve())

    def airflow(*arguments):
        settings = {
            "AIRFLOW_HOME": str(tmp_path),
            "AIRFLOW__CORE__DAGS_FOLDER": str(folder),
            "AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT": "600",
            "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
        }
        return run(tmp_path, installed.bin / "airflow", *arguments, **settings)

    airflow("db", "migrate")
    airflow("dags", "reserialize")
    listed = json.loads(airflow("dags", "list", "--output", "json").splitlines()[-1])
    expected = {path.stem: str(path) for path in folder.glob("*.py")}
    assert {dag["dag_id"]: dag["fileloc"] for dag in listed} == expected
    assert {"steadyplan_nightly", "steadyplan_replan", "steadyplan_closure"} <= expected.keys()
