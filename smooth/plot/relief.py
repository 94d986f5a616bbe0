"""A terrain grid as shaded relief, and beside it, which source gave which part."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LightSource, ListedColormap, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from smooth.plot.figures import drawing
from smooth.plot.maps import map_axes
from smooth.utils.arrays import Array
from smooth.utils.provenance import recorded
from smooth.utils.types import FilePath

if TYPE_CHECKING:
    import xarray as xr

_NODES = 1500


def draw_dem(grid: "xr.Dataset", path: FilePath | None = None, names: Sequence[str] = ()) -> Figure:
    """Draw a terrain grid as shaded relief.

    Parameters
    ----------
    grid : xarray.Dataset
        A result of `smooth.dem`, whose ``value`` is the height in metres.
    path : str or path-like, optional
        An image file to write. Without it, the figure is left open in pyplot.
    names : sequence of str, optional
        The names of the grid's sources, in order. With two or more, a second map shows which
        source gave each node.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    with drawing(path, recorded(grid.attrs)) as figure:
        _draw(figure, grid, names)
    return figure


def _draw(figure: Figure, grid: "xr.Dataset", names: Sequence[str]) -> None:
    every = -(-max(grid["value"].shape) // _NODES)
    grid = grid.isel(dict.fromkeys(grid["value"].dims, slice(None, None, every)))
    y, x = (grid[name].to_numpy() for name in grid["value"].dims)
    heights, geographic = grid["value"].to_numpy(), "longitude" in grid.dims
    panels = map_axes(figure, x, y, geographic, 2 if len(names) > 1 else 1)
    dx, dy = (np.ptp(axis) / max(axis.size - 1, 1) / 2 for axis in (x, y))
    extent = (x[0] - dx, x[-1] + dx, y[0] - dy, y[-1] + dy)

    scale = _colours(float(np.nanmin(heights)), float(np.nanmax(heights)))
    image = scale.to_rgba(np.ma.masked_invalid(heights))
    image[..., :3] *= _shade(heights)[..., None]
    panels[0].imshow(image, origin="lower", extent=extent, aspect=panels[0].get_aspect())
    panels[0].set_title("height, lit from the north-west", fontsize=11)
    figure.colorbar(scale, ax=panels[0]).ax.set_yscale("linear")
    if len(names) > 1:
        palette = colormaps["Set2"](np.arange(len(names)) % 8)
        sources = np.vstack([np.zeros(4), palette])[grid["source"].to_numpy()]
        panels[1].imshow(sources, origin="lower", extent=extent, aspect=panels[1].get_aspect())
        panels[1].set_title("source", fontsize=11)
        labels = [f"{number}  {name[:40]}" for number, name in enumerate(names, 1)]
        patches = [Patch(color=colour) for colour in palette]
        legend = panels[1].legend(patches, labels, loc="upper left", bbox_to_anchor=(1.02, 1))
        for text in legend.get_texts():
            text.set_parse_math(False)


def _colours(low: float, high: float) -> ScalarMappable:
    """Return blues below zero, and greens to browns above."""
    sea = colormaps["Blues_r"](np.linspace(0.1, 0.8, 128))
    land = colormaps["terrain"](np.linspace(0.27, 0.95, 128))
    if low < -0.02 * high and high > -0.02 * low:
        return ScalarMappable(TwoSlopeNorm(0, low, high), ListedColormap(np.vstack([sea, land])))
    return ScalarMappable(Normalize(low, high), ListedColormap(land if high > -low else sea))


def _shade(heights: Array) -> Array:
    """Return a brightness for each node, with the slopes scaled so that any terrain shows."""
    if min(heights.shape) < 2:
        return np.ones_like(heights)
    north, east = np.nan_to_num(np.gradient(heights))
    slopes = np.hypot(north, east)
    steep = np.percentile(slopes[slopes > 0], 90) if slopes.any() else 1.0
    normals = np.dstack([-east, -north, np.full_like(east, 2 * steep)])
    lit = normals @ LightSource(315, 45).direction / np.linalg.norm(normals, axis=2)
    return np.clip(0.3 + 0.8 * lit, 0.3, 1)
