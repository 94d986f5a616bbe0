"""A basin's gravity and its wells' depths, as functions of a spline's coefficients."""

from dataclasses import dataclass

import numpy as np

from smooth import _core
from smooth.bases.spline.block import SplineBlock
from smooth.engine.model.blocks import BasisBlock
from smooth.engine.model.designs import StreamedDesign, full_pattern
from smooth.engine.model.forward import State
from smooth.engine.model.unknowns import Unknowns
from smooth.geometry.lattice import Lattice
from smooth.gravity._basement.contrasts import DEEPEST, Contrast
from smooth.gravity._basement.ground import Ground
from smooth.utils.arrays import Array, Points
from smooth.utils.machine import require_memory

# The fewest columns of the sum along the longer side, on a profile and on a map.
_COLUMNS = {1: 200, 2: 48}
_BYTES_PER_PAIR = 70  # of coefficients


@dataclass(frozen=True, eq=False)
class Basin:
    """All is in the coordinates of the fit, of which one unit is so many `metres`."""

    points: Points
    ground: Ground
    contrast: Contrast
    trend: Array  # a column for each of its terms
    wells: Points
    metres: float = 1.0

    def kernel(self, lattice: Lattice, coefficients: Array) -> _core.Basin:
        """A profile is a map of one row of cells, with the same depth all the way along y."""
        ground, heights, dimensions = self.ground.lattice, self.ground.heights, len(self.points)
        finest = self.metres * np.max(np.multiply(lattice.cells, lattice.spacing))
        finest /= _COLUMNS[dimensions]
        if dimensions == 1:
            coefficients, heights = np.tile(coefficients, 4), np.tile(heights, 2)
        own = self.contrast.sheets(coefficients.max())
        knots, nodes = self._plane(lattice), self._plane(ground)
        return _core.Basin(
            knots, coefficients, nodes, heights, own.shares, own.table, own.step, finest
        )

    def stations(self) -> Array:
        x, y = (*self.points, 0 * self.points[0])[:2]
        return np.column_stack([self.metres * x, self.metres * y, self.ground.clearances])

    def _plane(self, lattice: Lattice) -> Lattice:
        origin, spacing = (self.metres * np.array(own) for own in (lattice.origin, lattice.spacing))
        if len(lattice.cells) == 2:
            return Lattice(tuple(origin), tuple(spacing), lattice.cells)
        return Lattice((origin[0], -spacing[0] / 2), (spacing[0],) * 2, (lattice.cells[0], 1))


class BasinStage:
    """The unknowns are the depth's coefficients, and then the trend's."""

    whole = None

    def __init__(self, basin: Basin, basis: BasisBlock, before: State | None) -> None:
        assert isinstance(basis, SplineBlock)
        self._basin, self._basis, self.bounded = basin, basis, basis.pattern.size
        require_memory(
            _BYTES_PER_PAIR * self.bounded**2,
            f"a basement of {self.bounded:,} coefficients",
            "Use a wider knot spacing",
        )
        self.unknowns = Unknowns(basis, None, basin.trend.shape[1])
        self.pattern, self.positions = full_pattern(self.unknowns.size), np.zeros((0, 2))
        self._stations, self._wells = basin.stations(), basis.design(basin.wells)
        self.start = np.zeros(self.unknowns.size)
        if before is not None:
            depths, trend = np.split(before.coefficients, [before.stage.bounded])
            self.start = np.append(_carried(before.stage.unknowns.basis, depths, basis), trend)

    def predict(self, coefficients: Array) -> Array:
        depths, trend = np.split(coefficients, [self.bounded])
        fill = self._basin.kernel(self._basis.lattice, depths).gravity(self._stations)
        return np.append(fill + self._basin.trend @ trend, self._wells @ depths)

    def design(self, coefficients: Array) -> StreamedDesign:
        kernel = self._basin.kernel(self._basis.lattice, coefficients[: self.bounded])
        count, trend = len(self._stations), self._basin.trend

        def rows(span: slice) -> Array:
            found = kernel.jacobian(self._stations[span])
            if len(self._basin.points) == 1:
                found = found.reshape(-1, 4, self.bounded).sum(axis=1)
            if span.stop > count or trend.size:
                wells = self._wells[max(span.start - count, 0) : max(span.stop - count, 0)]
                level = np.zeros((wells.shape[0], trend.shape[1]))
                found = np.block([[found, trend[span]], [wells.toarray(), level]])
            return found

        return StreamedDesign(rows, count + self._wells.shape[0], self.unknowns.size)

    def reach(self, coefficients: Array, step: Array) -> float:
        """The depth may double in a step, since the data say less and less as it grows."""
        depths, rise = coefficients[: self.bounded], step[: self.bounded]
        if not depths.any():
            return float(DEEPEST / max(rise.max(), DEEPEST))
        room = min(2 * depths.max() + 100, DEEPEST) - depths
        return float(np.min(room[rise > room] / rise[rise > room], initial=1))


def _carried(old: BasisBlock, depths: Array, new: SplineBlock) -> Array:
    """Return coefficients for nearly the same depths on other knots."""
    from scipy.ndimage import convolve1d

    assert isinstance(old, SplineBlock)
    lattice, before, axes = new.lattice, old.lattice, []
    for k, count in enumerate(lattice.cells):
        knots = lattice.origin[k] + lattice.spacing[k] * np.arange(-1, count + 2)
        ends = before.origin[k] + before.spacing[k] * np.array([0, before.cells[k]])
        axes.append(knots.clip(*ends))
    found = old.apply(depths, tuple(axis.ravel() for axis in np.meshgrid(*axes)))
    found = found.reshape(np.add(lattice.shape, 3))
    for axis in range(found.ndim):  # undoes the blur of a B-spline, to fourth order
        found = convolve1d(found, np.array([-1, 8, -1]) / 6, axis, mode="nearest")
    return found.ravel().clip(0, DEEPEST)
