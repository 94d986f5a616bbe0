"""The triangle basis, as a user states it."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from smooth.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Delaunay:
    """A surface that is a plane on each triangle of a mesh through the stations.

    refine
        Add points, so that no triangle is a sliver, and pad the mesh beyond the stations.
        False gives the bare triangulation of the stations.
    points
        More vertices, as (x, y) or a table of two columns. They carry no data.
    faults
        Lines across which the surface may step. Each is an (n, 2) array of vertices, or a
        shapely or GeoJSON geometry. The step closes at a tip that lies among the stations.
    domain
        "data" is the stations' convex hull with its margin, and "all" the whole region.
        Polygons, which may have holes, are a boundary that nothing is smoothed across.
    region
        (west, east, south, north). Points outside it are left out.
    margin
        How far the mesh reaches beyond the stations' hull.
    min_spacing
        Stations closer than this share a vertex. By default, those that nearly coincide do.
    max_vertices
        The size budget. Above it, dense clusters get fewer vertices. All their data still count.
    """

    refine: bool = True
    points: Any = None
    faults: Any = ()
    domain: Any = "data"
    region: Sequence[Any] | None = None
    margin: Any = None
    min_spacing: Any = None
    max_vertices: int = 100_000

    def __post_init__(self) -> None:
        if not isinstance(self.refine, bool | np.bool_):
            raise InputError(f"refine must be True or False, not {self.refine!r}")
        if isinstance(self.domain, str) and self.domain not in ("data", "all"):
            raise InputError(f"domain must be 'data', 'all' or polygons, not {self.domain!r}")
        if not isinstance(self.max_vertices, Integral) or self.max_vertices < 50:
            raise InputError(f"max_vertices must be 50 or more, not {self.max_vertices!r}")
