"""The free-air anomaly as a smooth surface, plus each unit's terrain effect times its density.

The unknowns are the surface's, each unit's departure from the mean density, those of the terrain
outside and of the sea floor, and last the mean's own from `USUAL`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.designs import SparseDesign
from smooth.engine.model.forward import ForwardModel, Previous
from smooth.engine.model.unknowns import Field, Unknowns
from smooth.gravity._density.effects import Effects, near_part
from smooth.gravity._density.units import Cells, Polygons
from smooth.utils.arrays import Array, Indices, Points

# What is believed of a density that the data leave open, in kg/m³.
USUAL, UNIT_ERROR = 2670.0, 400.0
MEAN_PRIOR = USUAL, 1000.0
OUTSIDE, SEA_FLOOR = "outside", "sea floor"


@dataclass(frozen=True, eq=False)
class Rock:
    """`exact` and `near` have a column for each unit, and `plain` one for each later unknown."""

    points: Points
    numbers: Indices  # of the units that hold land
    exact: Any
    near: Any
    plain: Array
    others: list[str]
    centres: Array | None = None  # of a map's cells
    roots: Any = None  # of the penalties on them
    radius: float = 0.0
    mean: tuple[float, float] = MEAN_PRIOR

    @classmethod
    def of(
        cls, points: Points, effects: Effects, units: Cells | Polygons | None, radius: float
    ) -> "Rock":
        nothing = sparse.csr_array((points[0].size, 0))
        if units is None or effects.on_land is None:
            return cls(points, np.zeros(0, int), nothing, nothing, effects.rock[:, None], [])
        numbers = np.flatnonzero(effects.on_land)
        others = {OUTSIDE: effects.units[:, [-1]].toarray()[:, 0], SEA_FLOOR: effects.sea_floor}
        others = {name: column for name, column in others.items() if column.any()}
        plain = np.column_stack([*others.values(), effects.rock])
        if not numbers.size:
            return cls(points, numbers, nothing, nothing, plain, list(others))
        # The terrain's blocks are labelled by their middles, which may lie at sea.
        by_unit, owners = effects.units, _owners(units, effects.on_land)
        by_unit.data[by_unit.indices == units.count] = 0
        indices = np.append(owners, 0).astype(np.int32)[by_unit.indices]
        exact = sparse.csr_array(
            (by_unit.data, indices, by_unit.indptr), (by_unit.shape[0], numbers.size)
        )
        exact.sum_duplicates()
        exact.eliminate_zeros()
        if isinstance(units, Polygons):
            return cls(points, numbers, exact, exact, plain, list(others))
        centres = np.column_stack(units.frame.project(units.centres(numbers)))
        near = near_part(exact, np.column_stack(points), centres, radius)
        roots = _penalties(units, numbers)
        return cls(points, numbers, exact, near, plain, list(others), centres, roots, radius)

    @property
    def prior_errors(self) -> Array:
        """Those of the last unknowns, which no penalty holds."""
        count = len(self.others) + (self.numbers.size if self.centres is None else 0)
        return np.append(np.full(count, UNIT_ERROR), self.mean[1])


class DensityModel(ForwardModel):
    """The rows are the stations, and then what is believed of each density that no penalty holds.

    Its Jacobian has only the cells near each station, and so the normal equations stay sparse.
    """

    def __init__(self, rock: Rock, basis: BasisBlock, previous: Previous | None) -> None:
        smooth, cells, loose = basis.design(rock.points), None, rock.prior_errors.size
        if rock.centres is not None:
            cells = Field.of(_beside(basis, smooth, rock), rock.roots, lower=1e-7, upper=1e7)
            self.adjoint = self._adjoint
        super().__init__(Unknowns(basis, cells, loose))
        self._parts, size = (smooth, rock.exact, rock.plain), self.unknowns.size
        self._beliefs: Any = sparse.eye_array(loose, size, k=size - loose, format="csr")
        rows = sparse.hstack([smooth, rock.near, sparse.csr_array(rock.plain)], "csr")
        self._jacobian = SparseDesign(sparse.vstack([rows, self._beliefs], "csr"), self.unknowns)
        self.pattern, self.positions = self._jacobian.pattern, self.unknowns.positions
        if previous is not None:
            self.start[basis.pattern.size :] = previous.coefficients[previous.basis.pattern.size :]

    def predict(self, coefficients: Array) -> Array:
        smooth, exact, plain = self._parts
        surface, units, loose = np.split(coefficients, np.cumsum([smooth.shape[1], exact.shape[1]]))
        readings = smooth @ surface + exact @ units + plain @ loose
        return np.append(readings, self._beliefs @ coefficients)

    def jacobian(self, coefficients: Array) -> SparseDesign:
        return self._jacobian

    def _adjoint(self, vector: Array) -> Array:
        stations, beliefs = np.split(vector, [-self._beliefs.shape[0]])
        return np.concatenate([stations @ part for part in self._parts]) + beliefs @ self._beliefs


def _owners(units: Cells | Polygons, on_land: Any) -> Indices:
    """Return, for each unit, the place among those with land of itself or of the nearest."""
    places = np.maximum(np.cumsum(on_land) - 1, 0)
    if isinstance(units, Polygons):
        return places
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(~on_land.reshape(units.shape), return_indices=True)[1]
    return places[np.ravel_multi_index(tuple(nearest), units.shape).ravel()]


def _penalties(cells: Cells, numbers: Indices) -> dict[str, Any]:
    """The differences between neighbours, and the departures themselves."""
    places = np.full(cells.count, -1)
    places[numbers] = np.arange(numbers.size)
    grid, each, parts = places.reshape(cells.shape), sparse.eye_array(numbers.size).tocsr(), []
    sides = cells.sides()
    for rows, scale in ((grid, sides[1] / sides[0]), (grid.T, sides[0] / sides[1])):
        both = (rows[:, 1:] >= 0) & (rows[:, :-1] >= 0)
        parts.append(np.sqrt(scale) * (each[rows[:, 1:][both]] - each[rows[:, :-1][both]]))
    differences = sparse.vstack(parts, "csr")
    return ({"neighbours": differences} if differences.nnz else {}) | {"spread": each}


def _beside(basis: BasisBlock, smooth: Any, rock: Rock) -> Array:
    """Return the cells' positions as the solver is to see them, among the basis's own.

    It separates by what reaches east or north of a cut. Moving the cells back by their reach makes
    them the separator, and not the basis's unknowns, which are many more.
    """
    assert rock.centres is not None
    places, positions = np.column_stack(rock.points), smooth @ basis.positions
    scale = positions.std(axis=0) / np.maximum(places.std(axis=0), 1e-9 * basis.resolution)
    reach = rock.radius + 2 * basis.resolution
    return (rock.centres - reach - places.mean(axis=0)) * scale + positions.mean(axis=0)
