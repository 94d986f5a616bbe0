"""A table of an aeromagnetic anomaly, with its heights and its flight lines."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.cli import inversions, options
from smooth.cli.anomaly_tables import Anomaly, anomaly_in
from smooth.errors import InputError
from smooth.io.columns import names as usual
from smooth.io.columns import rows
from smooth.io.columns.finding import find_column, listing, named
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Table
from smooth.utils.arrays import Array, Mask
from smooth.utils.text import some

FIELDS = {"field", "mag", "tmi", "f", "total", "magnetic", "magnetometer", "tf", "全磁力"}
_HEIGHTS = {"height", "altitude", "alt", "gpsalt", "elevation", "elev", "z", "h", "高度", "標高"}
_OF_GROUND = {"radar", "laser", "ground", "terrain", "dem", "dtm", "clearance", "agl", "geoid"}


@dataclass(frozen=True, eq=False)
class Flown:
    anomaly: Anomaly
    lines: "pd.Series[Any] | None"
    weights: Array | None

    @property
    def missing(self) -> Mask:
        own = self.anomaly
        parts = [*own.points, own.values, own.height, self.lines, self.weights]
        return rows.any_missing([part for part in parts if part is not None])

    def along(self, label: str) -> Array:
        """Return weights that keep one flight line."""
        assert self.lines is not None
        labels = self.lines.astype("string")
        if not (own := (labels == label).fillna(False).to_numpy(bool)).any():
            raise InputError(
                f"--along {label}: there are the {some('line', labels.dropna().unique())}"
            )
        return np.where(own, 1.0 if self.weights is None else self.weights, 0.0)


def read_flown(
    path: Path,
    given: dict[str, Any],
    warnings: list[str],
    heights: bool = True,
    lines: bool = False,
    profile: bool = False,
) -> Flown:
    """`heights` and `lines` say what there must be, and `profile` what there may be."""
    table = read_table(path, options.reading(given))
    labelled = find_lines(table, given["line"])[: None if lines or given["line"] else 0]
    if lines and not labelled:
        raise InputError(f"name the column of the flight lines, with --line. {listing(table)}")
    chosen = {"height": str(find_height(table, given["height"]) + 1) if heights else None}
    for found in (named(table, ["anomaly"]), holding(table, {"anomaly"}), holding(table, FIELDS)):
        if len(found) == 1 and not given["value"]:
            chosen.setdefault("value", str(found[0] + 1))
    along = (given["azimuth"] is not None or None) if profile else False
    anomaly = anomaly_in(table, given | chosen | {"profile": along}, given["crs"], warnings)
    if labelled:
        anomaly.columns["line"] = " ".join(table.names[k] for k in labelled)
    weights = inversions.read_weights(table, given["weight"])
    return Flown(anomaly, read_lines(table, labelled), weights)


def holding(table: Table, any_of: set[str], none_of: Collection[str] = ()) -> list[int]:
    """Return the columns whose names have one of these words, with or without a number after it."""
    found = [{word.rstrip("0123456789") for word in usual.words(name)} for name in table.names]
    return [k for k, own in enumerate(found) if own & any_of and own.isdisjoint(none_of)]


def find_height(table: Table, name: str | None) -> int:
    """A radar's altitude, or the ground's elevation, must not pass for the aircraft's height."""
    if name is not None:
        return find_column(table, name, "--height")
    found = holding(table, _HEIGHTS, _OF_GROUND | usual.NOT_VALUES)
    if len(found) != 1:
        raise InputError(
            f"cannot tell which column of {table.path} is the sensor's height above sea level. "
            f"Name it with --height. {listing(table)}"
        )
    return found[0]


def find_lines(table: Table, names: Sequence[str]) -> list[int]:
    if names:
        return [find_column(table, name, "--line") for name in names]
    found = named(table, ["line"]) or holding(table, {"line", "flightline", "測線"}, {"type"})
    return found if len(found) == 1 else []


def _labels(table: Table, column: int) -> "pd.Series[Any]":
    """Line 10.10 is not line 10.1, and 010 keeps its zero."""
    found = rows.read_labels(table, column)
    if table.cells[column].dtype.kind in "iuf":
        text = table.verbatim([column])[column]
        if pd.Series(text.unique()).str.match(r"0\d|\d*\.\d*[1-9]0+$").any():
            return text.astype(object).mask(found.isna())
    return found


def read_lines(table: Table, columns: Sequence[int]) -> "pd.Series[Any] | None":
    if not columns:
        return None
    found, *rest = (_labels(table, k) for k in columns)
    for own in rest:
        found = (found.astype("string") + " " + own.astype("string")).astype(object)
    return found
