"""ABIC over the two weights."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from scipy.interpolate import RectBivariateSpline

if TYPE_CHECKING:
    import xarray as xr


def draw(figure: Figure, abic: "xr.DataArray", omega: tuple[float, float]) -> None:
    figure.set_size_inches(6.5, 5.2)
    axes = figure.subplots()
    logs = [np.log10(abic[name].to_numpy()) for name in ("omega_2", "omega_1")]
    values = abic.to_numpy()
    if np.isfinite(values).all() and len(values) > 3:  # the valley is narrower than the samples
        fine = [np.linspace(axis[0], axis[-1], 241) for axis in logs]
        values, logs = RectBivariateSpline(logs[0], logs[1], values)(fine[0], fine[1]), fine
    rise = values - np.nanmin(values)
    steps = np.outer(10.0 ** np.arange(10), (1, 3)).ravel()
    levels = np.append(0, steps[: np.searchsorted(steps, np.nanmax(rise)) + 1])
    filled = axes.contourf(
        10 ** logs[1], 10 ** logs[0], rise, levels, cmap="YlGnBu", norm=BoundaryNorm(levels, 256)
    )
    figure.colorbar(filled, ticks=levels, format="{x:,.0f}", label="ABIC above its lowest here")
    axes.plot(*omega, "+", color="red", markersize=12, markeredgewidth=1.8)
    axes.set(xscale="log", yscale="log", xlabel="ω₁ (slope)", ylabel="ω₂ (curvature)")
    axes.set_title(f"The fit (+) has ω₁ = {omega[0]:.3g}, ω₂ = {omega[1]:.3g}")
