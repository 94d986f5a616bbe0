"""Points, lines and polygons as a file holds them, and as each job wants them."""

from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from smooth.arrays import Array, Indices
from smooth.errors import InputError
from smooth.frames import transformer


class Kind(IntEnum):
    POINT = 0
    LINE = 1
    SHELL = 2
    HOLE = 3  # of the shell before it


@dataclass(frozen=True, eq=False)
class Features:
    path: Path
    rows: Array  # x, y, and a height or NaN
    starts: Indices  # the first row of each part
    kinds: Indices
    crs: str | None  # what the file says
    degrees_by_default: bool = False  # the format's rule, which many files break
    height_name: str | None = None

    def parts(self) -> list[Array]:
        return np.split(self.rows, self.starts[1:])

    def may_be_degrees(self) -> bool:
        return self.degrees_by_default and bool((np.abs(self.rows[:, :2]) <= (360, 90)).all())

    def moved(self, source: Any, target: Any) -> "Features":
        x, y = transformer(source, target)((self.rows[:, 0], self.rows[:, 1]))
        if not np.isfinite(x + y).all():
            raise InputError(f"{self.path} lies beyond the reach of the coordinate system {target}")
        return replace(self, rows=np.column_stack([x, y, self.rows[:, 2]]), crs=target)

    def lines(self) -> list[Array]:
        self._require(2, "a line")
        return [part[:, :2] for part in self.parts()]

    def polygons(self) -> list[Any]:
        """A bare line is closed, and is a hole if it lies within an odd number of others."""
        self._require(3, "a polygon")
        stated: list[list[Array]] = []
        rings = []
        for kind, part in zip(self.kinds, self.lines(), strict=True):
            if kind == Kind.LINE:
                rings.append(shapely.make_valid(shapely.Polygon(part)).buffer(0))
            elif kind == Kind.SHELL:
                stated.append([part])
            else:
                stated[-1].append(part)
        found = [shapely.Polygon(shell, holes) for shell, *holes in stated]
        if rings:
            outer, inner = shapely.STRtree(rings).query(rings, "contains")
            smaller = shapely.area(rings)[inner] < shapely.area(rings)[outer]
            depths, area = np.bincount(inner[smaller], minlength=len(rings)), shapely.Polygon()
            for depth in np.unique(depths):
                layer = shapely.union_all(np.array(rings)[depths == depth])
                area = area.difference(layer) if depth % 2 else area.union(layer)
            found.append(area)
        return found

    def _require(self, least: int, what: str) -> None:
        counts = np.diff(self.starts, append=len(self.rows))
        if (counts < least).any():
            x, y, _ = self.rows[self.starts[(counts < least).argmax()]]
            raise InputError(
                f"{self.path}: {what} needs {least} or more points, "
                f"and the one at ({x:.10g}, {y:.10g}) has {counts[counts < least][0]}"
            )
