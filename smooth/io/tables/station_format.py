"""The fixed-width station records of the Geological Survey of Japan (Murata 2020).

Widths count bytes, so a file is cut into fields before any of it is decoded.
"""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.io.columns.angles import unpacked
from smooth.io.files.atomic import replacing, together
from smooth.io.files.sources import Source, open_source
from smooth.io.tables.metadata import write_metadata
from smooth.io.tables.table import Reading, Table
from smooth.utils import provenance
from smooth.utils.arrays import Array, as_floats
from smooth.utils.types import FilePath

SUFFIX = ".sta"
# The paper shows G and S. The other two are ours.
KIND_CODES = {"land": "G", "sea surface": "S", "sea floor": "B", "lake": "L"}
_LAYOUT = (
    "ORG:A4 :A1 PRJ:A20 SID:A7 :A1 YEA:I4 MON:I2 DAY:I2 TIM:I6 LAT:F12.4 LON:F13.4 "
    "HOB:F10.3 STY:A1 "
    "HTY:A3 GOB:F11.3 ERR:F8.2 :A1 GTY:A6 NTS:A24 GNR:F12.4 FAC:F10.4 BGC:F9.4 TL2:F9.4 TL5:F9.4 "
    "TLF:F9.4 TW5:F9.4 TWF:F9.4 TRC:F9.4 B20:F9.4 BGA:F9.4"
)
_RECORD = re.compile(
    rb"[^\n\r,;\t]{4} [^\n\r\t]{27} [ \d]{14}(?=[ \d-]{6}\d\.\d{4}[ \d-]{7}\d\.\d{4}[ \d.-]{10})"
)
_SHORT, _FULL = 136, 239  # bytes, without and with the corrections


class Field(NamedTuple):
    start: int
    end: int
    form: str  # Fortran's A, I or F
    decimals: int


def _fields() -> dict[str, Field]:
    spans, start = {}, 0
    for name, form, width, decimals in re.findall(r"(\w*):(\w)(\d+)\.?(\d?)", _LAYOUT):
        spans[name] = Field(start, start + int(width), form, int(decimals or 0))
        start += int(width)
    return {name: field for name, field in spans.items() if name}


FIELDS = _fields()


def is_station_file(source: Source) -> bool:
    head = source.head.removeprefix(codecs.BOM_UTF8)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # so that it is refused by name
        head = head.decode("utf-16", "ignore").encode()
    head = head.lstrip(b"\r\n")
    return source.kind is None and bool(_RECORD.match(head))


def read_stations(given: FilePath | Source, encoding: str | None = None) -> pd.DataFrame:
    """Read gravity stations in the fixed-width format of the Geological Survey of Japan.

    Parameters
    ----------
    given : str or path-like
        The file of station records.
    encoding : str, optional
        The encoding of its text. By default UTF-8 if it is that, and otherwise Shift-JIS.

    Returns
    -------
    pandas.DataFrame
        A row for each station, indexed by its line. The columns have the format's symbols, such as
        `HOB` for the height in metres and `GOB` for gravity in mGal. `LAT` and `LON` are decimal
        degrees. `record` holds each line's bytes, so that `write_stations` can keep every field
        that has not changed.
    """
    source = open_source(given)
    content = source.content()
    if source.kind or b"\0" in content or not content.strip():
        raise InputError(
            f"{source.path} holds no station records in Shift-JIS or UTF-8. "
            "Their widths count bytes, so no other encoding serves"
        )
    encoding = encoding or _encoding(content)
    # What stands between records, such as an empty line, stays with the one before it.
    records = re.findall(rb"(?:\xef\xbb\xbf)?[\r\n]*[^\r\n]+(?:[ \t\x1a]*(?:[\r\n]|\Z))*", content)
    breaks = np.array([len(record.splitlines()) for record in records])
    first = len(content[: len(content) - len(content.lstrip(b"\r\n"))].splitlines())
    lines = np.cumsum(breaks) - breaks + 1 + first * (np.arange(len(records)) == 0)
    stations = _parsed(records, encoding, lambda row: f"{source.path}, line {lines[row]}")
    stations["record"] = pd.Series(records, dtype=object)
    stations.index = pd.Index(lines, name="line")
    stations.attrs["encoding"] = encoding
    return stations


def station_table(source: Source, reading: Reading) -> Table:
    stations = read_stations(source, reading.encoding)
    cells = stations[list(FIELDS)].set_axis(range(len(FIELDS)), axis=1)
    cells = cells.mask(cells == "")
    return Table(
        source.path,
        list(FIELDS),
        True,
        cells,
        reading=Reading(missing=reading.missing),
        records=stations,
    )


