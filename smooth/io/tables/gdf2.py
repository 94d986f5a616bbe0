"""ASEG-GDF2: a .dat file of records, whose fields a .dfn file beside it defines.

Many such files stray from their widths, and part their fields by tabs or spaces. So each row is cut
by the widths if it fits them, and is else split, if that gives every field. The package aseg_gdf2
does either for a whole file, and checks neither.
"""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.io.files.sides import side_file
from smooth.io.files.sources import Source
from smooth.io.files.text import read_text
from smooth.io.tables.fixed import cutter
from smooth.io.tables.gdf2_definitions import DATA, Field, is_definition, read_definitions
from smooth.io.tables.lines import require_short_lines
from smooth.io.tables.missing import is_code
from smooth.io.tables.table import Reading, Table
from smooth.utils.machine import require_memory

_NOT_DATA = ("COMM", "PROJ", "TRNS")
_BODIES = (".dat", ".dat.gz", ".dat.xz", ".dat.bz2")
_SET_RIGHT = re.compile(r"(?: *+[^ \n]*+\n)*+")
_ONE_WORD = re.compile(r"(?: *+[^ \n]*+ *+\n)*+")


def gdf2_files(source: Source) -> tuple[Source, Source] | None:
    """Return the records and their definitions, given either."""
    if source.suffix == ".dfn" and is_definition(source):
        if (records := side_file(source, *_BODIES)) is None:
            raise InputError(
                f"{source.path} defines an ASEG-GDF2 table, whose .dat is not beside it"
            )
        return records, source
    definitions = side_file(source, ".dfn") if source.suffix == ".dat" else None
    return (source, definitions) if definitions and is_definition(definitions) else None


def read_gdf2(source: Source, definitions: Source, reading: Reading) -> Table:
    path, records = source.path, read_definitions(definitions, reading.encoding)
    kind = _record_type(definitions, records, reading.sheet)
    content = read_text(source, reading.encoding)
    require_short_lines(path, content)
    lines = content.decode().split("\n")
    others = (*(other for other in (*records, *_NOT_DATA) if other != kind), "DEFN")
    used, notes = list[int](), list[int]()
    for number, line in enumerate(lines, 1):
        if line.strip():
            foreign = line.startswith(others) if kind == DATA else not line.startswith(kind)
            (notes if foreign or number <= reading.skip else used).append(number)
    if not used:
        raise InputError(f"{path} has no rows")
    fields = _as_stored(records[kind], kind, lines[used[0] - 1])
    what = f"{path}, with {len(used):,} lines of {len(fields):,} columns,"
    require_memory(len(used) * (len(fields) + 1) * 24, what, "Split it, or drop unused columns")
    splitter, rows = _Splitter(fields), []
    for number in used:
        if (cells := splitter.cells(lines[number - 1].rstrip(" \f"))) is None:
            if number == len(lines) > used[0]:
                raise InputError(
                    f"{path} is cut short: line {number} stops before its last field. Remove that "
                    "line to use the rest"
                )
            raise InputError(
                f"{path}, line {number}: the row does not have the {splitter.count} fields, "
                f"{splitter.length} characters in all, that {definitions.name} defines"
            )
        rows.append("\t".join(map(str.strip, cells)))
    fields = [field for field in fields if field.name]
    table = _table(path, "\n".join([*rows, ""]).encode(), pd.Index(used), fields, reading)
    guesses = _implied_points(table, fields) if splitter.any_fitted else []
    return replace(table, skipped={"notes": notes} if notes else {}, notes=guesses)


def _record_type(definitions: Source, records: dict[str, list[Field]], sheet: str | None) -> str:
    kinds = [kind for kind, fields in records.items() if fields and kind not in _NOT_DATA]
    for wanted in ((sheet or "").upper(), DATA):
        if wanted in kinds:
            return wanted
    if len(kinds) != 1:
        listed = f"the record types {', '.join(kinds[:20])}. Choose one with `sheet`"
        raise InputError(f"{definitions.name} defines {listed if kinds else 'no fields of data'}")
    return kinds[0]


def _as_stored(fields: list[Field], kind: str, row: str) -> list[Field]:
    """Files define the field RT, of the record's type, and leave it out, or the other way round."""
    declared = fields[0].name.upper() == "RT"
    if row.startswith(kind):
        return [Field("RT", len(kind)), *fields] if fields[0].numeric else fields
    if declared and len(fields) > 1:
        blank = [replace(fields[0], name=""), *fields[1:]]
        kept = not row[: fields[0].width].strip() and _Splitter(blank).fits(row.rstrip())
        return blank if kept and not _Splitter(fields[1:]).fits(row.rstrip()) else fields[1:]
    return fields


