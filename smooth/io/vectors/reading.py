"""Files of points, lines and polygons, told apart by what they hold."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.quantities import Unit
from smooth.io.files.kinds import LAYER_KINDS
from smooth.io.files.sources import Source, open_source
from smooth.io.files.text import read_text
from smooth.io.tables.table import Reading
from smooth.io.vectors.features import Features
from smooth.io.vectors.geojson import parse_geojson
from smooth.io.vectors.layer_features import features_of
from smooth.io.vectors.layers import read_layer
from smooth.io.vectors.segments import read_segments
from smooth.utils.arrays import Points
from smooth.utils.types import FilePath

_OTHER_FORMATS = (".kml", ".kmz", ".dxf", ".gml")


def read_shapes(path: Path, reading: Reading | None = None, beside: Any = None) -> Features:
    """Read GeoJSON, a shapefile, a GeoPackage, GMT text or a table, for its positions alone.

    A table that states no system is read in `beside`, by its own units and names.
    """
    return _read(path, None, False, reading or Reading(), beside)


def shapes_beside(
    points: Points,
    target: Any,
    path: Path,
    notes: list[str],
    unit: Unit | None = None,
    partly: bool = False,
) -> Features:
    """Read a file of shapes into the coordinates of these points, whose crs is `target`.

    With no crs, `unit` is the points' unit of length, if that is known. If the shapes need only
    lie `partly` within the reach of the crs, the rest becomes NaN.
    """
    shapes = read_shapes(path, beside=target)
    if unit and shapes.axis_unit:
        factor = shapes.axis_unit.size / unit.size
        shapes = replace(shapes, rows=shapes.rows * (factor, factor, 1), axis_unit=unit)
    notes += shapes.notes
    crs = shapes.crs
    if crs is None and shapes.may_be_degrees():
        crs = "EPSG:4326" if np.nanmax(np.abs(points), initial=0) > 3600 else None
    if crs is None:
        return replace(shapes, crs=target)
    if target is None:
        if read_crs(crs).is_geographic and np.nanmax(np.abs(points), initial=0) > 360:
            raise InputError(f"{path} is in degrees. Say what the stations are in, with `crs`")
        return shapes
    if not read_crs(crs).equals(target, ignore_axis_order=True):
        notes.append(f"Converted {path} from {read_crs(crs).name} to the stations' coordinates.")
    return shapes.moved(crs, target, partly)


def read_heights(
    file: Path | Source,
    value: str | None = None,
    reading: Reading | None = None,
    beside: Any = None,
) -> Features:
    """Read contours and spot heights. Positive numbers under the name of depth count downward."""
    features = _read(file, value, True, reading or Reading(), beside)
    x, y, heights = features.rows.T
    if not np.isfinite(heights).all():
        first = np.isfinite(heights).argmin()
        raise InputError(
            f"{features.path}: the feature at ({x[first]:.10g}, {y[first]:.10g}) has no height. "
            "Name the property that holds it with `value`"
        )
    if "depth" in (features.height_name or "").casefold() and np.median(heights) > 0:
        return replace(
            features, rows=features.rows * (1, 1, -1), height_name=f"−{features.height_name}"
        )
    return features


def _read(
    file: Path | Source, value: str | None, heights: bool, reading: Reading, beside: Any
) -> Features:
    path = file.path if isinstance(file, Source) else file
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"{path} is a {path.suffix[1:].upper()} file, which is not read. GDAL's ogr2ogr "
            "converts it to GeoPackage or GeoJSON"
        )
    source = open_source(file, reading.sheet)
    if source.kind in LAYER_KINDS:
        features = features_of(read_layer(source, reading.sheet, reading.encoding), value, heights)
    elif source.kind is None and re.match(rb"\s*[{\[]", source.glimpse):
        features = parse_geojson(source.path, read_text(source, reading.encoding), value, heights)
    elif source.suffix in (".shp", ".gpkg") and not source.named():
        raise InputError(f"{path} is damaged: it does not begin as a shapefile or a GeoPackage")
    else:
        return read_segments(source, value, heights, reading, beside)
    return features.with_levels(reading) if heights else features


def holds_shapes(path: FilePath) -> bool:
    """Tell a file of shapes from a table of positions, by its kind or its name."""
    source = open_source(path)
    return source.kind in LAYER_KINDS or source.suffix in (".geojson", ".json", ".gmt")
