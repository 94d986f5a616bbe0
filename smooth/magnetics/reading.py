"""A table of an aeromagnetic anomaly, with its heights and its flight lines."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Unpack

from smooth.errors import InputError
from smooth.geometry.quantities import Quantity
from smooth.io.columns.finding import listing, named
from smooth.io.tables.frames import named_table
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.magnetics.flight_columns import (
    FIELDS,
    find_height,
    find_lines,
    height_columns,
    holding,
    read_lines,
)
from smooth.terrain.anomaly_table import AnomalyTable, find_anomaly
from smooth.utils.types import CRSLike


def read_anomaly(
    source: TableLike,
    *,
    x: str | None = None,
    y: str | None = None,
    value: str | None = None,
    height: str | Literal[False] | None = None,
    needs_height: bool = True,
    lines: str | Sequence[str] | bool = False,
    weight: str | None = None,
    crs: "CRSLike | None" = None,
    profile: bool | None = False,
    **options: Unpack[ReadingOptions],
) -> AnomalyTable:
    """Read a total-field anomaly, for `level`, `magnetization_map`, `section` and the like.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table of positions, heights and the anomaly, such as the `readings` of a `Reduction`.
    x, y : str, optional
        The columns of the position, by name or by number from 1. A profile has `x` alone. By
        default they are found by their names.
    value : str, optional
        The column of the anomaly, in nT. By default it is found by its name.
    height : str or False, optional
        The column of the sensor's height above sea level. By default it is found by its name,
        and a radar's altitude is never taken for it. With False, the table need have none.
    needs_height : bool, default True
        False reads the height only if it is named, or if its column is plain from its name.
    lines : str, list of str or bool, default False
        The column of the flight lines, or several that together name a line. True finds it by its
        name, and False reads none.
    weight : str, optional
        The column of weights, which are proportional to 1 / variance.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of the positions.
    profile : bool or None, default False
        Whether `x` is the distance along a profile. With None, a table with no y is a profile.
    **options
        The file's layout, as for `smooth.read_table`.

    Returns
    -------
    AnomalyTable
        The `coordinates`, `values`, `lines`, `weights` and `crs` to give to those functions.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame(
    ...     {"x": [0, 50], "y": 0, "radar alt": 80, "gps alt": 900, "mag": [12, 15], "line": 7}
    ... )
    >>> read_anomaly(table, lines=True).columns
    {'x': 'x', 'y': 'y', 'value': 'mag', 'height': 'gps alt', 'line': 'line'}
    """
    reading = Reading.of(options)
    table = named_table(source, reading, "the anomaly")
    labelled = find_lines(table, None if lines is True else lines) if lines else []
    if lines and not labelled:
        raise InputError(f"name the column of the flight lines, with `lines`. {listing(table)}")
    if height is None and not needs_height and len(height_columns(table)) != 1:
        height = False
    survey = find_anomaly(
        table,
        reading,
        x=x,
        y=y,
        value=value or _usual_value(table),
        height=None if height is False else str(find_height(table, height) + 1),
        weight=weight,
        crs=crs,
        profile=profile,
        quantity=Quantity.MAGNETIC_FIELD,
    )
    if not labelled:
        return survey
    survey.columns["line"] = " ".join(table.names[k] for k in labelled)
    return replace(survey, lines=read_lines(table, labelled))


def _usual_value(table: Table) -> str | None:
    """Return the number of the one column that is named as an anomaly, or else as a field."""
    for columns in (named(table, ["anomaly"]), holding(table, {"anomaly"}), holding(table, FIELDS)):
        if len(columns) == 1:
            return str(columns[0] + 1)
    return None
