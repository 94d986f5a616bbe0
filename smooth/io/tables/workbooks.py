"""A sheet of a workbook, as the text that a spreadsheet would export."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from smooth.errors import InputError
from smooth.io.files.sources import DAMAGE, Source
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.metadata import units_in
from smooth.io.tables.table import Reading, Table
from smooth.utils.machine import require_memory

_BYTES_PER_CELL = 100


def read_workbook(source: Source, reading: Reading) -> Table:
    """Read a sheet by turning it into text, so that titles and headers are found as in a CSV."""
    with _opened(source) as book:
        _require_compact(source)
        name, rows = _sheet(source, book, reading.sheet)
    delimiter = "\t" if rows and len(rows[0]) > 1 else None  # or text pasted into one column
    spell = _quoted if delimiter else _plain
    if reading.decimal == ",":  # it speaks of cells that hold text, so true numbers must follow it
        rows = [
            [_plain(c).replace(".", ",") if isinstance(c, float) else c for c in row]
            for row in rows
        ]
    text = "\n".join("\t".join(map(spell, row)) for row in rows) + "\n"
    content = text.replace("\0", "").encode(errors="replace")
    table = parse_table(source.path, content, replace(reading, delimiter=delimiter))
    about = book.get_sheet_by_name("about").to_python() if "about" in book.sheet_names else []
    units = units_in(next((row[1] for row in about if row[:1] == ["units"] and row[1:]), None))
    notes = [*table.notes, f"Read the sheet {name!r}."]
    return replace(table, unit="row", notes=notes, recorded_units=units)


def sheet_names(source: Source) -> list[str]:
    with _opened(source) as book:
        return list(book.sheet_names)


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    try:
        with source.open() as file:
            book = CalamineWorkbook.from_filelike(file)
        yield book
    except (CalamineError, *DAMAGE) as error:
        raise InputError(
            f"cannot read {source.path} as a workbook: it is damaged, locked or another kind of "
            f"file ({error})"
        ) from None


def _sheet(source: Source, book: Any, wanted: str | None) -> tuple[str, list[list[Any]]]:
    names = book.sheet_names
    listed = ", ".join(repr(name) for name in names[:40])
    if wanted is not None and wanted not in source.name.split("/")[-1:]:
        matches = [name for name in names if name.casefold() == wanted.casefold()]
        matches = matches or [name for k, name in enumerate(names, 1) if str(k) == wanted]
        if not matches:
            raise InputError(f"`sheet={wanted!r}`: {source.path} has the sheets {listed}")
        names = matches[:1]
    elif names == ["table", "about"]:  # as smooth writes them
        names = ["table"]
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    tables = [name for name in names if _holds_numbers(sheets[name])]
    if len(tables) > 1:
        raise InputError(f"{source.path} has the sheets {listed}. Choose one with `sheet`")
    name = tables[0] if tables else max(names, key=lambda name: len(sheets[name]))
    return name, sheets[name]


def _holds_numbers(rows: list[list[Any]]) -> bool:
    return sum(sum(not isinstance(cell, str) for cell in row) > 1 for row in rows[:1000]) > 1


def _plain(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join(str(cell).split())


def _quoted(cell: Any) -> str:
    text = _plain(cell)
    if text.startswith("'") and text.lstrip("'").startswith(tuple("=+-@")):
        text = f"'{text}"  # the reader of text takes one off
    return '"' + text.replace('"', '""') + '"' if text and isinstance(cell, str) else text


def _require_compact(source: Source) -> None:
    """Refuse a sheet with a stray cell so far out that its full rectangle would exhaust memory."""
    with source.open() as file:
        if not zipfile.is_zipfile(file):
            return
        archive = zipfile.ZipFile(file)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                sheet = archive.read(name)
                wide = set(re.findall(rb' r="([A-Z]{2,3})\d', sheet))
                columns = max((_column_number(letters) for letters in wide), default=10)
                last = re.findall(rb' r="[A-Z]*(\d+)"', sheet[max(sheet.rfind(b"<row"), 0) :])
                rows = int(last[0]) if last else 1
                what = f"{source.path}, whose cells reach row {rows:,} and column {columns:,},"
                require_memory(rows * columns * _BYTES_PER_CELL, what, "Clear any stray cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))
