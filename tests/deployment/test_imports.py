"""A package that is only there because another brought it may be gone after the next upgrade."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[2]


def distribution(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imported(path):
    """Also inside functions, where the heavy imports are."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_import_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    core = {*map(distribution, project["dependencies"])}
    # apache-airflow has no files of its own: it stands for its core.
    extra = {*map(distribution, project["optional-dependencies"]["airflow"]), "apache-airflow-core"}
    providers = packages_distributions()
    undeclared = []
    for path in [*ROOT.glob("tasks/**/*.py"), *ROOT.glob("dags/*.py")]:
        declared = core | extra if path.parent.name in ("dags", "orchestration") else core
        for name in {*imported(path)} - sys.stdlib_module_names - {"steadyplan"}:
            if declared.isdisjoint(map(distribution, providers.get(name, ()))):
                undeclared.append(f"{path.relative_to(ROOT)}: {name}")
    assert undeclared == []
