"""A pseudo-reflection profile, and travel times beside their model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smooth.utils.arrays import Array

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from smooth.seismic.gather import Gather
    from smooth.seismic.layered import LayeredModel
    from smooth.seismic.windows import WindowChoice

_ABOVE: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "frameon": False, "borderaxespad": 0}
_MOST_NAMED = 8  # shots in a legend


class Regression(Protocol):
    """What the figure needs of a `StaticVelocity`."""

    @property
    def value(self) -> float: ...
    @property
    def intercept(self) -> float: ...
    @property
    def base(self) -> float: ...
    @property
    def height(self) -> Array: ...
    @property
    def time(self) -> Array: ...
    @property
    def model(self) -> "LayeredModel": ...


def profile(
    figure: Figure,
    section: "Gather",
    depth: "xr.DataArray",
    incident: "pd.DataFrame",
    choice: "WindowChoice | None",
    settings: Mapping[str, Any],
    basement: "pd.DataFrame | None",
) -> None:
    figure.set_size_inches(11, 10)
    figure.set_layout_engine("constrained")
    last = ["waves", "choice" if choice else "waves"]
    layout: Any = [["time"] * 2, ["height"] * 2, last]
    panels = figure.subplot_mosaic(layout, height_ratios=(3, 3, 1.2))
    below = section.times > section.surface[:, None] + 1 / min(settings["band"]) / 2
    swings = np.abs(section.traces[(below if below.any() else True) & np.isfinite(section.traces)])
    limit = float(np.quantile(swings, 0.99)) if swings.size else 1.0
    parts = {"time": (section.times, section.traces, section.surface)}
    parts["height"] = depth["height"].to_numpy(), depth.to_numpy(), section.height
    for name, (down, traces, ground) in parts.items():
        axes = panels[name]
        image = _section(axes, section.distance, down, traces, limit)
        axes.plot(section.distance, ground, color="black", linewidth=1, label="ground")
        if section.dead.any():
            places = section.distance[section.dead], ground[section.dead]
            axes.plot(*places, "kx", markersize=5, clip_on=False, label="dead")
        if basement is not None:
            x, band = basement["distance"], (basement[f"{name}_top"], basement[f"{name}_bottom"])
            axes.plot(x, basement[name], color="#006d2c", label="gravity basement")
            axes.fill_between(x, *band, color="#31a354", alpha=0.35, lw=0, label="95% interval")
        axes.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    panels["time"].invert_yaxis()
    panels["time"].legend(ncols=4, **_ABOVE)
    panels["time"].set_ylabel(f"two-way time (s) from {settings['datum']:,.6g} m")
    panels["height"].set(xlabel="distance (m)", ylabel="height (m)")
    label = "amplitude: positive where the impedance rises with depth"
    both = [panels["time"], panels["height"]]
    figure.colorbar(image, ax=both, label=label, extend="both", shrink=0.6, pad=0.01, aspect=30)
    waves = panels["waves"]
    lines = waves.plot(incident.index, incident.to_numpy(), linewidth=0.9)
    waves.set(xlabel="lag (s)", ylabel="incident wave", xmargin=0)
    if len(lines) <= _MOST_NAMED:
        names = [f"shot {name[:24]}" for name in incident.columns]
        for text in waves.legend(lines, names, ncols=4, **_ABOVE).get_texts():
            text.set_parse_math(False)
    if choice:
        axes = panels["choice"]
        for window, curve in choice.curves.items():
            width = 1.8 if window == choice.window else 0.7
            axes.plot(*curve, linewidth=width, label=f"{window:g} s")
        axes.axvline(settings["lag"], color="black", linestyle=":")
        axes.set(xlabel="lag (s)", ylabel="median variation", xmargin=0)
        axes.legend(ncols=4, **_ABOVE)


def _section(axes: Axes, x: Array, down: Array, traces: Array, limit: float) -> Any:
    """Draw the traces. Each reaches halfway to its neighbours, but not across a gap in the line."""
    steps, every = np.diff(x), slice(None, None, down.size // 1500 + 1)
    usual = np.median(steps) if steps.size else 1.0
    halves = np.r_[usual, np.where(steps > 4 * usual, usual, steps), usual] / 2
    edges = np.column_stack([x - halves[:-1], x + halves[1:]]).ravel()
    down = down[every]
    cells = np.insert(traces[:, every], np.arange(1, x.size), np.nan, axis=0)
    rows = np.append(down, 2 * down[-1] - down[-2]) - (down[1] - down[0]) / 2
    axes.set_facecolor("0.93")
    style: Any = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "rasterized": True}
    return axes.pcolormesh(edges, rows, cells.T, **style)


def misfit(figure: Figure, model: "LayeredModel", compared: "pd.DataFrame", rms: float) -> None:
    figure.set_size_inches(10, 9)
    top, middle, bottom = figure.subplots(3, 1, sharex=True, height_ratios=(3, 1.2, 2))
    table = compared.dropna(subset="residual").sort_values("receiver")
    for k, (_, picks) in enumerate(table.groupby("source")):
        colour = colormaps["tab10"](k % 10)
        top.plot(picks["receiver"], 1000 * picks["time"], "x", color=colour, markersize=3.5)
        top.plot(picks["receiver"], 1000 * picks["fitted"], color=colour, linewidth=0.9)
        middle.plot(picks["receiver"], 1000 * picks["residual"], ".", color=colour, markersize=3)
        place = picks["source"].iloc[0]
        height = np.fmin(picks["source_height"].iloc[0], model.surfaces(place)[0])
        bottom.plot(place, height, "*", color=colour, mec="black", mew=0.4, markersize=11, zorder=3)
    title = f"× picks, and the model's times: misfit {1000 * rms:.3g} ms"
    top.set_title(title, loc="left", fontsize=11)
    top.set_ylabel("first arrival (ms)")
    middle.axhline(0, color="black", linewidth=0.7)
    middle.set_ylabel("residual (ms)")
    _layers(bottom, model, table[["source", "receiver"]].to_numpy())


def static(figure: Figure, result: Regression) -> None:
    figure.set_size_inches(9, 7)
    top, bottom = figure.subplots(2, 1)
    ends = np.array([result.height.min(), result.height.max()])
    top.plot(result.height, result.time, ".", color="black", markersize=4)
    top.plot(ends, result.intercept + ends / result.value, color="C3", linewidth=1)
    top.set_title(f"static velocity {result}", loc="left", fontsize=11)
    top.set(xlabel="height of the ground (m)", ylabel=f"time up from {result.base:,.4g} m (s)")
    _layers(bottom, result.model, result.model.distance)


def _layers(axes: Axes, model: "LayeredModel", places: Array) -> None:
    x = np.linspace(places.min(), places.max(), 800)
    tops = model.surfaces(x)
    floor = tops.min() - (np.ptp(tops) or np.ptp(x) / 10) / 3
    shades = colormaps["YlOrBr"](0.1 + 0.55 * model.velocities / model.velocities.max())
    layers = zip(tops, [*tops[1:], floor], model.velocities, shades, strict=True)
    for upper, lower, speed, shade in layers:
        axes.fill_between(x, lower, upper, color=shade, linewidth=0, label=f"{speed:,.0f} m/s")
        axes.plot(x, upper, color="black", linewidth=0.7)
    axes.set(xlabel="distance (m)", ylabel="height (m)", xmargin=0.01)
    axes.set_ylim(bottom=floor)
    axes.legend(ncols=6, **_ABOVE)
