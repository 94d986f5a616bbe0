"""The forms in which users give paths, lengths, regions and coordinates."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pandas as pd
    import pyproj
    import shapely
    import xarray as xr
    from dask.distributed import Client
    from matplotlib.colors import Colormap
    from scipy.sparse import sparray, spmatrix

FilePath: TypeAlias = str | PathLike[str]
# A number in the coordinates' unit, or text with a unit of its own: "500m", "2km", "30s".
Length: TypeAlias = float | str
# One length, or one for each axis.
Spacing: TypeAlias = Length | Sequence[Length]
# (west, east, south, north), or (start, end) on a curve.
Region: TypeAlias = ArrayLike
# x on a curve, and (x, y) on a surface.
Coordinates: TypeAlias = ArrayLike | Sequence[ArrayLike]
# Whatever PROJ reads: "EPSG:4326", an EPSG code, WKT or a `pyproj.CRS`.
CRSLike: TypeAlias = "str | int | pyproj.CRS"
# Receives a line of text at each step of a long job.
Progress: TypeAlias = Callable[[str], None]
# A length along a curve: also a span of time, or text such as "12.42h", where the axis is a time.
Interval: TypeAlias = Length | datetime.timedelta | np.timedelta64
# Places on a curve, one or several: numbers, or dates and times.
Places: TypeAlias = ArrayLike | datetime.date | Sequence[datetime.date]
Date: TypeAlias = str | datetime.date | np.datetime64
# An (n, 2) array of vertices, a shapely geometry or GeoJSON, or a list of any of those.
Shapes: TypeAlias = "ArrayLike | shapely.Geometry | Mapping[str, object] | Sequence[Shapes]"
# A dense or a sparse array.
Matrix: TypeAlias = "ArrayLike | sparray | spmatrix"
# A table in memory.
InMemoryTable: TypeAlias = "pd.DataFrame | Mapping[str, ArrayLike]"
Grid: TypeAlias = "xr.DataArray | xr.Dataset"
# Heights in metres: a grid, a function of place, one number, or (x, heights) on a profile.
Topography: TypeAlias = "Grid | Callable[..., ArrayLike] | float | tuple[ArrayLike, ArrayLike]"
# A Dask client, or the address of its scheduler.
Cluster: TypeAlias = "Client | str"


class MapOptions(TypedDict, total=False):
    """How a map looks. `smooth.plot.draw_map` describes each."""

    title: str | None
    cmap: "str | Colormap | None"
    color_range: Sequence[float] | None
    contour_interval: float | None
    shading: bool
    equalize: bool | None
    panels: str | Sequence[str] | None
    stations: bool
    coast: FilePath | Sequence[ArrayLike] | None
    faults: FilePath | Sequence[ArrayLike] | None
    places: FilePath | Mapping[str, Sequence[float]] | None
    figure_size: Sequence[float] | None
    dpi: float | None
