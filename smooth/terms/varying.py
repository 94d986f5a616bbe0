"""A coefficient that itself varies smoothly."""

from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smooth.bases.spline.block import SplineBlock
from smooth.errors import InputError
from smooth.geometry.lattice import Lattice, longer_side
from smooth.terms.protocol import Design, Rows, TermEstimate, require_name
from smooth.utils.arrays import as_floats, bounds_of

_CELLS = {1: 40, 2: 16}
_MOST_COEFFICIENTS = 3000


class VaryingEstimate(TermEstimate):
    """`value` and `stderr` are those of the coefficient at each input row."""

    def describe(self) -> dict[str, Any]:
        ends = [np.nanargmin(self.value), np.nanargmax(self.value)]
        value, stderr = (np.asarray(array)[ends].tolist() for array in (self.value, self.stderr))
        return {
            "value": value,
            "stderr": stderr,
            "labels": ["lowest", "highest"],
            "alpha": self.alpha,
        }

    def lines(self) -> list[str]:
        ends = self.describe()
        pairs = zip(ends["value"], ends["stderr"], strict=True)
        return ["from " + " to ".join(f"{value:.6g} ± {error:.3g}" for value, error in pairs)]


@dataclass(frozen=True, eq=False)
class Varying:
    """The term b(x)·h, where h is known at each row and the coefficient b varies smoothly.

    The estimate has b and its standard error at each row. A constant b costs no penalty.

    Parameters
    ----------
    name : str
        The name under which the fit reports the term.
    values : array_like
        The known h, at each row.
    cells : int, optional
        The cells of b's cubic spline along the longer side: by default 40 on a curve, 16 on a map.
    alpha : float, optional
        The weight of the penalty. By default it is chosen from the data.
    """

    name: str
    values: ArrayLike = field(repr=False)
    _: KW_ONLY
    cells: int | None = None
    alpha: float | None = None

    def __post_init__(self) -> None:
        require_name(self.name, "Varying('admittance', pressure)")
        if self.cells is not None and not (isinstance(self.cells, Integral) and self.cells > 0):
            raise InputError(f"cells must be a positive whole number, not {self.cells!r}")

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            A column for each of the spline's coefficients, with the penalty on its roughness.
        """
        from scipy import sparse

        values = as_floats(self.values, "its values").ravel()
        if values.size != rows.count:
            raise InputError(f"it has {values.size} values, but there are {rows.count} rows")
        points = rows.frame.project(rows.coordinates)
        bounds = bounds_of(tuple(axis[rows.used] for axis in points))
        side, cells = longer_side(bounds), self.cells or _CELLS[len(points)]
        lattice = Lattice.covering(bounds, side / cells)
        if np.prod(np.add(lattice.cells, 3)) > _MOST_COEFFICIENTS:
            raise InputError(f"{cells} cells make more than {_MOST_COEFFICIENTS:,} coefficients")
        spline = SplineBlock(lattice, np.ones(lattice.shape, np.int32), {})
        # Beyond the rows that are used, the coefficient keeps its value at their edge.
        within = (np.clip(np.nan_to_num(a), *ends) for a, ends in zip(points, bounds, strict=True))
        basis = spline.design(tuple(within))
        slope, curvature = (penalty.root() for penalty in spline.penalties)

        def report(estimate: TermEstimate) -> TermEstimate:
            assert estimate.covariance is not None
            shares, unknowns = (a.reshape(rows.count, -1).T for a in (basis.data, basis.indices))
            pairs = zip(shares, unknowns, strict=True)
            variance = sum(
                s * (shares * estimate.covariance[k, unknowns]).sum(axis=0) for s, k in pairs
            )
            placed = np.where(np.isfinite(sum(points)), 1, np.nan)
            value, stderr = (
                placed * (basis @ np.asarray(estimate.value)),
                placed * np.sqrt(np.maximum(variance, 0)),
            )
            return VaryingEstimate(
                self.name, value, stderr, estimate.contribution, alpha=estimate.alpha
            )

        penalty: Any = sparse.vstack([curvature, slope / side])
        return Design(sparse.diags_array(values) @ basis, penalty, self.alpha, report=report)
