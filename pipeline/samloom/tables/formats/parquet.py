"""Read a parquet file as a grid whose first row holds the column names."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from samloom.errors import InputError
from samloom.tables import limits
from samloom.tables.grid import Cell, Grid, encode


def read_parquet(data: bytes, file: str | Path) -> Grid:
    """Read parquet as a grid. Nulls are blank, and a pandas index comes first, as in CSV."""
    try:
        source = pq.ParquetFile(pa.BufferReader(data))
        about = source.metadata
        limits.check_extent(about.num_rows, about.num_columns, file)
        groups = (about.row_group(i) for i in range(about.num_row_groups))
        size = max(sum(g.total_byte_size for g in groups), 2 * about.num_rows * about.num_columns)
        limits.check_bytes(size, file, "unpacks to")
        table = pq.read_table(pa.BufferReader(data), read_dictionary=source.schema_arrow.names)
        return _grid(table, file)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"cannot be read as a parquet table: {error}", file=file) from error


def _grid(table: pa.Table, file: str | Path) -> Grid:
    stored = json.loads((table.schema.metadata or {}).get(b"pandas", b"{}"))
    index = [name for name in stored.get("index_columns", []) if name in table.column_names]
    order = sorted(range(table.num_columns), key=lambda i: table.column_names[i] not in index)
    codes = np.zeros((table.num_rows + 1, len(order)), dtype=np.int32)
    values: list[Cell] = [""]
    for col, source in enumerate(order):
        name, column = table.column_names[source], table.column(source)
        if pa.types.is_float32(column.type) or pa.types.is_boolean(column.type):
            column = column.cast(pa.string())
        column = column.dictionary_encode().combine_chunks()
        header = "" if name.startswith("__index_level_") else name
        local, distinct = encode([["", header, *column.dictionary.to_pylist()]], file)
        lookup = np.where(local[0] > 0, local[0] + len(values) - 1, 0)
        codes[0, col] = lookup[1]
        codes[1:, col] = lookup[column.indices.cast(pa.int64()).fill_null(-2).to_numpy() + 2]
        values += distinct[1:]
    return Grid(codes, values, file, format="parquet")
