"""The triangle basis, as a user states it."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal

import numpy as np

from smooth.errors import InputError
from smooth.utils.types import (
    Coordinates,
    Length,
    Region,
    Shapes,
)


@dataclass(frozen=True, kw_only=True)
class Delaunay:
    """A surface that is a plane on each triangle of a mesh through the stations.

    It suits very uneven surveys, and may step across faults.

    Parameters
    ----------
    refine : bool, default True
        Add points, so that no triangle is a sliver, and pad the mesh beyond the stations. False
        gives the bare triangulation of the stations.
    points : array_like, optional
        More vertices, as (x, y) or a table of two columns. They carry no data.
    faults : sequence of lines, optional
        Lines across which the surface may step. Each is an (n, 2) array of vertices, or a shapely
        or GeoJSON geometry. The step closes at a tip that lies among the stations.
    domain : str or polygons, default "data"
        "data" is the stations' convex hull with its margin, and "all" the whole region. Polygons,
        which may have holes, are a boundary that nothing is smoothed across.
    region : sequence of float, optional
        (west, east, south, north). Points outside it are left out.
    margin : float or str, optional
        How far the mesh reaches beyond the stations' hull: a number in the coordinates' unit, or
        text such as "2km".
    min_spacing : float or str, optional
        Stations closer than this share a vertex. By default, those that nearly coincide do.
    max_vertices : int, default 100000
        The size budget. Above it, dense clusters get fewer vertices. All their data still count.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> x, y, noise = np.random.default_rng(0).uniform(-1, 1, (3, 100))
    >>> basis = smooth.Delaunay(faults=[[(0, -2), (0, 2)]])
    >>> stepped = smooth.fit((x, y), 5.0 * (x > 0) + 0.1 * noise, basis)
    >>> np.diff(stepped.predict(([-0.01, 0.01], [0, 0]))).round().tolist()
    [5.0]
    """

    refine: bool = True
    points: Coordinates | None = None
    faults: "Shapes" = ()
    domain: 'Literal["data", "all"] | Shapes' = "data"
    region: Region | None = None
    margin: Length | None = None
    min_spacing: Length | None = None
    max_vertices: int = 100_000

    def __post_init__(self) -> None:
        if not isinstance(self.refine, bool | np.bool_):
            raise InputError(f"refine must be True or False, not {self.refine!r}")
        if isinstance(self.domain, str) and self.domain not in ("data", "all"):
            raise InputError(f"domain must be 'data', 'all' or polygons, not {self.domain!r}")
        if not isinstance(self.max_vertices, Integral) or self.max_vertices < 50:
            raise InputError(f"max_vertices must be 50 or more, not {self.max_vertices!r}")

    @property
    def fixes_resolution(self) -> bool:
        """Whether the mesh is the bare one of the stations."""
        return not self.refine
