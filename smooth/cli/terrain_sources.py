"""From the files and flags of `smooth dem` to its sources."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.io.features import Kind
from smooth.io.grids import is_grid, read_grid
from smooth.io.vectors import read_heights
from smooth.terrain.contours import Contours
from smooth.terrain.sources import grid_crs, height_layer


def group_files(sources: Sequence[str], spots: Sequence[Path]) -> list[list[Path]]:
    groups = [
        [Path(name) for name in ([text] if os.path.exists(text) else text.split(","))]
        for text in sources
    ]
    if spots:
        first = next((group for group in groups if not is_grid(group[0])), None)
        if first is None:
            raise InputError("--spots joins contours, and every source is a grid")
        first += spots
    return groups


def read_sources(
    groups: list[list[Path]],
    value: str | None,
    systems: Sequence[str],
    max_gap: str | None,
    notes: list[str],
) -> list[Any]:
    """One crs serves the files that state none. One for each source overrules what they state."""
    if len(systems) not in (0, 1, len(groups)):
        raise InputError(f"give --crs once, or once for each of the {len(groups)} sources")
    sources: list[Any] = []
    for number, files in enumerate(groups):
        crs = systems[number % len(systems)] if systems else None
        if not any(map(is_grid, files)):
            sources.append(_contours(files, value, crs, len(systems) > 1, max_gap, notes))
            continue
        if len(files) > 1:
            raise InputError("a grid is a source of its own, so no comma joins it to other files")
        grid = read_grid(files[0])
        try:
            layer = height_layer(grid, value)
        except InputError as error:
            raise InputError(f"{files[0]}: {error}. Name it with --value") from None
        stated = None if len(systems) > 1 else grid_crs(layer)
        sources.append(layer.assign_attrs(crs_wkt=stated or crs))
    return sources


def _contours(
    files: list[Path],
    value: str | None,
    crs: str | None,
    overrules: bool,
    max_gap: str | None,
    notes: list[str],
) -> Contours:
    lines, spots, common = [], [], None
    for path in files:
        found = read_heights(path, value)
        own = crs if overrules else found.crs or crs
        if own is None and found.may_be_degrees():
            own = "EPSG:4326"
            notes.append(f"Took {path} as longitude and latitude; --crs changes that.")
        common = common or own
        found = found.moved(own, common)
        counts = np.diff(found.starts, append=len(found.rows))
        spots.append(found.rows[found.starts[found.kinds == Kind.POINT]])
        own_lines = np.flatnonzero(found.kinds != Kind.POINT)
        lines += [found.rows[found.starts[k] : found.starts[k] + counts[k]] for k in own_lines]
        notes.append(
            f"{path}: {own_lines.size:,} lines of {counts[own_lines].sum():,} points, and "
            f"{len(spots[-1]):,} spots"
            + (f". Height is {found.height_name!r}." if found.height_name else ".")
        )
    return Contours(lines, spots=np.vstack(spots), crs=common, max_gap=max_gap)
