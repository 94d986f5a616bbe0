"""What a table, or a workbook's other sheets, say of a survey's stations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.quantities import Quantity, size_in
from smooth.gravity._stations.columns import find_kinds, height_columns
from smooth.gravity._survey.bases import REFERENCE, Known, listed_bases
from smooth.gravity._survey.occupations import station_name
from smooth.gravity.corrections import GRADIENT
from smooth.io.columns import names as usual
from smooth.io.columns.angles import read_angles
from smooth.io.columns.finding import find_named, listing, named
from smooth.io.files.sources import Source, open_source
from smooth.io.tables.frames import named_table
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, Table
from smooth.utils.arrays import Array

STATION_SHEETS, BASE_SHEETS = ("locations", "sites", "stations"), ("tiedata", "ties", "bases")
_GRADIENTS = ("gradient", "verticalgradient", "vg", "vgg", "gravitygradient", "dgdz", "dgdh")


@dataclass(frozen=True, eq=False)
class StationList:
    table: Table
    facts: pd.DataFrame  # indexed by name
    bases: dict[str, Known]


def sheet_for(source: TableLike, names: Sequence[str]) -> str | None:
    """Return the sheet of a workbook that has one of these names, as gsolve's do."""
    if not isinstance(source, str | PathLike | Source) or str(source) == "-":
        return None
    if isinstance(source, Source) or str(source).lower().endswith(
        (".xlsx", ".xls", ".xlsm", ".ods")
    ):
        book = open_source(source)
        if book.kind == "workbook":
            from smooth.io.tables.workbooks import sheet_names

            sheets = {"".join(usual.words(sheet)): sheet for sheet in sheet_names(book)}
            return next((sheets[name] for name in names if name in sheets), None)
    return None


def side_table(source: TableLike, reading: Reading, sheets: Sequence[str], name: str) -> Table:
    return named_table(source, replace(reading, sheet=sheet_for(source, sheets)), name)


def station_facts(table: Table) -> dict[str, Array]:
    """Return those of the position, the heights and the gradient that a table has."""
    facts = {}
    for axis, name in enumerate(("longitude", "latitude")):
        for column in named(table, [name, *usual.SPHERE[axis]])[:1]:
            facts[name] = read_angles(table, column, axis)
    above_sea, geometric = height_columns(table)
    for column in above_sea[:1]:
        facts["height"] = table.metres(column)
    for column in geometric[:1]:
        facts["height_ellipsoidal"] = table.metres(column)
    for column in named(
        table, [f"{g}{unit}" for g in _GRADIENTS for unit in ("", "perm", "percm")]
    )[:1]:
        facts["gradient"] = _gradients(table, column)
    return facts


def _gradients(table: Table, column: int) -> Array:
    """Return mGal/m, whichever sign the table gives to a fall with height."""
    above, _, below = (table.stated_unit(column) or "mGal/m").partition("/")
    whose = f"column {table.names[column]!r} of {table.path}"
    size = size_in(Quantity.GRAVITY, above, whose) / size_in(Quantity.LENGTH, below, whose)
    gradients = size * np.abs(table.numbers(column))
    if not table.stated_unit(column) and (middle := pd.Series(gradients).median()) >= 2:
        gradients /= 10 ** round(np.log10(middle / GRADIENT))  # as in µGal/cm, µGal/m or eötvös
    if (wrong := gradients >= 2).any():
        table.refuse(
            column, wrong, "is no gradient in mGal/m. Give its unit, such as uGal/m, with `units`"
        )
    return gradients


def read_station_list(source: TableLike, reading: Reading) -> StationList:
    table = side_table(source, reading, STATION_SHEETS, "the stations")
    column = find_named(table, None, usual.STATIONS, "its column that name")
    facts: dict[str, Any] = station_facts(table)
    if not ({"longitude", "latitude"} <= {*facts} or "gradient" in facts):
        raise InputError(
            f"{table.path} has no columns called 'longitude' and 'latitude' or the like. "
            + listing(table)
        )
    if (kinds := find_kinds(table, None)) is not None:
        facts["station_type"] = kinds
    for k in named(table, usual.WATER_DEPTHS)[:1]:
        facts["depth"] = table.metres(k)
    listed = pd.DataFrame({"station": table.verbatim([column])[column].map(station_name)})
    listed = listed.assign(**facts)
    distinct = (~listed.duplicated() & (listed["station"] != "")).to_numpy()
    if (twice := listed["station"].duplicated().to_numpy() & distinct).any():
        table.refuse(column, twice, "is there twice")
    bases: dict[str, Known] = {}
    if named(table, REFERENCE):
        ties = [table.text(k).str.lower() for k in named(table, ("gsolvetie",))]
        bases = listed_bases(table, ties[0].isin(["1", "1.0", "true"]) if ties else slice(None))
    return StationList(table, listed[distinct].set_index("station").rename_axis(None), bases)
