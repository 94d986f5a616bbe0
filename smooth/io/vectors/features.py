"""Points, lines and polygons as a file holds them, and as each job wants them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from smooth.errors import InputError
from smooth.geometry.crs import read_crs, transformer
from smooth.geometry.crs.geographic import turned
from smooth.geometry.domains import longitudes
from smooth.geometry.names import matching
from smooth.geometry.quantities import Unit
from smooth.io.columns.finding import UnknownNameError
from smooth.io.columns.names import HEIGHTS, stem
from smooth.io.tables.missing import dummies, dummy_text, is_code
from smooth.io.tables.table import Reading
from smooth.utils.arrays import Array, Indices
from smooth.utils.types import CRSLike

_UNIT_NAMES = ("unit", "name", "label", "lithology", "rock", "formation", "symbol")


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
    crs: "CRSLike | None"  # what the file says, or else what it was taken to be in
    degrees_by_default: bool = False  # the format's rule, which many files break
    height_name: str | None = None
    notes: Sequence[str] = ()  # how it was read, and what was left out
    properties: Sequence[Mapping[str, Any]] = ()  # of each part's feature, if the format has any
    height_unit: str | None = None  # as a table states it
    axis_unit: Unit | None = None  # likewise, if there is no crs

    def parts(self) -> list[Array]:
        return np.split(self.rows, self.starts[1:])

    def may_be_degrees(self) -> bool:
        return self.degrees_by_default and bool((np.abs(self.rows[:, :2]) <= (360, 90)).all())

    def moved(self, source: Any, target: Any, partly: bool = False) -> "Features":
        x, y = transformer(source, target)((self.rows[:, 0], self.rows[:, 1]))
        if partly:
            x, y = np.where(np.isfinite(x) & np.isfinite(y), (x, y), np.nan)
        elif not np.isfinite(x + y).all():
            raise InputError(f"{self.path} lies beyond the reach of the coordinate system {target}")
        return replace(self, rows=np.column_stack([x, y, self.rows[:, 2]]), crs=target)

    def with_levels(self, reading: Reading) -> "Features":
        """Apply the user's unit and codes for no value to heights that are in no column."""
        name, notes = self.height_name or "z", list(self.notes)
        unit = next((unit for key, unit in reading.units.items() if matching([name], key)), None)
        counts = np.diff(self.starts, append=len(self.rows))
        kept = ~np.logical_or.reduceat(is_code(self.rows[:, 2], reading.missing), self.starts)
        if not kept.any():
            raise InputError(f"every feature of {self.path} has a height that is `missing`")
        if not kept.all():
            notes.append(f"{self.path}: left out {np.sum(~kept):,} features with a missing height.")
        rows, counts = self.rows[np.repeat(kept, counts)], counts[kept]
        if (coded := dummies(rows[:, 2])).any():
            notes.append(f"{self.path}: {dummy_text(repr(name), rows[coded, 2][0])}")
        return replace(
            self,
            rows=rows,
            starts=np.cumsum(counts) - counts,
            kinds=self.kinds[kept],
            notes=notes,
            properties=list(compress(self.properties, kept)),
            height_unit=unit,
        )

    def lines(self) -> list[Array]:
        lone = self.starts[np.diff(self.starts, append=len(self.rows)) < 2]
        if lone.size:
            place = _place(self.rows[lone[0]])
            raise InputError(
                f"{self.path}: a line needs 2 or more points, and the one at {place} has 1"
            )
        return [part[:, :2] for part in self.parts()]

    def polygons(self) -> list[Any]:
        """Bare lines are joined and closed. A ring within an odd number of others is a hole."""
        stated: list[list[Array]] = []
        bare = []
        for kind, part in zip(self.kinds, self.lines(), strict=True):
            if kind == Kind.LINE:
                bare.append(part)
            elif len(part) < 3:
                raise InputError(f"{self.path}: the polygon at {_place(part[0])} has no area")
            elif kind == Kind.SHELL or not stated:
                stated.append([part])
            else:
                stated[-1].append(part)
        rings = self._areas([shapely.Polygon(ring) for ring in self._rings(bare)])
        polygons = [shapely.Polygon(shell, holes) for shell, *holes in stated]
        if rings:
            outer, inner = shapely.STRtree(rings).query(rings, "contains")
            smaller = shapely.area(rings)[inner] < shapely.area(rings)[outer]
            depths, area = np.bincount(inner[smaller], minlength=len(rings)), shapely.Polygon()
            for depth in np.unique(depths):
                layer = shapely.union_all(np.array(rings)[depths == depth])
                area = area.difference(layer) if depth % 2 else area.union(layer)
            polygons.append(area)
        return polygons

    def units(self, name: str | None) -> dict[str, list[Any]]:
        """Return the polygons by the property `name`, or a usual one, or else by their number."""
        known = list(dict.fromkeys(key for properties in self.properties for key in properties))
        wanted = _UNIT_NAMES if name is None else (name.casefold(),)
        keys = [key for usual in wanted for key in known if key.casefold() == usual]
        if name is not None and not keys:
            listing = ", ".join(repr(key[:60]) for key in known[:40]) or "none"
            raise InputError(f"`name={name!r}`: {self.path} has no such property. It has {listing}")
        parts, members = self.parts(), dict[str, list[int]]()
        for k, number in enumerate(np.cumsum(self.kinds != Kind.HOLE)):
            label = self.properties[k].get(keys[0]) if keys else None
            members.setdefault(f"polygon {number}" if label is None else str(label), []).append(k)
        units = {}
        for label, numbers in members.items():
            counts = np.array([len(parts[k]) for k in numbers])
            rows, starts = np.vstack([parts[k] for k in numbers]), np.cumsum(counts) - counts
            units[label] = replace(
                self, rows=rows, starts=starts, kinds=self.kinds[numbers]
            ).polygons()
        return units

    @cached_property
    def _angular(self) -> bool:
        return self.crs is not None and read_crs(self.crs).is_geographic

    def _areas(self, rings: list[Any]) -> list[Any]:
        """Mend the rings. In degrees, put all on the same turn of the globe as the largest."""
        if not (self._angular and rings and np.ptp(shapely.total_bounds(rings)[::2]) > 180):
            return [shapely.make_valid(ring).buffer(0) for ring in rings]
        areas = [longitudes.union([ring]) for ring in rings]
        middle = np.nan_to_num(np.mean(max(areas, key=shapely.area).bounds[::2]))
        window = shapely.box(middle - 180, -90, middle + 180, 90)
        return [longitudes.within(area, window) for area in areas]

    def _rings(self, lines: list[Array]) -> list[Array]:
        rings = [line for line in lines if len(line) > 3 and (line[0] == line[-1]).all()]
        pieces = [shapely.LineString(line) for line in lines if (line[0] != line[-1]).any()]
        for chain in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces))):
            ring = shapely.get_coordinates(chain)
            steps = ring - np.roll(ring, 1, axis=0)
            sides = np.hypot(turned(steps[:, 0], 0) if self._angular else steps[:, 0], steps[:, 1])
            if len(ring) < 3 or sides[0] > max(3 * sides[1:].max(), 0.01 * sides.sum()):
                raise InputError(
                    f"{self.path}: the line from {_place(ring[0])} to {_place(ring[-1])} is open, "
                    "so it does not say which side is inside. Close it along the map's edge, or "
                    "give it to `faults`, which nothing is smoothed across either"
                )
            rings.append(ring)
        return rings


def height_property(path: Path, names: Sequence[str], value: str | None) -> str | None:
    """Find the property that is named `value`, or else one with a usual name for heights."""
    if value in names:
        return value
    for wanted in (*HEIGHTS, "value", "depth") if value is None else (value.casefold(),):
        for name in names:
            if wanted in (name.casefold(), stem(name)):
                return name
    if value is not None:
        listing = ", ".join(repr(name[:60]) for name in names[:40]) or "none"
        raise UnknownNameError(f"`value={value!r}`: {path} has no such property. It has {listing}")
    return None


def _place(row: Array) -> str:
    return f"({row[0]:.10g}, {row[1]:.10g})"
