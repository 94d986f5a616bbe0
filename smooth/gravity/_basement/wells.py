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
    """Return both as one table: the frame's axes, `depth`, `error` and `reached`."""
    parts = [_table(wells, "well", frame), _table(outcrops, "outcrop", frame)]
    return pd.concat(parts, ignore_index=True)


def _table(given: Any, kind: str, frame: Frame) -> pd.DataFrame:
    names = [*frame.names, *["depth"] * (kind == "well")]
    form = f"the {kind}s are a table or a dict with {', '.join(names)}"
    if given is None:
        given = {name: [] for name in names}
    if not hasattr(given, "keys"):
        raise InputError(f"{form}, and not a {type(given).__name__}")
    own = dict(given)
    own |= {name: own[axis] for name, axis in zip(frame.names, "xy", strict=False) if axis in own}
    if absent := [name for name in names if name not in own]:
        raise InputError(f"{form}, and lack {absent[0]}")
    own = {"depth": 0, "error": USUAL_ERROR, "reached": 1} | own
    if np.asarray(own["reached"]).dtype.kind in "OU":
        own["reached"] = [ANSWERS.get(str(w).strip().lower()) for w in np.ravel(own["reached"])]
    wanted = [*frame.names, "depth", "error", "reached"]
    arrays = [as_floats(own[name], f"the {kind}s' {name}").ravel() for name in wanted]
    try:
        found = pd.DataFrame(dict(zip(wanted, np.broadcast_arrays(*arrays), strict=True)))
    except ValueError:
        raise InputError(f"the columns of the {kind}s differ in length") from None
    found["error"] = found["error"].fillna(USUAL_ERROR)
    for wrong, fault in (
        (~np.isfinite(found).all(axis=1), "a missing value, or a `reached` that is not yes or no"),
        (found["depth"] < 0, "a negative depth. Depth counts down from the ground"),
        (found["error"] <= 0, "an error that is not above 0 m"),
    ):
        if wrong.any():
            raise InputError(f"{kind} {np.argmax(wrong) + 1} has {fault}")
    return found.astype({"reached": bool})
