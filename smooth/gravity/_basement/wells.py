"""Depths to basement that are known: from wells, and at outcrops."""

from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs import Frame
from smooth.geometry.labelled import in_unit, table_column
from smooth.geometry.names import PLANE, SPHERE, stem
from smooth.geometry.quantities import Quantity
from smooth.utils.arrays import as_floats

USUAL_ERROR = 10.0  # metres
ANSWERS = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0"), True)
ANSWERS |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0"), False)


def read_wells(wells: Any, outcrops: Any, frame: Frame) -> pd.DataFrame:
    """Return wells and outcrops as one table: the frame's axes, `depth`, `error` and `reached`."""
    parts = [_table(wells, "well", frame), _table(outcrops, "outcrop", frame)]
    return pd.concat(parts, ignore_index=True)


def _named_columns(table: Any, frame: Frame, kind: str) -> dict[str, Any]:
    """Find the columns by their names, and convert them from any unit that they state."""
    keys, columns = list(dict(table)), {}
    for axis, name in enumerate(frame.names):
        exact = [key for key in ("xy"[axis], name) if key in keys]
        usual = [key for key in keys if _is_axis(key, axis, frame)]
        for key in (exact or usual)[:1]:
            column, whose = table_column(table, key), f"the {kind}s' {name}"
            columns[name] = (
                frame.numbers(column, whose)
                if frame.crs
                else in_unit(Quantity.LENGTH, column, whose)
            )
    for name in ("depth", "error"):
        for key in [name] if name in keys else [k for k in keys if stem(str(k)) == name][:1]:
            whose = f"the {kind}s' {name}"
            columns[name] = in_unit(Quantity.LENGTH, table_column(table, key), whose)
    return columns | ({"reached": table["reached"]} if "reached" in keys else {})


def _is_axis(key: object, axis: int, frame: Frame) -> bool:
    angular = frame.crs is not None and frame.crs.is_geographic
    return stem(str(key)) in (SPHERE if angular else PLANE)[axis]


def _table(table: Any, kind: str, frame: Frame) -> pd.DataFrame:
    names = [*frame.names, *["depth"] * (kind == "well")]
    form = f"the {kind}s are a table or a dict with {', '.join(names)}"
    if table is None:
        table = {name: [] for name in names}
    if not hasattr(table, "keys"):
        raise InputError(f"{form}, and not a {type(table).__name__}")
    columns = _named_columns(table, frame, kind)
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
