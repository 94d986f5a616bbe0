"""The frame of a map: its shape, its ticks or graticule, and its scale bar."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from smooth.plot.views import View
from smooth.utils.arrays import Mask

_LETTERING = 9
_KILOMETRES_FROM = 3000.0  # m, along the map's longer side


def number(value: float) -> str:
    return f"{value + 0.0:.10g}".replace("-", "−")


def tallness_of(view: View) -> float:
    """A very narrow survey gets a wider frame, so that the scale can stay true."""
    return float(np.clip(view.aspect * np.ptp(view.y) / np.ptp(view.x), 0.2, 2.5))


def frame_map(axes: Axes, view: View, inches: float) -> None:
    """Give the axes, which are about so many `inches` wide, the view's limits and labels."""
    west, east, south, north = view.edges
    tallness = tallness_of(view)
    width = max(east - west, view.aspect * (north - south) / tallness)
    half = np.array([-0.5, 0.5]) * width
    limits = view.x.mean() + half, view.y.mean() + half * tallness / view.aspect
    axes.set(aspect=view.aspect, xlim=limits[0], ylim=limits[1])
    if view.kind in ("north", "south"):
        _graticule(axes, view)
        return
    axes.tick_params(labelsize=_LETTERING - 0.5, top=True, right=True, length=3)
    size = 1000 if view.metres * width * max(tallness, 1) >= _KILOMETRES_FROM else 1
    for k, (axis, room) in enumerate(((axes.xaxis, inches), (axes.yaxis, inches * tallness))):
        count = int(np.clip(room / (0.85, 0.7)[k], 2, 8))
        if view.kind == "degrees":
            steps = [1, 3, 6, 10] if np.ptp(limits[k]) > 100 else [1, 2, 5, 10]
            axis.set_major_locator(MaxNLocator(count, steps=steps))
            axis.set_major_formatter(FuncFormatter(partial(_degrees, letters=("EW", "NS")[k])))
            continue
        factor = view.metres / size if view.kind == "lengths" else 1.0
        axis.set_major_locator(_RoundIn(factor, count))
        axis.set_major_formatter(FuncFormatter(partial(_scaled, factor=factor)))
        name = f"{('Easting', 'Northing')[k]} ({'km' if size > 1 else 'm'})"
        axis.set_label_text(name if view.kind == "lengths" else "xy"[k], size=_LETTERING)


def scale_bar(axes: Axes, view: View, covered: Mask) -> None:
    """Put it in the lower corner in which it hides fewer of the nodes that are `covered`."""
    if view.ground is None:
        return
    quarter = view.ground * np.ptp(axes.get_xlim()) / 4
    lengths = 10.0 ** np.floor(np.log10(quarter)) * np.array([1, 2, 5])
    metres = lengths[lengths <= quarter * (1 + 1e-9)][-1]
    low, reach = covered[: max(len(covered) // 8, 1)], max(covered.shape[1] // 4, 1)
    corner = "lower right" if low[:, -reach:].mean() < low[:, :reach].mean() - 0.2 else "lower left"
    text = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
    thickness = np.ptp(axes.get_xlim()) / view.aspect * 0.007
    bar = AnchoredSizeBar(
        axes.transData,
        metres / view.ground,
        text,
        corner,
        pad=0.4,
        borderpad=0.6,
        size_vertical=thickness,
        label_top=True,
    )
    bar.txt_label.get_children()[0].set(fontsize=_LETTERING - 1)
    bar.patch.set(alpha=0.85, linewidth=0)
    axes.add_artist(bar)


class _RoundIn(MaxNLocator):
    """Ticks that are round once they are multiplied by a factor."""

    def __init__(self, factor: float, count: int) -> None:
        super().__init__(count, steps=[1, 2, 5, 10])
        self._factor = factor

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        ticks = super().tick_values(vmin * self._factor, vmax * self._factor)
        return [tick / self._factor for tick in ticks]


def _scaled(value: float, _: object, factor: float) -> str:
    return number(value * factor)


def _degrees(value: float, _: object = None, letters: str = "EW") -> str:
    value = round(float((value + 180) % 360 - 180 if letters == "EW" else value), 9)
    return f"{abs(value):.10g}°" + letters[value < 0] * (abs(value) not in (0, 180))


def _graticule(axes: Axes, view: View) -> None:
    circle, pole = np.linspace(0, 360, 181), np.copysign(90, view.rim)
    ticks = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(view.rim, pole))
    lines = [(circle, np.full(181, tick)) for tick in ticks if abs(view.rim) < abs(tick) < 90]
    for line in lines:
        x, y = (along[7] for along in view.place(line))
        axes.text(x, y, _degrees(line[1][0], letters="NS"), size=_LETTERING - 1.5, zorder=4)
    for longitude in range(-150, 181, 30):
        lines.append((np.full(2, float(longitude)), np.array([pole, view.rim])))
        x, y = (1.08 * along[1] for along in view.place(lines[-1]))
        axes.text(x, y, _degrees(longitude), ha="center", va="center", size=_LETTERING - 1)
    for line in [*lines, (circle, np.full(181, view.rim))]:
        axes.plot(*view.place(line), color="0.3", linewidth=0.4)
    axes.set_axis_off()
