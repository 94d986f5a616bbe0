"""A large table's file, as pieces that can be read apart, and on other machines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from smooth.errors import InputError
from smooth.io.files.sources import Source, open_source
from smooth.io.tables.gdf2 import gdf2_files
from smooth.io.tables.geosoft import last_heading
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Reading, Table
from smooth.io.tables.totals import ends_in_sum

_BYTES, _HEAD_BYTES = 16_000_000, 200_000
_PACKED = (b"\x1f\x8b", b"\xfd7zXZ", b"BZh", b"PK")


@dataclass(frozen=True)
class Piece:
    """The bytes from `start` to `end` under the file's `head`, a row `group`, or a whole file."""

    name: Path
    path: Path
    reading: Reading
    folder: Path  # of its side files
    start: int = 0
    end: int | None = None
    head: bytes = b""
    group: int | None = None

    def table(self) -> Table:
        if self.group is not None:
            from smooth.io.tables.parquet import read_parquet

            return read_parquet(open_source(self.path), self.reading, self.group)
        if self.end is None:
            here = self.name.resolve() == self.path
            return read_table(self.name if here else self.folder / self.name.name, self.reading)
        with open_source(self.path).open() as file:
            file.seek(self.start)
            text, last = self.head + file.read(self.end - self.start), not file.read(1)
        source = Source(self.name, self.name.name, text[:4096], None, text, self.folder)
        table = read_table(source, self.reading)
        # What may stand above or below a table is a fault within one.
        above = [*table.skipped.get("titles", ()), *table.skipped.get("units", ())]
        strays = [line for line in above if self.start and line > self.head.count(b"\n")]
        if strays := strays + ([] if last else table.skipped.get("footers", [])):
            raise InputError(f"{self.name}, line {strays[0]}: this is not a row of the table")
        if last and self.start and ends_in_sum(table.cells, table.decimal, self._earlier()):
            totals = [int(table.cells.index[-1]), *table.skipped.get("totals", ())]
            return replace(
                table, cells=table.cells[:-1], skipped={**table.skipped, "totals": totals}
            )
        return table

    def _earlier(self) -> Iterator[pd.DataFrame]:
        for piece in pieces(self.folder / self.name.name, self.reading):
            if piece.start < self.start:
                yield piece.table().cells

    def renumbered(self, message: str) -> str:
        """Count the lines of an error's message from the top of the file."""
        if not self.start:
            return message
        with self.path.open("rb") as file:
            sizes = [_BYTES] * (self.start // _BYTES) + [self.start % _BYTES]
            before = sum(file.read(size).count(b"\n") for size in sizes) - self.head.count(b"\n")
        return re.sub(r"(?<=line )\d+", lambda match: str(int(match[0]) + before), message, count=1)


def pieces(name: Path, reading: Reading) -> Iterator[Piece]:
    """Plain text and Parquet are divided. Any other file is one piece."""
    if name.suffix.lower() == ".dfn" and (files := gdf2_files(open_source(name))):
        name = files[0].path
    whole = Piece(name, name.resolve(), reading, name.absolute().parent)
    if not name.is_file() or (size := name.stat().st_size) <= _BYTES:
        yield whole
        return
    with name.open("rb") as file:
        top = file.read(_HEAD_BYTES)
        if top.startswith(b"PAR1"):
            from smooth.io.tables.parquet import row_groups

            yield from (replace(whole, group=k) for k in range(row_groups(open_source(name))))
            return
        if top.startswith(_PACKED) or b"\0" in top or b"\n" not in top:
            yield whole
            return
        first = replace(whole, end=top.rindex(b"\n") + 1).table()
        if first.reading.widths != reading.widths:  # which all the rows must bear out
            yield whole
            return
        if first.decimal == ",":  # which a later piece might not show
            whole = replace(whole, reading=replace(reading, decimal=","))
        head = b"".join(top.splitlines(keepends=True)[: first.cells.index[0] - 1])
        start, heading = 0, b""
        while start < size:
            # The last piece takes in any short rest, which might hold no row.
            file.seek(start + _BYTES if size - start > 1.2 * _BYTES else size)
            if len(file.readline(_BYTES)) == _BYTES:
                raise InputError(f"{name} is not a table: a line is longer than 16 MB")
            end = file.tell()
            yield replace(whole, start=start, end=end, head=(head + heading) * bool(start))
            if first.headings is not None:  # a survey's line runs on into the next piece
                file.seek(start)
                heading = last_heading(file.read(end - start)) or heading
            start = end
