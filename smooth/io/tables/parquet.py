"""Parquet tables."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from smooth.errors import InputError, TooLargeError
from smooth.io.files.sources import Source
from smooth.io.tables.metadata import units_in
from smooth.io.tables.table import Reading, Table
from smooth.utils.machine import require_memory


def row_groups(source: Source) -> int:
    with _reading(source) as stored:
        return int(stored.num_row_groups)


@contextmanager
def _reading(source: Source) -> Iterator[parquet.ParquetFile]:
    try:
        with source.open() as file:
            yield parquet.ParquetFile(file)
    except TooLargeError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(
            f"cannot read {source.path}: it is cut short or damaged ({error})"
        ) from None


def read_parquet(source: Source, reading: Reading, group: int | None = None) -> Table:
    """Times become text, as in any other table. Lists and binary columns are passed over."""
    with _reading(source) as stored:
        groups = range(stored.num_row_groups) if group is None else range(group, group + 1)
        sizes = [stored.metadata.row_group(k).num_rows for k in range(groups.stop)]
        rows, count = sum(sizes[groups.start :]), stored.metadata.num_columns
        what = f"{source.path}, with {rows:,} rows of {count:,} columns,"
        require_memory(rows * count * 24, what, "Split it, or drop unused columns")
        table = stored.read_row_groups(groups)
        kept = [
            (name, _plain(column))
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not (_is_opaque(column.type) or name.startswith("__index_level_"))
        ]
    if not (rows and kept):
        raise InputError(f"{source.path} has no rows of numbers or text")
    cells = pd.DataFrame({k: column.to_pandas() for k, (_, column) in enumerate(kept)})
    cells.index = pd.RangeIndex(1, rows + 1) + sum(sizes) - rows
    names = [name.strip() for name, _ in kept]
    units = units_in((table.schema.metadata or {}).get(b"units"))
    for column in table.schema:
        said = column.metadata or {}
        if unit := said.get(b"units", said.get(b"unit")):
            units[column.name.strip()] = unit.decode(errors="replace")
    decimal = reading.decimal or "."
    return Table(
        source.path, names, True, cells, decimal, reading, unit="row", recorded_units=units
    )


def _is_opaque(kind: pa.DataType) -> bool:
    return pa.types.is_nested(kind) or "binary" in str(kind) or isinstance(kind, pa.ExtensionType)


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _plain(column.cast(kind.value_type))
    if pa.types.is_timestamp(kind) and kind.tz:
        column = column.cast(pa.timestamp(kind.unit, "UTC"))
    if pa.types.is_temporal(kind):
        return column.cast(pa.string())
    return column.cast(pa.float64()) if pa.types.is_decimal(kind) else column
