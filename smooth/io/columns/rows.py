"""Labels and weights in a table's rows, and the columns that a result carries on."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.quantities import symbol_of
from smooth.io.columns.finding import named
from smooth.io.columns.names import STATIONS
from smooth.io.tables.table import Table
from smooth.utils.arrays import Array, Mask


def read_labels(table: Table, column: int) -> "pd.Series[Any]":
    cells = table.cells[column].convert_dtypes()
    if cells.dtype.kind == "O":  # as written, since NA may be a label
        text = table.verbatim([column])[column]
        return text.astype(object).mask(
            (text == "") | text.isin([*table.reading.missing, "NaN", "nan", "#N/A"])
        )
    return cells.astype(object).mask(np.isnan(table.parse(column)[0]))


def row_names(table: Table) -> Any:
    """Return each row's station name, or where the table has none, its place in the file."""
    places = f"{table.unit} " + table.cells.index.astype(str)
    if not (columns := named(table, STATIONS)[:1]):
        return places.to_numpy()
    names = table.verbatim(columns)[columns[0]].to_numpy(object)
    return np.where(names == "", places, names)


def require_values(table: Table, *columns: int) -> None:
    for column in filter(table.is_empty, columns):
        raise InputError(
            f"column {table.names[column]!r} of {table.path} has no values"
            + ". Formulas have none until a spreadsheet has saved them" * (table.unit == "row")
        )


def checked_weights(table: Table, weights: Array) -> Array:
    if (weights < 0).any():
        raise InputError(f"{table.where(weights < 0)}: weights must not be negative")
    return weights


def with_columns(result: pd.DataFrame, table: Table, taken: Collection[int]) -> pd.DataFrame:
    """Append the input's other columns, such as the stations' names."""
    others = [k for k in range(len(table.names)) if k not in taken and not table.is_empty(k)]
    columns: dict[Any, Any] = {}
    units = dict(result.attrs.get("units", {}))
    for k, cells in table.kept(others).items():
        name = table.names[k] if table.names[k] not in ("", str(k + 1)) else f"column {k + 1}"
        while name in result or name in columns:
            name = f"input {name}"
        columns[name] = cells
        if unit := symbol_of(table.stated_unit(k)):
            units[name] = unit
    joined = pd.concat([result, pd.DataFrame(columns, result.index)], axis=1)
    joined.attrs = {**result.attrs, "units": units}
    return joined


def any_missing(arrays: Sequence[Any]) -> Mask:
    return np.any([pd.isna(array) for array in arrays], axis=0)
