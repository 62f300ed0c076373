"""Stored state as compressed JSON, named by its digest, so that what stays is kept once."""

import datetime as dt
import hashlib
import zlib
from collections import OrderedDict
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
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
_STORED = frozenset(map(pd.api.types.pandas_dtype, [*_DTYPES.values(), "str"]))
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
        for name, digest in parts.items():
            _FRAMES.offer(digest, tables[name])
        return self.add(dict[str, Digest], parts)

    def add_columns(self, texts: dict[str, list[str]], numbers: dict[str, list[float]]) -> Digest:
        """One table, without making a frame of it."""
        columns = {name: ("str", np.array(cells, object)) for name, cells in texts.items()}
        columns |= {name: ("float64", np.array(cells, float)) for name, cells in numbers.items()}
        return self._add(_packed(columns))

    def save(self, connection: sa.Connection) -> None:
        now = dt.datetime.now(dt.UTC)
        known = set(connection.scalars(_RENEW, {"digests": list(self._bodies), "stored_at": now}))
        for digest, body in self._bodies.items():
            if digest not in known:
                row = {"digest": digest, "body": zlib.compress(body, 1), "stored_at": now}
                connection.execute(_ADD, row)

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


def read_columns(connection: sa.Connection, digest: Digest) -> dict[str, list[Any]]:
    """Of one table, as JSON has them, with NaN for a blank."""
    columns = from_json(_body(connection, digest))
    cells = {name: [*column["values"], np.nan] for name, column in columns.items()}
    return {name: [cells[name][code] for code in columns[name]["codes"]] for name in columns}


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
        frame = self._frames.get(digest)
        if frame is None:
            frame = _unpack(_body(connection, digest))
            self._keep(digest, frame)
        else:
            self._frames.move_to_end(digest)
        return frame.copy(deep=False)  # pandas copies on writing

    def offer(self, digest: Digest, frame: pd.DataFrame) -> None:
        """One that has just been packed, if unpacking would give it back as it is."""
        if digest in self._frames or len(frame) >= _SHORT:
            return
        if frame.index.equals(pd.RangeIndex(len(frame))) and _STORED.issuperset(frame.dtypes):
            self._keep(digest, frame.copy(deep=False))

    def _keep(self, digest: Digest, frame: pd.DataFrame) -> None:
        self._frames[digest] = frame
        self._bytes += self._size(frame)
        while self._bytes > self._MOST_BYTES:
            self._bytes -= self._size(self._frames.popitem(last=False)[1])

    def _size(self, frame: pd.DataFrame) -> int:
        return frame.shape[1] * (self._PER_COLUMN + self._PER_CELL * len(frame))


_FRAMES = _Frames()
_ADD = schema.documents.insert()
_RENEW = (
    schema.documents.update()
    .where(schema.documents.c.digest.in_(sa.bindparam("digests", expanding=True)))
    .returning(schema.documents.c.digest)
)
_BODY = sa.select(schema.documents.c.body).where(
    schema.documents.c.digest == sa.bindparam("digest")
)


_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def _body(connection: sa.Connection, digest: Digest) -> bytes:
    body = connection.scalar(_BODY, {"digest": digest})
    if body is None:
        raise RemovedDocumentError
    return zlib.decompress(body)


def _pack(frame: pd.DataFrame) -> bytes:
    names, short = frame.columns.tolist(), len(frame) < _SHORT
    dtypes = [_DTYPES.get(dtype.kind, "str") for dtype in frame.dtypes.tolist()]
    cells = frame.to_numpy(dtype=object).T if short else [frame[name] for name in names]
    return _packed(dict(zip(names, zip(dtypes, cells, strict=True), strict=True)))


def _packed(table: Mapping[str, tuple[str, Any]]) -> bytes:
    """Each column as its distinct values and a code per row, with -1 for a blank."""
    columns = {}
    for name, (dtype, cells) in table.items():
        codes, values = _factorized(cells)
        if dtype == _DTYPES["M"] and values:
            values = _spelt(tuple(values))
        columns[name] = {"dtype": dtype, "values": values, "codes": codes}
    return to_json(columns, inf_nan_mode="strings")


def _factorized(cells: Any) -> tuple[list[int], list[Any]]:
    if len(cells) >= _SHORT:
        codes, distinct = pd.factorize(cells)
        return codes.tolist(), distinct.tolist()
    seen: dict[Any, int] = {}
    blanks = zip(cells.tolist(), pd.isna(cells).tolist(), strict=True)
    return [-1 if blank else seen.setdefault(cell, len(seen)) for cell, blank in blanks], list(seen)


@lru_cache(maxsize=64)
def _spelt(moments: tuple[pd.Timestamp, ...]) -> list[str]:
    return pd.DatetimeIndex(list(moments)).astype(str).tolist()


def _unpack(body: bytes) -> pd.DataFrame:
    def cells(column: dict[str, Any]) -> Any:
        dtype, values, codes = column["dtype"], column["values"], column["codes"]
        if dtype == "str" and len(codes) < _SHORT:
            values.append(None)
            return pd.array([values[code] for code in codes], dtype)
        distinct = pd.array(values, dtype) if dtype == "str" else np.array(values, dtype)
        return pd.api.extensions.take(distinct, np.array(codes, dtype=np.intp), allow_fill=True)

    return pd.DataFrame({name: cells(each) for name, each in from_json(body).items()}, copy=False)
