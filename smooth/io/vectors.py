"""Files of points, lines and polygons, told apart by what they hold."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from smooth.errors import InputError
from smooth.io.features import Features
from smooth.io.geojson import parse_geojson
from smooth.io.segments import parse_segments
from smooth.io.tables import read_text

_OTHER_FORMATS = (".shp", ".gpkg", ".kml", ".kmz", ".dxf", ".gml")


def read_shapes(path: Path) -> Features:
    """Read GeoJSON or GMT multi-segment text, for its positions alone."""
    return _read(path, None, heights=False)


def read_heights(path: Path, value: str | None = None) -> Features:
    """Read contours and spot heights. Positive numbers under the name of depth count downward."""
    found = _read(path, value, heights=True)
    x, y, heights = found.rows.T
    if not np.isfinite(heights).all():
        first = np.isfinite(heights).argmin()
        raise InputError(
            f"{path}: the feature at ({x[first]:.10g}, {y[first]:.10g}) has no height. "
            "Name the property that holds it with --value"
        )
    if "depth" in (found.height_name or "").casefold() and np.median(heights) > 0:
        return replace(found, rows=found.rows * (1, 1, -1), height_name=f"−{found.height_name}")
    return found


def _read(path: Path, value: str | None, heights: bool) -> Features:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"{path} is neither GeoJSON nor GMT text. GDAL's ogr2ogr converts it to GeoJSON"
        )
    content = read_text(path)
    if re.match(rb"\s*[{\[]", content):
        return parse_geojson(path, content, value, heights)
    return parse_segments(path, content, value, heights)
