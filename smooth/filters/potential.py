"""Filters of a potential field: continuation, derivatives, and reduction to the pole."""

import warnings
from datetime import date as Date
from numbers import Integral
from typing import Literal

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.filters.fourier import Extended, Gains, Padding
from smooth.filters.rings import ring_means
from smooth.filters.source import Filtered, Grid, Source
from smooth.geometry.directions import survey_directions, true_north
from smooth.utils.arrays import Array, falling
from smooth.utils.types import Length

_MOST_GAIN = 1000.0  # at the shortest wavelength that downward continuation chooses to keep
_DIRECTIONS = {"up": "upward", "east": "eastward", "north": "northward"}


def upward(grid: Grid, height: Length) -> Filtered:
    """Return the field as it would be measured higher up, which fades shallow sources.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The field on a level surface. It may have gaps, and be in longitude and latitude.
    height : float or str
        How far to go up, in metres or as text such as "2km".

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        The result on the same nodes, with the same gaps. For a fit, ``value`` and ``stderr``.

    Examples
    --------
    A point mass 1 km down gives a quarter of its peak when it is 2 km away.

    >>> import numpy as np, xarray as xr
    >>> axis = np.arange(-20_000, 20_001, 250.0)
    >>> field = 1e9 / (axis**2 + axis[:, None] ** 2 + 1000**2) ** 1.5
    >>> grid = xr.DataArray(field, {"y": axis, "x": axis})
    >>> round(upward(grid, "1km").max().item(), 2)
    0.25
    """
    source = Source(grid)
    rise = _height(source, height, "downward")
    gains = np.exp(-rise * source.field.padding.k)
    title = f"{{}}, continued {rise:,.10g} m upward"
    return source.linear(lambda field: field.filtered(gains), title, filter="upward", height=rise)


def downward(grid: Grid, height: Length, cutoff: Length | None = None) -> Filtered:
    """Return the field as it would be measured lower down, though still above its sources.

    Going down magnifies short wavelengths without limit, so those that hold only noise are removed.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The field on a level surface. It may have gaps, and be in longitude and latitude.
    height : float or str
        How far to go down, in metres or as text such as "200m".
    cutoff : float or str, optional
        The wavelength that is cut by half. By default it is where the power of the continued
        field stops falling, since beyond that only noise makes it rise.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        The result on the same nodes, with the same gaps. For a fit, ``value`` and ``stderr``,
        which leaves out the detail that was cut. The attribute ``cutoff`` is that wavelength.
    """
    source = Source(grid)
    drop, k = _height(source, height, "upward"), source.field.padding.k
    if cutoff is None:
        highest = _last_of_signal(source.field, drop)
    else:
        highest = 2 * np.pi / source.metres(cutoff, "`cutoff`")
        if min(highest, k.max()) * drop > np.log(1e8):
            raise InputError(
                f"a `cutoff` of {cutoff} would magnify the noise over a hundred million times. "
                "Give a longer one, or none"
            )
    gains = np.exp(drop * np.minimum(k, 1.2 * highest)) * falling(k, 0.8 * highest, 1.2 * highest)
    title, used = f"{{}}, continued {drop:,.10g} m downward", float(2 * np.pi / highest)
    return source.linear(
        lambda field: field.filtered(gains), title, filter="downward", height=drop, cutoff=used
    ).assign_attrs(cutoff=used)


def derivative(
    grid: Grid, direction: Literal["up", "east", "north"] = "up", order: int = 1
) -> Filtered:
    """Return how fast the field changes in one direction, per metre.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The field on a level surface. It may have gaps, and be in longitude and latitude.
    direction : {"up", "east", "north"}, default "up"
        Gravity falls off above a dense body, so its upward derivative is negative there. On a
        projected grid, east and north are the grid's own axes.
    order : int, default 1
        How many times to differentiate, from 1 to 4.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        The result on the same nodes, with the same gaps. For a fit, ``value`` and ``stderr``.
    """
    if not isinstance(direction, str) or direction not in _DIRECTIONS:
        raise InputError(f"the direction is 'up', 'east' or 'north', not {direction!r}")
    if not isinstance(order, Integral) or not 1 <= order <= 4:
        raise InputError(f"`order` must be a whole number from 1 to 4, not {order!r}")
    source = Source(grid)

    def apply(field: Extended) -> Array:
        if direction == "up":
            return field.upward_derivative(order)
        return field.derivative_along(getattr(source.ground, direction), order)

    rank = ("", "second ", "third ", "fourth ")[order - 1]
    title = f"{rank}{_DIRECTIONS[direction]} derivative of {{}}" + ", by metres" * (not source.unit)
    return source.linear(apply, title, order, filter="derivative", direction=direction, order=order)


def tilt(grid: Grid) -> Filtered:
    """Return the tilt angle, which outlines weak and strong sources alike.

    It is the angle of the gradient below the horizontal: positive over a dense or a magnetic body,
    and near zero at its edges. Reduce a magnetic anomaly to the pole first.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The field on a level surface. It may have gaps, and be in longitude and latitude.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        The angle in degrees, from −90 to 90. For a fit, it is the layer ``value``.
    """
    source = Source(grid)
    horizontal, up = _gradient(source)
    angles = np.degrees(np.arctan2(-up, horizontal))
    return source.result(angles, "tilt angle of {}", "degree", {"filter": "tilt"})


