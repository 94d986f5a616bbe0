"""The shapes of a shapefile's or a GeoPackage's layer, as points, lines and rings."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely import GeometryType

from smooth.errors import InputError
from smooth.io.tables.numerals import parse_numbers
from smooth.io.vectors.features import Features, Kind, height_property
from smooth.io.vectors.layers import Layer
from smooth.utils.arrays import Array, Indices


def features_of(layer: Layer, value: str | None, heights: bool) -> Features:
    """A height is the field named `value`, or one with a usual name, or a third coordinate."""
    parts, owners, kinds = _parts(np.array([], object) if layer.shapes is None else layer.shapes)
    if not len(parts):
        raise InputError(f"{layer.path} holds no points, lines or polygons")
    rows = shapely.get_coordinates(parts, include_z=True)
    counts = shapely.get_num_coordinates(parts)
    if not np.isfinite(rows[:, :2]).all():
        raise InputError(f"{layer.path} is damaged: a position is not two finite numbers")
    name = height_property(layer.path, list(layer.attributes.columns), value) if heights else None
    if name is not None:
        levels = np.repeat(_levels(layer, name)[owners], counts)
        rows[:, 2] = np.where(np.isnan(levels), rows[:, 2], levels)
    known = layer.attributes.convert_dtypes().astype(object)
    records: Any = known.where(known.notna(), None).to_dict("records") or [{}] * len(layer.shapes)
    properties, starts = [records[k] for k in owners], np.cumsum(counts) - counts
    return Features(layer.path, rows, starts, kinds, layer.crs, True, name, (), properties)


def _parts(shapes: Any) -> tuple[Any, Indices, Indices]:
    """Return each point, line and ring in the file's order, with its feature and its kind."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > GeometryType.POLYGON).any():  # several in one
        shapes, within = shapely.get_parts(shapes, return_index=True)
        owners = owners[within]
    filled = shapely.get_num_coordinates(shapes) > 0
    shapes, owners = shapes[filled], owners[filled]
    types = shapely.get_type_id(shapes)
    counts = 1 + shapely.get_num_interior_rings(shapes)
    parts = np.repeat(shapes, counts)
    rings = np.repeat(types == GeometryType.POLYGON, counts)
    parts[rings] = shapely.get_rings(shapes[types == GeometryType.POLYGON])
    kinds = np.full(len(parts), int(Kind.HOLE))
    kinds[np.cumsum(counts) - counts] = np.select(
        [types == GeometryType.POINT, types == GeometryType.POLYGON],
        [Kind.POINT, Kind.SHELL],
        Kind.LINE,
    )
    return parts, np.repeat(owners, counts), kinds


def _levels(layer: Layer, name: str) -> Array:
    cells: pd.Series[Any] = layer.attributes[name]
    if cells.dtype.kind in "iuf":
        return cells.to_numpy(float)
    numbers, wrong = parse_numbers(cells.astype("string").fillna("").str.strip(), ".", False)
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(
            f"{layer.path}, feature {first + 1}: its {name!r} is {cells[first]!r}, which is not a "
            "number"
        )
    return numbers
