"""Tables of results, in forms that a spreadsheet opens safely."""

import gzip
import json
import lzma
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from smooth.errors import InputError, TooLargeError
from smooth.io.files.atomic import replacing, require_writable, together
from smooth.io.tables.metadata import units_in, write_metadata
from smooth.utils import provenance
from smooth.utils.types import FilePath

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_SUFFIXES = (*_DELIMITERS, ".xlsx", ".parquet")
_PACKERS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file),
    ".xz": partial(lzma.open, mode="wb", preset=1),
}
_ROWS_AT_ONCE = 200_000
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LETTERS = 1_048_575, 16_384, 32_767


def require_table_path(path: Path, rows: int = 0) -> None:
    packed = path.suffix.lower() in _PACKERS
    if _suffix(path) not in (_DELIMITERS if packed else _SUFFIXES):
        raise InputError(f"the table {path} should end in one of {', '.join(_SUFFIXES)}")
    if _suffix(path) == ".xlsx" and rows > _SHEET_ROWS:
        raise TooLargeError(
            f"a sheet holds {_SHEET_ROWS:,} rows, and {path} would have {rows:,}. "
            "Write .csv or .parquet"
        )
    require_writable(path)


def is_table_path(path: Path) -> bool:
    return _suffix(path) in _SUFFIXES


def write_table(table: pd.DataFrame, path: FilePath) -> None:
    """Write a table as delimited text, a workbook or Parquet.

    Numbers are written in full, and times in UTC. No text becomes a formula in a spreadsheet.

    Parameters
    ----------
    table : pandas.DataFrame
        The rows. The index is not written.
    path : str or path-like
        It ends in .csv, .tsv or .txt, each of which may be followed by .gz or .xz, or in .xlsx or
        .parquet. Beside a file of text, NAME-metadata.json records the version and the settings.
    """
    path = Path(path)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"a table is a pandas DataFrame, not {type(table).__name__}")
    require_table_path(path, len(table))
    made, suffix = provenance.recorded(table.attrs), _suffix(path)
    stated = units_in(table.attrs.get("units"))
    units = {str(name): stated.get(str(name)) for name in table.columns}
    if any(units.values()):
        made["units"] = json.dumps({name: unit for name, unit in units.items() if unit})
    with together(), replacing(path) as temporary, temporary.open("wb") as file:
        if suffix == ".xlsx":
            _write_workbook(table, made, file, temporary.parent)
        elif suffix == ".parquet":
            _write_parquet(table, made, file)
        else:
            with _PACKERS.get(path.suffix.lower(), nullcontext)(file) as stream:
                write_delimited(table, _DELIMITERS[suffix], stream)
            write_metadata(path, made, units)


def write_delimited(table: pd.DataFrame, delimiter: str, file: IO[bytes]) -> None:
    write_rows([np.array([str(name)], object) for name in table.columns], delimiter, "", file)
    write_rows(_columns(table), delimiter, "", file)


def write_rows(columns: Sequence[Any], delimiter: str, absent: str, file: IO[bytes]) -> None:
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        cells = [
            spelled(column[start : start + _ROWS_AT_ONCE]).fill_null(absent) for column in columns
        ]
        lines = pc.binary_join_element_wise(*cells, delimiter).to_pylist()
        file.write(("\n".join(lines) + "\n").encode())


def spelled(column: Any) -> pa.Array:
    """Return the shortest text that gives each number back, and other text made safe."""
    if column.dtype.kind == "M":
        return pa.array(_iso(column), pa.string(), mask=np.isnat(column))
    cells = pa.array(column, from_pandas=True).cast(pa.string())
    if column.dtype.kind != "O":
        return cells
    # A spreadsheet would run a cell that begins like a formula, and shows this one as text.
    cells = pc.replace_substring_regex(cells, r"^('*\s*[-=+@]|[\t\r])", r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(cells, r'[",;|\t\r\n]|^[#%!/`<]'), quoted, cells)


def _suffix(path: Path) -> str:
    return (Path(path.stem) if path.suffix.lower() in _PACKERS else path).suffix.lower()


