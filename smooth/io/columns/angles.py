"""Longitudes and latitudes in degrees, minutes and seconds, with hemisphere letters."""

import re

import numpy as np
import pandas as pd

from smooth.geometry.names import stem
from smooth.geometry.quantities import Quantity
from smooth.io.columns.names import LABELS, words
from smooth.io.tables.missing import is_code
from smooth.io.tables.table import Table
from smooth.utils.arrays import Array, Mask

LETTERS = ("EW", "NS")  # of longitude and of latitude, the positive one first
_SPELLINGS = ({"E", "W", "EAST", "WEST"}, {"N", "S", "NORTH", "SOUTH"})
_HEMISPHERE = re.compile(
    r"^(?:ns|sn|ew|we|h|northsouth|eastwest)$|^hem|^dir\d?$|^(?:lat|lon)|^(?:ns|ew)ind"
)
_NAMES, _LIMITS = ("longitude", "latitude"), (360, 90)
_PART = r"(\d+(?:\.\d*)?)"
_ANGLE = (
    rf"^([NSEW])?\s*([-+])?{_PART}"
    rf"(?:[\s°º˚度d:-]+{_PART}(?:[\s'′’分m:-]+{_PART}(?:\s*[\"″”秒s]|′′|'')?|\s*['′’分m])?|\s*[°º˚度])?"
    r"\s*([NSEWnsew])?$"
)


def marked_axis(table: Table, column: int) -> int | None:
    """Return 0 or 1 if hemisphere letters mark the axis, in the column or unnamed beside it."""
    if LABELS.intersection(words(table.names[column])):
        return None
    cells = [cell for cell in table.sample(column) if cell not in table.reading.missing]
    for axis, letters in enumerate(LETTERS):
        if _beside(table, column, axis) is not None:
            return axis
        lettered = [cell for cell in cells if cell and {cell[0], cell[-1]} & set(letters)]
        # A station may be called N12. An angle has a point or a sign of degrees.
        if lettered == cells and any(set(cell) & set(".,°º˚:") for cell in cells):
            text = pd.Series(cells, dtype=object).str.replace(",", ".")
            return axis if text.str.match(_ANGLE).all() else None
    return None


def hemisphere_column(table: Table, column: int, axis: int) -> int | None:
    """Find the letters of an angle: under a name such as N/S, or under none and beside it."""
    named = (k for k, name in enumerate(table.names) if _HEMISPHERE.search("".join(words(name))))
    columns = [k for k in named if _holds_letters(table, k, axis)]
    return (
        min(columns, key=lambda k: abs(k - column - 0.1))
        if columns
        else _beside(table, column, axis)
    )


def is_letters(table: Table, column: int) -> bool:
    return any(_holds_letters(table, column, axis) for axis in (0, 1))


def sign_notes(table: Table, column: int, axis: int) -> list[str]:
    """Say what gave an angle its sign, if that is not in its own cells."""
    name, letters = table.names[column], hemisphere_column(table, column, axis)
    if letters is not None:
        return [f"Took the hemisphere of {name!r} from column {letters + 1}."]
    if _named_negative(table, column, axis):
        return [f"Took {name!r} as negative, as its name says."]
    if column + 1 < len(table.names) and _holds_letters(table, column + 1, axis):
        return [
            f"Did not take {table.names[column + 1]!r} as the hemisphere of {name!r}. "
            f"If it is, call it {'/'.join(LETTERS[axis])}."
        ]
    return []


def read_angles(table: Table, column: int, axis: int, unit: str | None = None) -> Array:
    """Return decimal degrees, of longitude for `axis` 0 and of latitude for 1.

    `unit` serves if the column states none.
    """
    numbers, wrong = table.parse(column)
    size, negative = np.abs(numbers), np.signbit(numbers)
    packed = ~wrong
    if wrong.any():
        size[wrong], negative[wrong], packed[wrong] = _spelled(table, column, axis, wrong)
    if (hemispheres := hemisphere_column(table, column, axis)) is not None:
        letters = table.text(hemispheres).str.upper()
        unknown = ~letters.isin(_SPELLINGS[axis]).to_numpy(bool) & ~np.isnan(size)
        if unknown.any():
            table.refuse(hemispheres, unknown, f"is not {' or '.join(LETTERS[axis])}")
        negative |= letters.str.startswith(LETTERS[axis][1]).to_numpy(bool)
    elif _named_negative(table, column, axis):
        negative[:] = True
    form = _packing(table, column)
    size = np.where(packed, size * table.unit_size(column, Quantity.ANGLE, unit), size)
    size += _minutes_and_seconds(table, column, size)
    if form != "degrees":
        degrees, sound = unpacked(size, form)
        if (packed & ~sound).any():
            table.refuse(column, packed & ~sound, f"has 60 or more in a part, as `angles={form!r}`")
        size = np.where(packed, degrees, size)
    if (size > _LIMITS[axis]).any():
        table.refuse(column, size > _LIMITS[axis], _beyond(size, axis, form))
    return np.where(negative, -size, size)


def _packing(table: Table, column: int) -> str:
    """Return the user's form of angles, or else one that the column's name states."""
    stated = re.search(r"(?<![a-z])d{1,3}mm(ss)?(?![a-z])", table.names[column].casefold())
    if (
        table.reading.angles != "degrees"
        or not stated
        or table.names[column] in table.recorded_units
    ):
        return table.reading.angles
    return "ddmmss" if stated[1] else "ddmm"


