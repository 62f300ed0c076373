"""Geneva's night as a user runs it, on the embedded SQLite database, and ten times Geneva.

    python -m benchmarks.geneva

Each time is elapsed seconds. It needs STEADYPLAN_PUBLIC_DATA.
"""

import os
import statistics
import tempfile
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from benchmarks.commands import Run, command, timed


def geneva(home: Path) -> None:
    source = Path(os.environ["STEADYPLAN_PUBLIC_DATA"]).resolve() / "geneva"

    def load_and_plan(name: str, files: Path) -> tuple[Run, Run]:
        (home / name).mkdir()
        return command(home / name, "load", files), command(
            home / name, "run", "--date", "2012-10-05"
        )

    load_and_plan("compiling", source)
    load, night = load_and_plan("once", source)
    engine = sa.create_engine(f"sqlite:///{home / 'once' / 'steadyplan.db'}")
    read = statistics.median(
        timed(lambda: pd.read_sql("SELECT * FROM passenger_counts", engine)) for _ in range(3)
    )
    print(
        f"Geneva's night: {night.seconds:.1f} s; reading {read:.1f} s; "
        f"{night.seconds / read:.1f} times"
    )
    large = load_and_plan("tenfold", _tenfold(source, home / "files"))
    seconds, base = sum(run.seconds for run in large), load.seconds + night.seconds
    print(
        f"Ten times Geneva, load and night: {seconds:.0f} s; Geneva {base:.1f} s; "
        f"{seconds / base:.1f} times; {max(run.gigabytes for run in large):.1f} GB"
    )


def _tenfold(source: Path, folder: Path) -> Path:
    """One fleet with ten copies of every route."""
    folder.mkdir()
    fleets = pd.read_csv(source / "fleets.csv")
    fleets.assign(buses=fleets["buses"] * 10).to_csv(folder / "fleets.csv", index=False)
    for name in "routes.csv", "passenger_counts.csv.gz":
        rows = pd.read_csv(source / name, dtype=str, keep_default_na=False)
        for copy in range(10):
            renamed = rows.assign(route=rows["route"] + f"/{copy}")
            renamed.to_csv(
                folder / name.removesuffix(".gz"), mode="a", index=False, header=not copy
            )
    return folder


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        geneva(Path(folder))
