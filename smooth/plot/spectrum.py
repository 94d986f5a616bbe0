"""A radial power spectrum."""

from typing import TYPE_CHECKING, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from smooth.plot.charts import labelled
from smooth.plot.figures import drawing
from smooth.plot.style import MapStyle
from smooth.utils.arrays import Array
from smooth.utils.provenance import recorded
from smooth.utils.types import FilePath, MapOptions

if TYPE_CHECKING:
    import xarray as xr


def draw_spectrum(
    spectrum: "xr.DataArray",
    path: FilePath | None = None,
    *,
    ax: Axes | None = None,
    **options: Unpack[MapOptions],
) -> Figure:
    """Draw power by wavelength, and by wavenumber with the slopes that sources would give.

    Parameters
    ----------
    spectrum : xarray.DataArray
        A result of `smooth.filters.spectrum`.
    path : str or path-like, optional
        An image file to write. Without it, the figure is left open in pyplot.
    ax : matplotlib.axes.Axes, optional
        Axes of your own, on which to draw the second panel alone.
    **options
        The `title`, `figure_size` and `dpi`, as for `draw_map`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    style, cycles = MapStyle.of(options, curve=True), 1000 * spectrum["wavenumber"].to_numpy()
    power = np.maximum(spectrum.to_numpy(), 1e-300)
    with drawing(path, recorded(spectrum.attrs), style, ax, (9, 4.2)) as figure:
        panels = [ax] if ax else list(figure.subplots(1, 2, sharey=True))
        for axes, along in zip(panels[::-1], (cycles, 1 / cycles), strict=False):
            axes.semilogy(along, power, "o-", color="0.15", markersize=2, linewidth=0.7)
        if ax is None:
            panels[0].set(
                xscale="log", xlabel="Wavelength (km)", xlim=1 / cycles[[0, -1]] * (1.2, 1)
            )
            panels[0].xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            panels[0].xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
            panels[0].grid(color="0.9", linewidth=0.5)
        panels[-1].set(xlim=(0, cycles[-1]), xlabel="Wavenumber (cycles/km)")
        _draw_slopes(panels[-1], float(cycles[-1]), np.log10(power))
        panels[0].set_ylabel(labelled("Power", spectrum.attrs.get("units")), parse_math=False)
        title = "Radial power spectrum" if style.title is None else style.title
        panels[0].set_title(title, loc="left", fontsize=11.5, parse_math=False)
    return figure


def _draw_slopes(axes: Axes, highest: float, logs: Array) -> None:
    """The power of sources at a depth z falls by 4πz, in natural logarithms, for each cycle."""
    drop, start, colour = max(np.ptp(logs), 1) / 3, 0.45 * highest, "#1f5fa8"
    product, heights = (
        drop * np.log(10) / (4 * np.pi),
        10 ** (logs.max() - np.array([0.1, 1.1]) * drop),
    )
    for depth in (float(f"{product / (run * highest):.1g}") for run in (0.03, 0.17, 0.38)):
        axes.plot([start, start + product / depth], heights, color=colour, linewidth=0.8)
        axes.text(
            start + product / depth,
            heights[1],
            f"{depth:g} km",
            size=8,
            color=colour,
            ha="center",
            va="top",
        )
    axes.text(start, heights[0], "slopes of sources, by depth", size=8, color=colour, va="bottom")
