"""Stored state as compressed JSON, named by its digest, so that what stays is kept once."""

import datetime as dt
import hashlib
import zlib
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


class RemovedDocumentError(SteadyplanError):
    def __init__(self) -> None:
        super().__init__("The inputs of that night are no longer stored.")


class Bundle:
    """Documents whose digests are known before they are saved."""

    def __init__(self) -> None:
        self._bodies: dict[Digest, bytes] = {}

    def add(self, kind: type[T], value: T) -> Digest:
        return self._add(TypeAdapter(kind).dump_json(value))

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
    return TypeAdapter(kind).validate_json(_body(connection, digest))


def read_tables(connection: sa.Connection, digest: Digest) -> dict[str, pd.DataFrame]:
    parts = read_parts(connection, digest)
    return {name: _unpack(_body(connection, part)) for name, part in parts.items()}


def read_parts(connection: sa.Connection, digest: Digest) -> dict[str, Digest]:
    """Of a set of tables, each table's own digest."""
    return read(connection, dict[str, Digest], digest)


def _body(connection: sa.Connection, digest: Digest) -> bytes:
    table = schema.documents
    body = connection.scalar(sa.select(table.c.body).where(table.c.digest == digest))
    if body is None:
        raise RemovedDocumentError
    return zlib.decompress(body)


def _pack(frame: pd.DataFrame) -> bytes:
    """Each column as its distinct values and a code per row, with -1 for a blank."""
    columns = {}
    for name, cells in frame.items():
        codes, distinct = pd.factorize(cells)
        dtype = _DTYPES.get(cells.dtype.kind, "str")
        values = distinct.astype(str) if cells.dtype.kind == "M" else distinct
        columns[name] = {"dtype": dtype, "values": values.tolist(), "codes": codes.tolist()}
    return to_json(columns, inf_nan_mode="strings")


def _unpack(body: bytes) -> pd.DataFrame:
    def cells(column: dict[str, Any]) -> Any:
        dtype, values = column["dtype"], column["values"]
        distinct = pd.array(values, dtype) if dtype == "str" else np.array(values, dtype)
        codes = np.array(column["codes"], dtype=np.intp)
        return pd.api.extensions.take(distinct, codes, allow_fill=True)

    return pd.DataFrame({name: cells(column) for name, column in from_json(body).items()})
