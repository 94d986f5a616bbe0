"""Long wavelengths apart from short ones, and the spectrum that shows where to part them."""

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import fft

from smooth.errors import InputError
from smooth.filters.rings import ring_means
from smooth.filters.source import Filtered, Grid, Source
from smooth.utils.arrays import Array, falling
from smooth.utils.types import Length

_HIGHEST_DEGREE = 10
_WINDOW = 0.5  # of the way from the middle to the edge, from where the spectrum's window falls


class Separation(NamedTuple):
    """The two parts of a field, which sum to it.

    Attributes
    ----------
    regional : xarray.DataArray or xarray.Dataset
        The broad part, from deep or distant sources.
    residual : xarray.DataArray or xarray.Dataset
        The field less that, which shows local sources.
    """

    regional: Filtered
    residual: Filtered


def lowpass(grid: Grid, wavelength: Length | Sequence[Length]) -> Filtered:
    """Return the field without its short wavelengths.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The field. It may have gaps, and be in longitude and latitude.
    wavelength : float, str or a pair of them
        The wavelength that is cut by half, in metres or as text such as "20km". Waves 1.5 times
        as long are kept whole, and those 0.75 times as long are removed. A pair gives those two.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        The result on the same nodes, with the same gaps. For a fit, ``value`` and ``stderr``.
    """
    source = Source(grid)
    gains, words = _low_gains(source, wavelength)
    title = f"{{}}, low-pass at {words}"
    return source.linear(
        lambda field: field.filtered(gains), title, filter="lowpass", wavelength=wavelength
    )


def highpass(grid: Grid, wavelength: Length | Sequence[Length]) -> Filtered:
    """Return the field without its long wavelengths: all that `lowpass` removes.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The field. It may have gaps, and be in longitude and latitude.
    wavelength : float, str or a pair of them
        The wavelength that is cut by half, or the two between which the gain changes.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        The result on the same nodes, with the same gaps. For a fit, ``value`` and ``stderr``.
    """
    source = Source(grid)
    gains, words = _low_gains(source, wavelength)
    title = f"{{}}, high-pass at {words}"
    return _remainder(source, gains, title, filter="highpass", wavelength=wavelength)


def separate(
    grid: Grid,
    *,
    wavelength: Length | Sequence[Length] | None = None,
    height: Length | None = None,
    degree: int | None = None,
) -> Separation:
    """Split a field into a regional and a residual part, in one of three ways.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The field. It may have gaps, and be in longitude and latitude.
    wavelength : float, str or a pair of them, optional
        The regional part is the `lowpass` at this wavelength.
    height : float or str, optional
        The regional part is the field continued `upward` by this much.
    degree : int, optional
        The regional part is the polynomial of this degree that fits best: 1 for a plane.

    Returns
    -------
    Separation
        ``regional`` and ``residual``, each on the same nodes, with the same gaps. For a fit, each
        has ``value`` and ``stderr``.

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> axis = np.arange(0, 5000, 100.0)
    >>> grid = xr.DataArray(3 + 0.01 * axis + 0 * axis[:, None], {"y": axis, "x": axis})
    >>> regional, residual = separate(grid, degree=1)
    >>> round(regional.max().item()), round(abs(residual).max().item(), 6)
    (52, 0.0)
    """
    ways = {"wavelength": wavelength, "height": height, "degree": degree}
    given = {name: way for name, way in ways.items() if way is not None}
    if len(given) != 1:
        raise InputError("give one of `wavelength`, `height` and `degree`, to say what is regional")
    source = Source(grid)
    if degree is not None:
        return _by_polynomial(source, degree)
    if wavelength is not None:
        gains, words = _low_gains(source, wavelength)
        words = f"parted at a wavelength of {words}"
    else:
        rise = source.metres(height, "`height`")
        gains, words = (
            np.exp(-rise * source.field.padding.k),
            f"by continuing {rise:,.10g} m upward",
        )
    regional = source.linear(
        lambda field: field.filtered(gains),
        f"regional of {{}}, {words}",
        filter="regional",
        **given,
    )
    residual = _remainder(source, gains, f"residual of {{}}, {words}", filter="residual", **given)
    return Separation(regional, residual)


