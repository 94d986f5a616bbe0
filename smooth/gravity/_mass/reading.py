"""The file of a residual anomaly: a grid, a radial profile, or the areas of its contours."""

from typing import TYPE_CHECKING, Unpack

import pandas as pd

from smooth.errors import InputError
from smooth.geometry.quantities import Quantity, find_unit, symbol_of
from smooth.io.columns.finding import find_column, find_value, named
from smooth.io.files.sources import open_source
from smooth.io.grids import is_grid
from smooth.io.tables.account import accounted
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.terrain.layer_files import read_anomaly_layer
from smooth.utils.types import CRSLike, FilePath

if TYPE_CHECKING:
    import xarray as xr

_USUAL_NAMES = {
    "radius": ("radius", "r", "re", "distance"),
    "area": ("area", "areakm2", "aream2", "areaha"),
}


def read_residual(
    path: FilePath,
    *,
    value: str | None = None,
    radius: str | None = None,
    area: str | None = None,
    crs: "CRSLike | None" = None,
    **options: Unpack[ReadingOptions],
) -> "xr.DataArray | pd.DataFrame":
    """Read a residual gravity anomaly, for `mass`.

    Parameters
    ----------
    path : path
        A grid, or a table of the anomaly by its distance from the peak, or by the area within
        each contour. Lengths are metres, unless a column's name gives a unit such as km or ha.
    value : str, optional
        The column or the layer of the anomaly, in mGal. By default it is found by its name.
    radius, area : str, optional
        The column of the distance, or that of the area. By default it is found by its name.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of a grid that states none.
    **options
        The file's layout, as for `smooth.read_table`.

    Returns
    -------
    xarray.DataArray or pandas.DataFrame
        The grid, or a table of `anomaly` with `radius` in metres or `area` in m². A table's
        `attrs` has the `columns` that were used, and `notes` on how they were read.
    """
    reading = Reading.of(options)
    source = open_source(path, reading.sheet)
    if is_grid(source):
        return read_anomaly_layer(source, value, crs, reading)
    table = read_table(source, reading)
    if sizes := _find_sizes(table, radius, area):
        return _by_size(table, *sizes, value)
    if sum(not table.is_empty(k) for k in range(len(table.names))) > 2:  # x, y and the anomaly
        return read_anomaly_layer(source, value, crs, reading)
    if table.has_header:
        raise InputError(f"{path} has no column called radius or area. Give `radius` or `area`")
    return _by_size(table, "radius", 0, value)


def _find_sizes(table: Table, radius: str | None, area: str | None) -> tuple[str, int] | None:
    """Return "radius" or "area", and its column: one that is named, or else a usual one."""
    for role, name in (("radius", radius), ("area", area)):
        if name:
            return role, find_column(table, name, role)
    for role, names in _USUAL_NAMES.items():
        if columns := named(table, names):
            return role, columns[0]
    return None


def _by_size(table: Table, role: str, column: int, value: str | None) -> pd.DataFrame:
    anomaly, quantity = find_value(table, value, [column]), Quantity.LENGTH
    unit = find_unit(table.stated_unit(column, quantity))
    # An area may be headed by the length whose square it is in.
    squared = role == "area" and unit is not None and unit.quantity is quantity
    quantity = Quantity.AREA if role == "area" and not squared else quantity
    size = table.unit_size(column, quantity) ** (1 + squared)
    symbol = symbol_of(table.stated_unit(column, quantity)) or quantity.value
    notes = [*table.notes, f"Read the {role} in {symbol.replace('2', '²')}{'²' * squared}."]
    notes += [f"{verb.capitalize()} {text}." for verb, text in accounted(table.skipped, table.unit)]
    values = table.measured(anomaly, Quantity.GRAVITY)
    rows = pd.DataFrame({role: size * table.measured(column), "anomaly": values})
    rows.attrs = {
        "columns": {role: table.names[column], "value": table.names[anomaly]},
        "notes": notes,
    }
    return rows
