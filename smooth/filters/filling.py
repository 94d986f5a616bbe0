"""Gaps in a grid, and a margin round it, filled by our own splines.

A coarse spline takes the whole area. Each finer one fits what is left, in a narrower band along
the edge of the known nodes, so the work grows with the length of that edge. The result is linear
in the values, which lets a fit's errors pass through it.
"""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from smooth.bases.spline.block import SplineBlock
from smooth.engine.model.data import Data
from smooth.engine.model.system import Centred, assemble
from smooth.errors import SingularError
from smooth.geometry.lattice import Lattice
from smooth.solvers.choice import make_solver
from smooth.utils.arrays import Array, Mask

_RATIO = 3  # of the knot spacings at two levels
_MOST_COARSE_CELLS = 120  # along the longer side
_BAND = 4  # cells on each side of the edge
_MOST_BAND_CELLS = 250_000  # a grid that is speckled all over stops at coarser knots
# The penalty on curvature, beside the data of one cell. It keeps half-empty cells from swinging.
_STIFFNESS = 1e-3
_REACH = 0.05  # of the known area's width: how far a slope carries on before it levels off


class Filling:
    """Prepared once for one set of `known` nodes, whose `steps` run along x and y."""

    def __init__(self, known: Mask, steps: tuple[float, float], reach: float = _REACH) -> None:
        self.known = known
        self._levels = list(_levels(known, steps, reach)) if not known.all() else []

    def __call__(self, values: Array) -> Array:
        """Return the values, with those of the unknown nodes replaced."""
        fitted, flat = np.zeros(self.known.size), values.ravel()
        for level in self._levels:
            level.add(flat, fitted)
        return np.where(self.known, values, fitted.reshape(self.known.shape))


class _Level:
    """One spline on the `active` cells. It fades to 0 in those of them that are `held`."""

    def __init__(
        self, known: Mask, lattice: Lattice, size: int, active: Mask, held: Mask, reach: float
    ) -> None:
        def nodes(cells: Mask) -> Mask:
            return cells.repeat(size, 0).repeat(size, 1)[: known.shape[0], : known.shape[1]].ravel()

        self._nodes = np.flatnonzero(nodes(active))
        rows, columns = np.divmod(self._nodes, known.shape[1])
        self._places = columns * (lattice.spacing[0] / size), rows * (lattice.spacing[1] / size)
        measured = known.ravel()[self._nodes]
        self._measured = self._nodes[measured]
        self._data = tuple(axis[measured] for axis in self._places)

        self._block = SplineBlock(lattice, active.astype(np.int32), {})
        counted = measured | nodes(held)[self._nodes]
        data = Data(tuple(axis[counted] for axis in self._places), np.zeros(counted.sum()))
        self._solver = make_solver("sparse", assemble(Centred.of(data), self._block).equations)
        curvature = _STIFFNESS * (size * lattice.resolution) ** 2
        if not self._solver.factor(np.array([1, curvature / reach**2, curvature])):
            raise SingularError(
                "the grid's gaps cannot be filled: too few of its nodes have values"
            )

    def add(self, values: Array, fitted: Array) -> None:
        left = values[self._measured] - fitted[self._measured]
        coefficients = self._solver.solve(self._block.project(self._data, left)[None])[0]
        fitted[self._nodes] += self._block.apply(coefficients, self._places)


def _levels(known: Mask, steps: tuple[float, float], reach: float) -> Iterator[_Level]:
    reach *= np.sqrt(known.sum() * steps[0] * steps[1])
    depth = max(int(np.ceil(np.log(max(known.shape) / _MOST_COARSE_CELLS) / np.log(_RATIO))), 0)
    for level in range(depth, -1, -1):
        size = _RATIO**level
        some, gaps = _any_in_cells(known, size), _any_in_cells(~known, size)
        active, held = np.ones_like(some), np.zeros_like(some)
        if level < depth:
            active = _grown(some, _BAND) & _grown(gaps, _BAND)
            held = active & ~_grown(some, _BAND - 1)
        if np.count_nonzero(active) > _MOST_BAND_CELLS:
            return
        # Each node lies a little within its cell, where rounding cannot move it to another.
        origin, spacing = np.multiply(steps, -0.01), np.multiply(steps, size)
        lattice = Lattice(tuple(origin.tolist()), tuple(spacing.tolist()), some.shape[::-1])
        yield _Level(known, lattice, size, active, held, reach)


def _any_in_cells(nodes: Mask, size: int) -> Mask:
    for axis, count in enumerate(nodes.shape):
        nodes = np.logical_or.reduceat(nodes, np.arange(0, count, size), axis)
    return nodes


def _grown(cells: Mask, reach: int) -> Mask:
    return ndimage.maximum_filter(cells, 2 * reach + 1, mode="nearest")