def spectrum(grid: Grid) -> xr.DataArray:
    """Return the power at each wavelength, averaged over all directions.

    Sources at a depth z make the logarithm of the power fall in a straight line, by 4πz for each
    cycle per metre. A bend in that line is a natural wavelength at which to `separate` deep
    sources from shallow ones, and a level tail is noise. `smooth.plot.draw_spectrum` draws it.

    Parameters
    ----------
    grid : xarray.DataArray, xarray.Dataset, Fit or FitGrid
        The field. Its trend is removed, its gaps are filled and its edges are tapered.

    Returns
    -------
    xarray.DataArray
        The power density, in the field's unit squared times m², by ``wavenumber`` in cycles per
        metre. It also has the coordinate ``wavelength``, in metres.
    """
    source = Source(grid)
    field, ground = source.field, source.ground
    rest, (dx, dy) = field.rest[field.padding.inner], ground.steps
    window = np.outer(
        *(falling(abs(np.linspace(-1, 1, n + 2)[1:-1]), _WINDOW, 1) for n in rest.shape)
    )
    transform = fft.fft2(window * (rest - np.average(rest, weights=window)))
    density = abs(transform) ** 2 * dx * dy / np.sum(window**2 * ground.known)
    k = np.hypot(fft.fftfreq(rest.shape[1], dx), fft.fftfreq(rest.shape[0], dy)[:, None])
    radians, power = ring_means(2 * np.pi * k, density, ground)
    coordinates = {
        "wavenumber": ("wavenumber", radians / (2 * np.pi), {"units": "1/m"}),
        "wavelength": ("wavenumber", 2 * np.pi / radians, {"units": "m"}),
    }
    squared = source.unit if str(source.unit).isidentifier() else f"({source.unit})"
    unit = {"units": f"{squared}2 m2"} if source.unit else {}
    attributes = unit | source.record({"filter": "spectrum"})
    return xr.DataArray(power, coordinates, "wavenumber", "power", attributes)


def _low_gains(source: Source, wavelength: Length | Sequence[Length]) -> tuple[Array, str]:
    """Return the gains of a low-pass, and words for a title."""
    listed = [wavelength] if isinstance(wavelength, str) else np.ravel(np.array(wavelength, object))
    lengths = sorted(source.metres(length, "`wavelength`", widths=8) for length in listed)
    if len(lengths) not in (1, 2) or len(set(lengths)) < len(lengths):
        raise InputError(f"give one wavelength, or two that differ, and not {wavelength!r}")
    stopped, passed = lengths if len(lengths) == 2 else (0.75 * lengths[0], 1.5 * lengths[0])
    if passed < (shortest := 2 * min(source.ground.steps)):
        raise InputError(
            f"the grid holds no wavelength under {shortest:,.4g} m, so one of {lengths[-1]:g} m "
            "would part nothing. A bare number is metres; write kilometres as in 20km"
        )
    words = " to ".join(f"{length / 1000:,.10g}" for length in lengths) + " km"
    return falling(source.field.padding.k, 2 * np.pi / passed, 2 * np.pi / stopped), words


def _remainder(source: Source, gains: Array, title: str, **settings: object) -> Filtered:
    """Subtract at the user's own nodes, so that resampling takes nothing from the finest detail."""
    return source.linear(
        lambda field: (
            source.values - field.filtered(gains)
            if field is source.field
            else field.filtered(1 - gains)
        ),
        title,
        **settings,
    )


def _by_polynomial(source: Source, degree: int) -> Separation:
    if not isinstance(degree, Integral) or not 0 <= degree <= _HIGHEST_DEGREE:
        raise InputError(
            f"`degree` must be a whole number from 0 to {_HIGHEST_DEGREE}, not {degree!r}"
        )
    regional = _polynomial_fit(source, degree)
    parts: dict[str, Callable[[Array], Array]] = {
        "regional": regional,
        "residual": lambda values: values - regional(values),
    }
    return Separation(
        *(
            source.result(
                part(source.values),
                f"{name} of {{}}, by a polynomial of degree {degree}",
                source.unit,
                {"filter": name, "degree": degree},
                errors and map(part, errors),
            )
            for name, part in parts.items()
            for errors in [source.errors()]
        )
    )


def _polynomial_fit(source: Source, degree: int) -> Callable[[Array], Array]:
    """Return least squares in the grid's own axes, whose sums split into one for each axis."""
    known = np.isfinite(source.values)
    across, up = (
        np.polynomial.legendre.legvander((axis - used.mean()) / (np.ptp(used) / 2), degree)
        for axis, used in zip(
            source.axes, (source.axes[k][known.any(k)] for k in (0, 1)), strict=True
        )
    )
    j, i = np.nonzero(np.add.outer(range(degree + 1), range(degree + 1)) <= degree)
    by_row = np.tensordot(known, across[:, :, None] * across[:, None, :], 1)
    sums = np.einsum("ra,rb,rcd->acbd", up, up, by_row)
    inverse = np.linalg.pinv(sums[j, i][:, j, i], hermitian=True)

    def fitted(values: Array) -> Array:
        level, coefficients = values[known].mean(), np.zeros((degree + 1, degree + 1))
        coefficients[j, i] = inverse @ (up.T @ np.where(known, values - level, 0) @ across)[j, i]
        return level + up @ coefficients @ across.T

    return fitted
