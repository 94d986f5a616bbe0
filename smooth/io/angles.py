"""Longitudes and latitudes in degrees, minutes and seconds, with hemisphere letters."""

import numpy as np
import pandas as pd

from smooth.arrays import Array, Mask
from smooth.io.names import LABELS, words
from smooth.io.table import Table, is_code

LETTERS = ("EW", "NS")  # of longitude and of latitude, the positive one first
_NAMES, _LIMITS = ("longitude", "latitude"), (360, 90)
_PART = r"(\d+(?:\.\d*)?)"
_ANGLE = (
    rf"^([NSEW])?\s*([-+])?{_PART}"
    rf"(?:[\s°º˚度d:-]+{_PART}(?:[\s'′’分m:-]+{_PART}(?:\s*[\"″”秒s]|′′|'')?|\s*['′’分m])?|\s*[°º˚度])?"
    r"\s*([NSEWnsew])?$"
)


def marked_axis(table: Table, column: int) -> int | None:
    """Return 0 or 1 if hemisphere letters, in the column or the next, mark its axis."""
    if LABELS.intersection(words(table.names[column])):
        return None
    cells = [cell for cell in table.sample(column) if cell not in table.reading.missing]
    for axis, letters in enumerate(LETTERS):
        if _letters_beside(table, column, letters):
            return axis
        own = [cell for cell in cells if cell and {cell[0], cell[-1]} & set(letters)]
        # A station may be called N12. An angle has a point or a sign of degrees.
        if own == cells and any(set(cell) & set(".,°º˚:") for cell in cells):
            text = pd.Series(cells, dtype=object).str.replace(",", ".")
            return axis if text.str.match(_ANGLE).all() else None
    return None


def is_letters(table: Table, column: int) -> bool:
    """Say whether a column holds the hemispheres of the one before it."""
    return any(_letters_beside(table, column - 1, pair) for pair in LETTERS)


def read_angles(table: Table, column: int, axis: int) -> Array:
    """Return decimal degrees, of longitude for `axis` 0 and of latitude for 1."""
    numbers, wrong = table.parse(column)
    size, negative = np.abs(numbers), np.signbit(numbers)
    packed = ~wrong
    if wrong.any():
        size[wrong], negative[wrong], packed[wrong] = _spelled(table, column, axis, wrong)
    if _letters_beside(table, column, LETTERS[axis]):
        letters = table.text(column + 1).str.upper()
        unknown = ~letters.isin(list(LETTERS[axis])).to_numpy(bool) & ~np.isnan(size)
        if unknown.any():
            table.refuse(column + 1, unknown, f"is not {' or '.join(LETTERS[axis])}")
        negative |= (letters == LETTERS[axis][1]).to_numpy(bool)
    form = table.reading.angles
    if form != "degrees":
        degrees, sound = _unpacked(size, form)
        if (packed & ~sound).any():
            table.refuse(column, packed & ~sound, f"has 60 or more in a part, as --angles {form}")
        size = np.where(packed, degrees, size)
    if (size > _LIMITS[axis]).any():
        table.refuse(column, size > _LIMITS[axis], _beyond(size, axis, form))
    return np.where(negative, -size, size)


def _letters_beside(table: Table, column: int, letters: str) -> bool:
    if not 0 <= column < len(table.names) - 1 or table.is_text(column):
        return False
    cells = {cell.upper() for cell in table.sample(column + 1)}
    return bool(cells) and cells <= set(letters)


def _spelled(table: Table, column: int, axis: int, rows: Mask) -> tuple[Array, Mask, Mask]:
    """Return these rows' sizes and signs, and which of them are one bare number."""
    text = table.text(column)[rows].str.normalize("NFKC").astype(object)
    # That form of Unicode turns the signs º and ˚ into a letter and an accent.
    for old, new in ((",", "."), ("−", "-"), ("o", "°"), (" \u030a", "°")):
        text = text.str.replace(old, new)
    parts = text.str.extract(_ANGLE)
    degrees, minutes, seconds = (parts[k].to_numpy(float, na_value=np.nan) for k in (2, 3, 4))
    letters = (parts[0].fillna("") + parts[5].fillna("")).str.upper()
    minus = (parts[1] == "-").to_numpy(bool)
    faults = {
        f"is not a {_NAMES[axis]}. If it marks a missing value, give it to --missing": np.isnan(
            degrees
        ),
        f"is not a {_NAMES[axis]}: its letter is not {' or '.join(LETTERS[axis])}. "
        "--x is the longitude and --y the latitude": ~letters.isin(["", *LETTERS[axis]]).to_numpy(),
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


def _unpacked(size: Array, form: str) -> tuple[Array, Mask]:
    upper, last = np.divmod(size, 100)
    if form == "ddmm":
        return upper + last / 60, ~(last > 60)  # a printed 60.000 is rounding
    degrees, minutes = np.divmod(upper, 100)
    return degrees + minutes / 60 + last / 3600, ~((minutes >= 60) | (last > 60))


def _beyond(size: Array, axis: int, form: str) -> str:
    fault, known = f"as a {_NAMES[axis]} is beyond ±{_LIMITS[axis]}°", size[~np.isnan(size)]
    if axis == 1 and known.max() <= 360 and np.median(known) > 90:
        return f"{fault}. If the latitude comes first, say so with --x and --y"
    if form != "degrees":
        return f"{fault}, read with --angles {form}"
    if np.median(known) <= _LIMITS[axis]:
        return f"{fault}. If it marks a missing value, give it to --missing"
    first, choices = size[size > _LIMITS[axis]][:1], []
    for name in ("ddmm", "ddmmss"):
        degrees, sound = _unpacked(known, name)
        if sound.mean() > 0.99 and np.median(degrees) <= _LIMITS[axis]:
            choices.append(f"--angles {name} if it stands for {_unpacked(first, name)[0][0]:.4f}°")
    return f"{fault}. " + (
        "Give " + ", or ".join(choices) if choices else "If it is not in degrees, give its --crs"
    )
