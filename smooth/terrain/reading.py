"""From the files and flags of `smooth dem` to its sources."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.grids import crs_of
from smooth.io.columns.finding import UnknownNameError
from smooth.io.files.sources import Source, open_source
from smooth.io.grids import is_grid, read_grid
from smooth.io.tables.table import Reading
from smooth.io.vectors.features import Features, Kind
from smooth.io.vectors.reading import read_heights
from smooth.terrain.contours import Contours
from smooth.terrain.layers import counts_downward, height_layer
from smooth.utils.arrays import Array, bounds_of


def open_groups(
    paths: list[list[Path]], spots: Sequence[Path], reading: Reading
) -> list[list[Source]]:
    groups = [[open_source(path, reading.sheet) for path in group] for group in paths]
    if spots:
        first = next((group for group in groups if not is_grid(group[0])), None)
        if first is None:
            raise InputError("--spots joins contours, and every source is a grid")
        first += [open_source(path, reading.sheet) for path in spots]
    return groups


def read_sources(
    groups: list[list[Source]],
    names: Sequence[str],
    systems: Sequence[str],
    max_gap: str | None,
    reading: Reading,
    notes: list[str],
) -> list[Any]:
    """One crs serves the files that state none. One for each source overrules what they state."""
    if len(systems) not in (0, 1, len(groups)):
        raise InputError(f"give --crs once, or once for each of the {len(groups)} sources")
    reader, sources, unknown = _Reader(names, len(systems) > 1, reading, notes), [], []
    for number, files in enumerate(groups):
        crs = systems[number % len(systems)] if systems else None
        found = None
        if any(map(is_grid, files)):
            if len(files) > 1:
                raise InputError(
                    "a grid is a source of its own, so no comma joins it to other files"
                )
            found = reader.grid(files[0], crs)
        elif [file.suffix for file in files] == [".xyz"] and max_gap is None and not names:
            with suppress(InputError):  # spots or contours, whose reader will name any fault
                found = reader.grid(files[0], crs)
        source, crs = found or reader.contours(files, crs, max_gap)
        sources.append(source)
        unknown += [files[0].path] * (crs is None)
    for name in set(names) - reader.matched:
        raise reader.misses.get(name, InputError(f"--value {name}: no file has that name"))
    if 0 < len(unknown) < len(groups):
        raise InputError(
            f"{unknown[0]} does not say what its coordinates are. Give them with --crs"
        )
    return sources


class _Reader:
    def __init__(
        self, names: Sequence[str], overrules: bool, reading: Reading, notes: list[str]
    ) -> None:
        self._reading = reading
        self._names, self._overrules, self._notes = names, overrules, notes
        self.matched: set[str] = set()
        self.misses: dict[str, InputError] = {}

    def grid(self, file: Source, crs: str | None) -> tuple[Any, Any]:
        path, grid = file.path, read_grid(file, self._reading, whole=True)
        name = next((name for name in self._names if name in grid.data_vars), None)
        self.matched |= {name} if name else set()
        try:
            layer = height_layer(grid, name)
        except InputError as error:
            raise InputError(f"{path}: {error}. Name it with --value") from None
        if counts_downward(layer):
            self._notes.append(f"{path}: height is '−{layer.name}'.")
        crs = self._system(path, crs_of(layer), crs)
        return layer.assign_attrs(crs_wkt=crs), crs

    def contours(
        self, files: list[Source], crs: str | None, max_gap: str | None
    ) -> tuple[Any, Any]:
        lines, spots, boxes, common = [], [], [], None
        for file in files:
            path, found = file.path, self._heights(file)
            self._notes += found.notes
            own = self._system(path, found.crs, crs)
            if own is None and found.may_be_degrees():
                own = "EPSG:4326"
                self._notes.append(f"Took {path} as longitude and latitude; --crs changes that.")
            common = common or own
            found = found.moved(own, common)
            boxes.append(bounds_of((found.rows[:, 0], found.rows[:, 1])))
            counts = np.diff(found.starts, append=len(found.rows))
            spots.append(found.rows[found.starts[found.kinds == Kind.POINT]])
            parts = np.flatnonzero(found.kinds != Kind.POINT)
            lines += [found.rows[found.starts[k] : found.starts[k] + counts[k]] for k in parts]
            self._notes.append(
                f"{path}: {parts.size:,} lines of {counts[parts].sum():,} points, and "
                f"{len(spots[-1]):,} spots"
                + (f". Height is {found.height_name!r}." if found.height_name else ".")
            )
        _require_together([file.path for file in files], np.array(boxes))
        return Contours(lines, spots=np.vstack(spots), crs=common, max_gap=max_gap), common

    def _heights(self, file: Source) -> Features:
        for name in self._names:
            try:
                found = read_heights(file, name, self._reading)
            except UnknownNameError as error:
                self.misses[name] = error
            else:
                self.matched.add(name)
                return found
        return read_heights(file, None, self._reading)

    def _system(self, path: Path, stated: Any, given: str | None) -> Any:
        if stated is None or given is None or self._overrules:
            return given or stated
        if not read_crs(stated).equals(read_crs(given), ignore_axis_order=True):
            self._notes.append(
                f"{path} says that it is in {read_crs(stated).name}, so --crs does not apply. "
                "--to-crs sets the grid's system."
            )
        return stated


def _require_together(files: list[Path], boxes: Array) -> None:
    """Refuse a file that lies so far from the first that it must be in other coordinates."""
    gaps = np.maximum(boxes[..., 0] - boxes[0, :, 1], boxes[0, :, 0] - boxes[..., 1]).max(axis=1)
    if gaps.max() > 3 * np.ptp(boxes, axis=2).max() > 0:
        raise InputError(
            f"{files[gaps.argmax()]} lies far from {files[0]}, and they are one source. Are they "
            "in the same coordinates? A header of lon and lat marks a table as degrees"
        )
