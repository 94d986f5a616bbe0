"""The quick way through a long table that holds nothing but numbers."""

import pandas as pd

from smooth.io.tables.layout import SPACES, Layout, fields, is_value

_LEAST_BYTES = 1_000_000


def parse_numeric(content: bytes, start: int, layout: Layout) -> pd.DataFrame | None:
    """Parse with Arrow, on every core. Return None for text that pandas might read otherwise."""
    first = fields(layout.rows[0].text, layout.delimiter)
    if len(content) < _LEAST_BYTES or layout.delimiter == SPACES or not all(map(is_value, first)):
        return None
    if any(content.find(mark, start) >= 0 for mark in (b"x", b"X", b'"')):  # it would take 0x1F
        return None
    import pyarrow as pa
    from pyarrow import csv

    try:
        table = csv.read_csv(
            pa.py_buffer(content)[start:],
            csv.ReadOptions(autogenerate_column_names=True),
            csv.ParseOptions(delimiter=layout.delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(null_values=[""]),
        )
    except pa.ArrowException:
        return None
    if table.num_columns != layout.width or set(table.schema.types) - {pa.int64(), pa.float64()}:
        return None
    return pd.DataFrame({k: column.to_numpy() for k, column in enumerate(table.columns)})
