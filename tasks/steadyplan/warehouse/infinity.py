"""PostgreSQL's ``infinity`` and ``-infinity``, which psycopg refuses, as the last and first day."""

import datetime as dt
from typing import Any

from psycopg.abc import AdaptContext, Buffer
from psycopg.adapt import AdaptersMap, Loader
from psycopg.postgres import adapters as standard
from psycopg.pq import Format

_ENDS = {b"infinity": dt.date.max, b"-infinity": dt.date.min}


class _DateLoader(Loader):
    def __init__(self, oid: int, context: AdaptContext | None = None) -> None:
        super().__init__(oid, context)
        finite = standard.get_loader(oid, Format.TEXT)
        assert finite is not None
        self._finite = finite(oid, context).load

    def load(self, data: Buffer) -> Any:
        return _ENDS.get(bytes(data)) or self._finite(data)


def register(adapters: AdaptersMap) -> None:
    for name in "date", "timestamp", "timestamptz":
        adapters.register_loader(name, _DateLoader)
