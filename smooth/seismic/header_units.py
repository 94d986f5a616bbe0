"""The units of the positions in traces' headers, which a file and a `crs` may each state."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs import read_crs

if TYPE_CHECKING:
    from pyproj import CRS

_METRES_IN = {"metres": 1.0, "feet": 0.3048}
_NO_HEIGHT = -9999  # which in feet would pass for a depth once it is converted


def in_known_units(rows: pd.DataFrame, crs: Any, notes: list[str]) -> tuple[pd.DataFrame, Any]:
    """Return the rows with heights in metres, and the system whose unit x and y then have.

    With no system, x and y are in metres.
    """
    system = None if crs is None else read_crs(crs)
    heights = rows["height"].mask(rows["height"] == _NO_HEIGHT)
    rows = rows.assign(height=heights * _metres_in_heights(rows, system, notes))
    positioned = rows[rows["x"].notna() & rows["y"].notna()]
    if system is not None and system.is_geographic:
        _check_angles(positioned, system, notes)
        return rows, "EPSG:4326" if positioned["degrees"].all() else crs
    if positioned["degrees"].any():
        if not positioned["degrees"].all():
            raise InputError(
                "some headers give their positions in degrees, and others as lengths. "
                "Give the stations' places as `geometry`"
            )
        return rows, "EPSG:4326"
    scales = {unit: _scale(unit, system, notes) for unit in rows["unit"].unique()}
    scale = rows["unit"].map(scales)
    return rows.assign(x=rows["x"] * scale, y=rows["y"] * scale), crs


def _scale(unit: str, system: "CRS | None", notes: list[str]) -> float:
    """Return what takes x and y from the file's unit to the system's."""
    if system is None or not unit:
        return _METRES_IN.get(unit, 1.0)
    axis = system.axis_info[0]
    scale = _METRES_IN[unit] / axis.unit_conversion_factor
    if math.isclose(scale, 1, rel_tol=1e-4):  # A header does not say which foot it means
        return 1.0
    notes.append(
        f"The file's header says {unit}, and the unit of `crs` is the {axis.unit_name}, so the "
        f"positions were converted from {unit}. If the header is wrong, give `geometry`."
    )
    return scale


def _metres_in_heights(rows: pd.DataFrame, system: "CRS | None", notes: list[str]) -> Any:
    """A file has one unit for all its lengths, so heights with none take that of the system."""
    metres = rows["unit"].map(_METRES_IN).astype(float)
    axes = [] if system is None else system.axis_info
    vertical = [axis for axis in axes if axis.direction == "up"]
    level = [] if system is None or system.is_geographic else axes
    if not (vertical or level):
        return metres.fillna(1.0)
    axis = (vertical or level)[0]
    size, has_height = axis.unit_conversion_factor, rows["height"].fillna(0) != 0
    if size != 1 and (has_height & metres.isna()).any():
        notes.append(
            "The file's header states no unit, so the heights were taken to be in that of `crs`: "
            f"the {axis.unit_name}."
        )
    if vertical and (differs := has_height & (np.abs(metres / size - 1) > 1e-4)).any():
        notes.append(
            f"The heights were taken to be in {rows['unit'][differs].iloc[0]}, as their headers "
            f"say, though `crs` measures heights by the {axis.unit_name}."
        )
    return metres.fillna(size)


def _check_angles(rows: pd.DataFrame, system: "CRS", notes: list[str]) -> None:
    """Check the positions that only `crs` says are angles."""
    rows = rows[~rows["degrees"].astype(bool)]
    degrees = np.degrees(system.axis_info[0].unit_conversion_factor) * rows[["x", "y"]].abs()
    if (beyond := (degrees["x"] > 360) | (degrees["y"] > 90.000001)).any():
        x, y = rows.loc[beyond, ["x", "y"]].iloc[0]
        raise InputError(
            f"`crs` is one of longitude and latitude, but the headers hold positions such as "
            f"({x:.10g}, {y:.10g}). Give their projected system as `crs`, or give none"
        )
    if rows["lengths"].any():
        notes.append(
            "The SEG-Y headers say that the positions are lengths, but they were taken as "
            "longitude and latitude, as `crs` says. If they are lengths, give no `crs`."
        )
