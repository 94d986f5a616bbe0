"""A fit's values at the rows of a table, or at the nodes of a grid."""

import warnings
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.fitting import sampling
from smooth.fitting.result import Fit
from smooth.geometry import grids
from smooth.geometry.crs import GeographicFrame, TimeFrame, read_crs, transformer
from smooth.geometry.quantities import parse_unit
from smooth.io.columns.counted_dates import read_time_axis
from smooth.io.columns.positions import find_positions, locate
from smooth.io.columns.rows import any_missing, with_columns
from smooth.io.files.sources import open_source
from smooth.io.grids import is_grid, read_grid
from smooth.io.instruments.records import read_record
from smooth.io.tables.account import Account
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.utils.arrays import Points
from smooth.utils.provenance import record
from smooth.utils.types import CRSLike

if TYPE_CHECKING:
    import xarray as xr


def predict_at(
    fit: Fit,
    places: "TableLike | xr.Dataset | xr.DataArray",
    *,
    x: str | None = None,
    y: str | None = None,
    crs: "CRSLike | None" = None,
    time: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    derivatives: bool = False,
    **options: Unpack[ReadingOptions],
) -> "pd.DataFrame | xr.Dataset":
    """Evaluate a fit's smooth part at the rows of a table, or at the nodes of a grid.

    The places are converted to the fit's coordinate system and unit, as `smooth predict` does.

    Parameters
    ----------
    fit : Fit
        A surface or a curve, such as `smooth.load` returns.
    places : str, path-like, pandas.DataFrame, dict or xarray object
        A table of positions or of times, a grid, or the file of either.
    x, y : str, optional
        The columns of the coordinates. Those with usual names are found by themselves.
    crs : str, int or pyproj.CRS, optional
        The system that the places are in, if it is not the fit's.
    time, time_format, timezone : str, optional
        For a curve, the column of the times and how to read it, as for `fit_series`.
    derivatives : bool, default False
        Whether to add the slope and the curvature.
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    pandas.DataFrame or xarray.Dataset
        A table for a table, and a grid for a grid, with `value` and `stderr`. Both are NaN outside
        the fit's domain. A table keeps its other columns. In its `attrs`, "lines" lists the lines
        that got no value, by their reason, and "notes" says what was guessed or converted.

    Examples
    --------
    >>> import smooth
    >>> fit = smooth.fit_table(smooth.datasets.amakusa(), smooth.Spline("5km")).fit
    >>> wells = {"well": ["W1"], "longitude": [130.2], "latitude": [32.4]}
    >>> list(smooth.predict_at(fit, wells))
    ['longitude', 'latitude', 'value', 'stderr', 'well']
    """
    reading, source = Reading.of(options), places
    if isinstance(places, str | PathLike):
        source = open_source(places, reading.sheet)
        source = read_grid(source, reading) if is_grid(source) else source
    if hasattr(source, "coords"):
        return _at_nodes(fit, source, crs, derivatives)
    table = read_record(cast("TableLike", source), reading)
    notes = list(table.notes)
    if fit.frame.dimensions == 1:
        taken, times = _read_times(fit, table, time or x, time_format, timezone)
        points: Points = (times,)
    else:
        points, taken = _read_points(fit, table, x, y, crs, notes)
    layers = sampling.layers_at(fit, points if len(points) == 2 else points[0], derivatives)
    missing, valueless = any_missing(points), np.isnan(layers["value"])
    if valueless.all():
        message = f"No row of {table.path} lies in the fit's domain. Check `x`, `y` and `crs`."
        warnings.warn(message, FitWarning, stacklevel=2)
    result = pd.DataFrame(dict(zip(fit.frame.names, points, strict=True)) | layers)
    result.attrs["units"] = fit._units_of(result.columns)
    result = with_columns(result, table, taken)
    lines = Account(table.account(missing), table.unit)
    if (outside := valueless & ~missing).any():
        lines["outside"] = table.lines(outside)
    result.attrs.update({**record(fit.settings), "lines": lines, "notes": notes}.items())
    return result


def _at_nodes(fit: Fit, grid: Any, crs: "CRSLike | None", derivatives: bool) -> "xr.Dataset":
    if hasattr(grid, "data_vars"):
        if not (names := grids.layers_of(grid)):
            raise InputError("a grid of places needs a layer with two axes")
        grid = grids.layer_of(grid, names[0])
    if crs:
        _require_known_crs(fit)
        grid = grid.assign_attrs(crs_wkt=read_crs(crs).to_wkt())
    return sampling.raster_like(fit, grids.upright(grid), derivatives).dataset()


def _read_times(
    fit: Fit, table: Table, time: str | None, time_format: str | None, timezone: str | None
) -> tuple[list[int], Any]:
    dated = isinstance(fit.frame, TimeFrame)
    columns, times, _ = read_time_axis(table, time, time_format, timezone, by_name=dated)
    if (times.dtype.kind == "M") != dated:
        kind = "dates" if dated else "plain numbers"
        raise InputError(f"the fit's times are {kind}, and those in {table.path} are not")
    return columns, times


def _read_points(
    fit: Fit, table: Table, x: str | None, y: str | None, crs: "CRSLike | None", notes: list[str]
) -> tuple[Points, list[int]]:
    """Return the places in the fit's coordinates, and the columns that those merely repeat."""
    geographic = isinstance(fit.frame, GeographicFrame) and not crs
    place = find_positions(table, x, y, geographic, values=0)
    crs = crs or (fit.frame.crs and table.crs_of(place.x, place.y))
    assumed_crs = None if place.geographic and not geographic else fit.frame.crs
    located = locate(table, place, crs or assumed_crs)
    if crs or (located.crs and np.abs(fit.extent).max() > 360):
        _require_known_crs(fit)
    points = transformer(located.crs, fit.frame.crs)(located.coordinates)
    unit, fit_unit = located.unit, parse_unit(fit.settings.get("unit"))
    if unit and fit_unit and unit != fit_unit:
        points = tuple(axis * unit.size / fit_unit.size for axis in points)
        notes.append(f"Converted the places from {unit.symbol} to the fit's {fit_unit.symbol}.")
    elif unit and not fit_unit and unit.size != 1:
        notes.append(f"The fit states no unit, so took it to be in the places' {unit.symbol}.")
    notes += located.notes
    return points, [place.x, place.y] if points is located.coordinates else []


def _require_known_crs(fit: Fit) -> None:
    if fit.frame.crs is None:
        raise InputError("the fit has no crs, so places in another system cannot be brought to it")
