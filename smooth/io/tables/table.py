"""A table as a file holds it, and what a user can say of how to read one."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, NoReturn, TypedDict

import numpy as np
import pandas as pd

from smooth.errors import InputError, MissingCodeWarning
from smooth.geometry.names import matching, unit_in, words
from smooth.geometry.quantities import Quantity, size_in
from smooth.io.columns import names as usual
from smooth.io.tables.missing import dummies, dummy_text, is_code
from smooth.io.tables.numerals import NUMBER, parse_numbers
from smooth.utils.arrays import Array, Mask

MOST_COLUMNS = 10_000
ANGLES = ("degrees", "ddmm", "ddmmss")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class ReadingOptions(TypedDict, total=False):
    """The keywords with which every reader is told a table's layout. See `smooth.read_table`."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    header: int | None
    skip: int
    widths: str | Sequence[int] | None
    sheet: str | None
    missing: str | float | Sequence[str | float]
    angles: Literal["degrees", "ddmm", "ddmmss"]
    units: Mapping[str, str] | Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The layout of a table, as the user states it. Each None is worked out from the file."""

    encoding: str | None = None
    delimiter: str | None = None  # a space stands for any run of spaces and tabs
    decimal: str | None = None
    header: int | None = None  # its line, from 1; or 0 for none
    skip: int = 0  # lines at the top
    widths: Any = None  # of fields that no delimiter parts, in characters; a tuple once it is read
    sheet: str | None = None  # of a workbook, or the file in a zip
    missing: Sequence[str] = ()
    angles: str = "degrees"
    units: Mapping[str, str] = field(default_factory=dict)  # by the name or number of the column

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Reading":
        """Take a public reader's keywords."""
        return cls(**options)

    def __post_init__(self) -> None:
        delimiter = _DELIMITERS.get(self.delimiter or "", self.delimiter)
        object.__setattr__(self, "delimiter", delimiter)
        codes = (str(code).strip() for code in np.atleast_1d(np.array(self.missing, object)))
        object.__setattr__(self, "missing", tuple(codes))
        object.__setattr__(self, "units", _read_units(self.units))
        object.__setattr__(self, "widths", _read_widths(self.widths))
        if self.widths and delimiter is not None:
            raise InputError("give `widths` or `delimiter`, not both")
        if delimiter is not None and not re.fullmatch(r"[\t !$%&'*,/:;=@^_|~]", delimiter):
            raise InputError(f"`delimiter` must be one sign, 'tab' or 'space', not {delimiter!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"`decimal` must be '.' or ',', not {self.decimal!r}")
        if self.angles not in ANGLES:
            raise InputError(f"`angles` must be one of {', '.join(ANGLES)}, not {self.angles!r}")
        if not all(isinstance(n, Integral) and n >= 0 for n in (self.header or 0, self.skip)):
            raise InputError("`header` and `skip` count lines, so each is a whole number from 0")


def _read_widths(widths: Any) -> tuple[int, ...] | None:
    """Take numbers, or text such as "8,3*10", in which a star repeats a width."""
    if widths is None:
        return None
    text = widths if isinstance(widths, str) else ",".join(map(str, np.ravel(widths)))
    items = [
        re.fullmatch(r"(?:([1-9]\d{0,3})[*x])?([1-9]\d{0,3})", i)
        for i in re.split(r"[,\s]+", text.strip())
    ]
    read = [int(item[2]) for item in items if item for _ in range(int(item[1] or 1))]
    if not all(items) or len(read) > MOST_COLUMNS:
        raise InputError(f"`widths` counts each field's characters, as in 8,10,10, not {widths!r}")
    return tuple(read)


def _read_units(units: Any) -> dict[str, str]:
    """Take a mapping, or items such as "height=ft"."""
    items = [units] if isinstance(units, str) else units or ()
    pairs = (
        items.items() if hasattr(items, "items") else (str(i).rpartition("=")[::2] for i in items)
    )
    read = {str(name).strip(): str(unit).strip() for name, unit in pairs}
    if not all([*read, *read.values()]):
        raise InputError("`units` gives each column its unit, as in height=ft")
    return read


@dataclass(frozen=True, eq=False)
class Table:
    """With no header, the names come from a note just above the rows, or are "1", "2" and so on."""

    path: Path
    names: list[str]
    has_header: bool
    cells: pd.DataFrame  # columns by number; the index is the line of the file
    decimal: str = "."
    reading: Reading = field(default_factory=Reading)
    skipped: Mapping[str, list[int]] = field(default_factory=dict)  # lines that are not rows
    notes: Sequence[str] = ()  # what had to be guessed
    written: Callable[[list[int]], pd.DataFrame] | None = None  # columns, letter for letter
    unit: str = "line"
    records: pd.DataFrame | None = None  # of a file in the station format
    recorded_units: Mapping[str, str] = field(default_factory=dict)  # by name, in its metadata
    crs: str | None = None  # of the first two columns, if it is a layer of points
    headings: int | None = None  # the column that holds the headings of the rows, such as Line 10

    @property
    def width(self) -> int:
        """The number of cells in a row of the file, which holds no cell for its heading."""
        return len(self.names) - (self.headings is not None)

    def crs_of(self, x: int, y: int) -> str | None:
        """Return the system that the file states for these two columns."""
        return self.crs if (x, y) == (0, 1) else None

    def is_text(self, column: int) -> bool:
        """Say whether a column begins with words alone."""
        cells = [cell for cell in self.sample(column) if cell not in self.reading.missing]
        return len(cells) > 0 and not any(NUMBER.fullmatch(cell) for cell in cells)

    def is_empty(self, column: int) -> bool:
        """Headings count as no column where the others are told by their number or their order."""
        if column == self.headings:
            placed = len(usual.POSITIONS.intersection(map(usual.stem, self.names))) > 1
            return self.names[0] == "1" or self.width <= (2 if placed else 3)
        return not self.sample(column) and bool(self.cells[column].isna().all())

    def sample(self, column: int) -> list[str]:
        return [str(cell).strip() for cell in self.cells[column].head(20).dropna()]

    def text(self, column: int) -> "pd.Series[str]":
        """Return a column as text, which is empty where a value is missing."""
        text = self.cells[column].astype("string").fillna("").str.strip()
        return text.mask(text.isin(self.reading.missing), "")

    def numbers(self, column: int) -> Array:
        """Return a column, with NaN where it is missing. Any other text is an error."""
        numbers, wrong = self.parse(column)
        if wrong.any():
            self.refuse(column, wrong, "is not a number. " + self._remedy(column, wrong))
        return numbers

    def exact(self, column: int, numbers: Array) -> Any:
        """Return a column's `numbers`, or integers if floating point has rounded those."""
        if numbers.dtype.kind != "f" or not 2**53 < np.nanmax(np.abs(numbers), initial=0) < 9e18:
            return numbers
        text = self.verbatim([column])[column].mask(np.isnan(numbers))
        if not text.dropna().str.fullmatch(r"[-+]?\d+").all():
            return numbers
        return pd.array([None if pd.isna(cell) else int(cell) for cell in text], "Int64")

    def stated_unit(self, column: int, quantity: Quantity | None = None) -> str | None:
        """Return a column's unit as it was written: by the user, by its file, or in its name."""
        name = self.names[column]
        given = self._given_units.get(column)
        return given or self.recorded_units.get(name) or unit_in(name, quantity)

    def measured(
        self, column: int, quantity: Quantity | None = None, unit: str | None = None
    ) -> Array:
        """Return measurements in the quantity's own unit, and warn of codes for a missing value.

        `unit` serves if the column states none. With no quantity, the numbers are not converted.
        """
        size = 1.0 if quantity is None else self.unit_size(column, quantity, unit)
        numbers = self.numbers(column)
        if (rows := dummies(numbers)).any():
            text = dummy_text(f"column {self.names[column]!r}", numbers[rows][0])
            warnings.warn(f"{self.where(rows)}: {text}", MissingCodeWarning, stacklevel=3)
        return numbers if size == 1 else size * numbers

    def metres(self, column: int, unit: str | None = None) -> Array:
        return self.measured(column, Quantity.LENGTH, unit)

    def unit_size(self, column: int, quantity: Quantity, unit: str | None = None) -> float:
        """Return the size of a column's unit, and refuse one that does not measure the quantity."""
        name, stated = self.names[column], self.stated_unit(column, quantity) or unit
        remedy = "Convert it, or if it is in one of those, say so with `units`"
        return size_in(quantity, stated, f"column {name!r} of {self.path}", remedy)

    @cached_property
    def _given_units(self) -> dict[int, str]:
        units = {}
        for name, unit in self.reading.units.items():
            if len(columns := matching(self.names, name)) != 1:
                listed = ", ".join(repr(heading[:60]) for heading in self.names[:40])
                raise InputError(f"`units`: {name!r} is not one of {self.path}'s columns, {listed}")
            units[columns[0]] = unit
        return units

    def parse(self, column: int) -> tuple[Array, Mask]:
        """Return a column's numbers, and which of its cells hold something else."""
        cells, stated = self.cells[column], self.reading.decimal is not None
        if cells.dtype.kind in "iuf":
            numbers = cells.to_numpy(float, na_value=np.nan)
            wrong = np.isinf(numbers)
        else:
            numbers, wrong = parse_numbers(self.text(column), self.decimal, stated)
        if self.reading.missing:
            absent = is_code(numbers, self.reading.missing)
            numbers, wrong = np.where(absent, np.nan, numbers), wrong & ~absent
        return numbers, wrong

    def refuse(self, column: int, wrong: Mask, fault: str) -> NoReturn:
        first = int(wrong.argmax())
        raise InputError(
            f"{self.where(wrong)}: column {self.names[column]!r} holds "
            f"{str(self.cells[column].iloc[first])[:80]!r}, which {fault}"
        )

    def where(self, rows: Mask) -> str:
        return f"{self.path}, {self.unit} {self.cells.index[rows][0]}"

    def lines(self, rows: Mask) -> list[int]:
        return self.cells.index[rows].tolist()

    def account(self, missing: Mask) -> dict[str, list[int]]:
        """Return the lines that are not rows, and those of the `missing` rows, by their reason."""
        return {**self.skipped, **({"missing": self.lines(missing)} if missing.any() else {})}

    def verbatim(self, columns: Sequence[int]) -> dict[int, "pd.Series[str]"]:
        """Return columns letter for letter, in which 007 and NA stay what they are."""
        cells = self.cells if self.written is None else self.written(sorted(columns))
        texts = {k: cells[k].loc[self.cells.index].astype("string").fillna("") for k in columns}
        return {k: unguarded(text.str.strip()) for k, text in texts.items()}

    def kept(self, columns: Sequence[int]) -> dict[int, Any]:
        """Return columns to hand on: numbers where nothing is lost by that, and else text."""
        if self.written is None or not columns:
            return {k: np.asarray(self.cells[k]) for k in columns}
        arrays: dict[int, Any] = {}
        for k, text in self.verbatim(columns).items():
            numbers, wrong = self.parse(k)
            whole = self.cells[k].dtype.kind in "iu" and not np.isnan(numbers).any()
            if usual.CODES.intersection(words(self.names[k])):
                coded = not whole or text.str.match(r"[0+]\d|\d{16}").any()
            else:
                coded = wrong.any() or text.str.fullmatch(r"[0+]\d+|\d+[dDE]\d+").any()
            values = text.mask(text == "").astype(object) if coded else numbers
            arrays[k] = np.asarray(self.cells[k] if whole and not coded else values)
        return arrays

    def _remedy(self, column: int, wrong: Mask) -> str:
        cell = str(self.cells[column].iloc[int(wrong.argmax())]).strip()
        if re.fullmatch(r"[-+]?\d*\.\d+(?:-\d*\.\d+)+|[-+]?\d+\.\d{4,}\.\d+", cell):
            return "If these are numbers that touch, give the fields' `widths`"
        if re.fullmatch(r"[-+−]?[\d.,]*\d[.,]\d[\d.,]*", cell):
            return (
                f"Decimals were taken to have {self.decimal!r}. Say which mark they have with "
                "`decimal`; the other then groups thousands"
            )
        return "If it marks a missing value, give it to `missing`. Start a line of notes with #"


def unguarded(text: "pd.Series[str]") -> "pd.Series[str]":
    """Take off the apostrophe that keeps a cell from being a formula."""
    return text.str.replace(r"^'('*[-=+@])", r"\1", regex=True)
