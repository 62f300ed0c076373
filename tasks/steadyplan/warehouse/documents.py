"""Stored state as compressed JSON, named by its digest, so that what stays is kept once."""

import datetime as dt
import hashlib
import zlib
from collections import OrderedDict
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import sqlalchemy as sa
from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from steadyplan.errors import SteadyplanError
from steadyplan.tables import Tables
from steadyplan.warehouse import schema

T = TypeVar("T")
Digest = str

_DTYPES = {"b": "bool", "i": "int64", "u": "int64", "f": "float64", "M": "datetime64[s]"}
_SHORT = 1000
"""Rows. Below it, the cost of calling pandas outweighs what it saves."""


class RemovedDocumentError(SteadyplanError):
    def __init__(self) -> None:
        super().__init__("The inputs of that night are no longer stored.")


class Bundle:
    """Documents whose digests are known before they are saved."""

    def __init__(self) -> None:
        self._bodies: dict[Digest, bytes] = {}

    def add(self, kind: type[T], value: T) -> Digest:
        return self._add(_adapter(kind).dump_json(value))

    def add_tables(self, tables: Tables) -> Digest:
        parts = {name: self._add(_pack(tables[name])) for name in sorted(tables)}
        return self.add(dict[str, Digest], parts)

    def save(self, connection: sa.Connection) -> None:
        table, now = schema.documents, dt.datetime.now(dt.UTC)
        wanted = table.c.digest.in_(self._bodies)
        known = set(connection.scalars(sa.select(table.c.digest).where(wanted)))
        connection.execute(table.update().where(wanted).values(stored_at=now))
        for digest, body in self._bodies.items():
            if digest not in known:
                row = {"digest": digest, "body": zlib.compress(body, 1), "stored_at": now}
                connection.execute(table.insert(), row)

    def _add(self, body: bytes) -> Digest:
        digest = hashlib.sha256(body).hexdigest()[:32]
        self._bodies[digest] = body
        return digest


def read(connection: sa.Connection, kind: type[T], digest: Digest) -> T:
    value: T = _adapter(kind).validate_json(_body(connection, digest))
    return value


def read_tables(connection: sa.Connection, digest: Digest) -> dict[str, pd.DataFrame]:
    parts = read_parts(connection, digest)
    return {name: _FRAMES.get(connection, part) for name, part in parts.items()}


def read_parts(connection: sa.Connection, digest: Digest) -> dict[str, Digest]:
    """Of a set of tables, each table's own digest."""
    return read(connection, dict[str, Digest], digest)


class _Frames:
    """The tables read last. A night reads each several times, and most are yesterday's again.
    A digest names its contents, so nothing here can go stale."""

    _MOST_BYTES = 300_000_000
    _PER_COLUMN, _PER_CELL = 2_000, 30

    def __init__(self) -> None:
        self._frames: OrderedDict[Digest, pd.DataFrame] = OrderedDict()
        self._bytes = 0

    def get(self, connection: sa.Connection, digest: Digest) -> pd.DataFrame:
        frame = self._frames.pop(digest, None)
        if frame is None:
            frame = _unpack(_body(connection, digest))
            self._bytes += self._size(frame)
        self._frames[digest] = frame
        while self._bytes > self._MOST_BYTES:
            self._bytes -= self._size(self._frames.popitem(last=False)[1])
        return frame.copy(deep=False)  # pandas copies on writing

    def _size(self, frame: pd.DataFrame) -> int:
        return frame.shape[1] * (self._PER_COLUMN + self._PER_CELL * len(frame))


_FRAMES = _Frames()
_BODY = sa.select(schema.documents.c.body).where(
    schema.documents.c.digest == sa.bindparam("digest")
)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _body(connection: sa.Connection, digest: Digest) -> bytes:
    body = connection.scalar(_BODY, {"digest": digest})
    if body is None:
        raise RemovedDocumentError
    return zlib.decompress(body)


def _pack(frame: pd.DataFrame) -> bytes:
    """Each column as its distinct values and a code per row, with -1 for a blank."""
    short = frame.to_numpy(dtype=object).T if len(frame) < _SHORT else None
    columns = {}
    for number, (name, stored) in enumerate(frame.dtypes.to_dict().items()):
        codes, distinct = pd.factorize(frame[name] if short is None else short[number])
        if stored.kind == "M" and len(distinct):
            distinct = pd.DatetimeIndex(distinct).astype(str)
        dtype = _DTYPES.get(stored.kind, "str")
        columns[name] = {"dtype": dtype, "values": distinct.tolist(), "codes": codes.tolist()}
    return to_json(columns, inf_nan_mode="strings")


def _unpack(body: bytes) -> pd.DataFrame:
    def cells(column: dict[str, Any]) -> Any:
        dtype, values, codes = column["dtype"], column["values"], column["codes"]
        if dtype == "str" and len(codes) < _SHORT:
            values.append(None)
            return pd.array([values[code] for code in codes], dtype)
        distinct = pd.array(values, dtype) if dtype == "str" else np.array(values, dtype)
        return pd.api.extensions.take(distinct, np.array(codes, dtype=np.intp), allow_fill=True)

    return pd.DataFrame({name: cells(each) for name, each in from_json(body).items()}, copy=False)
