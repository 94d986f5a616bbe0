"""What Geosoft's binary grids and GXF share: the order of their nodes, and their coordinates."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.quantities import find_unit
from smooth.geometry.raster import Raster, require_shape

_ALONG_X = (1, -2, 3, -4)  # the senses whose stored rows run east or west


@dataclass(frozen=True)
class Storage:
    points: int  # in each stored row
    rows: int
    sense: int  # the corner of the first node, clockwise from 1 in the south-west, and its hand
    point_step: float
    row_step: float
    west: float
    south: float
    rotation: float

    def check(self, path: Path) -> None:
        require_shape(path, self.points, self.rows)
        if not 1 <= abs(self.sense) <= 4:
            raise InputError(f"{path}: its sense is {self.sense}, and must be from ±1 to ±4")
        ends = self.west + self.south + self.point_step * self.points + self.row_step * self.rows
        if not (self.point_step > 0 and self.row_step > 0 and np.isfinite(ends)):
            raise InputError(f"{path}: the header gives its cells no positive size")
        if self.rotation % 360:
            raise InputError(
                f"{path} is rotated by {self.rotation:g}°. Grid it again along the axes, or export "
                "its nodes as XYZ for `smooth grid`"
            )

    def raster(self, stored: Any, crs: str | None, metres: float | None) -> Raster:
        """Arrange the values. `metres` is the size of the coordinates' unit, if that is stated."""
        values, steps = stored.reshape(self.rows, self.points), (self.point_step, self.row_step)
        if self.sense not in _ALONG_X:
            values, steps = values.T, steps[::-1]
        corner = abs(self.sense)
        values = values[:: -1 if corner in (2, 3) else 1, :: -1 if corner in (3, 4) else 1]
        x = self.west + steps[0] * np.arange(values.shape[1], dtype=float)
        y = self.south + steps[1] * np.arange(values.shape[0], dtype=float)
        unit = find_unit(f"{metres!r} m") if metres and metres != 1 and crs is None else None
        if metres and crs and read_crs(crs).is_projected:
            factor = metres / read_crs(crs).axis_info[0].unit_conversion_factor
            x, y = (x, y) if abs(factor - 1) < 1e-8 else (x * factor, y * factor)
        return Raster(x, y, {"value": values}, crs, axis_unit=unit.symbol if unit else None)


def system_named(name: str) -> str | None:
    """Return the system that has exactly this name, such as "NAD83 / UTM zone 19N"."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if name[:1].isalpha() and not set(name) & set("=[{:"):
        with suppress(CRSError):
            crs = CRS(name)  # which takes the nearest name
            if crs.name.casefold() == name.casefold() and not crs.is_geocentric:
                return crs.to_2d().to_wkt()
    return None
