"""A shapefile's or a GeoPackage's layer of points, as a table."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.names import axis_of
from smooth.io.files.sources import Source
from smooth.io.tables.table import Reading, Table
from smooth.io.vectors.layers import Layer, read_layer


def read_points(source: Source, reading: Reading) -> Table:
    """The positions come first. Fields that also name coordinates may be stale, and stand aside."""
    layer = read_layer(source, reading.sheet, reading.encoding)
    columns: dict[str, Any] = dict(layer.attributes)
    notes = []
    if layer.shapes is not None:
        x, y, z = _positions(layer)
        crs = read_crs(layer.crs) if layer.crs else None
        east, north = ("longitude", "latitude") if crs and crs.is_geographic else ("x", "y")
        fields = {f"input {n}" if axis_of(n) in (0, 1) else n: c for n, c in columns.items()}
        has_z = np.nan_to_num(z).any() and not any(axis_of(name) == 2 for name in fields)
        columns = {east: x, north: y, **({"z": z} if has_z else {}), **fields}
        if crs and not crs.equals("EPSG:4326", ignore_axis_order=True):
            code = f" ({layer.crs})" * layer.crs.startswith("EPSG:") if layer.crs else ""
            notes.append(f"{source.path} says that it is in {crs.name}{code}.")
    cells = pd.DataFrame(dict(enumerate(columns.values())))
    if cells.empty:
        raise InputError(f"{source.path} has no rows")
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    table = Table(source.path, list(columns), True, cells, reading=reading, notes=notes)
    return replace(table, unit="feature", crs=layer.crs)


def _positions(layer: Layer) -> Any:
    counts = shapely.get_num_coordinates(layer.shapes)
    if (counts > 1).any():
        raise InputError(
            f"{layer.path} is not a table: it is a shapefile or a GeoPackage of lines, polygons or "
            "groups of points. Give it where shapes are asked for"
        )
    positions = np.full((len(counts), 3), np.nan)
    positions[counts == 1] = shapely.get_coordinates(layer.shapes, include_z=True)
    return positions.T
