"""The lattices and domains that follow from a `Spline` and a set of points."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from smooth.bases.spline.basis import Spline
from smooth.bases.spline.block import SplineBlock
from smooth.engine.penalties.penalty import SLOPE, Weights, is_fixed
from smooth.engine.selection.search import SCANNED_SIZE
from smooth.errors import InputError
from smooth.geometry.domains import active_cells as domain
from smooth.geometry.domains.site import Site
from smooth.geometry.lattice import Lattice, cells_across, longer_side
from smooth.geometry.units import require_finer
from smooth.utils.arrays import Indices
from smooth.utils.machine import require_memory

_REFINEMENT = 1.5  # the ratio of the spacings at two levels
# With more unknowns than this for each point, finer knots change nothing that the data can see.
MOST_UNKNOWNS_PER_POINT = {1: 4, 2: 30}
_MOST_LATTICE_CELLS = 2e7
# On a curve of fewer cells the knots do the smoothing, and the errors come out too small.
_FEWEST_CELLS = {1: 12, 2: 4}
# With more points than this in a cell, its lattice is seldom a guide to a finer one.
_CROWDED = 30
# The least that any solver needs for an unknown, and what finding the domain needs for a cell.
_BYTES_PER_UNKNOWN = {1: 400, 2: 2000}
_BYTES_PER_CELL = 50


def budget_warning(budget: int) -> str:
    return (
        f"The knot spacing met the size budget of {budget:,} coefficients while ABIC was "
        "still falling. A larger max_coefficients, or a finer spacing, may show more."
    )


class SplineCandidates:
    def __init__(self, spline: Spline, site: Site, weights: Weights, fewest: int = 0) -> None:
        """`fewest` raises the cells along the longer side, at the coarsest level."""
        self._fewest = max(fewest, _FEWEST_CELLS[site.frame.dimensions])
        self._spline, self._site, self._weights = spline, site, weights
        self._frame, self._outline = site.frame, site.outline
        self.fixed = spline.fixes_resolution
        self._rigid = weights.get(SLOPE) == 0  # with no slope penalty, each island tilts freely
        self.limit: str | None = None
        self.warnings: tuple[str, ...] = ()

    def layout(self, lattice: Lattice | None = None) -> tuple[Lattice, Indices]:
        """Return a lattice, by default the user's own, and each cell's island."""
        self._require_room(lattice := lattice or self._users_lattice())
        return lattice, self._islands(lattice)

    def expected_size(self) -> int:
        """Return about how many unknowns the user's own lattice has, at little cost."""
        return self._require_room(self._users_lattice())

    def chosen(self) -> list[Callable[[], SplineBlock]]:
        levels = [self.layout()]
        if not is_fixed(self._weights):
            self._add_pilots(levels)
        return [partial(self._block, *level) for level in reversed(levels)]

    def lattice_at(self, level: float) -> Lattice | None:
        dimensions, budget = self._frame.dimensions, self._spline.max_coefficients
        # Many points can carry many cells, so the coarsest ones are not worth a pass over them.
        coarsest = min(self._site.count / 300, 200 if dimensions == 1 else 2000, budget / 4)
        coarsest = max(self._fewest, int(coarsest ** (1 / dimensions)))
        lattice = self._lattice(longer_side(self._site.bounds) / coarsest / _REFINEMENT**level)
        if math.prod(lattice.cells) <= _MOST_LATTICE_CELLS:
            return lattice
        self.limit = (
            f"The knots stopped at a lattice of {_MOST_LATTICE_CELLS:,.0f} cells while "
            "ABIC was still falling. Fit far-apart surveys one by one."
        )
        return None

    def at(self, level: float) -> tuple[SplineBlock, float] | None:
        dimensions, count = self._frame.dimensions, self._site.count
        budget, useful = self._spline.max_coefficients, MOST_UNKNOWNS_PER_POINT[dimensions] * count
        lowest = level - 0.6
        while level > lowest:
            if (lattice := self.lattice_at(level)) is None:
                return None
            islands = self._islands(lattice)
            size = np.count_nonzero(domain.knot_islands(islands))
            if level == 0 or size <= min(budget, useful):
                return self._block(lattice, islands), level
            if useful < budget:
                return None
            self.limit = budget_warning(budget)
            level -= math.log(1.02 * size / budget, _REFINEMENT) / dimensions
        return None

    def largest(self) -> SplineBlock:
        """Return a block of about as many unknowns as the size budget allows."""
        spacing, budget = longer_side(self._site.bounds) / 16, self._spline.max_coefficients
        for _ in range(3):
            size = np.count_nonzero(domain.knot_islands(self._islands(self._lattice(spacing))))
            spacing *= (size / budget) ** (1 / self._frame.dimensions)
        return self._block(*self.layout(self._lattice(spacing)))

    def _block(self, lattice: Lattice, islands: Indices) -> SplineBlock:
        return SplineBlock(lattice, islands, self._weights, self._outline)

    def _lattice(self, spacing: float) -> Lattice:
        if self._site.given is None:
            return Lattice.covering(self._site.bounds, spacing)
        return Lattice.dividing(self._site.bounds, cells_across(self._site.bounds, spacing))

    def _users_lattice(self) -> Lattice:
        if self._spline.cells is None:
            spacing = self._frame.distance(self._spline.spacing, "knot spacing")
            require_finer(spacing, 2 * longer_side(self._site.bounds), "knot spacing")
            return self._lattice(spacing)
        cells = tuple(np.ravel(self._spline.cells).tolist())
        if len(cells) == 1:
            return self._lattice(longer_side(self._site.bounds) / cells[0])
        if len(cells) != self._frame.dimensions:
            raise InputError(f"cells {cells} does not suit {self._frame.dimensions}-D coordinates")
        return Lattice.dividing(self._site.bounds, cells)

    def _add_pilots(self, levels: list[tuple[Lattice, Indices]]) -> None:
        """Append ever cheaper problems with nearly the same best weights."""
        lattice, islands = levels[0]
        size, find = np.count_nonzero(islands), self._islands
        if size > 2 * SCANNED_SIZE and not self._follows_data:
            near = self._near_data(lattice)
            if np.count_nonzero(near) < size / 2:
                levels.append((lattice, near))
                size, find = np.count_nonzero(near), self._near_data
        while size > 2 * SCANNED_SIZE and self._site.count < _CROWDED * size / 4:
            lattice = self._lattice(2 * lattice.resolution)
            levels.append((lattice, find(lattice)))
            size = np.count_nonzero(levels[-1][1])

    def _require_room(self, lattice: Lattice) -> int:
        """Judge from a coarse lattice whether this one can be held, and return its active cells."""
        cells, share = math.prod(float(count) for count in lattice.cells), 1.0
        if cells > 2e5:
            coarse = self._lattice(max(longer_side(self._site.bounds) / 256, *lattice.spacing))
            share = float(np.mean(self._islands(coarse) > 0))
        require_memory(
            cells * (_BYTES_PER_CELL + share * _BYTES_PER_UNKNOWN[self._frame.dimensions]),
            f"a knot spacing of {min(lattice.spacing):.4g} makes "
            f"{' × '.join(f'{count:,}' for count in lattice.cells)} cells, which",
            "Use a wider spacing, or leave it to ABIC",
        )
        return round(cells * share)

    @property
    def _follows_data(self) -> bool:
        return self._outline is None and self._spline.domain == "data"

    def _near_data(self, lattice: Lattice) -> Indices:
        occupied = self._site.occupied(lattice)
        active = domain.around_data(lattice, occupied, self._site.margin)
        if self._site.footprint is None:
            return domain.islands(active, self._rigid)
        islands = domain.islands(active | self._site.footprint.cells(lattice), self._rigid)
        return domain.inhabited(islands, occupied)

    def _islands(self, lattice: Lattice) -> Indices:
        if self._follows_data:
            return self._near_data(lattice)
        if self._outline is None:
            return np.ones(lattice.shape, np.int32)
        occupied = self._site.occupied(lattice)
        islands = domain.islands(self._outline.cells(lattice) | occupied, self._rigid)
        return domain.inhabited(islands, occupied)
