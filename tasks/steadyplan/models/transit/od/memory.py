"""A fleet and each closure that borrows from it need the same estimate. A process makes it once."""

import copy
import hashlib

import pandas as pd

from steadyplan.models.protocol import Night
from steadyplan.models.transit.od import demand
from steadyplan.models.transit.tables import INPUTS
from steadyplan.tables import Dataset, Tables

_MOST_KEPT = 4
_known: dict[tuple[bytes, Night], Dataset] = {}


def estimate(tables: Tables, night: Night) -> Dataset:
    """What ``demand.estimate`` gives, in frames of the caller's own."""
    own = {table.name: tables[table.name] for table in INPUTS}
    digest = hashlib.sha256(repr([(list(f), len(f)) for f in own.values()]).encode())
    for frame in own.values():
        digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    key = digest.digest(), Night(night.plan_date, "", night.policy)
    _known[key] = found = _known.pop(key, None) or demand.estimate(own, night)
    if len(_known) > _MOST_KEPT:
        del _known[next(iter(_known))]
    return copy.deepcopy(found)