def write_stations(stations: pd.DataFrame, path: FilePath, encoding: str | None = None) -> None:
    """Write gravity stations in the fixed-width format of the Geological Survey of Japan.

    Parameters
    ----------
    stations : pandas.DataFrame
        Columns named by the format's symbols, as `read_stations` returns them. `LAT` and `LON`,
        in decimal degrees, are needed. Any other field that is absent is left blank.
    path : str or path-like
        The file to write.
    encoding : str, optional
        The encoding of the text. By default the one that it was read in, or else Shift-JIS.

    Raises
    ------
    InputError
        If a value is too long for its field.
    """
    path, count = Path(path), len(stations)
    if absent := [name for name in ("LAT", "LON") if name not in stations]:
        raise InputError(f"a station record needs {absent[0]}")
    read_in = stations.attrs.get("encoding", "cp932")
    kept = [r if isinstance(r, bytes) else b"" for r in stations.get("record", [None] * count)]
    parts = [_split(record) for record in kept]
    before, cells = _parsed(kept, read_in, lambda row: f"record {row + 1}"), _matrix(kept)
    lengths = np.array([len(line) or _SHORT for _, line, _ in parts], int)
    for name, field in FIELDS.items():
        if name in stations:
            column = stations[name].reset_index(drop=True)
            column = _texts(column) if field.form == "A" else pd.Series(as_floats(column, name))
            changed = ~((column == before[name]) | (column.isna() & before[name].isna())).to_numpy()
            changed |= field.form == "A" and encoding not in (None, read_in)
            cells[changed, field.start : field.end] = _spelled(
                name, column[changed], encoding or read_in
            )
            lengths[changed] = np.maximum(
                lengths[changed], _SHORT if field.end <= _SHORT else _FULL
            )
    end = b"\r\n" if any(b"\r\n" in record for record in kept[:1]) else b"\n"
    with together(), replacing(path) as temporary, temporary.open("wb") as file:
        for row, (lead, line, tail) in enumerate(parts):
            if not (line and (row == count - 1 or re.search(rb"[\r\n]", tail))):
                tail = end
            file.write(lead + cells[row, : lengths[row]].tobytes() + line[_FULL:] + tail)
        write_metadata(path, provenance.recorded(stations.attrs))


def _encoding(content: bytes) -> str:
    with suppress(UnicodeDecodeError):
        if not content.isascii():
            content.decode()
            return "utf-8"
    return "cp932"


def _split(record: bytes) -> tuple[bytes, bytes, bytes]:
    match = re.fullmatch(rb"((?:\xef\xbb\xbf)?[\r\n]*)([^\r\n\x1a]*)(.*)", record, re.DOTALL)
    assert match is not None
    return match[1], match[2], match[3]


def _matrix(records: list[bytes]) -> Any:
    joined = b"".join(_split(record)[1][:_FULL].ljust(_FULL) for record in records)
    return np.frombuffer(joined, np.uint8).reshape(-1, _FULL).copy()


def _parsed(records: list[bytes], encoding: str, place: Any) -> pd.DataFrame:
    cells, columns = _matrix(records), dict[str, Any]()
    _, line, tail = _split(records[-1] if records else b"")
    last = 0 if tail else len(line)  # where the file stops, if not at a line's end
    for name, field in FIELDS.items():
        column = np.ascontiguousarray(cells[:, field.start : field.end]).view(
            f"S{field.end - field.start}"
        )[:, 0]
        where = f"{name}, in bytes {field.start + 1} to {field.end},"
        if field.form == "A":
            distinct, which = np.unique(column, return_inverse=True)
            columns[name] = np.array([_text(text, encoding) for text in distinct], object)[which]
            continue
        plain = pd.Series(np.char.decode(np.char.strip(column), "latin-1"))
        numbers = pd.to_numeric(plain, errors="coerce").to_numpy(float, na_value=np.nan)
        if field.start < last < field.end:
            raise InputError(f"{place(len(records) - 1)} is cut short: {where} is not whole")
        if (wrong := ~np.isfinite(numbers) & (plain != "").to_numpy()).any():
            raise InputError(
                f"{place(wrong.argmax())}: {where} holds {plain[wrong].iloc[0]!r}, which is not a "
                "number. Widths count bytes, so a change of encoding moves the fields after a note"
            )
        # As in Fortran, a number with no point has its decimals implied.
        numbers = np.where(
            plain.str.contains(".", regex=False), numbers, numbers / 10**field.decimals
        )
        if name in ("LAT", "LON"):
            degrees, sound = unpacked(np.abs(numbers), "ddmmss")
            if not (sound := sound & ~(degrees > (90 if name == "LAT" else 360))).all():
                raise InputError(
                    f"{place(sound.argmin())}: {where} is not degrees, minutes and seconds"
                )
            numbers = np.copysign(degrees, numbers)
        columns[name] = numbers
    return pd.DataFrame(columns)


def _text(field: bytes, encoding: str) -> str:
    try:
        return field.decode(encoding, "replace").strip()
    except LookupError:
        raise InputError(f"the encoding {encoding} is not known") from None


def _texts(column: "pd.Series[Any]") -> "pd.Series[Any]":
    return column.convert_dtypes().astype("string").fillna("").str.strip().astype(object)


def _spelled(name: str, column: "pd.Series[Any]", encoding: str) -> Any:
    field = FIELDS[name]
    width, values = field.end - field.start, column.to_numpy()
    if field.form == "A":
        pad = bytes.rjust if name == "SID" else bytes.ljust
        try:
            texts = [
                pad(re.sub(r"[\x00-\x1f]", " ", text).encode(encoding), width) for text in values
            ]
        except UnicodeEncodeError as error:
            raise InputError(
                f"{name} holds {error.object!r}, which {encoding} cannot write"
            ) from None
    else:
        form = b"%02.0f" if name in ("MON", "DAY") else b"%%%d.%df" % (width, field.decimals)
        numbers = _packed(values) if name in ("LAT", "LON") else values
        texts = [b" " * width if np.isnan(number) else form % number for number in numbers.tolist()]
    for text, value in zip(texts, values, strict=True):
        if len(text) > width or (field.form != "A" and np.isinf(value)):
            raise InputError(
                f"{name} has room for {width} bytes, and {str(value)!r} needs more. Write a table"
            )
    return np.frombuffer(b"".join(texts), np.uint8).reshape(-1, width)


def _packed(degrees: Array) -> Array:
    minutes, seconds = np.divmod(np.rint(np.abs(degrees) * 3600e4), 60e4)  # 59.99996″ carries over
    return np.copysign(minutes // 60 * 1e4 + minutes % 60 * 100 + seconds / 1e4, degrees)
