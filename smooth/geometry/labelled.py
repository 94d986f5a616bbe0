"""Coordinates and values from pandas and xarray, which go by their names where those tell."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.geometry import names
from smooth.geometry.quantities import Quantity, find_unit, names_a_unit, size_in
from smooth.utils.arrays import as_floats
from smooth.utils.dimensions import by_dimensions


def split_axes(coordinates: Any, dimensions: int | None = None) -> list[Any]:
    """Separate (x, y), a table of two columns, or one array."""
    axes: list[Any]
    if dimensions != 1 and (named := named_axes(coordinates, 2)):
        axes = named
    elif isinstance(coordinates, tuple | list):
        nested = len(coordinates) > 0 and np.ndim(coordinates[0]) > 0
        # Two pairs could be (x, y) or two points. A list of tuples is points.
        pairs = nested and all(np.size(row) == 2 for row in coordinates)
        listed = pairs and isinstance(coordinates, list) and isinstance(coordinates[0], tuple)
        if listed or (pairs and len(coordinates) > 2):
            axes = list(zip(*coordinates, strict=True))
        else:
            axes = list(coordinates) if nested or dimensions == 2 else [coordinates]
    elif np.ndim(coordinates) == 2 and dimensions != 1 and 2 in np.shape(coordinates):
        table = np.asanyarray(coordinates)
        axes = list(table.T if table.shape[1] == 2 else table)
    else:
        axes = [coordinates]
    if len(axes) not in ((dimensions,) if dimensions else (1, 2)):
        forms = {1: "one array", 2: "(x, y)", None: "(x, y), or one array for a curve"}
        raise InputError(f"coordinates must be {forms[dimensions]}; found {len(axes)} of them")
    return list(by_dimensions(*axes))


def named_axes(coordinates: Any, count: int) -> list[Any] | None:
    """Return x, y and perhaps the height, if the names of a table's columns say which is which.

    Arrays in a tuple keep their order, unless their names say that north comes first. The bare
    names x and y do not say so, since x is north in some countries.
    """
    if hasattr(coordinates, "keys") and getattr(coordinates, "ndim", 2) == 2:
        keys = list(getattr(coordinates, "variables", coordinates).keys())
        chosen = [[key for key in keys if names.axis_of(key) == axis] for axis in range(count)]
        if all(len(matches) == 1 for matches in chosen):
            return [table_column(coordinates, key) for (key,) in chosen]
    elif isinstance(coordinates, tuple | list) and len(coordinates) == count:
        first, second = (str(getattr(axis, "name", "")) for axis in coordinates[:2])
        if (names.axis_of(first), names.axis_of(second)) == (1, 0) and names.stem(first) != "y":
            message = f"Took {second!r} as x and {first!r} as y, as their names say."
            warnings.warn(f"{message} Coordinates are (x, y).", FitWarning, stacklevel=4)
            return [coordinates[1], coordinates[0], *coordinates[2:]]
    return None


def place_axes(coordinates: Any, form: str = "(x, y, height)") -> tuple[Any, Any, Any]:
    """Separate three coordinates, and return the height in metres."""
    axes: Any = named_axes(coordinates, 3) or coordinates
    if hasattr(axes, "columns"):
        axes = [column for _, column in axes.items()]
    if not hasattr(axes, "__len__") or hasattr(axes, "keys") or len(axes) != 3:
        raise InputError(f"coordinates must be {form}")
    x, y, height = by_dimensions(*axes)
    return x, y, in_unit(Quantity.LENGTH, height, "the height")


def stated_unit(array: Any) -> str | None:
    """Return the unit in an array's `attrs`, as it is written."""
    stated = getattr(array, "attrs", {}).get("units")
    return str(stated) if isinstance(stated, str) and names_a_unit(stated) else None


def in_unit(quantity: Quantity, array: Any, whose: str) -> Any:
    """Convert an array from the unit in its `attrs`, if it has one, to the quantity's own.

    A name survives arithmetic, so a unit in it may be out of date, and only earns a warning.
    """
    if stated := stated_unit(array):
        size = size_in(quantity, stated, whose, "Correct its attribute 'units'")
        if size == 1:
            return array
        converted = array * size
        converted.attrs = {"units": quantity.value}
        return converted
    name = getattr(array, "name", None)
    unit = find_unit(names.unit_in(name, quantity)) if isinstance(name, str) else None
    if unit and unit.quantity is quantity and unit.size != 1:
        warnings.warn(
            f"Took {whose} as in {quantity.value}, though its name is {name!r}. If it is still in "
            f"{unit.symbol}, multiply it by {unit.size:.10g}, or give it the attribute 'units'.",
            FitWarning,
            stacklevel=3,
        )
    return array


def table_column(table: Any, name: object) -> Any:
    """Return a column, with the unit that its table records or its name states in its `attrs`."""
    column, recorded = table[name], getattr(table, "attrs", {}).get("units")
    stated = recorded.get(name) if isinstance(recorded, Mapping) else None
    if not (stated := stated or names.unit_in(str(name))) or hasattr(column, "dims"):
        return column
    import pandas as pd

    if np.ndim(column) != 1:
        return column
    labelled = pd.Series(as_floats(column, str(name)))
    labelled.attrs["units"] = stated
    return labelled
