"""Depths to basement that are known: from wells, and at outcrops."""

from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs import Frame
from smooth.utils.arrays import as_floats

USUAL_ERROR = 10.0  # metres
ANSWERS = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0"), True)
ANSWERS |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0"), False)


def read_wells(wells: Any, outcrops: Any, frame: Frame) -> pd.DataFrame:
    """Return wells and outcrops as one table: the frame's axes, `depth`, `error` and `reached`."""
    parts = [_table(wells, "well", frame), _table(outcrops, "outcrop", frame)]
    return pd.concat(parts, ignore_index=True)


def _table(table: Any, kind: str, frame: Frame) -> pd.DataFrame:
    names = [*frame.names, *["depth"] * (kind == "well")]
    form = f"the {kind}s are a table or a dict with {', '.join(names)}"
    if table is None:
        table = {name: [] for name in names}
    if not hasattr(table, "keys"):
        raise InputError(f"{form}, and not a {type(table).__name__}")
    columns = dict(table)
    columns |= {
        name: columns[axis]
        for name, axis in zip(frame.names, "xy", strict=False)
        if axis in columns
    }
    if absent := [name for name in names if name not in columns]:
        raise InputError(f"{form}, and lack {absent[0]}")
    columns = {"depth": 0, "error": USUAL_ERROR, "reached": 1} | columns
    if np.asarray(columns["reached"]).dtype.kind in "OU":
        columns["reached"] = [
            ANSWERS.get(str(w).strip().lower()) for w in np.ravel(columns["reached"])
        ]
    wanted = [*frame.names, "depth", "error", "reached"]
    arrays = [as_floats(columns[name], f"the {kind}s' {name}").ravel() for name in wanted]
    try:
        known = pd.DataFrame(dict(zip(wanted, np.broadcast_arrays(*arrays), strict=True)))
    except ValueError:
        raise InputError(f"the columns of the {kind}s differ in length") from None
    known["error"] = known["error"].fillna(USUAL_ERROR)
    for wrong, fault in (
        (~np.isfinite(known).all(axis=1), "a missing value, or a `reached` that is not yes or no"),
        (known["depth"] < 0, "a negative depth. Depth counts down from the ground"),
        (known["error"] <= 0, "an error that is not above 0 m"),
    ):
        if wrong.any():
            raise InputError(f"{kind} {np.argmax(wrong) + 1} has {fault}")
    return known.astype({"reached": bool})
