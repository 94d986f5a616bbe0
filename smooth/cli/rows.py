"""What the commands that read a table make of its rows, and say of them."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.fitting.result import Fit
from smooth.io.tables.table import Table
from smooth.terms.offsets import Offsets
from smooth.utils.arrays import Array, Mask


def read_offsets(table: Table, column: int) -> Offsets:
    return Offsets(table.names[column] or "offsets", read_labels(table, column))


def read_labels(table: Table, column: int) -> "pd.Series[Any]":
    cells = table.cells[column].convert_dtypes()
    if cells.dtype.kind == "O":  # as written, since NA may be a label
        text = table.verbatim([column])[column]
        return text.astype(object).mask(
            (text == "") | text.isin([*table.reading.missing, "NaN", "nan", "#N/A"])
        )
    return cells.astype(object).mask(np.isnan(table.parse(column)[0]))


def checked_weights(table: Table, weights: Array) -> Array:
    if (weights < 0).any():
        raise InputError(f"{table.where(weights < 0)}: weights must not be negative")
    return weights


def account(
    table: Table, fit: Fit, weights: Array | None, missing: Mask | None = None
) -> dict[str, list[int]]:
    """Return the lines that took no part, by reason. With no `missing`, none lies outside."""
    left = ~fit.used & ~fit.outliers
    weightless = left & (weights == 0 if weights is not None else False)
    missing = left & (~weightless if missing is None else missing)
    rows = {"missing": missing, "zero weight": weightless & ~missing}
    rows["outside"] = left & ~weightless & ~missing
    return {**table.skipped, **{name: table.lines(own) for name, own in rows.items() if own.any()}}


def with_columns(result: pd.DataFrame, table: Table, taken: Collection[int]) -> pd.DataFrame:
    """Append the input's other columns, such as the stations' names."""
    others = [k for k in range(len(table.names)) if k not in taken and not table.is_empty(k)]
    columns: dict[Any, Any] = {}
    for k, cells in table.kept(others).items():
        name = table.names[k] if table.names[k] not in ("", str(k + 1)) else f"column {k + 1}"
        while name in result or name in columns:
            name = f"input {name}"
        columns[name] = cells
    found = pd.concat([result, pd.DataFrame(columns, result.index)], axis=1)
    found.attrs = result.attrs
    return found


def any_missing(arrays: Sequence[Any]) -> Mask:
    return np.any([pd.isna(array) for array in arrays], axis=0)