def total_gradient(grid: Grid) -> Filtered:
    """Return the size of the gradient in three dimensions, also called the analytic signal.

    It peaks over the edges of sources, and depends little on the direction of magnetisation.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The field on a level surface. It may have gaps, and be in longitude and latitude.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        The size in the field's unit per metre. For a fit, it is the layer ``value``.
    """
    source = Source(grid)
    sizes, unit = np.hypot(*_gradient(source)), source.unit_per_metre(1)
    return source.result(sizes, "total gradient of {}", unit, {"filter": "total_gradient"})


def reduce_to_pole(
    grid: Grid,
    inclination: float | None = None,
    declination: float | None = None,
    *,
    date: str | Date | None = None,
    magnetization_inclination: float | None = None,
    magnetization_declination: float | None = None,
    max_gain: float = 15.0,
) -> Filtered:
    """Return the magnetic anomaly that the same sources would give in a vertical field.

    That centres each anomaly over its source. The grid's level and trend are kept as they are.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The total-field anomaly. It may have gaps, and be in longitude and latitude.
    inclination, declination : float, optional
        The main field's angles, in degrees below the horizontal and east of true north.
    date : str or datetime.date, optional
        The survey's date, in place of those angles. The International Geomagnetic Reference Field
        then gives them at the middle of the grid, which must state its coordinate system.
    magnetization_inclination, magnetization_declination : float, optional
        The direction of the magnetisation, if it is not along the main field.
    max_gain : float, default 15
        The most by which any wave is magnified. Near the magnetic equator, bodies that strike
        north leave almost no anomaly, and restoring them in full would draw stripes of noise.
        The default changes nothing at inclinations steeper than 15°.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        The result on the same nodes, with the same gaps. For a fit, ``value`` and ``stderr``.
    """
    if not (isinstance(max_gain, int | float) and 1 <= max_gain <= 1e6):
        raise InputError(f"`max_gain` must be a number from 1 to a million, not {max_gain!r}")
    source, remanent = Source(grid), (magnetization_inclination, magnetization_declination)
    frame, middle = source.ground.frame, source.ground.middle
    directions = survey_directions((inclination, declination), remanent, date, frame, middle)
    field, magnetization = directions.vectors(true_north(frame, middle))
    if abs(field[2] * magnetization[2]) < 1 / max_gain:
        warnings.warn(
            f"The field is so near the horizontal ({directions}) that features which strike along "
            "it come out too weak. A larger `max_gain` restores more of them, and more noise.",
            FitWarning,
            stacklevel=2,
        )
    padding = source.field.padding
    skew = _along(padding, field) * _along(padding, magnetization)
    gains = skew.conj() / np.maximum(abs(skew) ** 2, max_gain**-2)
    gains[0, 0] = 1
    return source.linear(
        lambda field: field.filtered(gains),
        "{}, reduced to the pole",
        filter="reduce_to_pole",
        max_gain=max_gain,
        **directions.described(),
    )


def _along(padding: Padding, vector: tuple[Array, Array, Array]) -> Gains:
    """Return the gain of a derivative along a unit vector, over that of a downward one."""
    east, north, up = vector
    return 1j * (east * padding.kx + north * padding.ky) / np.maximum(padding.k, 1e-300) - up


def _gradient(source: Source) -> tuple[Array, Array]:
    """Return the size of the horizontal part, and the upward part."""
    field, ground = source.field, source.ground
    slopes = [field.derivative_along(step) for step in ((1.0, 0.0), (0.0, 1.0))]
    return ground.stretch * np.hypot(*slopes), field.upward_derivative()


def _height(source: Source, height: Length, other: str) -> float:
    if str(height).strip().startswith("-"):
        raise InputError(f"the height must be zero or more, not {height!r}. Use `{other}` for that")
    return source.metres(height, "`height`")


def _last_of_signal(field: Extended, drop: float) -> float:
    """Return the wavenumber at which the continued field has the least power in its ring."""
    padding = field.padding
    k, power = ring_means(padding.k, abs(field.spectrum) ** 2, padding.ground)
    usable = max(int(np.count_nonzero(k * drop <= np.log(_MOST_GAIN))), 1)
    logs = np.log(np.maximum(power * k, 1e-300)) + 2 * drop * k
    logs = np.convolve(np.pad(logs, 2, "edge"), np.array([1, 2, 3, 2, 1]) / 9, "valid")[:usable]
    # The very longest waves are few, so their power often rises before it falls.
    falls = np.maximum.accumulate(logs) - logs
    if falls.max() < np.log(10):
        warnings.warn(
            f"The grid's spectrum shows sources no deeper than about {drop:,.10g} m, so the field "
            "cannot be continued that far, and the result has lost its detail. Go less deep.",
            FitWarning,
            stacklevel=3,
        )
        return float(min(2 / max(drop, 1e-300), padding.k.max()))
    last = int(falls.argmax())
    return float(padding.k.max() / 0.8 if last == k.size - 1 and drop * k[-1] < 1 else k[last])
