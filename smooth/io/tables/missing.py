"""Numbers that stand for a missing value: those that the user names, and the customary ones."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from smooth.errors import MissingCodeWarning
from smooth.io.tables.numerals import parse_numbers
from smooth.utils.arrays import Array, Mask

_EITHER_SIGN = [999, 999.25, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 32767, 32768]
_EITHER_SIGN += [99999, 99999.9, 99999.99, 999999, 999999.9, 9999999, 99999999, 2147483647]
_CUSTOMARY = np.array(
    [*_EITHER_SIGN, *np.negative(_EITHER_SIGN), -99, -99.9, -99.99, -8888, 65535], np.float32
)
_HUGE = 1e29  # such as 1e30, and netCDF's and Surfer's fill values


def is_code(numbers: Array, codes: Sequence[str]) -> Mask:
    """Find the numbers that stand for a missing value, however they are spelled."""
    named = parse_numbers(pd.Series(codes, dtype="string").str.replace(",", "."), ".", False)[0]
    named = named[~np.isnan(named)]
    coded = np.isin(numbers, [*named, *named[np.abs(named) < 1e38].astype(np.float32)])
    for code in named[np.isfinite(named) & (np.abs(named) > 1e15)]:  # written from single precision
        coded |= np.isclose(numbers, code, 1e-5)
    return coded


def dummies(numbers: Array) -> Mask:
    """Find customary codes for a missing value that lie far from all the other numbers."""
    known = numbers[np.isfinite(numbers)]
    if not known.size:
        return np.zeros(numbers.shape, bool)
    # A number that lies far from the others is an extreme, or is next to one that is a code too.
    ends = np.array([known.min(), known.max()])
    suspect = _is_customary(numbers) if _is_customary(ends).any() else np.zeros(numbers.shape, bool)
    if not suspect.any():
        return suspect
    others = numbers[~suspect & np.isfinite(numbers)].astype(float)
    if not others.size:
        return suspect & (np.abs(numbers) >= 9999)
    return suspect & (np.abs(numbers - others.mean()) > 1.5 * np.ptp(others))


def dummy_text(holder: str, code: float) -> str:
    text = f"{code:.0f}" if 1e6 < abs(code) < 1e10 else f"{code:.7g}"
    return (
        f"{holder} holds {text}, far from its other numbers. If that marks a missing value, give "
        f"`missing={text}`."
    )


def _is_customary(numbers: Array) -> Mask:
    return np.isin(numbers.clip(-_HUGE, _HUGE).astype(np.float32), _CUSTOMARY) | (
        np.abs(numbers) > _HUGE
    )


def warn_of_codes(values: Array, holder: str) -> None:
    if (coded := dummies(values)).any():
        warnings.warn(dummy_text(holder, values[coded][0]), MissingCodeWarning, stacklevel=3)
