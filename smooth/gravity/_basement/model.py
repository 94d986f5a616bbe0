"""A basin's gravity and its wells' depths, as functions of a spline's coefficients."""

from dataclasses import dataclass

import numpy as np

from smooth import _core
from smooth.bases.spline.block import SplineBlock
from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.designs import StreamedDesign
from smooth.engine.model.forward import ForwardModel, Previous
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
    wells: Points
    metres: float = 1.0

    def kernel(self, lattice: Lattice, coefficients: Array) -> _core.Basin:
        """A profile is a map of one row of cells, with the same depth all the way along y."""
        ground, heights, dimensions = self.ground.lattice, self.ground.heights, len(self.points)
        finest = self.metres * np.max(np.multiply(lattice.cells, lattice.spacing))
        finest /= _COLUMNS[dimensions]
        if dimensions == 1:
            coefficients, heights = np.tile(coefficients, 4), np.tile(heights, 2)
        sheets = self.contrast.sheets(coefficients.max())
        knots, nodes = self._plane(lattice), self._plane(ground)
        return _core.Basin(
            knots, coefficients, nodes, heights, sheets.shares, sheets.table, sheets.step, finest
        )

    def stations(self) -> Array:
        x, y = (*self.points, 0 * self.points[0])[:2]
        return np.column_stack([self.metres * x, self.metres * y, self.ground.clearances])

    def _plane(self, lattice: Lattice) -> Lattice:
        origin, spacing = (
            self.metres * np.array(lengths) for lengths in (lattice.origin, lattice.spacing)
        )
        if len(lattice.cells) == 2:
            return Lattice(tuple(origin), tuple(spacing), lattice.cells)
        return Lattice((origin[0], -spacing[0] / 2), (spacing[0],) * 2, (lattice.cells[0], 1))


class BasinModel(ForwardModel):
    """The unknowns are the depth's coefficients. The rows are the stations, and then the wells."""

    def __init__(self, basin: Basin, basis: BasisBlock, previous: Previous | None) -> None:
        assert isinstance(basis, SplineBlock)
        size = basis.pattern.size
        remedy = "Use a wider knot spacing"
        require_memory(_BYTES_PER_PAIR * size**2, f"a basement of {size:,} coefficients", remedy)
        super().__init__(Unknowns(basis))
        self._basin, self._lattice = basin, basis.lattice
        self._stations, self._wells = basin.stations(), basis.design(basin.wells)
        if previous is not None:
            self.start = _carried(*previous, basis)

    def predict(self, coefficients: Array) -> Array:
        fill = self._basin.kernel(self._lattice, coefficients).gravity(self._stations)
        return np.append(fill, self._wells @ coefficients)

    def jacobian(self, coefficients: Array) -> StreamedDesign:
        kernel, count = self._basin.kernel(self._lattice, coefficients), len(self._stations)

        def rows(span: slice) -> Array:
            slopes = kernel.jacobian(self._stations[span])
            if len(self._basin.points) == 1:
                slopes = slopes.reshape(-1, 4, coefficients.size).sum(axis=1)
            if span.stop <= count:
                return slopes
            wells = self._wells[max(span.start - count, 0) : span.stop - count]
            return np.vstack([slopes, wells.toarray()])

        return StreamedDesign(rows, count + self._wells.shape[0], coefficients.size)

    def reach(self, coefficients: Array, step: Array) -> float:
        """The depth may double in a step, since the data say less and less as it grows."""
        if not coefficients.any():
            return float(DEEPEST / max(step.max(), DEEPEST))
        room = min(2 * coefficients.max() + 100, DEEPEST) - coefficients
        return float(np.min(room[step > room] / step[step > room], initial=1))


def _carried(old: BasisBlock, depths: Array, new: SplineBlock) -> Array:
    """Return coefficients for nearly the same depths on other knots."""
    from scipy.ndimage import convolve1d

    assert isinstance(old, SplineBlock)
    lattice, before, axes = new.lattice, old.lattice, []
    for k, count in enumerate(lattice.cells):
        knots = lattice.origin[k] + lattice.spacing[k] * np.arange(-1, count + 2)
        ends = before.origin[k] + before.spacing[k] * np.array([0, before.cells[k]])
        axes.append(knots.clip(*ends))
    carried = old.apply(depths, tuple(axis.ravel() for axis in np.meshgrid(*axes)))
    carried = carried.reshape(np.add(lattice.shape, 3))
    for axis in range(carried.ndim):  # undoes the blur of a B-spline, to fourth order
        carried = convolve1d(carried, np.array([-1, 8, -1]) / 6, axis, mode="nearest")
    return carried.ravel().clip(0, DEEPEST)
