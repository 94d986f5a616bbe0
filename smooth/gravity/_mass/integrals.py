"""An anomaly's integral within each of its contours, from the peak down."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry import grids
from smooth.geometry.crs import GeographicFrame, frame_for_map
from smooth.geometry.crs.geodesy import globe_of, ground_steps
from smooth.terrain.layers import anomaly_values
from smooth.utils.arrays import Array, Mask, as_floats, same_length

_CONTOURS, _LOWEST = 36, 0.05
_WIDEST_HOLE = 3  # nodes
_SCALE_NODES = 65  # each way, at which a projection's scale is measured


@dataclass(frozen=True, eq=False)
class Integrals:
    peak: float
    levels: Array
    areas: Array
    integrals: Array  # in mGal m²
    notes: tuple[str, ...] = ()


def over_profile(anomaly: Any, radius: Any, background: float, cutoff: float | None) -> Integrals:
    values, radii = same_length(anomaly=anomaly, radius=radius)
    if (radii < 0).any():
        raise InputError(f"a radius counts out from the peak, and found {np.nanmin(radii):g}")
    return over_contours(values, np.pi * radii**2, background, cutoff, "radius")


def over_contours(
    anomaly: Any, area: Any, background: float, cutoff: float | None, name: str = "area"
) -> Integrals:
    """Each ring counts with the mean of its two contours, as in Ohkawa (1975)."""
    values, areas = same_length(anomaly=anomaly, area=area)
    known, notes = np.isfinite(values + areas), []
    if not known.all():
        notes.append(f"Left out {np.sum(~known):,} of {known.size:,} rows, with a missing value.")
    order = np.argsort(areas[known], kind="stable")
    values, areas = values[known][order] - background, areas[known][order]
    if areas.size < 2 or areas[0] != 0 or not (np.diff(areas) > 0).all():
        raise InputError(f"the rows need the peak, with a {name} of 0, and then no {name} twice")
    peak = values[np.abs(values).argmax()]
    if abs(values[0]) <= 0.9 * abs(peak):
        raise InputError(
            f"the anomaly is {values[0]:g} at the centre and {peak:g} further out. It must fall "
            "off toward 0: give its background"
        )
    shares, least = values / peak, _least_share(cutoff, peak, 0)
    if (shares < least).any():  # end where it first passes the cut-off, or changes its sign
        last = int(np.argmax(shares < least))
        end = np.interp(-least, -shares[last - 1 : last + 1], np.sqrt(areas[last - 1 : last + 1]))
        if cutoff is None:
            notes.append("The anomaly changes its sign, and the integral ends there.")
        kept = last - (shares[last - 1] == least)
        values, areas = np.append(values[:kept], least * peak), np.append(areas[:kept], end**2)
    elif cutoff is not None and shares.min() > least:
        raise InputError(
            f"the anomaly falls only to {shares.min() * peak:g}, and not to the cut-off"
        )
    integrals = np.cumsum(np.diff(areas) * (values[1:] + values[:-1]) / 2)
    below = np.abs(values[1:]) < abs(peak)
    if not below[-1:].any():
        raise InputError("the anomaly does not fall off from its peak")
    return Integrals(peak, values[1:][below], areas[1:][below], integrals[below], tuple(notes))


def over_grid(grid: Any, background: float, cutoff: float | None, at: Any) -> Integrals:
    """Only the part of a contour that rings the peak counts."""
    from scipy import ndimage

    layer = grids.upright(grids.one_layer(grid, None, "the anomaly"))
    values, axes = anomaly_values(layer) - background, grids.axes_of(layer)
    frame = frame_for_map(tuple(axis[[0, -1]] for axis in axes), grids.crs_of(layer))
    if not np.abs(np.nan_to_num(values)).any():
        raise InputError("the grid has no anomaly")
    notes = _mend(values)
    top = _peak(values, axes, None if at is None else frame.unwrap(tuple(_place(at)[:, None])))
    peak, sizes = float(values[top]), _cell_areas(frame, axes)
    sizes *= 1 if frame.crs else grids.metres_of(layer) ** 2
    shares = values / peak
    place = f"the peak of {peak:.4g} at ({axes[0][top[1]]:.10g}, {axes[1][top[0]]:.10g})"
    rim = ndimage.binary_dilation(np.isnan(values), border_value=1)

    def within(share: float) -> Mask | None:
        """Return None for a contour that is open, or that takes in a higher peak."""
        parts = ndimage.label(shares >= share)[0]
        inside = parts == parts[top]
        return None if (inside & (rim | (shares > 1))).any() else inside

    least = _least_share(cutoff, peak, _LOWEST)
    if within(least) is None:
        closed = 1.0
        for _ in range(14):
            middle = (least + closed) / 2
            least, closed = (middle, closed) if within(middle) is None else (least, middle)
        cause = "Lower ones meet the grid's edge, a hole or a higher peak. Check the `background`"
        if closed > 0.75:
            raise InputError(
                f"no contour closes round {place}, below {closed:.0%} of it. {cause}, or give the "
                "place of another peak (`at`)"
            )
        if cutoff is not None:
            raise InputError(f"the last contour that closes round {place} is {closed * peak:.4g}")
        least = closed
        if closed > 0.3:
            notes.append(
                f"Contours close only down to {closed:.0%} of the peak, so the mass rests on the "
                f"body. {cause}."
            )
    if np.count_nonzero(np.asarray(within(max(least, 0.5)))) < 3:
        raise InputError(
            f"{place} is one or two nodes wide. If it is a bad value, remove it, or give the "
            "place of the anomaly (`at`)"
        )
    levels, rows = np.linspace(0.95, least, _CONTOURS if least < 0.95 else 1), []
    levels[-1] = least
    for level in levels:
        inside = ndimage.binary_fill_holes(np.asarray(within(level), bool))
        if np.isnan(values[inside]).any():
            raise InputError("the grid has a hole within the anomaly")
        rows.append((sizes[inside].sum(), (sizes * values)[inside].sum()))
    areas, integrals = np.transpose(rows)
    return Integrals(peak, levels * peak, areas, integrals, tuple(notes))


def _mend(values: Array) -> list[str]:
    """Give each small hole the mean of its rim."""
    from scipy import ndimage

    holes, count = ndimage.label(np.isnan(values))[0], 0
    for number, box in enumerate(ndimage.find_objects(holes), 1):
        sides = zip(box, values.shape, strict=True)
        if all(
            side.start > 0 and side.stop < min(side.start + _WIDEST_HOLE + 1, n)
            for side, n in sides
        ):
            around = tuple(slice(side.start - 1, side.stop + 1) for side in box)
            values[around][holes[around] == number] = np.nanmean(values[around])
            count += 1
    return [f"Filled small holes in the grid: {count:,}."] if count else []


def _least_share(cutoff: float | None, peak: float, default: float) -> float:
    if cutoff is not None and not abs(cutoff) < abs(peak):
        raise InputError(f"the cut-off must lie between 0 and the peak, which is {peak:.4g} mGal")
    return default if cutoff is None else abs(cutoff / peak)


def _place(at: Any) -> Array:
    place = as_floats(at, "at")
    if place.shape != (2,) or not np.isfinite(place).all():
        raise InputError(f"the place of the peak is (x, y), not {at!r}")
    return place


def _peak(values: Array, axes: list[Array], at: Any) -> tuple[int, int]:
    """Return the row and the column of the largest value, or of the top of the slope at a place."""
    if at is None:
        row, column = divmod(int(np.nanargmax(np.abs(values))), values.shape[1])
        return row, column
    if not all(axis[0] <= place[0] <= axis[-1] for axis, place in zip(axes, at, strict=True)):
        raise InputError("the place of the peak lies outside the grid")
    column, row = (int(np.abs(axis - place).argmin()) for axis, place in zip(axes, at, strict=True))
    if not abs(values[row, column]) > 0:
        raise InputError("the grid has no anomaly at the place of the peak")
    sizes = np.pad(np.nan_to_num(values * np.sign(values[row, column])), 1)
    while (around := sizes[row : row + 3, column : column + 3]).max() > around[1, 1]:
        up, across = divmod(int(around.argmax()), 3)
        row, column = row + up - 1, column + across - 1
    return row, column


def _cell_areas(frame: Any, axes: list[Array]) -> Array:
    across, up = (np.gradient(axis) for axis in axes)
    if not isinstance(frame, GeographicFrame):
        return np.outer(up, across) * _area_scale(frame, axes)
    earth: Any = frame.crs.get_geod()
    latitude = np.radians(axes[1])
    squares = (earth.b / (1 - earth.es * np.sin(latitude) ** 2)) ** 2
    return np.outer(np.radians(up) * squares * np.cos(latitude), np.radians(across))


def _area_scale(frame: Any, axes: list[Array]) -> Array | float:
    """Return the square metres of ground in a square unit of a projection, at each node."""
    from scipy.interpolate import make_interp_spline

    if frame.crs is None or globe_of(frame.crs) is None:
        return frame.metres**2
    x, y = (np.linspace(axis[0], axis[-1], _SCALE_NODES) for axis in axes)
    with np.errstate(invalid="ignore"):
        steps = ground_steps(tuple(axis.ravel() for axis in np.meshgrid(x, y)), frame.crs)
        scale = np.abs(np.linalg.det(steps)).reshape(y.size, x.size)
    scale = np.where(np.isfinite(scale), scale, frame.metres**2)  # off the globe
    return make_interp_spline(x, make_interp_spline(y, scale, 1)(axes[1]), 1, axis=1)(axes[0])
