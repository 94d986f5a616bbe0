"""Contour lines and spot heights, as a user states them."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.geometry.crs import Frame, read_crs
from smooth.geometry.crs.geodesy import height_unit
from smooth.geometry.labelled import named_axes, stated_unit
from smooth.geometry.names import axis_of
from smooth.geometry.quantities import Quantity, size_in
from smooth.utils.arrays import Array, Indices, as_floats
from smooth.utils.types import CRSLike, Length

if TYPE_CHECKING:
    import shapely


@dataclass(frozen=True, eq=False)
class Contours:
    """One source of a terrain grid: lines and points that are triangulated together.

    Parameters
    ----------
    lines : list of array_like or of shapely geometries, optional
        The vertices of each contour, with the shape (n, 2). A ring repeats its first vertex.
    heights : array_like, optional
        The height of each line, in metres. Without them, each line needs a third column.
    spots : array_like, optional
        Spot heights, as rows of x, y and the height in metres.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of the lines and the spots.
    max_gap : float or str, optional
        The widest gap to interpolate across, such as "500m". A later source can fill wider ones.
    files, notes : tuple of str, optional
        The files that `read_contours` read, and what it met in them.
    unit, axis_unit : str, optional
        The units of the heights, and of x and y if there is no `crs`, such as "ft".
    """

    lines: "Iterable[ArrayLike | shapely.Geometry]" = ()
    heights: ArrayLike | None = None
    spots: ArrayLike | None = None
    _: KW_ONLY
    crs: "CRSLike | None" = None
    max_gap: Length | None = None
    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    unit: str | None = None
    axis_unit: str | None = None

    def flattened(self) -> tuple[Array, Indices]:
        """Return all the vertices in one array, in which a spot counts as a line of one vertex.

        Returns
        -------
        rows : numpy.ndarray
            The x, y and height of each vertex.
        starts : numpy.ndarray
            The row at which each line starts.
        """
        parts = [_parts(self._by_name(line)) for line in self.lines]
        lines = [part for pieces in parts for part in pieces]
        width = 3 if self.heights is None else 2
        for number, line in enumerate(lines):
            if line.ndim != 2 or not width <= line.shape[1] <= 3 or not len(line):
                form = "(n, 3), or (n, 2) with heights" if width == 3 else "(n, 2)"
                raise InputError(f"each contour is {form}, but number {number} is {line.shape}")
        counts = np.array([len(line) for line in lines], int)
        rows = np.vstack([np.empty((0, width)), *(line[:, :width] for line in lines)])
        starts = np.cumsum(counts) - counts
        if self.heights is not None:
            heights = as_floats(self.heights, "heights").ravel()
            if heights.size != len(parts):
                raise InputError(f"found {len(parts):,} contours and {heights.size:,} heights")
            heights = np.repeat(heights, [len(pieces) for pieces in parts])
            rows = np.column_stack([rows, np.repeat(heights, counts)])
        spots = as_floats([] if self.spots is None else self._by_name(self.spots), "spots")
        if spots.size:
            if isinstance(self.spots, tuple) and spots.ndim == 2 and len(spots) == 3:
                spots = spots.T
            if spots.ndim > 2 or spots.shape[-1:] != (3,):
                raise InputError(f"spots are rows of x, y and height, not {spots.shape}")
            starts = np.append(starts, len(rows) + np.arange(spots.size // 3))
            rows = np.vstack([rows, spots])
        if not np.isfinite(rows).all():
            wrong = rows[np.isfinite(rows).all(axis=1).argmin()].tolist()
            raise InputError(f"contours and spot heights must be finite: found {wrong}")
        return rows, starts

    def _by_name(self, table: Any) -> Any:
        """Return a table whose columns are named as rows of x, y and any height, in our units."""
        if not hasattr(table, "keys") or not (axes := named_axes(table, 3) or named_axes(table, 2)):
            return table
        frame = Frame(2, None if self.crs is None else read_crs(self.crs))
        columns = [frame.numbers(axis, name) for axis, name in zip(axes, "xy", strict=False)]
        for height in axes[2:]:
            factor = size_in(Quantity.LENGTH, stated_unit(height), "the height")
            if stated_unit(height):
                factor /= size_in(Quantity.LENGTH, self.unit or height_unit(self.crs), "`unit`")
            columns.append(factor * as_floats(height, "heights"))
        if len(axes) == 2:  # the heights have a name of their own, or are given apart
            columns += [table[key] for key in table if axis_of(key) is None]
        return np.column_stack(columns)


def _parts(line: Any) -> list[Array]:
    """Return an array of vertices, or those of each line and ring of a shapely geometry."""
    if not hasattr(line, "geom_type"):
        return [as_floats(line, "a contour")]
    if hasattr(line, "geoms"):
        return [part for member in line.geoms for part in _parts(member)]
    rings = [line.exterior, *line.interiors] if line.geom_type == "Polygon" else [line]
    return [np.array(ring.coords) for ring in rings if not ring.is_empty]
