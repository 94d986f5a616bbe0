"""A coast, faults and named places that the user adds to a map."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.geometry.names import stem
from smooth.geometry.quantities import find_unit
from smooth.plot.style import MapStyle
from smooth.plot.views import View
from smooth.utils.arrays import Array, as_floats

if TYPE_CHECKING:
    from smooth.io.vectors.features import Features

_NAMES = ("name", "label", "title", "place", "town", "city", "well", "station", "site", "id")
_MOST_PLACES = 2000


@dataclass(frozen=True, eq=False)
class Overlays:
    """All are in the plane of the view. NaN breaks a line."""

    coast: list[Array]
    faults: list[Array]
    places: Array
    names: list[str]

    @classmethod
    def of(cls, style: MapStyle, view: View) -> "Overlays":
        places, names = np.empty((0, 2)), list[str]()
        if style.places is not None:
            places, names = _named_places(style.places, view)
            shown = _seen(places := _placed(places, view), view, "places")
            places, names = places[shown], [names[k] for k in np.flatnonzero(shown)]
        if len(names) > _MOST_PLACES:
            raise InputError(
                f"{len(names):,} places lie on the map, and no more than {_MOST_PLACES:,} "
                "can be labelled"
            )
        return cls(
            _lines(style.coast, view, "coast"), _lines(style.faults, view, "faults"), places, names
        )


def _lines(given: Any, view: View, what: str) -> list[Array]:
    if given is None:
        return []
    if isinstance(given, str | PathLike):
        given = _read(Path(given), view).lines()
    parts = [as_floats(line, what) for line in given]
    if not parts or any(part.ndim != 2 or part.shape[1] != 2 for part in parts):
        raise InputError(f"give the {what} as a file, or as a list of arrays with the shape (n, 2)")
    lines = [_placed(part, view) for part in parts]
    middles = [(line[1:] + line[:-1]) / 2 for line in lines]
    _seen(np.vstack([*lines, *middles]), view, what)
    if view.kind != "degrees":
        return lines
    # A line that crosses the meridian opposite the map must not be drawn back across it.
    return [
        np.insert(line, np.flatnonzero(abs(np.diff(line[:, 0])) > 180) + 1, np.nan, axis=0)
        for line in lines
    ]


def _named_places(given: Any, view: View) -> tuple[Array, list[str]]:
    if isinstance(given, str | PathLike):
        shapes = _read(Path(given), view)
        if not shapes.properties:
            return shapes.rows[:, :2], _names_in_table(Path(given), len(shapes.rows))
        places = np.array([part[:, :2].mean(axis=0) for part in shapes.parts()])
        return places, [_name_among(properties) for properties in shapes.properties]
    places = as_floats([*given.values()], "places") if isinstance(given, Mapping) else np.zeros(0)
    if places.ndim != 2 or places.shape[1] != 2:
        raise InputError("give the places as a file, or as a mapping from each name to its (x, y)")
    return places, [str(name) for name in given]


def _name_among(properties: Mapping[str, Any]) -> str:
    known = {stem(key): value for key, value in properties.items() if value is not None}
    return next((str(known[name]) for name in _NAMES if name in known), "")


def _names_in_table(path: Path, count: int) -> list[str]:
    """Take a column with a usual name, or else the last that holds text, or else the third."""
    from smooth.io.columns.angles import marked_axis
    from smooth.io.columns.finding import named
    from smooth.io.tables.reading import read_table

    table = read_table(path)
    others = [k for k in range(len(table.names)) if marked_axis(table, k) is None]
    columns = named(table, _NAMES) or [k for k in others[::-1] if table.parse(k)[1].any()]
    columns = columns or ([] if table.has_header else others[2:])
    return table.verbatim(columns[:1])[columns[0]].tolist() if columns else [""] * count


def _read(path: Path, view: View) -> "Features":
    from smooth.io.vectors.reading import shapes_beside

    corners = tuple(np.array([np.nanmin(axis), np.nanmax(axis)]) for axis in view.nodes)
    unit = find_unit(f"{view.metres!r} m") if view.kind == "lengths" and not view.crs else None
    return shapes_beside(corners, view.crs, path, [], unit, partly=True)


def _placed(vertices: Array, view: View) -> Array:
    return np.column_stack(view.place((vertices[:, 0], vertices[:, 1])))


def _seen(places: Array, view: View, what: str) -> Any:
    west, east, south, north = view.edges
    within = ((places >= (west, south)) & (places <= (east, north))).all(axis=1)
    if not within.any():
        message = f"Nothing of the {what} lies on the map. Check their coordinate system."
        warnings.warn(message, FitWarning, stacklevel=2)
    return within
