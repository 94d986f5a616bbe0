"""The ground under an inversion, in any of the forms in which users give it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry import cf
from smooth.geometry.crs import Frame, read_crs, transformer
from smooth.geometry.labelled import in_unit
from smooth.geometry.quantities import Quantity, size_in
from smooth.terrain.layers import height_unit_of
from smooth.utils.arrays import Array, Points, as_floats

if TYPE_CHECKING:
    from smooth.terrain.sources import GridSource

_DEEPEST, _HIGHEST = -11_500, 9000


def grid_source(grid: Any, crs: Any) -> "GridSource":
    """Return a grid as a source of heights in metres. `crs` serves if the grid states none."""
    from smooth.terrain.sources import GridSource

    source = GridSource(grid)
    size_in(Quantity.LENGTH, source.unit, "the DEM")  # which refuses any other
    if source.frame.crs is None and crs is not None:
        if read_crs(crs).is_geographic and np.abs(source.axes[1]).max() > 90:
            raise InputError(
                "the DEM states no crs, and is not in degrees as the stations are. Give it one "
                "(`dem_crs`)"
            )
        unit = height_unit_of(source.layer)  # the stations' crs says nothing of these heights
        return GridSource(source.layer.assign_attrs(crs_wkt=crs, units=unit or "m"))
    return GridSource(cf.in_metres(source.layer)) if source.axis_unit else source


def sampler(topography: Any, frame: Frame) -> Callable[[Points], Array]:
    """Return a function that gives heights, or NaN, at the user's coordinates."""
    if hasattr(topography, "coords") and frame.dimensions == 2:
        source = grid_source(topography, frame.crs)
        return lambda at: source.heights(transformer(frame.crs, source.frame.crs)(at))
    if callable(topography):
        return lambda at: as_floats(topography(*at), "the topography") + 0 * at[0]
    if isinstance(topography, tuple | list):
        topography = [in_unit(Quantity.LENGTH, part, "the topography") for part in topography]
    numbers = as_floats(in_unit(Quantity.LENGTH, topography, "the topography"), "the topography")
    if numbers.size == 1:
        return lambda at: numbers.item() + 0 * at[0]
    if frame.dimensions == 2 or numbers.ndim != 2 or len(numbers) != 2:
        raise InputError(
            "the topography is one height, a function of the coordinates, an xarray grid for a "
            "map, or (x, heights) for a profile"
        )
    numbers = numbers[:, np.isfinite(numbers).all(axis=0)]
    x, heights = numbers[:, np.argsort(numbers[0])]
    return lambda at: np.interp(at[0], x, heights, np.nan, np.nan)


def nearest_heights(points: Points, heights: Array, nodes: Points) -> Array:
    from scipy.spatial import KDTree

    return heights[KDTree(np.column_stack(points)).query(np.column_stack(nodes))[1]]


def plausible(heights: Any) -> Any:
    """Return the heights, unless one is a code for a missing value, such as −32768."""
    low, high = np.fmin.reduce(heights, None), np.fmax.reduce(heights, None)
    if low < _DEEPEST or high > _HIGHEST or low == -9999:
        raise InputError(
            f"a DEM has a height of {high if high > _HIGHEST else low:g} m. If that marks a "
            "missing value, make it NaN (`missing`)"
        )
    return heights
