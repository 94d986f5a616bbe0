"""The spline basis, as a user states it."""

from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Literal

import numpy as np

from smooth.errors import InputError
from smooth.utils.types import (
    Interval,
    Places,
    Shapes,
)


@dataclass(frozen=True)
class Spline:
    """Cubic B-splines on evenly spaced knots: the default form of a curve or a surface.

    With neither `spacing` nor `cells`, the spacing is chosen from the data.

    Parameters
    ----------
    spacing : float or str, optional
        The distance between knots: a number in the coordinates' unit, or text such as "2km".
    cells : int or tuple of int, optional
        The number of cells along the longer side, or (nx, ny).
    region : sequence, optional
        (west, east, south, north), or (start, end) for a curve. Points outside it are left out.
        By default it holds the points and their margin.
    domain : str or polygons, default "data"
        Where the fit has values: "data" near the points, "all" in the whole region, or inside
        polygons. A polygon is an (n, 2) array of vertices, or a shapely geometry.
    margin : float or str, optional
        How far the domain reaches beyond the points. By default it follows their spacing.
    max_coefficients : int, default 100000
        The most unknowns that a spacing chosen from the data may have.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> x = np.linspace(0, 10, 50)
    >>> smooth.fit(x, np.sin(x), smooth.Spline(cells=5, region=(0, 10))).knot_spacing
    (2.0,)
    """

    spacing: Interval | None = None
    cells: int | tuple[int, ...] | None = None
    region: Places | None = None
    domain: 'Literal["data", "all"] | Shapes' = "data"
    margin: Interval | None = None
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

    @property
    def fixes_resolution(self) -> bool:
        """Whether the spacing or the cells are given, and not left to the fit."""
        return self.spacing is not None or self.cells is not None
