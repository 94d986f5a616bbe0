"""The axis and the marks that figures of curves share."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.lines import Line2D

from smooth.geometry.crs import Frame, TimeFrame
from smooth.utils.arrays import Array


def label_axis(axes: Axes, frame: Frame, name: str = "") -> None:
    """Name the horizontal axis, and write any dates on it briefly."""
    axes.set_xlabel(name or frame.names[0], parse_math=False)
    if isinstance(frame, TimeFrame):
        dates = ConciseDateFormatter(axes.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(dates)


def mark_outliers(axes: Axes, places: Array, values: Array) -> Line2D:
    """Draw rejected rows, at the panel's edge if they lie beyond it."""
    low, high = axes.get_ylim()
    style: Any = {"color": "#c8321e", "markersize": 3, "markeredgewidth": 0.6, "clip_on": False}
    (marks,) = axes.plot(
        places, values.clip(low, high), "x", label=f"{values.size:,} rejected", **style
    )
    axes.set_ylim(low, high)
    return marks
