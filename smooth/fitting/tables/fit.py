"""From a table of stations, and files of faults and boundaries, to a surface."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Unpack

import numpy as np

from smooth.bases.choice import Automatic, read_basis
from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.errors import InputError
from smooth.fitting.fit import fit
from smooth.fitting.table_rows import account, column_names
from smooth.fitting.tables.joining import joined_stations
from smooth.fitting.tables.result import TableFit
from smooth.fitting.tables.stations import Stations, stations_of
from smooth.geometry import nodes
from smooth.geometry.domains.vicinity import frame_near
from smooth.io.tables.account import Account
from smooth.io.tables.pieces import pieces
from smooth.io.tables.reading import TableLike, as_table
from smooth.io.tables.table import Reading, ReadingOptions
from smooth.utils.arrays import bounds_of
from smooth.utils.types import CRSLike, FilePath, Length, Progress


def fit_table(
    table: TableLike | Sequence[FilePath],
    basis: Spline | Delaunay | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    value: str | None = None,
    terms: str | Sequence[str] = (),
    offsets: str | Sequence[str] = (),
    weight: str | None = None,
    crs: "CRSLike | None" = None,
    to_crs: "CRSLike | None" = None,
    boundary: FilePath | None = None,
    faults: FilePath | Sequence[FilePath] = (),
    points: FilePath | None = None,
    adaptive: bool | None = None,
    lines: str | Literal[False] | None = None,
    outliers: float = 0.0,
    solver: str = "auto",
    grid_spacing: Length | None = None,
    stream: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadingOptions],
) -> TableFit:
    """Fit a smooth surface to the stations of a table, as `smooth grid` does.

    This is `smooth.fit` with columns in place of arrays, and files in place of shapes.

    Parameters
    ----------
    table : str, path-like, pandas.DataFrame, dict, or list of paths
        The stations, or their file. Several files are read as a stream.
    basis : Spline or Delaunay, optional
        By default the fit chooses, but `faults` and `points` ask for a `Delaunay`. Its lengths,
        such as "500m", are converted to any unit that the columns' names state, as in "x (km)".
    x, y, value : str, optional
        The columns of the coordinates and of the values. Those with usual names, such as
        "easting", "longitude" and "anomaly", are found by themselves.
    terms : str or list of str, optional
        Columns that each get a fitted coefficient, as `Linear` terms.
    offsets : str or list of str, optional
        Columns of labels, such as the survey's name. Each label gets a level, as in `Offsets`.
        With several tables, "file" gives each its own level, and they are read whole.
    weight : str, optional
        The column of weights, which are 1 / variance.
    crs : str, int or pyproj.CRS, optional
        The system that the coordinates are in. Longitude and latitude are EPSG:4326 by default.
    to_crs : str, int or pyproj.CRS, optional
        A system to convert the stations to, and to fit and grid in.
    boundary : str or path-like, optional
        A file of polygons to fit within. They take the place of the basis's `domain`.
    faults : str, path-like or list of paths, optional
        Files of lines at which the surface may step. They take the place of the basis's own.
    points : str or path-like, optional
        A file of more vertices for the mesh. They take the place of the basis's own.
    adaptive : bool, optional
        As for `smooth.fit`. False gives one smoothness and one level of noise, as a stream has.
    lines : str or False, optional
        The column that names each row's flight line or ship's track. By default lines are found
        from the rows, and False turns that off.
    outliers : float, default 0
        The largest share of the rows to reject as gross errors, up to 0.05.
    solver : str, default "auto"
        As for `smooth.fit`.
    grid_spacing : float or str, optional
        The spacing for the result's `grid`. One that cannot be used is refused before the fit.
    stream : bool, default False
        Whether to read the file piece by piece, in little memory, as `fit_chunks` does. That rules
        out `offsets`, `outliers`, `to_crs`, `lines`, triangles and an adaptive fit.
    scheduler : str, optional
        The address of a Dask cluster that is to share the work of a stream.
    progress : callable, optional
        Called with a line of text at each step.
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    TableFit
        The `fit`, with the columns that were used and the lines that were left out.

    Examples
    --------
    >>> import smooth
    >>> stations = smooth.datasets.amakusa()
    >>> result = smooth.fit_table(stations, smooth.Spline("5km"), terms="density")
    >>> result.columns
    {'x': 'longitude', 'y': 'latitude', 'value': 'anomaly'}
    >>> list(result.grid("2km"))
    ['value', 'stderr']
    """
    reading, terms, offsets = Reading.of(options), column_names(terms), column_names(offsets)
    sources: list[Any] = list(table) if isinstance(table, list | tuple) else [table]
    joining = len(sources) > 1 and bool(offsets) and not (stream or scheduler)
    if stream := not joining and (stream or bool(scheduler) or len(sources) != 1):
        _require_streamable(
            sources,
            offsets=offsets,
            outliers=outliers,
            to_crs=to_crs,
            adaptive=adaptive,
            lines=lines,
        )
    if joining:
        stations = joined_stations(
            sources, reading, (x, y, value), terms, weight, crs, offsets, lines or None
        )
    else:
        first = (
            next(pieces(Path(sources[0]), reading)).table()
            if stream
            else as_table(sources[0], reading)
        )
        stations = stations_of(
            first, x, y, value, terms, weight, crs, offsets, stream, lines or None
        )
    if to_crs:
        stations = stations.moved(
            to_crs, bounded=bool(boundary) or read_basis(basis).region is not None
        )

    notes = list(stations.notes)
    faults = [faults] if isinstance(faults, str | PathLike) else faults
    if basis is None:
        basis = Delaunay() if faults or points else Automatic()
    basis = read_basis(basis)
    basis = _in_units(basis, stations)
    if boundary or faults or points:
        basis = _with_shapes(basis, stations, boundary, faults, points, notes)
    if grid_spacing is not None:
        _require_griddable(stations, grid_spacing, basis.region, basis.domain)

    if stream:
        from smooth.fitting.streaming.fit import fit_chunks

        choices: dict[str, Any] = {"basis": basis, "x": x, "y": y, "value": value, "terms": terms}
        choices |= {
            "weight": weight,
            "crs": crs,
            "solver": solver,
            "client": scheduler,
            "progress": progress,
        }
        surface, left = fit_chunks(sources, **choices, **options), Account({})
    else:
        surface = fit(
            stations.coordinates,
            stations.values,
            basis,
            stations.terms,
            stations.weights,
            outliers=outliers,
            solver=solver,
            crs=stations.crs,
            adaptive=adaptive,
            lines=False if lines is False else stations.lines,
            progress=progress,
        )
        left = account(stations.table, surface, stations.weights, stations.missing)
    units = {"unit": stations.unit and stations.unit.symbol, "value_unit": stations.value_unit}
    surface = replace(surface, settings={**surface.settings, **units, "columns": stations.columns})
    return TableFit(
        surface, stations.columns, left, tuple(notes), stations.crs, grid_spacing, stations
    )


def require_all_rows(**choices: object) -> None:
    """Refuse any of these choices, which a stream cannot serve, before any long reading."""
    for name, choice in choices.items():
        if choice:
            raise InputError(
                f"`{name}` needs all the rows at once: give one file, and neither `stream` nor "
                "`scheduler`"
            )


def _require_streamable(paths: list[Any], **choices: object) -> None:
    require_all_rows(**choices)
    if not paths or not all(isinstance(path, str | PathLike) for path in paths):
        raise InputError("a stream is read from files. `fit_chunks` also takes tables in memory")
    for path in map(Path, paths):
        if not path.is_file():
            raise InputError(f"a stream is read from files, and {path} is not one")
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise InputError("a file is given twice, so its rows would count twice")


def _in_units(basis: Spline | Delaunay, stations: Stations) -> Spline | Delaunay:
    margin = stations.length(basis.margin, "`margin`")
    if isinstance(basis, Spline):
        spacing = stations.length(basis.spacing, "the knot spacing")
        return replace(basis, spacing=spacing, margin=margin)
    closest = stations.length(basis.min_spacing, "`min_spacing`")
    return replace(basis, min_spacing=closest, margin=margin)


def _with_shapes(
    basis: Spline | Delaunay,
    stations: Stations,
    boundary: FilePath | None,
    faults: Sequence[FilePath],
    points: FilePath | None,
    notes: list[str],
) -> Spline | Delaunay:
    """Return the basis with the shapes of these files, in the stations' coordinates."""
    from smooth.io.vectors.features import Features
    from smooth.io.vectors.reading import shapes_beside

    def read(path: FilePath) -> Features:
        return shapes_beside(stations.coordinates, stations.crs, Path(path), notes, stations.unit)

    if isinstance(basis, Spline) and (faults or points):
        raise InputError("`faults` and `points` need a Delaunay basis, and not a Spline")
    shapes: dict[str, Any] = {}
    if boundary:
        shapes["domain"] = read(boundary).polygons()
    if points:
        shapes["points"] = tuple(read(points).rows[:, :2].T)
    if faults:
        shapes["faults"] = [line for path in faults for line in read(path).lines()]
    return replace(basis, **shapes)


def _require_griddable(stations: Stations, spacing: Length, region: Any, domain: Any) -> None:
    """Refuse a grid that cannot be made before the fit, and not after it."""
    frame, name = (
        frame_near(list(stations.coordinates), stations.crs, region, domain),
        "`grid_spacing`",
    )
    steps = frame.steps(stations.length(spacing, name, allow_zero=False), name)
    x, y = stations.coordinates
    known = np.isfinite(x + y + stations.values)
    if region is not None:
        nodes.require_sensible(frame.read_region(region), steps)
    elif isinstance(domain, str) and known.any() and np.ptp(x[known]) + np.ptp(y[known]) > 0:
        nodes.require_sensible(bounds_of(frame.unwrap((x[known], y[known]))), steps)
