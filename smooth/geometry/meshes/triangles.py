"""A mesh, and where points lie in it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from smooth import _core
from smooth.utils.arrays import Array, Indices, Points


class Places(NamedTuple):
    """The triangle that holds each point, and the point's barycentric coordinates in it."""

    triangles: Indices  # -1 outside the mesh
    shares: Array  # of each triangle's three corners


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles are neighbours if they share two vertices, so a cut has each of its vertices twice.

    Corner 3t + k is the k-th of triangle t, and also names the side that faces it.
    """

    vertices: Array  # rows of x and y, from `origin`
    triangles: Indices  # rows of three vertices, anticlockwise
    origin: tuple[float, float] = (0.0, 0.0)
    reach: float = 0.0  # a point this far outside still counts as on the edge

    @cached_property
    def kernels(self) -> _core.Mesh:
        return _core.Mesh(self.vertices, self.triangles)

    @cached_property
    def _locator(self) -> _core.Locator:
        return _core.Locator(self.kernels, self.reach)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def locate(self, points: Points) -> Places:
        return Places(*self._locator.locate(points[0], points[1], self.origin))

    def sides(self) -> Indices:
        """Return the two vertices of the side that faces each corner."""
        return self.triangles[:, [[1, 2], [2, 0], [0, 1]]].reshape(-1, 2)

    def outer_sides(self) -> Indices:
        """Return the two vertices of each side that lies on the boundary or on a cut."""
        return self.sides()[self.kernels.twins.ravel() < 0]

    def hinges(self) -> tuple[Indices, Indices]:
        """Return the two corners that face each inner side."""
        twins = self.kernels.twins.ravel()
        corners = np.flatnonzero(twins > np.arange(twins.size))
        return corners, twins[corners]

    def areas(self) -> Array:
        x, y = self._by_corner()
        return ((x[1] - x[0]) * (y[2] - y[0]) - (y[1] - y[0]) * (x[2] - x[0])) / 2

    def centroids(self) -> Array:
        return np.column_stack([(a + b + c) / 3 for a, b, c in self._by_corner()])

    @cached_property
    def centres(self) -> Points:
        """The centroids, with the `origin` added."""
        return tuple(axis + low for axis, low in zip(self.centroids().T, self.origin, strict=True))

    def _by_corner(self) -> list[Array]:
        """Return x and y, each with a row for each of the three corners."""
        corners = self.triangles.T.astype(np.intp, order="C")
        return [axis.copy()[corners] for axis in self.vertices.T]

    def gradients(self) -> Array:
        """Return, by triangle, corner and axis, the slope that a unit rise of that corner makes."""
        corners = self.vertices[self.triangles]
        sides = corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]
        return sides[..., ::-1] * [-1, 1] / (2 * self.areas()[:, None, None])

    def slopes(self, values: Array, axis: int) -> Array:
        """Return each triangle's slope along an axis, for these values at the vertices."""
        (a, b, c), across = values[self.triangles.T], self._by_corner()[1 - axis]
        rises = (b - a) * (across[2] - across[0]) - (c - a) * (across[1] - across[0])
        return rises / ((2 - 4 * axis) * self.areas())

    def typical_side(self) -> float:
        x, y = self._by_corner()
        return float(np.median(np.hypot(x[0] - x[1], y[0] - y[1])))

    def renumbered(self) -> "Mesh":
        """Drop the vertices that no triangle has, and keep neighbours near each other in memory."""
        used = np.flatnonzero(np.bincount(self.triangles.ravel()))
        order = used[_core.hilbert_order(self.vertices[used])]
        numbers = np.empty(len(self.vertices), np.int32)
        numbers[order] = np.arange(order.size)
        triangles = numbers[self.triangles]
        triangles = triangles[np.argsort(triangles[:, 0], kind="stable")]
        return Mesh(self.vertices[order], triangles, self.origin, self.reach)