def _minutes_and_seconds(table: Table, column: int, degrees: Array) -> Array:
    """Return what columns such as "lat min" and "lat sec" add to whole degrees."""
    if np.nansum(degrees % 1):
        return np.zeros(degrees.size)
    angle, rest = stem(table.names[column]), np.zeros(degrees.size)
    for part, size in (("min", 60), ("sec", 3600)):
        pattern = rf"{re.escape(angle)}(?:{part}(?:ute|ond)?s?|{part[0]})"
        for k, name in enumerate(table.names):
            if re.fullmatch(pattern, re.sub(r"[\W_]", "", name.casefold())):
                if (wrong := np.abs(numbers := table.numbers(k)) > 60).any():
                    table.refuse(k, wrong, "is more than 60")
                rest = rest + np.abs(numbers) / size
    return rest


def _holds_letters(table: Table, column: int, axis: int) -> bool:
    cells = {cell.upper() for cell in table.sample(column)}
    return bool(cells) and cells <= _SPELLINGS[axis]


def _beside(table: Table, column: int, axis: int) -> int | None:
    def unnamed(k: int) -> bool:
        return 0 <= k < len(table.names) and table.names[k] in ("", str(k + 1))

    if not any(unnamed(k) and _holds_letters(table, k, axis) for k in (column - 1, column + 1)):
        return None
    # Letters follow their numbers, unless the first of them has no decimals before it.
    first = next(k for k in range(len(table.names)) if unnamed(k) and is_letters(table, k))
    follow = first > 0 and any(set(cell) & set(".,") for cell in table.sample(first - 1))
    neighbour = column + (1 if follow else -1)
    return neighbour if unnamed(neighbour) and _holds_letters(table, neighbour, axis) else None


def _named_negative(table: Table, column: int, axis: int) -> bool:
    """Say whether a name such as "Longitude (°W)" makes numbers with no signs negative."""
    unit = ("w(?:est)?", "s(?:outh)?")[axis]
    if not re.search(rf"[(\[](?:°|deg(?:rees?)?)?[ _]?{unit}[)\]]", table.names[column].casefold()):
        return False
    numbers, wrong = table.parse(column)
    return not (wrong.any() or (numbers < 0).any())


def _spelled(table: Table, column: int, axis: int, rows: Mask) -> tuple[Array, Mask, Mask]:
    """Return these rows' sizes and signs, and which of them are one bare number."""
    text = table.text(column)[rows].str.normalize("NFKC").astype(object)
    # That form of Unicode turns the signs º and ˚ into a letter and an accent.
    for old, new in ((",", "."), ("−", "-"), ("o", "°"), (" \u030a", "°")):
        text = text.str.replace(old, new)
    text = text.str.replace(
        r"^([-+]?\d+)\.(\d\d?)\.(\d\d?(?:\.\d*)?)$", r"\1:\2:\3", regex=True
    )  # Geosoft's
    parts = text.str.extract(_ANGLE)
    degrees, minutes, seconds = (parts[k].to_numpy(float, na_value=np.nan) for k in (2, 3, 4))
    letters = (parts[0].fillna("") + parts[5].fillna("")).str.upper()
    minus = (parts[1] == "-").to_numpy(bool)
    faults = {
        f"is not a {_NAMES[axis]}. If it marks a missing value, give it to `missing`": np.isnan(
            degrees
        ),
        f"is not a {_NAMES[axis]}: its letter is not {' or '.join(LETTERS[axis])}. "
        "`x` is the longitude and `y` the latitude": ~letters.isin(["", *LETTERS[axis]]).to_numpy(),
        "has both a minus sign and a hemisphere": minus & (letters != "").to_numpy(bool),
        "has minutes or seconds of 60 or more": (minutes >= 60) | (seconds > 60),
        "has a fraction before its last part": ((degrees % 1 > 0) & (minutes >= 0))
        | ((minutes % 1 > 0) & (seconds >= 0)),
    }
    for fault, among in faults.items():
        if among.any():
            wrong = rows.copy()
            wrong[rows] = among
            table.refuse(column, wrong, fault)
    size = degrees + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600
    size[is_code(np.where(minus, -size, size), table.reading.missing)] = np.nan
    bare = np.isnan(minutes) & ~text.str.contains("[°度]").to_numpy(bool)
    return size, minus | (letters == LETTERS[axis][1]).to_numpy(bool), bare


def unpacked(size: Array, form: str) -> tuple[Array, Mask]:
    upper, last = np.divmod(size, 100)
    if form == "ddmm":
        return upper + last / 60, ~(last > 60)  # a printed 60.000 is rounding
    degrees, minutes = np.divmod(upper, 100)
    return degrees + minutes / 60 + last / 3600, ~((minutes >= 60) | (last > 60))


def _beyond(size: Array, axis: int, form: str) -> str:
    fault, known = f"as a {_NAMES[axis]} is beyond ±{_LIMITS[axis]}°", size[~np.isnan(size)]
    if axis == 1 and known.max() <= 360 and np.median(known) > 90:
        return f"{fault}. If the latitude comes first, say so with `x` and `y`"
    if form != "degrees":
        return f"{fault}, read with `angles={form!r}`"
    if np.median(known) <= _LIMITS[axis]:
        return f"{fault}. If it marks a missing value, give it to `missing`"
    first, choices = size[size > _LIMITS[axis]][:1], []
    for name in ("ddmm", "ddmmss"):
        degrees, sound = unpacked(known, name)
        if sound.mean() > 0.99 and np.median(degrees) <= _LIMITS[axis]:
            choices.append(f"`angles={name!r}` if it stands for {unpacked(first, name)[0][0]:.4f}°")
    return f"{fault}. " + (
        "Give " + ", or ".join(choices) if choices else "If it is not in degrees, give its `crs`"
    )
