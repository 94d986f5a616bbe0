"""Files of contours, spot heights and grids, as the sources that `smooth.dem` takes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.crs.geodesy import height_unit
from smooth.geometry.grids import crs_of
from smooth.geometry.names import unit_in
from smooth.io.columns.finding import UnknownNameError
from smooth.io.files.sources import Source, open_source
from smooth.io.grids import is_grid, read_grid
from smooth.io.tables.table import Reading, ReadingOptions
from smooth.io.vectors.features import Features, Kind
from smooth.io.vectors.reading import read_heights
from smooth.terrain.contours import Contours
from smooth.terrain.layers import common_unit, counts_downward, height_layer, returned_unit
from smooth.utils.arrays import Array, bounds_of
from smooth.utils.types import CRSLike, FilePath, Length

if TYPE_CHECKING:
    import xarray as xr


def read_contours(
    paths: FilePath | Sequence[FilePath],
    *,
    value: str | Sequence[str] = (),
    crs: "CRSLike | None" = None,
    max_gap: Length | None = None,
    **options: Unpack[ReadingOptions],
) -> Contours:
    """Read contour lines and spot heights, as one source for `smooth.dem`.

    Parameters
    ----------
    paths : str, path-like or list of paths
        GeoJSON, shapefiles, GeoPackages, GMT multi-segment text, or tables of spot heights. All are
        converted to the coordinate system of the first, and will be triangulated together.
    value : str or list of str, optional
        The property or column that holds the heights in metres, or several if the files differ.
        A usual name, such as "elevation", is found by itself. Positive depths count downward.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of the files that state none.
    max_gap : float or str, optional
        The widest gap to interpolate across, such as "500m".
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    Contours
        The lines and spots. Its `notes` say what each file held, and what had to be guessed.
    """
    reader = _Reader(_listed(value), Reading.of(options))
    files = reader.open(paths)
    if grid := next(filter(is_grid, files), None):
        raise InputError(f"{grid.path} is a grid, which `read_grid` and `read_terrain` read")
    contours = reader.contours(files, crs, max_gap)
    reader.require_names_used()
    return contours


def read_terrain(
    sources: FilePath | Sequence[FilePath | Sequence[FilePath]],
    *,
    spots: FilePath | Sequence[FilePath] = (),
    value: str | Sequence[str] = (),
    crs: "CRSLike | Sequence[CRSLike] | None" = None,
    max_gap: Length | None = None,
    **options: Unpack[ReadingOptions],
) -> "list[Contours | xr.DataArray]":
    """Read files of any kind of terrain, as the list of sources that `smooth.dem` takes.

    Parameters
    ----------
    sources : str, path-like or list
        The sources, with the most trusted first. Each is the file of a grid, a file of contours or
        spot heights, or a list of such files that are to be triangulated together.
    spots : str, path-like or list of paths, optional
        Files of spot heights, which join the first source that is not a grid.
    value : str or list of str, optional
        The property, column or layer that holds the heights, or several if the files differ.
    crs : str, int, pyproj.CRS or list, optional
        One coordinate system, for the files that state none. A list has one for each source, and
        overrules what the files state.
    max_gap : float or str, optional
        The widest gap between contours or spots to interpolate across, such as "500m".
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    list of Contours and xarray.DataArray
        One for each source. Each has the `files` that it came from, and `notes` on how they were
        read. A grid keeps both in its `attrs`.

    Raises
    ------
    InputError
        If only some of the sources have a coordinate system.
    """
    systems = [] if crs is None else _listed(crs)
    reader = _Reader(_listed(value), Reading.of(options), overrules=len(systems) > 1)
    groups = [reader.open(paths) for paths in _listed(sources)]
    if _listed(spots):
        first = next((files for files in groups if not is_grid(files[0])), None)
        if first is None:
            raise InputError("`spots` joins contours, and every source is a grid")
        first += reader.open(spots)
    if len(systems) not in (0, 1, len(groups)):
        raise InputError(f"give `crs` once, or once for each of the {len(groups)} sources")
    read, unknown = [], []
    for number, files in enumerate(groups):
        source = reader.source(files, systems[number % len(systems)] if systems else None, max_gap)
        read.append(source)
        if (source.crs if isinstance(source, Contours) else source.attrs["crs_wkt"]) is None:
            unknown.append(files[0].path)
    reader.require_names_used()
    if 0 < len(unknown) < len(groups):
        raise InputError(
            f"{unknown[0]} does not say what its coordinates are. Give them with `crs`"
        )
    return read


class _Reader:
    """Reads one source after another, and keeps track of which `names` of heights were met."""

    def __init__(self, names: Sequence[str], reading: Reading, overrules: bool = False) -> None:
        self._names, self._reading, self._overrules = names, reading, overrules
        self._matched: set[str] = set()
        self._misses: dict[str, InputError] = {}

    def open(self, paths: FilePath | Sequence[FilePath]) -> list[Source]:
        if not _listed(paths):
            raise InputError("a source needs at least one file")
        return [open_source(path, self._reading.sheet) for path in _listed(paths)]

    def require_names_used(self) -> None:
        for name in set(self._names) - self._matched:
            raise self._misses.get(name, InputError(f"`value={name!r}`: no file has that name"))

    def source(
        self, files: list[Source], crs: Any, max_gap: Length | None
    ) -> "Contours | xr.DataArray":
        if any(map(is_grid, files)):
            if len(files) > 1:
                raise InputError(
                    "a grid is a source of its own, and cannot be joined to other files"
                )
            return self.grid(files[0], crs)
        if [file.suffix for file in files] == [".xyz"] and max_gap is None and not self._names:
            with suppress(InputError):  # spots or contours, whose reader will name any fault
                return self.grid(files[0], crs)
        return self.contours(files, crs, max_gap)

    def grid(self, file: Source, crs: Any) -> "xr.DataArray":
        path, grid = file.path, read_grid(file, self._reading, whole=True)
        name = next((name for name in self._names if name in grid.data_vars), None)
        self._matched |= {name} if name else set()
        try:
            layer = height_layer(grid, name)
        except InputError as error:
            raise InputError(f"{path}: {error}. Name it with `value`") from None
        notes = [f"{path}: height is '−{layer.name}'."] if counts_downward(layer) else []
        crs = self._system(path, crs_of(layer), crs, notes)
        return layer.assign_attrs(crs_wkt=crs, files=[str(path)], notes=notes)

    def contours(self, files: list[Source], crs: Any, max_gap: Length | None) -> Contours:
        lines, spots, boxes, notes, common = [], [], [], list[str](), None
        units: list[tuple[str | None, str | None]] = []
        for file in files:
            path, features = file.path, self._heights(file, crs)
            notes += features.notes
            system = self._system(path, features.crs, crs, notes)
            if system is None and features.may_be_degrees():
                system = "EPSG:4326"
                notes.append(f"Took {path} as longitude and latitude; `crs` changes that.")
            common = common or system
            stated = (
                features.height_unit or unit_in(features.height_name or "") or height_unit(system)
            )
            unit, size = returned_unit(stated)
            features = replace(features, rows=features.rows * (1, 1, size))
            units.append((unit, features.axis_unit.symbol if features.axis_unit else None))
            features = features.moved(system, common)
            rows, starts, name = features.rows, features.starts, features.height_name
            boxes.append(bounds_of((rows[:, 0], rows[:, 1])))
            counts = np.diff(starts, append=len(rows))
            spots.append(rows[starts[features.kinds == Kind.POINT]])
            parts = np.flatnonzero(features.kinds != Kind.POINT)
            lines += [rows[starts[k] : starts[k] + counts[k]] for k in parts]
            notes.append(
                f"{path}: {parts.size:,} lines of {counts[parts].sum():,} points, and "
                f"{len(spots[-1]):,} spots" + (f". Height is {name!r}." if name else ".")
            )
        paths = [file.path for file in files]
        _require_together(paths, np.array(boxes))
        origin: dict[str, Any] = {"files": tuple(map(str, paths)), "notes": tuple(notes)}
        origin["unit"], origin["axis_unit"] = map(common_unit, zip(*units, strict=True))
        return Contours(lines, spots=np.vstack(spots), crs=common, max_gap=max_gap, **origin)

    def _heights(self, file: Source, crs: Any) -> Features:
        for name in self._names:
            try:
                features = read_heights(file, name, self._reading, crs)
            except UnknownNameError as error:
                self._misses[name] = error
            else:
                self._matched.add(name)
                return features
        return read_heights(file, None, self._reading, crs)

    def _system(self, path: Path, stated: Any, asked: Any, notes: list[str]) -> Any:
        """Choose between the system that a file states and the one that the user gave."""
        if stated is None or asked is None or self._overrules:
            return asked or stated
        if not read_crs(stated).equals(read_crs(asked), ignore_axis_order=True):
            notes.append(
                f"{path} says that it is in {read_crs(stated).name}, so `crs` does not apply. "
                "`dem(crs=...)` sets the grid's system."
            )
        return stated


def _listed(items: Any) -> list[Any]:
    return list(items) if isinstance(items, list | tuple) else [items]


def _require_together(files: list[Path], boxes: Array) -> None:
    """Refuse a file that lies so far from the first that it must be in other coordinates."""
    gaps = np.maximum(boxes[..., 0] - boxes[0, :, 1], boxes[0, :, 0] - boxes[..., 1]).max(axis=1)
    if gaps.max() > 3 * np.ptp(boxes, axis=2).max() > 0:
        raise InputError(
            f"{files[gaps.argmax()]} lies far from {files[0]}, and they are one source. Are they "
            "in the same coordinates? A header of lon and lat marks a table as degrees"
        )