class _Splitter:
    def __init__(self, fields: list[Field]) -> None:
        widths = [field.width for field in fields]
        self._cut, self._ends = cutter(widths), list(accumulate(widths))
        self._named = [bool(field.name) for field in fields]
        self._numeric = [field.numeric for field in fields]
        self.count, self.length = sum(self._named), sum(widths)
        self.any_fitted = False

    def fits(self, row: str) -> tuple[str, ...] | None:
        """Cut a row whose numbers are all set to the right of their fields."""
        cells = self._cut(row.ljust(self.length))
        numbers = "\n".join([*compress(cells, self._numeric), ""])
        return cells if not cells[-1] and _SET_RIGHT.fullmatch(numbers) else None

    def cells(self, row: str) -> Sequence[str] | None:
        if "\t" in row:
            forms = (row.split("\t"), row.rstrip().split("\t"), row.split())
            return next((cells for cells in forms if len(cells) == self.count), None)
        if len(row) > self.length and row[self.length :].strip() == "*":  # which ends a record
            row = row[: self.length]
        if cells := self.fits(row) or self._shifted(row):
            self.any_fitted = True
        else:
            for words in (row.split(), row.split(",")):
                if len(words) == self.count:
                    return words
            cells = self._loose(row)
        return cells and list(compress(cells, self._named))

    def _shifted(self, row: str) -> tuple[str, ...] | None:
        """Cut a row that has lost the spaces before its first number."""
        lost = self._ends[0] - len(row.partition(" ")[0])
        return self.fits(" " * lost + row) if self._numeric[0] and row[0] != " " else None

    def _loose(self, row: str) -> tuple[str, ...] | None:
        """Cut a row whose numbers lie anywhere in their fields, if no edge parts one."""
        cells = self._cut(row)
        numbers = "\n".join([*compress(cells, self._numeric), ""])
        parted = any(" " not in row[end - 1 : end + 1] for end in self._ends if end < len(row))
        whole = cells[-2] and not cells[-1]
        return cells if whole and not parted and _ONE_WORD.fullmatch(numbers) else None


def _table(
    path: Path, text: bytes, lines: pd.Index, fields: list[Field], reading: Reading
) -> Table:
    def parse(**options: Any) -> pd.DataFrame:
        settings: dict[str, Any] = {"quoting": csv.QUOTE_NONE, "skip_blank_lines": False}
        settings |= {"sep": "\t", "names": range(len(fields)), "low_memory": False}
        return pd.read_csv(io.BytesIO(text), **settings, **options).set_axis(lines)

    names, units = [f.name for f in fields], {f.name: f.unit for f in fields if f.unit}
    # Three columns are x, y and a value whatever their names, as they are without the .dfn.
    table = Table(path, names, len(names) != 3, parse(), reading=reading, recorded_units=units)
    absent = {}
    for k, field in enumerate(fields):
        cells = table.cells[k]
        absent[k] = is_code(table.parse(k)[0], [field.null] if field.null else [])
        if cells.dtype.kind not in "iuf":  # Fortran writes stars for a number that is too wide
            words = cells.astype("string").fillna("")
            stars = words.str.fullmatch(r"\*+") & field.numeric
            absent[k] |= ((words == (field.null or "")) | stars).to_numpy(bool)
        if np.any(absent[k]):
            table.cells[k] = cells.mask(absent[k])

    def written(columns: list[int]) -> pd.DataFrame:
        cells = parse(usecols=columns, dtype=str, keep_default_na=False)
        return pd.DataFrame({k: cells[k].mask(absent[k], "") for k in columns})

    return replace(table, written=written)


def _implied_points(table: Table, fields: list[Field]) -> list[str]:
    """Fortran reads 12345 under F7.2 as 123.45, but few programs that write these files mean it."""
    return [
        f"{table.path}: {field.name!r} is defined with {field.decimals} decimals, and written with "
        "no point. Read its numbers as they stand."
        for k, field in enumerate(fields)
        if field.decimals and table.cells[k].dtype.kind in "iu" and table.cells[k].any()
    ][:3]
