"""The parts of the terrain that each have a density: a mesh's cells, or named polygons."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smooth.errors import InputError
from smooth.geometry import nodes
from smooth.geometry.crs import Frame, GeographicFrame, transformer
from smooth.geometry.crs.geographic import turned
from smooth.geometry.domains.site import Site
from smooth.gravity._terrain.relief import Window
from smooth.gravity._terrain.water import read_area
from smooth.utils.arrays import Array, Bounds, Indices, Points, bounds_of

Labels = NDArray[np.int32]
MOST_CELLS, MOST_TILED_CELLS, MOST_POLYGONS = 1_000_000, 200_000_000, 3000
_STATIONS_IN_A_CELL = 5
_ROWS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Cells:
    """Numbered by rows from the south-west. `count` itself stands for all that lies outside."""

    frame: Frame
    edges: list[Array]  # in the user's coordinates

    @classmethod
    def over(cls, site: Site, size: Any, dem_cell: float, tiled: bool = False) -> "Cells":
        """With no `size`, a cell holds some five stations."""
        frame, exact = site.frame, site.region is not None
        bounds = site.region or bounds_of(frame.unproject(site.points))
        if size is None:
            metres = frame.metres * np.sqrt(_STATIONS_IN_A_CELL * area_of_each(site.points))
            size = f"{max(float(f'{metres:.2g}'), 2 * dem_cell):.3g}m"
        sizes = list(size) if isinstance(size, tuple | list) else [size, size]
        if len(sizes) != 2:
            raise InputError(f"the cell is one size, or one for x and one for y, not {size!r}")
        steps = tuple(frame.steps(side, "cell")[k] for k, side in enumerate(sizes))
        counts = np.ptp(bounds, axis=1) / steps
        if counts.prod() > (MOST_TILED_CELLS if tiled else MOST_CELLS) or counts.max() < 1.5:
            raise InputError(
                f"a cell of {size} makes {counts[0]:,.1f} × {counts[1]:,.1f} of them over the "
                f"stations. A map has from 2 to {MOST_CELLS:,}, or in tiles (`tile`) to "
                f"{MOST_TILED_CELLS:,}"
            )
        steps = nodes.dividing(bounds, steps) if exact else steps
        edges = nodes.lay_out(frame, bounds, steps, exact)
        cells = cls(
            frame, [axis if axis.size > 2 else np.linspace(axis[0], axis[1], 3) for axis in edges]
        )
        if frame.metres * cells.sides().max() < 0.99 * dem_cell:
            raise InputError(f"a cell of {size} is finer than the DEM's, of {dem_cell:,.0f} m")
        return cells

    @property
    def shape(self) -> tuple[int, int]:
        return self.edges[1].size - 1, self.edges[0].size - 1

    @property
    def count(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def axes(self) -> list[Array]:
        return [(edges[1:] + edges[:-1]) / 2 for edges in self.edges]

    def centres(self, numbers: Indices) -> Points:
        (x, y), (rows, columns) = self.axes, np.divmod(numbers, self.shape[1])
        return x[columns], y[rows]

    def sides(self) -> Array:
        """Return those of the middle cell, in the plane of the fit."""
        (west, east), (south, north) = (edges[edges.size // 2 :][:2] for edges in self.edges)
        x, y = self.frame.project((np.array([west, east, west]), np.array([south, south, north])))
        return np.hypot(x[1:] - x[0], y[1:] - y[0])

    def places(self, points: Points) -> Array:
        """Return how many cells they lie from the corner, along x and along y."""
        pairs = zip(self.frame.unwrap(points), self.edges, strict=True)
        return np.array([(axis - edges[0]) / (edges[1] - edges[0]) for axis, edges in pairs])

    def at(self, points: Points) -> Indices:
        (x, y), (rows, columns), slack = self.places(points), self.shape, 1e-6
        inside = (x > -slack) & (x < columns + slack) & (y > -slack) & (y < rows + slack)
        number = np.floor(y).clip(0, rows - 1) * columns + np.floor(x).clip(0, columns - 1)
        return np.where(inside, number, self.count).astype(np.int32)

    def labels(self, window: Window) -> Labels:
        labels = np.full(window.ground.shape, self.count, np.int32)
        bounds = tuple((edges[0], edges[-1]) for edges in self.edges)
        rows, columns = (
            np.arange(span.start, span.stop) for span in window.over(bounds, self.frame.crs)
        )
        move = transformer(window.relief.crs, self.frame.crs)
        for part in np.array_split(rows, 1 + rows.size * columns.size // _ROWS_AT_ONCE):
            with np.errstate(invalid="ignore"):
                places = move(window.points(*np.meshgrid(part, columns, indexing="ij")))
                labels[np.ix_(part, columns)] = self.at(places)
        return labels


@dataclass(frozen=True, eq=False)
class Polygons:
    """Where they overlap, the last holds."""

    frame: Frame
    names: list[str]
    shapes: list[Any]

    @classmethod
    def of(cls, given: Any, frame: Frame) -> "Polygons":
        if not isinstance(given, Mapping) or not given or "type" in given:
            raise InputError("polygons must be a dict, from each rock unit's name to its polygons")
        if len(given) > MOST_POLYGONS:
            raise InputError(
                f"{len(given):,} rock units are more than {MOST_POLYGONS:,}. Give those of one "
                "rock the same name, or ask for a map"
            )
        shapes = [read_area(shape, f"unit {name!r}", frame.crs) for name, shape in given.items()]
        return cls(frame, [str(name) for name in given], shapes)

    @property
    def count(self) -> int:
        return len(self.names)

    def at(self, points: Points) -> Indices:
        import shapely

        x, y = points
        numbers = np.full(x.shape, self.count, np.int32)
        for number, shape in enumerate(self.shapes):
            if isinstance(self.frame, GeographicFrame):
                x = turned(x, shape.centroid.x)
            numbers[shapely.intersects_xy(shape, x, y)] = number
        return numbers

    def labels(self, window: Window) -> Labels:
        import shapely
        from rasterio.features import rasterize

        def cells(vertices: Array) -> Array:
            places = window.relief.cells(tuple(vertices.T), self.frame.crs).T - window.first
            if not np.isfinite(places).all():
                raise InputError("the rock units must be in the stations' coordinates")
            return places

        # A side that is straight in the stations' coordinates may be curved in the DEM's.
        shapes = (
            shapely.transform(shape.segmentize(shape.length / 256), cells) for shape in self.shapes
        )
        numbered = [(shape, number) for number, shape in enumerate(shapes)]
        return rasterize(numbered, window.ground.shape, self.count, dtype=np.int32)


def area_of_each(points: Points) -> float:
    """Return the area for each station, of the part of their rectangle that they occupy."""
    bounds: Bounds = bounds_of(points)
    side = int(np.sqrt(points[0].size / 10)) + 1
    occupied = np.histogram2d(points[0], points[1], side, bounds)[0] > 0
    return float(np.ptp(bounds, axis=1).prod() * occupied.mean() / points[0].size)
