"""Parquet files."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from steadyplan.errors import RefusedInputError
from steadyplan.ingest import limits
from steadyplan.ingest.log import Log
from steadyplan.ingest.sheet import Cells, Sheet, trimmed, without_filler

MARK = b"PAR1"
_PANDAS_INDEX = "__index_level_"


def read(label: str, content: bytes, log: Log) -> Sheet:
    """Rows are numbered from 1."""
    try:
        about = pq.read_metadata(pa.BufferReader(content))
        limits.check_rows(label, about.num_rows)
        limits.check_columns(label, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_unpacked(label, sum(group.total_byte_size for group in groups))
        # Texts stay coded, so that a long one that is repeated is not spelled out for each row.
        table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=about.schema.names).read()
        columns = tuple(
            _cells(name, column)
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not name.startswith(_PANDAS_INDEX)
        )
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        fault = f"{label} cannot be read as a Parquet file of plain columns: {error}"
        raise RefusedInputError([fault]) from None
    rows = np.arange(table.num_rows, dtype=np.int64) + 1
    return without_filler(Sheet(label, columns, rows, plain=True), log)


def _cells(name: str, column: pa.ChunkedArray) -> Cells:
    coded = column.combine_chunks().dictionary_encode()
    values = coded.dictionary
    if pa.types.is_float32(values.type):  # by way of its digits, 0.1 stays 0.1
        values = values.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_boolean(values.type) or pa.types.is_binary(values.type):
        values = values.cast(pa.string())
    distinct = ["" if value is None else trimmed(value) for value in values.to_pylist()]
    codes = coded.indices.cast(pa.int32()).fill_null(len(distinct)).to_numpy()
    # A stored dictionary may hold values that no row uses.
    return Cells(name.strip(), [*distinct, ""], codes).only(np.ones(len(codes), dtype=bool))
