"""The one way in for a table, whatever holds it."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.geometry.labelled import stated_unit
from smooth.geometry.names import unit_in
from smooth.geometry.quantities import find_unit
from smooth.io.files.kinds import ESRI, LAYER_KINDS, SURFER
from smooth.io.files.sources import Source, open_source
from smooth.io.files.text import decode
from smooth.io.tables.delimited import UnevenRowsError, parse_table
from smooth.io.tables.fixed import doubts_spaces, find_widths, with_tabs
from smooth.io.tables.gdf2 import gdf2_files, read_gdf2
from smooth.io.tables.geosoft import is_geosoft, parse_geosoft
from smooth.io.tables.metadata import read_units, units_in
from smooth.io.tables.station_format import is_station_file, station_table
from smooth.io.tables.table import Reading, Table
from smooth.utils.types import FilePath

# A file, a DataFrame or a dict of columns, or else a file that is open or read already.
TableLike: TypeAlias = FilePath | pd.DataFrame | Mapping[str, ArrayLike] | Source | Table
TABLE_KINDS = ("workbook", "Parquet table")
_CODE_PAGES = {"cp932": "Shift-JIS", "cp1251": "Windows-1251", "cp1252": "Windows-1252"}


class Parser(Protocol):
    def __call__(self, path: Path, content: bytes, reading: Reading, /) -> Table: ...


def parse_text(path: Path, content: bytes, reading: Reading) -> Table:
    """Read delimited text, which may be Geosoft's."""
    return (parse_geosoft if is_geosoft(content) else parse_table)(path, content, reading)


def as_table(table: TableLike, reading: Reading | None = None, parse: Parser = parse_text) -> Table:
    """Read a file, or take a table that is in memory. An index of times becomes a column."""
    if isinstance(table, Table):
        return table
    if isinstance(table, str | PathLike | Source):
        return read_table(table, reading, parse)
    if not hasattr(table, "keys"):
        raise InputError(
            f"a table is a file, a DataFrame or a dict of columns, not {type(table).__name__}"
        )
    if isinstance(table, pd.DataFrame) and isinstance(table.index, pd.DatetimeIndex):
        name = table.index.name or "time"
        table = table if name in table else table.reset_index(names=name)
    taken = table_of(table, "the table")
    if taken.cells.empty:
        raise InputError("the table has no rows")
    return replace(taken, reading=reading or Reading())


def table_of(columns: Any, name: str) -> Table:
    """Take a DataFrame, or a dict of columns."""
    try:
        cells = pd.DataFrame(dict(columns)).reset_index(drop=True)
    except ValueError as error:
        raise InputError(f"a table's columns are lists of one length: {error}") from None
    names = [str(name) for name in cells]
    units = units_in(getattr(columns, "attrs", {}).get("units"))
    units |= {str(key): unit for key in cells if (unit := stated_unit(columns[key]))}
    cells = cells.set_axis(range(len(names)), axis=1)
    return Table(Path(name), names, True, cells, unit="row", recorded_units=units)


def read_table(
    file: FilePath | Source, reading: Reading | None = None, parse: Parser = parse_text
) -> Table:
    """Read a table, whose format is told by its content. `parse` reads it if it is text."""
    reading = reading or Reading()
    source = open_source(file, reading.sheet)
    if source.kind == "workbook":
        from smooth.io.tables.workbooks import read_workbook

        return read_workbook(source, reading)
    if source.kind == "Parquet table":
        from smooth.io.tables.parquet import read_parquet

        return read_parquet(source, reading)
    if source.kind in LAYER_KINDS:
        from smooth.io.tables.points import read_points

        return read_points(source, reading)
    stated = reading.widths or reading.delimiter or reading.header is not None
    if not stated and (files := gdf2_files(source)):
        return read_gdf2(*files, reading)
    if not reading.widths and is_station_file(source):
        return station_table(source, reading)
    if ESRI.match(source.glimpse) or SURFER.match(source.glimpse):
        raise InputError(f"{source.path} is not a table: it is an ESRI or a Surfer grid")
    if source.kind is None and (what := source.named()):
        raise InputError(f"{source.path} is not a table: {what}")
    content, guess = decode(source, reading.encoding)
    table = _with_recorded_units(_parsed(source.path, content, reading, parse))
    if guess is None:
        return table
    note = f"{source.path} is not UTF-8. Read it as {_CODE_PAGES[guess]}; `encoding` changes that."
    return replace(table, notes=[note, *table.notes])


def _parsed(path: Path, content: bytes, reading: Reading, parse: Parser) -> Table:
    """Fixed widths serve if they are stated, or if spaces fail and the widths leave no doubt."""
    if reading.widths:
        tabbed = with_tabs(path, content, reading.widths, reading.skip)
        table = parse(path, tabbed, replace(reading, widths=None, delimiter="\t"))
        return replace(table, reading=replace(table.reading, widths=reading.widths, delimiter=None))
    try:
        table = parse(path, content, reading)
        if doubts_spaces(path, content, table):
            raise UnevenRowsError(f"{path}: some of its fields seem to touch or to be blank")
        return table
    except UnevenRowsError as error:
        if reading.delimiter:
            raise
        widths, certain = find_widths(path, content, reading.skip) or ([], False)
        listed = ",".join(map(str, widths))
        if not certain:
            given = f"`widths={listed!r}`" if widths else "`widths`"
            raise InputError(f"{error}. If the fields have fixed widths, give {given}") from None
    table = _parsed(path, content, replace(reading, widths=widths), parse)
    note = f"Read {path} in fields of {listed} characters; `widths` changes that."
    return replace(table, notes=[note, *table.notes])


def _with_recorded_units(table: Table) -> Table:
    """Say so where the file beside the table changes what its numbers would be taken for."""
    units, notes = read_units(table.path, table.names), list(table.notes)
    for name, stated in units.items():
        if (unit := find_unit(stated)) and unit.size != 1 and not unit_in(name):
            notes.append(f"{table.path}-metadata.json says that {name!r} is in {unit.symbol}.")
    return replace(table, recorded_units=units, notes=notes)
