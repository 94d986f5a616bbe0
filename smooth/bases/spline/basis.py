"""The spline basis, as a user states it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any

import numpy as np

from smooth.errors import InputError


@dataclass(frozen=True)
class Spline:
    """Cubic B-splines on evenly spaced knots.

    With neither `spacing` nor `cells`, ABIC picks the spacing.

    spacing
        The distance between knots: a number, or text such as "2km".
    cells
        (nx, ny), or the number of cells along the longer side.
    region
        (west, east, south, north), or (start, end) for a curve. Points outside it are left
        out. By default it holds the points and their margin.
    domain
        "data" has unknowns only near the points, "all" in the whole region, and polygons
        inside them. A polygon is an (n, 2) array of vertices, or a shapely geometry.
    margin
        How far the domain reaches beyond the points. By default it follows their spacing.
    max_coefficients
        The size budget when ABIC picks the spacing.
    """

    spacing: Any = None
    cells: int | tuple[int, ...] | None = None
    region: Sequence[Any] | None = None
    domain: Any = "data"
    margin: Any = None
    _: KW_ONLY
    max_coefficients: int = 100_000

    def __post_init__(self) -> None:
        if self.spacing is not None and self.cells is not None:
            raise InputError("give a spline's spacing or its cells, not both")
        if isinstance(self.domain, str) and self.domain not in ("data", "all"):
            raise InputError(f"domain must be 'data', 'all' or polygons, not {self.domain!r}")
        counts = [] if self.cells is None else np.ravel(self.cells).tolist()
        if not all(isinstance(count, Integral) and int(count) > 0 for count in counts):
            raise InputError(f"cells must be positive whole numbers, not {self.cells!r}")
        if not isinstance(self.max_coefficients, Integral) or self.max_coefficients < 50:
            raise InputError(f"max_coefficients must be 50 or more, not {self.max_coefficients!r}")
