"""The forms in which users give paths, lengths, regions and coordinates."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pyproj

FilePath: TypeAlias = str | PathLike[str]
# A number in the coordinates' unit, or text with a unit of its own: "500m", "2km", "30s".
Length: TypeAlias = float | str
# One length, or one for each axis.
Spacing: TypeAlias = Length | Sequence[Length]
# (west, east, south, north), or (start, end) on a curve.
Region: TypeAlias = ArrayLike
# x on a curve, and (x, y) on a surface.
Coordinates: TypeAlias = ArrayLike | Sequence[ArrayLike]
# Whatever PROJ reads: "EPSG:4326", an EPSG code, WKT or a `pyproj.CRS`.
CRSLike: TypeAlias = "str | int | pyproj.CRS"
# Receives a line of text at each step of a long job.
Progress: TypeAlias = Callable[[str], None]
