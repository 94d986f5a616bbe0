"""Columns of rock from a common bottom up to the ground, with the outer ones stretched outward."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from smooth import _core
from smooth.errors import InputError
from smooth.geometry.crs import Frame
from smooth.geometry.lattice import Lattice
from smooth.magnetics.ground import Ground
from smooth.utils.arrays import Array, Bounds, Indices, Points

_MOST_CELLS = 1_500_000  # of the ground
_GROWTH = 0.1  # beyond the columns, a cell is this share of its distance wide
_MOST_SAMPLES = 3  # each way, of a finer DEM within one cell
_READINGS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Columns:
    """The ground is flat cells between `edges`. `firsts` is each column's first, on each axis."""

    edges: list[Array]  # in metres
    firsts: list[Indices]
    tops: Array
    bottom: float
    filled: bool  # the ground has no height somewhere within the lattice

    @classmethod
    def of(
        cls, lattice: Lattice, ground: Ground, bottom: Any, extend: Any, frame: Frame
    ) -> "Columns":
        from scipy.ndimage import distance_transform_edt

        reach = Frame(2).distance(extend, "the edge columns' extension", allow_zero=True)
        area = np.prod(np.multiply(lattice.cells, lattice.spacing))
        side = max(ground.resolution, np.sqrt(area / _MOST_CELLS))
        # Keep to the DEM's cells: interpolation blurs the relief, and biases the magnetisation.
        kept = ground.corner is not None and side == ground.resolution <= 2 * lattice.resolution
        coarse, edges, firsts, inner = [], [], [], []
        for k, (low, spacing) in enumerate(zip(lattice.origin, lattice.spacing, strict=True)):
            sides = low + spacing * np.arange(lattice.cells[k] + 1)
            if kept:
                cover = aligned(((sides[0], sides[-1]),) * 2, side, ground.corner)
                within = cover.origin[k] + side * np.arange(cover.cells[k] + 1)
            else:
                parts = max(round(spacing / side), 1)
                within = np.linspace(sides[0], sides[-1], lattice.cells[k] * parts + 1)
            outer = _outward(min(within[1] - within[0], side), reach / frame.metres)
            coarse.append(np.concatenate([within[0] - outer[::-1], within, within[-1] + outer]))
            ends = sides[0] - reach / frame.metres, sides[-1] + reach / frame.metres
            both, tie = np.sort(np.append(coarse[-1], sides)).clip(*ends), 1e-6 * spacing
            edges.append(both[np.diff(both, prepend=-np.inf) > tie])
            places = np.searchsorted(edges[-1], sides - tie)
            firsts.append(np.r_[0, places[1:-1], edges[-1].size - 1])
            inner.append(slice(places[0], places[-1]))
        finer = side / ground.resolution if np.isfinite(side) else 1
        x, y = (
            np.searchsorted(wide[1:-1], (fine[1:] + fine[:-1]) / 2)
            for wide, fine in zip(coarse, edges, strict=True)
        )
        tops = _heights(ground, coarse, int(min(finer, _MOST_SAMPLES)))[np.ix_(y, x)]
        if (absent := np.isnan(tops)).all():
            raise InputError("the topography has no height under the columns. Use smaller ones")
        nearest = distance_transform_edt(absent, return_distances=False, return_indices=True)
        tops = tops[tuple(nearest)]
        if not (isinstance(bottom, Real) and -np.inf < float(bottom) < tops.min()):
            raise InputError(
                f"the columns' bottom is a height in metres, such as -5000, below the lowest "
                f"ground at {tops.min():,.0f} m. Found {bottom!r}"
            )
        filled = bool(absent[inner[1], inner[0]].mean() > 0.05)
        return cls([frame.metres * axis for axis in edges], firsts, tops, float(bottom), filled)

    def top_at(self, places: Array) -> Array:
        """On the border of two cells, it is the higher one's."""
        x, y = (
            [np.searchsorted(edges[1:-1], axis + shift) for shift in (-1e-3, 1e-3)]
            for edges, axis in zip(self.edges, places.T, strict=False)
        )
        return np.max([self.tops[j, i] for i in x for j in y], axis=0)

    def kernel(self, coupling: Any) -> _core.Crust:
        return _core.Crust(self.edges, self.firsts, self.tops, self.bottom, coupling)


def anomaly_of(kernel: _core.Crust, places: Array, magnetization: Array) -> Array:
    parts = np.array_split(places, 1 + len(places) // _READINGS_AT_ONCE)
    return np.concatenate([kernel.anomaly(part, magnetization) for part in parts])


def aligned(bounds: Bounds, step: float, corner: tuple[float, ...] | None) -> Lattice:
    """Return square cells that cover the bounds, and would have this corner if they went on."""
    corner = corner or (0.0, 0.0)
    low, high = (np.transpose(bounds) - corner) / step
    first, last = np.floor(low + 1e-6), np.ceil(high - 1e-6)
    counts = np.maximum(last - first, 1).astype(int)
    return Lattice(tuple((corner + step * first).tolist()), (step, step), tuple(counts.tolist()))


def _outward(step: float, reach: float) -> Array:
    distances = [0.0]
    while distances[-1] < reach * (1 - 1e-9):
        distances.append(distances[-1] + step * max(1, int(_GROWTH * distances[-1] / step)))
    return np.minimum(distances[1:], reach)


def _heights(ground: Ground, edges: list[Array], samples: int) -> Array:
    shares = (np.arange(samples) + 0.5) / samples
    xs, ys = ([axis[:-1] + share * np.diff(axis) for share in shares] for axis in edges)

    def at(x: Array, y: Array) -> Array:
        nodes: Points = tuple(axis.ravel() for axis in np.meshgrid(x, y))
        return ground.heights(nodes).reshape(y.size, x.size)

    return np.mean([at(x, y) for x in xs for y in ys], axis=0)
