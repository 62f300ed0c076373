"""The report's folder, which may hold other people's files too."""

import json
import os
import shutil
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from steadyplan import prose
from steadyplan.errors import SteadyplanError

INDEX = "index.html"
_OWN = ".steadyplan"
"""Holds the lock, the list of the report's files and the next report while it is written."""
_WAIT_SECONDS = 300


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """One writer at a time, so that the last to finish is also the last to have read the data."""
    try:
        (folder / _OWN).mkdir(parents=True, exist_ok=True)
        # SQLite's is the one file lock that the standard library has on every system.
        with closing(sqlite3.connect(folder / _OWN / "lock", timeout=_WAIT_SECONDS)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            yield
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise SteadyplanError(f"Cannot write the report to {folder}: {cause}.") from None


def replace_report(folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
    """Of a reserved folder. The old report stands until all of the new one is on disk. Then each
    file is swapped whole, the index last, and the old report's other files are removed."""
    staging = folder / _OWN / "next"
    shutil.rmtree(staging, ignore_errors=True)
    try:
        names = _stage(staging, files)
        old = _listed(folder)
        if foreign := [name for name in names if name not in old and (folder / name).exists()]:
            raise SteadyplanError(
                f"The report would overwrite {prose.listed(foreign)} in {folder}, which "
                "Steadyplan did not write. Choose another folder, or move what is there."
            )
        _list(folder, {*old, *names})  # first, so that being killed leaves no file unaccounted for
        for name in sorted(names, key=lambda name: name == INDEX):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).replace(folder / name)
        for name in old.difference(names):
            (folder / name).unlink(missing_ok=True)
            with suppress(OSError):  # unless it is empty now
                os.removedirs((folder / name).parent)
        _list(folder, names)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _stage(staging: Path, files: Iterable[tuple[str, bytes]]) -> list[str]:
    names = []
    for name, content in files:
        (staging / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).write_bytes(content)
        names.append(name)
    return names


def _listed(folder: Path) -> set[str]:
    try:
        names = json.loads((folder / _OWN / "files.json").read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return set()
    return {name for name in names if not Path(name).anchor and ".." not in Path(name).parts}


def _list(folder: Path, names: Collection[str]) -> None:
    draft = folder / _OWN / "files.new"
    draft.write_text(json.dumps(sorted(names), indent=0), encoding="utf-8")
    draft.replace(draft.with_suffix(".json"))
