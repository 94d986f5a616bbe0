"""Tables of results, as CSV that a spreadsheet opens safely."""

from pathlib import Path

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.io.atomic import replacing, require_writable

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}


def require_table_path(path: Path) -> None:
    if path.suffix.lower() not in _SEPARATORS:
        raise InputError(f"the table {path} should end in one of {', '.join(_SEPARATORS)}")
    require_writable(path)


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write numbers in full, and times in UTC to the last digit that any of them has."""
    require_table_path(path)
    table = table.copy()
    for name, column in table.items():
        if column.dtype.kind == "M":
            table[name] = _iso(column.to_numpy())
        elif column.dtype.kind == "b":
            table[name] = column.astype(int)
    # A spreadsheet would run a name that begins like a formula.
    names = ["'" * name.startswith(tuple("=+-@\t\r")) + name for name in table.columns]
    with replacing(path) as temporary:
        separator = _SEPARATORS[path.suffix.lower()]
        table.to_csv(temporary, sep=separator, header=names, index=False, lineterminator="\n")


def _iso(times: np.ndarray) -> np.ndarray:
    known = times[~np.isnat(times)]
    for unit in ("s", "ms", "us", "ns"):
        if (known.astype(f"datetime64[{unit}]") == known).all():
            break
    text = np.datetime_as_string(times.astype(f"datetime64[{unit}]"), timezone="UTC")
    return np.where(np.isnat(times), "", text)
