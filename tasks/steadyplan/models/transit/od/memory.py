"""A fleet and each closure that borrows from it need the same estimate. A process makes it once."""

import hashlib
from dataclasses import dataclass, field
from functools import lru_cache

import pandas as pd

from steadyplan.models.protocol import Night
from steadyplan.models.transit.od import demand
from steadyplan.models.transit.tables import INPUTS
from steadyplan.tables import Dataset, Tables


@dataclass(frozen=True)
class _Question:
    digest: bytes
    night: Night
    tables: dict[str, pd.DataFrame] = field(compare=False)


def estimate(tables: Tables, night: Night) -> Dataset:
    """What ``demand.estimate`` gives, in frames of the caller's own."""
    own = {table.name: tables[table.name] for table in INPUTS}
    digest = hashlib.sha256(repr([(list(f), len(f)) for f in own.values()]).encode())
    for frame in own.values():
        digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    known = _answer(_Question(digest.digest(), Night(night.plan_date, "", night.policy), own))
    return Dataset(_copied(known.tables), _copied(known.rows), known.findings)


@lru_cache(maxsize=4)
def _answer(question: _Question) -> Dataset:
    found = demand.estimate(question.tables, question.night)
    question.tables.clear()  # or the cache would hold on to the counts
    return found


def _copied(tables: Tables) -> Tables:
    return {name: frame.copy() for name, frame in tables.items()}
