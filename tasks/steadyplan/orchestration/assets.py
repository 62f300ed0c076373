"""The input and report tables as Airflow assets, each named ``steadyplan_<table>``."""

import json

from airflow.sdk import Asset

from steadyplan import bundled

_TABLES = json.loads((bundled.folder("sql") / "tables.json").read_text(encoding="utf-8"))

INPUT_TABLES = [Asset(f"steadyplan_{name}") for name in _TABLES["inputs"]]
REPORT_TABLES = [Asset(f"steadyplan_{name}") for name in _TABLES["reports"]]
