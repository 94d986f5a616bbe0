"""A real grid made fit for a Fourier transform: less its trend, filled, padded and tapered."""

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from smooth.filters.filling import Filling
from smooth.filters.ground import Ground
from smooth.utils.arrays import Array, Mask, falling
from smooth.utils.machine import require_memory

Gains = NDArray[np.complex128] | Array

_PAD, _LEAST_PAD, _AMPLE_PAD = 0.5, 16, 400  # of the grid's width, and in nodes
_UNTAPERED = 0.25  # of the pad
_BYTES_PER_NODE = 150


class Padding:
    """The larger, periodic grid round a `ground`. Its wavenumbers are in radians per metre."""

    def __init__(self, ground: Ground) -> None:
        self.ground, (dx, dy) = ground, ground.steps
        pads = [
            _pads(n, ground.width / d) for n, d in zip(ground.known.shape, (dy, dx), strict=True)
        ]
        rows, columns = np.add(ground.known.shape, np.sum(pads, axis=1))
        what = f"filtering {ground.known.size:,} nodes"
        require_memory(_BYTES_PER_NODE * float(rows * columns), what, "Use a wider spacing")
        self._pads, self.known = pads, np.pad(ground.known, pads)
        self.inner = tuple(slice(before, -after) for before, after in pads)
        self.x = dx * (np.arange(columns) - columns / 2)[None, :]
        self.y = dy * (np.arange(rows) - rows / 2)[:, None]
        self.kx = 2 * np.pi * fft.rfftfreq(columns, dx)[None, :]
        self.ky = 2 * np.pi * fft.fftfreq(rows, dy)[:, None]
        self.k = np.hypot(self.kx, self.ky)
        self._taper = np.outer(_taper(rows, *pads[0]), _taper(columns, *pads[1]))

    def padded(self, values: Array) -> Array:
        """Put values from the user's nodes on these."""
        return np.pad(np.where(self.ground.known, self.ground.evenly(values), 0), self._pads)

    def extended(self, padded: Array) -> "Extended":
        """Carry the values at the known nodes on to all the rest."""
        trend = self._rim_solver @ padded[self._rim]
        return Extended(self, self._taper * self._filling(padded - self.plane(trend)), trend)

    def plane(self, trend: Array) -> Array:
        return trend[0] + trend[1] * self.x + trend[2] * self.y

    @cached_property
    def _filling(self) -> Filling:
        return Filling(self.known, self.ground.steps)

    @cached_property
    def _rim(self) -> Mask:
        """The trend is that of the outer edge, so that anomalies within the map do not tilt it."""
        whole = ndimage.binary_fill_holes(self.known)
        return self.known & ~ndimage.minimum_filter(whole, 5)

    @cached_property
    def _rim_solver(self) -> Array:
        rows, columns = np.nonzero(self._rim)
        scales = np.array([1, self.ground.width, self.ground.width])
        design = np.column_stack([np.ones(rows.size), self.x[0, columns], self.y[rows, 0]])
        return np.linalg.pinv(design / scales) / scales[:, None]


@dataclass(frozen=True, eq=False)
class Extended:
    """A field as a plane, whose level and slopes are the `trend`, plus a periodic `rest`."""

    padding: Padding
    rest: Array
    trend: Array

    @cached_property
    def spectrum(self) -> Gains:
        return fft.rfft2(self.rest, workers=-1)

    def filtered(self, gains: Gains, of_plane: Array | float | None = None) -> Array:
        """Return the result at the user's nodes. The plane takes the gain of a constant."""
        padding = self.padding
        if of_plane is None:
            of_plane = gains[0, 0].real * padding.plane(self.trend)
        whole = fft.irfft2(gains * self.spectrum, self.rest.shape, workers=-1) + of_plane
        return padding.ground.back(whole[padding.inner])

    def upward_derivative(self, order: int = 1) -> Array:
        gains = (-self.padding.k) ** order
        return self.filtered(gains) * self.padding.ground.stretch**order

    def derivative_along(self, step: tuple[Array | float, Array | float], order: int = 1) -> Array:
        """`step` is where a metre in the wanted direction goes in the plane."""
        padding, total = self.padding, np.zeros(())
        for along_y in range(order + 1):
            share = comb(order, along_y) * step[0] ** (order - along_y) * step[1] ** along_y
            if np.any(share):
                gains = (1j * padding.kx) ** (order - along_y) * (1j * padding.ky) ** along_y
                slope = self.trend[1 + along_y] if order == 1 else 0.0
                total = total + share * self.filtered(gains, slope)
        return total


def _pads(count: int, widest: float) -> tuple[int, int]:
    """A narrow grid needs as much room as a wide one, up to several times its own width."""
    wanted = _PAD * min(widest, 4 * count)
    pad = int(max(min(wanted, max(_AMPLE_PAD, wanted / 3)), _LEAST_PAD))
    return pad, fft.next_fast_len(count + 2 * pad, real=True) - count - pad


def _taper(count: int, before: int, after: int) -> Array:
    numbers = np.arange(count, dtype=float)
    left = falling((before - numbers) / before, _UNTAPERED, 1)
    return left * falling((numbers - (count - 1 - after)) / after, _UNTAPERED, 1)
