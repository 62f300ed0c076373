"""What comes before Airflow's services start: its tables, its DAGs and, once, the sample."""

import datetime as dt
import subprocess
import sys

from steadyplan.settings import Settings


def main() -> None:
    _run("airflow", "db", "migrate")
    _run("airflow", "dags", "reserialize")
    loaded = Settings.read().home / "sample-first-night"
    if not loaded.exists():
        first = str(_last_working_day())  # so that no scheduled run comes before the sample
        _run("steadyplan", "demo", "--sample-only", "--date", first)
        loaded.write_text(first)


def _last_working_day() -> dt.date:
    yesterday = dt.date.today() - dt.timedelta(1)
    return yesterday - dt.timedelta(max(0, yesterday.weekday() - 4))


def _run(*command: str) -> None:
    if subprocess.run([sys.executable, "-m", *command]).returncode:
        sys.exit(f"`{' '.join(command)}` failed.")


if __name__ == "__main__":
    main()
