"""Where the nodes of a grid lie."""

import math
import warnings
from typing import Any

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.geometry.crs import Frame, GeographicFrame
from smooth.geometry.units import METRES_PER_DEGREE, require_finer
from smooth.utils.arrays import Bounds
from smooth.utils.machine import require_memory

_BYTES_PER_NODE = 100
_SLACK = 1e-6  # of a step


def default_steps(frame: Frame, bounds: Bounds, knot_spacing: float) -> tuple[float, ...]:
    """Return a round spacing near half the knots', with some 200 to 2,000 nodes across."""
    if isinstance(frame, GeographicFrame):
        knot_spacing /= METRES_PER_DEGREE
    side = max(high - low for low, high in bounds)
    wanted = min(knot_spacing / 2, side / 200)
    if frame.dimensions == 2:
        wanted = max(min(wanted, min(high - low for low, high in bounds) / 50), side / 1000)
    return (round_step(wanted),) * len(bounds)


def round_step(wanted: float) -> float:
    """Round down to 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(wanted))
    return decade * max(k for k in (1, 2, 5) if k <= wanted / decade + _SLACK)


def dividing(bounds: Bounds, steps: tuple[float, ...]) -> tuple[float, ...]:
    """Shorten each step until it divides its side."""
    sides = (high - low for low, high in bounds)
    return tuple(
        side / math.ceil(side / step - _SLACK) for side, step in zip(sides, steps, strict=True)
    )


def require_sensible(bounds: Bounds, steps: tuple[float, ...]) -> None:
    """Refuse a spacing that is wider than the survey, or that would exhaust memory."""
    require_finer(min(steps), 2 * max(high - low for low, high in bounds), "grid spacing")
    counts = [(high - low) / step + 1 for (low, high), step in zip(bounds, steps, strict=True)]
    shape = " × ".join(f"{count:,.0f}" for count in counts)
    what = f"a grid spacing of {steps[-1]:.4g} makes {shape} nodes, which"
    require_memory(
        _BYTES_PER_NODE * math.prod(counts), what, "Use a wider spacing, or a smaller region"
    )


def is_pixel(registration: str) -> bool:
    if registration not in ("node", "pixel"):
        raise InputError(f"`registration` must be 'node' or 'pixel', not {registration!r}")
    return registration == "pixel"


def lay_out(
    frame: Frame, bounds: Bounds, steps: tuple[float, ...], exact: bool, pixel: bool = False
) -> list[Any]:
    """Return the nodes along each axis.

    If `exact`, they begin and end on the `bounds`. Otherwise they are the multiples of the step
    that enclose the bounds. With `pixel`, the centres of the cells between them are returned.
    """
    require_sensible(bounds, steps)
    axes: list[Any] = []
    for name, (low, high), step in zip(frame.names, bounds, steps, strict=True):
        if exact:
            count = max(1, round((high - low) / step))
            if abs((high - low) / count / step - 1) > 0.01:
                warnings.warn(
                    f"The spacing in {name} is {(high - low) / count:.6g}, not {step:.6g}, "
                    "so that it divides the region.",
                    FitWarning,
                    stacklevel=4,
                )
            axes.append(np.linspace(low, high, count + 1))
            continue
        first, last = math.floor(low / step + _SLACK), math.ceil(high / step - _SLACK)
        nodes = step * np.arange(first, max(last, first + 1) + 1)
        axes.append(nodes[np.abs(nodes) <= 90] if name == "latitude" else nodes)
    if pixel and min(axis.size for axis in axes) < 3:
        raise InputError("the spacing leaves a single cell across the grid. Make it finer")
    return [(axis[1:] + axis[:-1]) / 2 for axis in axes] if pixel else axes
