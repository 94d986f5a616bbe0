"""The points of a table, converted to another coordinate system."""

import warnings
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.geometry.crs import read_crs, transformer
from smooth.geometry.crs.geodesy import axis_unit, outside_area, x_is_north
from smooth.io.columns.positions import Located, find_positions, locate
from smooth.io.columns.rows import any_missing, with_columns
from smooth.io.tables.account import Account
from smooth.io.tables.reading import TableLike, as_table
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.utils.arrays import Array, Mask
from smooth.utils.provenance import record
from smooth.utils.types import CRSLike

if TYPE_CHECKING:
    import pyproj

_BEYOND = 3.0  # degrees outside a system's area, which a survey may well straddle


def convert_table(
    table: TableLike,
    to_crs: CRSLike,
    *,
    x: str | None = None,
    y: str | None = None,
    crs: "CRSLike | None" = None,
    **options: Unpack[ReadingOptions],
) -> pd.DataFrame:
    """Convert the points of a table to another coordinate system, and keep its other columns.

    Parameters
    ----------
    table : str, path-like, pandas.DataFrame or dict
        The points, or their file.
    to_crs : str, int or pyproj.CRS
        The system to convert them to, such as "EPSG:32652".
    x, y : str, optional
        The columns of the coordinates. Those with usual names are found by themselves.
    crs : str, int or pyproj.CRS, optional
        The system that they are in. Longitude and latitude are EPSG:4326 by default.
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    pandas.DataFrame
        The new `x` and `y`, or `longitude` and `latitude`, and then the other columns. In its
        `attrs`, "columns" names those that were converted, "lines" lists the lines of the file
        that gave no point, and "notes" says what had to be guessed.

    Warns
    -----
    FitWarning
        If points lie far outside the area that `to_crs` is meant for.

    Examples
    --------
    >>> import smooth
    >>> well = {"name": ["W1"], "longitude": [129.0], "latitude": [32.5]}
    >>> smooth.convert_table(well, "EPSG:32652").round()
              x          y name
    0  500000.0  3595859.0   W1
    """
    table, target = as_table(table, Reading.of(options)), read_crs(to_crs)
    if not (target.is_projected or target.is_geographic):
        raise InputError(f"`to_crs={target.srs!r}` is {target.name}, which has no x and y")
    geographic = crs is not None and read_crs(crs).is_geographic
    place = find_positions(table, x, y, geographic, values=0)
    located = locate(table, place, crs)
    place = located.columns
    if (missing := any_missing(located.coordinates)).all():
        raise InputError(f"no row of {table.path} has a position")
    points = converted(table, located.coordinates, missing, located.crs, to_crs)
    _warn_if_outside(table, located, target)
    names = ("longitude", "latitude") if target.is_geographic else ("x", "y")
    result = pd.DataFrame(dict(zip(names, points, strict=True)))
    result = with_columns(result, table, [place.x, place.y])
    result.attrs.update(record({"from": _spelled(located.crs), "crs": _spelled(to_crs)}).items())
    result.attrs["units"] = dict.fromkeys(names, axis_unit(target)) | result.attrs["units"]
    result.attrs["columns"] = {"x": table.names[place.x], "y": table.names[place.y]}
    result.attrs["lines"] = Account(table.account(missing), table.unit)
    result.attrs["notes"] = [*table.notes, *located.notes, *axis_notes(target)]
    return result


def converted(
    table: Table, points: tuple[Array, Array], missing: Mask, source: "CRSLike | None", crs: CRSLike
) -> tuple[Array, Array]:
    """Return the points of a table's rows in `crs`. Only a `missing` row may fail to convert."""
    if source is None:
        raise InputError("`to_crs` needs to know what the stations are in. Give `crs`")
    x, y = transformer(source, read_crs(crs))(points)
    if (lost := (np.isinf(x) | np.isinf(y)) & ~missing).any():
        raise InputError(f"{table.where(lost)}: this lies beyond the reach of {crs}")
    x, y = (np.where(np.isinf(axis), np.nan, axis) for axis in (x, y))
    return x, y


def axis_notes(target: "pyproj.CRS") -> list[str]:
    """Say what x and y are, where a user of the system may expect otherwise."""
    if not x_is_north(target):
        return []
    return [f"In the results x is east and y is north, though {target.name} calls north X."]


def _warn_if_outside(table: Table, located: Located, target: "pyproj.CRS") -> None:
    points = transformer(located.crs, "EPSG:4326", rough=True)(located.coordinates)
    if (far := outside_area(points, target, _BEYOND)) is not None and far.any():
        warnings.warn(
            f"{table.where(far)}: this and {far.sum() - 1:,} more points lie far outside "
            f"the area of {target.name}. Check both systems, and which column is x.",
            FitWarning,
            stacklevel=3,
        )


def _spelled(crs: CRSLike) -> str:
    return crs if isinstance(crs, str) else read_crs(crs).srs