def _columns(table: pd.DataFrame, has_integers: bool = True) -> list[Any]:
    """Return arrays of numbers, of times in UTC, or of text with None where it is missing.

    Long integers become text where they would otherwise be rounded to floating point.
    """
    arrays = []
    for _, column in table.items():
        kind = column.dtype.kind
        if kind in "iu" and (column.hasnans or not has_integers) and (column.abs() > 2**53).any():
            kind = "O"
        if kind == "M":
            arrays.append(pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy())
        elif kind in "biuf" and column.hasnans:
            arrays.append(column.to_numpy(float, na_value=np.nan))
        elif kind in "biuf":
            arrays.append(column.to_numpy(np.int8 if kind == "b" else None))
        else:
            text = column.astype("string").to_numpy(object, copy=True)
            text[column.isna()] = None
            arrays.append(text)
    return arrays


def _iso(times: Any) -> Any:
    """Write times to the last digit that any of them has."""
    known = times[~np.isnat(times)]
    for unit in ("s", "ms", "us", "ns"):
        if (known.astype(f"datetime64[{unit}]") == known).all():
            break
    return np.datetime_as_string(times.astype(f"datetime64[{unit}]"), timezone="UTC")


def _write_parquet(table: pd.DataFrame, made: dict[str, str], file: IO[bytes]) -> None:
    from pyarrow import parquet

    arrays = [pa.array(column, from_pandas=True) for column in _columns(table)]
    arrays = [
        array.cast(pa.timestamp(array.type.unit, "UTC"))
        if pa.types.is_timestamp(array.type)
        else array
        for array in arrays
    ]
    parquet.write_table(pa.table(arrays, list(map(str, table.columns)), metadata=made), file)


@contextmanager
def _workbook(file: IO[bytes], folder: Path) -> Iterator[Any]:
    """Yield a workbook, and then write it to `file`.

    Its rows wait on disk in `folder`, so only the disk that is to hold the result needs room.
    """
    from io import BytesIO
    from tempfile import TemporaryDirectory
    from traceback import clear_frames

    from xlsxwriter import Workbook, exceptions

    packed = BytesIO()
    with TemporaryDirectory(prefix=".smooth-", dir=folder, ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "nan_inf_to_errors": True, "tmpdir": scratch}
        book = Workbook(packed, options)
        try:
            yield book
            book.close()
        except (exceptions.FileCreateError, exceptions.FileSizeError) as error:
            # Those frames hold an open zip, which must close while `packed` is still open.
            cause = error.__context__ or error
            clear_frames(cause.__traceback__)
            if isinstance(cause, OSError):
                raise cause from None
            raise TooLargeError("a sheet holds 2 GB of text. Write .csv or .parquet") from None
        finally:
            for sheet in book.worksheets():  # XlsxWriter leaves these open after a failure
                for stream in filter(None, (sheet.fh, sheet.row_data_fh)):
                    with suppress(OSError):
                        stream.close()
    file.write(packed.getbuffer())


def _write_workbook(
    table: pd.DataFrame, made: dict[str, str], file: IO[bytes], folder: Path
) -> None:
    if table.shape[1] > _SHEET_COLUMNS:
        raise TooLargeError(f"a sheet holds {_SHEET_COLUMNS:,} columns. Write .csv or .parquet")
    with _workbook(file, folder) as book:
        sheet, about = book.add_worksheet("table"), book.add_worksheet("about")
        clock = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

        def text(row: int, column: int, cell: str) -> None:
            if len(cell) > _CELL_LETTERS:
                raise TooLargeError(
                    f"a cell holds {_CELL_LETTERS:,} letters. Write .csv or .parquet"
                )
            sheet.write_string(row, column, cell)

        columns = _columns(table, has_integers=False)
        by_kind: dict[str, Any] = {"O": text, "M": partial(sheet.write_datetime, cell_format=clock)}
        writers = [by_kind.get(column.dtype.kind, sheet.write_number) for column in columns]
        sheet.freeze_panes(1, 0)
        sheet.set_column(
            0, len(columns) - 1, 19 if any(c.dtype.kind == "M" for c in columns) else 13
        )
        for k, name in enumerate(table.columns):
            text(0, k, str(name))
        lists = [
            (c.astype("datetime64[us]") if c.dtype.kind == "M" else c).tolist() for c in columns
        ]
        for row, cells in enumerate(zip(*lists, strict=True), 1):
            for k, cell in enumerate(cells):
                if cell is not None and cell == cell:
                    writers[k](row, k, cell)
        for row, (name, value) in enumerate(made.items()):
            about.write_string(row, 0, name)
            about.write_string(row, 1, value)
