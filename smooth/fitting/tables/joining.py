"""Several files of stations as one table, in which each row names its file."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.fitting.tables.stations import Stations, stations_of
from smooth.geometry.names import matching
from smooth.geometry.quantities import find_unit
from smooth.io.columns.finding import find_column
from smooth.io.columns.rows import read_labels
from smooth.io.tables.reading import as_table, table_of
from smooth.io.tables.table import Reading
from smooth.utils.arrays import Array
from smooth.utils.types import CRSLike

FILE = "file"
_FAR = 3  # distances between stations


def joined_stations(
    sources: Sequence[Any],
    reading: Reading,
    named: tuple[str | None, str | None, str | None],
    terms: Sequence[str],
    weight: str | None,
    crs: "CRSLike | None",
    offsets: Sequence[str],
    lines: str | None,
) -> Stations:
    """Read each by itself, so that their columns may differ in name, in order and in unit.

    `named` has any columns of x, y and the value. The label "file" stands for each row's file,
    unless that file has such a column.
    """
    parts, frames, notes = list[Stations](), list[pd.DataFrame](), list[str]()
    for number, source in enumerate(sources, 1):
        table = as_table(source, reading)
        name = f"table {number}" if hasattr(source, "keys") else str(table.path)
        labels = [label for label in offsets if label != FILE or matching(table.names, FILE)]
        parts.append(part := stations_of(table, *named, terms, weight, crs, labels, lines=lines))
        if name in [frame.attrs["name"] for frame in frames]:
            raise InputError("a file is given twice, so its rows would count twice")
        first = parts[0].columns
        columns: dict[str, Any] = dict(
            zip((first["x"], first["y"]), _coordinates(part, parts[0]), strict=True)
        )
        columns[first["value"]] = part.values * _factor(part, parts[0])
        columns |= {FILE: name, "source": f"{name}, {table.unit} " + table.cells.index.astype(str)}
        columns |= {key: table.numbers(find_column(table, key, "terms")) for key in terms}
        columns |= {weight: part.weights} if weight else {}
        for key in labels:
            columns[key] = read_labels(table, find_column(table, key, "offsets")).to_numpy()
        if lines:  # each survey numbers its own
            columns[lines] = (f"{number}: " + part.lines.astype("string")).to_numpy(object)
        frames.append(pd.DataFrame(columns))
        frames[-1].attrs["name"] = name
        if part.columns != first:
            notes.append(
                f"In {name}, " + ", ".join(f"{k} is {v!r}" for k, v in part.columns.items())
            )
        notes += [note for note in part.notes if note not in notes]
    table = replace(table_of(pd.concat(frames), "the files"), path=Path("the files together"))
    stations = stations_of(table, "1", "2", "3", terms, weight, parts[0].crs, offsets, True, lines)
    if FILE in offsets:
        _warn_of_distance(stations, parts)
    return replace(stations, value_unit=parts[0].value_unit, unit=parts[0].unit, notes=notes)


def _coordinates(part: Stations, first: Stations) -> list[Array]:
    """Return a file's x and y in the first file's unit. With none stated, they are metres."""
    if part.crs != first.crs:
        raise InputError(
            f"{part.table.path} and {first.table.path} have different coordinates. Convert one "
            "with `smooth convert`"
        )
    size, wanted = (own.unit.size if own.unit else 1 for own in (part, first))
    return [axis * (size / wanted) for axis in part.coordinates]


def _warn_of_distance(stations: Stations, parts: list[Stations]) -> None:
    """A level is found from the step between neighbouring stations, so a file needs some."""
    from scipy.spatial import KDTree

    files = np.repeat(np.arange(len(parts)), [part.values.size for part in parts])[
        ~stations.missing
    ]
    points = np.column_stack(stations.coordinates)[~stations.missing]
    for number in np.unique(files) if np.unique(files).size > 1 else ():
        own, others = points[files == number], KDTree(points[files != number])
        spacing = np.sqrt(
            max(np.ptp(tree, axis=0).prod() / len(tree) for tree in (own, others.data))
        )
        if np.min(others.query(own)[0]) > _FAR * spacing:
            warnings.warn(
                f"{parts[number].table.path} lies apart from the other files, so its level rests "
                "on a guess of the field between them, and may be far worse than its error says.",
                FitWarning,
                stacklevel=2,
            )


def _factor(part: Stations, first: Stations) -> float:
    """Return what brings a file's values to the first file's unit."""
    files = f"{part.table.path} and {first.table.path}"
    if part.value_unit == first.value_unit:
        return 1.0
    unit, other = find_unit(part.value_unit), find_unit(first.value_unit)
    if unit and other and unit.quantity is other.quantity:
        return unit.size / other.size
    if not (part.value_unit and first.value_unit) and getattr(unit or other, "size", 0) == 1:
        return 1.0
    raise InputError(f"the values of {files} do not state the same unit. Give it with `units`")
