"""Tables of stations, from delimited text."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import warnings
import zlib
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from smooth.arrays import Array
from smooth.errors import InputError

_UNPACKERS = {b"\x1f\x8b": gzip.decompress, b"\xfd7zXZ": lzma.decompress, b"BZh9": bz2.decompress}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|nan|n/?a|null", re.IGNORECASE)
# A spreadsheet's error in the first column is no note.
_COMMENT = re.compile(rb"^[ \t]*#(?!(?:DIV/0|VALUE|REF|NUM|NULL)!|N/A|NAME\?)[^\n]*", re.MULTILINE)
_SPACES = r"\s+"


@dataclass(frozen=True, eq=False)
class Table:
    """With no header, the names come from a note just above the rows, or are "1", "2" and so on."""

    path: Path
    names: list[str]
    has_header: bool
    cells: pd.DataFrame  # columns by number; the index is the line of the file
    decimal: str

    def is_text(self, column: int) -> bool:
        """Say whether a column begins with words alone."""
        cells = self.cells[column].head(20).dropna()
        return len(cells) > 0 and not any(_NUMBER.fullmatch(str(cell).strip()) for cell in cells)

    def numbers(self, column: int) -> Array:
        """Return a column, with NaN where it is empty. Any other text is an error."""
        cells = self.cells[column]
        if cells.dtype.kind in "iuf":
            numbers = cells.to_numpy(float)
            wrong = np.isinf(numbers)
        else:
            text = cells.astype("string").fillna("").str.strip()
            plain = text.str.replace(self.decimal, ".").str.replace("−", "-")
            numbers = pd.to_numeric(plain, errors="coerce").to_numpy(float, na_value=np.nan)
            wrong = ~np.isfinite(numbers) & (text != "").to_numpy(bool)
        if wrong.any():
            first = int(wrong.argmax())
            raise InputError(
                f"{self.path}, line {cells.index[first]}: column {self.names[column]!r} holds "
                f"{str(cells.iloc[first])!r}, which is not a number. Write decimals with "
                f"{self.decimal!r}, leave a missing value empty, and start a line of notes with #"
            )
        return numbers


def read_table(path: Path) -> Table:
    """Read text split by commas, tabs, semicolons or spaces, with or without a header."""
    return parse_table(path, read_text(path))


def parse_table(path: Path, original: bytes) -> Table:
    content = _COMMENT.sub(b"", original) if b"#" in original else original
    lines = ((n, line) for n, line in enumerate(io.BytesIO(content)) if line.strip(b" \t\r\n,;"))
    head = [(n, line.decode(errors="replace").strip("\r\n")) for n, line in islice(lines, 50)]
    if not head:
        raise InputError(f"{path} is empty")
    (start, first), sample = head[0], "\n".join(line for _, line in head[1:])
    separator = next((mark for mark in "\t;," if mark in re.sub('"[^"]*"', "", first)), _SPACES)
    decimal = "," if separator in ";\t" and re.search(r"\d,\d", sample) else "."
    if decimal == "," and re.search(r"\d\.\d", sample):
        decimal = "."  # mixed marks: the commas will be refused, with their line
    names = _fields(first, separator)
    if len(names) < 3 and re.search("[\t;,]", sample) and separator == _SPACES:
        raise InputError(f"{path}, line {start + 1}: this is no header. Start titles with #")
    has_header = _is_header(names, _fields(head[1][1], separator) if head[1:] else [])
    if not has_header:
        above = original.split(b"\n", start)[start - 1] if start else b""
        noted = _fields(above.decode(errors="replace").lstrip("# \t") or "#", separator)
        names = noted if len(noted) == len(names) else [str(k + 1) for k in range(len(names))]
    if has_header and len(head) < 2:
        raise InputError(f"{path} has a header and no rows")
    skipped = start + has_header
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            cells = pd.read_csv(
                io.BytesIO(content),
                sep=separator,
                decimal=decimal,
                header=None,
                names=range(len(names)),
                index_col=False,
                skiprows=skipped,
                skip_blank_lines=False,
                skipinitialspace=separator != "\t",
                encoding_errors="replace",
            )
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        found = re.search(r"line (\d+)", str(error))
        raise InputError(
            f"{path} is not a regular table: "
            + (f"line {found[1]}" if found else "a later line")
            + (
                " opens a quote that never closes"
                if "EOF" in str(error)
                else f" has more than the {len(names)} fields of line {start + 1}"
            )
            + ". Start titles and notes with #"
        ) from None
    cells.index += skipped + 1
    if separator == _SPACES:
        _require_full_rows(path, content, cells)
    if cells[0].isna().any():
        cells = cells.dropna(how="all")
    return Table(path, names, has_header, cells, decimal)


def read_text(path: Path) -> bytes:
    """Return the file unpacked, as UTF-8 with no byte-order mark and one kind of line end."""
    try:
        content = path.read_bytes()
        for magic, unpack in _UNPACKERS.items():
            if content.startswith(magic):
                content = unpack(content)
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            content = content.decode("utf-16").encode()
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}") from None
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\0" in content:
        raise InputError(f"{path} is not a table of text. Save it as CSV, in UTF-8")
    if b"\r" in content:
        content = re.sub(rb"\r+\n|\r", b"\n", content)
    return content


def _is_header(first: list[str], second: list[str]) -> bool:
    """A header has no numbers, or has text above one."""
    numeric = [bool(_NUMBER.fullmatch(field)) for field in first]
    pairs = zip(first, numeric, second, strict=False)
    return not any(numeric) or any(a and not n and _NUMBER.fullmatch(b) for a, n, b in pairs)


def _fields(line: str, separator: str) -> list[str]:
    if separator == _SPACES:  # a unit in brackets belongs to the name before it
        line, separator = re.sub(r" +(?=[(\[])", "", line.strip()), " "
    fields = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"))
    return [field.strip() for field in fields]


def _require_full_rows(path: Path, content: bytes, cells: pd.DataFrame) -> None:
    """Between spaces, a short row does not show which of its values is missing."""
    suspects = cells.index[cells.iloc[:, -1].isna() & cells.notna().any(axis=1)]
    lines = content.split(b"\n") if len(suspects) else []
    for number in suspects:
        count = len(_fields(lines[number - 1].decode(errors="replace").expandtabs(), _SPACES))
        if count < cells.shape[1]:
            raise InputError(
                f"{path}, line {number}: found {count} fields and expected {cells.shape[1]}. "
                "Between spaces, write a missing value as NaN, and put names in quotes"
            )
