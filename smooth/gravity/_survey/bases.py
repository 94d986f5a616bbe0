"""The stations whose gravity is known, from a mapping or from a table."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.quantities import Quantity
from smooth.gravity._survey.occupations import station_name
from smooth.io.columns import names as usual
from smooth.io.columns.finding import find_named, named
from smooth.io.tables.table import Table
from smooth.utils.text import some

# A base's gravity in mGal, alone or with its standard error.
Known: TypeAlias = float | tuple[float, float]
REFERENCE = ("referencegravity", "refgravity")
_ERRORS = ("stderr", "error", "sigma", "sd", "stdev", "std", "uncertainty", "err", "gravityerror")


def listed_bases(table: Table, rows: Any = slice(None)) -> dict[str, Known]:
    """Return those of these rows that have a value."""
    column = find_named(table, None, usual.STATIONS, "its column that name")
    value = find_named(table, None, (*REFERENCE, *usual.OBSERVED, "value"), "its column that name")
    errors = [table.measured(k, Quantity.GRAVITY) for k in named(table, _ERRORS)[:1]]
    listed = pd.DataFrame(
        {
            "station": table.verbatim([column])[column].map(station_name),
            "gravity": table.measured(value, Quantity.GRAVITY),
            "error": np.nan_to_num(errors[0]) if errors else 0.0,
        }
    )
    listed = listed[rows].dropna().drop_duplicates()
    if (twice := listed["station"].duplicated()).any():
        raise InputError(f"{table.path} gives base {listed['station'][twice].iloc[0]} two values")
    return {name: (known, error) if error else known for name, known, error in listed.to_numpy()}


def known_gravity(
    given: Mapping[Any, Known], listed: Mapping[str, Known], stations: pd.Index
) -> pd.DataFrame:
    """Return each base's `gravity` and `stderr`. Only a `listed` one may lack a reading."""
    bases = {name: known for name, known in listed.items() if name in stations}
    bases |= {station_name(name): known for name, known in given.items()}
    if not bases and listed:
        raise InputError(
            f"none of the listed bases has a reading. There are {some('station', stations, 30)}"
        )
    try:
        pairs = [(known, 0) if np.ndim(known) == 0 else known for known in bases.values()]
        table = pd.DataFrame(pairs, list(bases), ["gravity", "stderr"], float)
    except (TypeError, ValueError):
        raise InputError("a base is its gravity in mGal, or a pair of that and its error") from None
    if table.empty or not np.isfinite(table["gravity"]).all():
        raise InputError(
            "give the gravity of at least one base (`bases`). It may be 0, for relative values"
        )
    if not table["stderr"].between(0, 5).all():
        raise InputError("a base's error is in mGal, from 0 to 5")
    if absent := [name for name in table.index if name not in stations]:
        raise InputError(
            f"base {absent[0]!r} has no reading. There are {some('station', stations, 30)}"
        )
    return table
