"""What one pass takes from one chunk. Each is a sum, a union or an extreme, and so is small."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.geometry.crs import Frame
from smooth.geometry.domains.site import Site
from smooth.geometry.domains.vicinity import near_area
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Array, Mask, Points


@dataclass(frozen=True, eq=False)
class Layout:
    """Which of a chunk's rows take part, and where they lie in the plane of the fit."""

    weighted: bool
    frame: Frame
    region: Any
    domain: Any

    def rows(self, chunk: Array) -> tuple[Points, Array]:
        chunk = usable(self.weighted, chunk)
        site = Site(
            self.frame.project((chunk[0], chunk[1])), self.frame, self.region, self.domain, 0
        )
        return site.points, chunk if site.covered.all() else chunk[:, site.covered]

    def split(self, rows: Array) -> tuple[Array | None, Array]:
        """Return the weights, and the values followed by the terms."""
        return (rows[3], np.delete(rows[2:], 1, axis=0)) if self.weighted else (None, rows[2:])


def usable(weighted: bool, chunk: Array) -> Array:
    kept = ~np.isnan(chunk).any(axis=0) & (chunk[3] > 0 if weighted else True)
    return chunk if kept.all() else chunk[:, kept]


def extremes(rows: Array, *more: Array) -> Array:
    """Return the rows at which any quantity is least or greatest."""
    if not rows.size:
        return rows
    return rows[
        :, np.unique([(quantity.argmin(), quantity.argmax()) for quantity in (*rows, *more)])
    ]


def outline(shared: tuple[bool, Any, Any, Any], chunk: Array) -> tuple[int, int, Array]:
    """Return the counts of missing and of usable rows, and those that bound the survey."""
    weighted, *area = shared
    rows = usable(weighted, chunk)
    count, near = rows.shape[1], near_area((rows[0], rows[1]), *area)
    rows = rows if near.all() else rows[:, near]
    turned = rows[0] % 360, (rows[0] + 180) % 360  # in case they are longitudes
    return int(np.isnan(chunk).any(axis=0).sum()), count, extremes(rows, *turned)


def moments(shared: tuple[Layout, Array], chunk: Array) -> tuple[int, float, Array, Array]:
    """Return the count, Σ log w, the weighted products of 1 and each column less its `origin`, and
    the rows that bound the fit."""
    layout, origin = shared
    points, rows = layout.rows(chunk)
    weights, columns = layout.split(rows)
    columns = np.vstack([np.ones(rows.shape[1]), columns - origin[:, None]])
    logs = 0.0 if weights is None else float(np.log(weights).sum())
    products = (columns if weights is None else weights * columns) @ columns.T
    return rows.shape[1], logs, products, extremes(rows, *points)


def one_in_each(shared: tuple[Layout, Lattice | None], chunk: Array) -> tuple[Any, Array]:
    """Return the numbers of the occupied cells, and the first row in each. With none, all rows."""
    layout, lattice = shared
    points, rows = layout.rows(chunk)
    if lattice is None:
        return np.zeros(0, int), rows
    axes = zip(points, lattice.origin, lattice.spacing, lattice.cells, strict=True)
    x, y = (((axis - low) / step).astype(np.intp).clip(0, n - 1) for axis, low, step, n in axes)
    firsts = np.full(np.prod(lattice.cells), -1)
    firsts[(y * lattice.cells[0] + x)[::-1]] = np.arange(x.size)[::-1]
    return np.flatnonzero(firsts >= 0), rows[:, firsts[firsts >= 0]]


def occupied(shared: tuple[Layout, Lattice], chunk: Array) -> Mask:
    return shared[1].occupied(shared[0].rows(chunk)[0])


def products(shared: tuple[Layout, Array, Any], chunk: Array) -> tuple[Array, Array]:
    """Return BᵀWB, and BᵀW times each column less its mean."""
    layout, means, basis = shared
    points, rows = layout.rows(chunk)
    weights, columns = layout.split(rows)
    return basis.assemble(points, weights, list(columns - means[:, None]))


def squares(shared: tuple[Layout, Array, Any, Array], chunk: Array) -> float:
    layout, means, basis, coefficients = shared
    points, rows = layout.rows(chunk)
    weights, columns = layout.split(rows)
    smooth, terms = np.split(coefficients, [basis.pattern.size])
    left = np.append(1, -terms) @ (columns - means[:, None]) - basis.apply(smooth, points)
    return float(left @ (left if weights is None else weights * left))
