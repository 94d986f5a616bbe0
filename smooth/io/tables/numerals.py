"""Numbers as people, spreadsheets and Fortran write them."""

import re

import numpy as np
import pandas as pd

from smooth.utils.arrays import Array, Mask

_ABSENT = r"[-+]?nan|#?n/?a|null|none"
_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+|\d{1,3}(?:[.,' \xa0\u202f]\d{3})+[.,]\d+)"
NUMERAL = re.compile(rf"[-+−]?{_DIGITS}(?:[ed][-+]?\d+)?", re.IGNORECASE)
NUMBER = re.compile(f"{NUMERAL.pattern}|{_ABSENT}", re.IGNORECASE)


def parse_numbers(text: "pd.Series[str]", decimal: str, stated: bool) -> tuple[Array, Mask]:
    """Return the numbers, and which cells are neither a number nor empty.

    1,234 and 1.234 with the other mark than `decimal` count only if the user has `stated` that.
    """
    if text.str.contains(r"[^ -~]").any():
        text = text.str.normalize("NFKC").str.replace("[−–]", "-", regex=True).str.strip()
    other = "," if decimal == "." else "."
    if text.str.contains(f"[{other}' ]").any():
        grouped = text.str.fullmatch(rf"[-+]?[1-9]\d?\d?(?:[{other}' ]\d\d\d)+(?:[{decimal}]\d*)?")
        doubtful = text.str.fullmatch(rf"[-+]?[1-9]\d?\d?[{other} ]\d\d\d") & (not stated)
        text = text.mask(grouped, text.str.replace(f"[{other}' ]", "", regex=True))
        text = text.mask(doubtful, "?")
    plain = text.str.replace(decimal, ".").str.replace(r"([\d.])[dD]([-+\d])", r"\1e\2", regex=True)
    numbers = pd.to_numeric(plain, errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = ~np.isfinite(numbers)
    wrong[wrong] = ~text[wrong].str.lower().str.fullmatch(f"(?:{_ABSENT})?").to_numpy(bool)
    return numbers, wrong
