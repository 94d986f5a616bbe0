"""Values at stations, as dots on a map."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.geometry.crs import GeographicFrame, frame_for_map
from smooth.plot.figures import drawing
from smooth.plot.maps import map_axes
from smooth.utils.arrays import Points
from smooth.utils.provenance import Settings, record
from smooth.utils.types import CRSLike, FilePath


def draw_stations(
    points: Points,
    crs: "CRSLike | None",
    columns: Mapping[str, ArrayLike],
    path: FilePath | None,
    settings: Settings,
) -> Figure:
    """Draw a map of the stations for each column, coloured by its values.

    Parameters
    ----------
    points : (ndarray, ndarray)
        The stations' x and y.
    crs : str, int, pyproj.CRS or None
        Their coordinate system.
    columns : mapping of str to array_like
        The title of each map, and a value for each station. A missing value is drawn as a cross.
    path : str, path-like or None
        An image file to write. With None, the figure is left open in pyplot.
    settings : mapping
        The arguments of the job, to be recorded in the file.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    with drawing(path, record(settings)) as figure:
        _draw(figure, points, crs, columns)
    return figure


def _draw(
    figure: Figure, points: Points, crs: "CRSLike | None", layers: Mapping[str, ArrayLike]
) -> None:
    placed = np.isfinite(points[0] + points[1])
    if not placed.any():
        raise InputError("no station has a position, so there is no map")
    frame = frame_for_map(tuple(axis[placed] for axis in points), crs)
    x, y = frame.unwrap(tuple(axis[placed] for axis in points))
    pad = 0.04 * max(np.ptp(x), np.ptp(y)) or 0.01
    ends = [np.array([axis.min() - pad, axis.max() + pad]) for axis in (x, y)]
    panels = map_axes(figure, ends[0], ends[1], isinstance(frame, GeographicFrame), len(layers))
    size = float(np.clip(12_000 / x.size, 1, 50))
    for axes, (title, layer) in zip(panels, layers.items(), strict=True):
        values = np.asarray(layer, float)[placed]
        known = np.isfinite(values)
        if known.any():
            low, high = np.percentile(values[known], (0.5, 99.5))
            dots = axes.scatter(
                x[known],
                y[known],
                size,
                values[known],
                vmin=low,
                vmax=high,
                linewidths=0,
                rasterized=True,
            )
            figure.colorbar(dots, ax=axes, extend="both", format="{x:.13g}")
        axes.scatter(x[~known], y[~known], size, "0.4", marker="x", linewidths=0.6, rasterized=True)
        axes.set_title(
            title + f"\n{(~known).sum():,} with no value (×)" * (not known.all()), fontsize=11
        )
