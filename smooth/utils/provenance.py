"""The version and the settings that each output records."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeAlias

import numpy as np

from smooth.version import VERSION

# The arguments of a job by name, each as `described` gives it.
Settings: TypeAlias = Mapping[str, Any]

_MOST_LISTED = 8


def record(settings: Mapping[str, Any]) -> dict[str, str]:
    """Return the attributes of an output. They are ASCII, which every format can hold."""
    return {"source": f"smooth {VERSION}", "settings": json.dumps(settings)}


def recorded(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """Return the record among a grid's or a table's attributes, or a blank one if it has none."""
    ours = str(attributes.get("source")).startswith("smooth ") and "settings" in attributes
    return {name: str(attributes[name]) for name in ("source", "settings")} if ours else record({})


def described(item: Any, depth: int = 3) -> Any:
    """Return a setting as JSON can hold it. A long array is replaced by its size."""
    if isinstance(item, np.number | np.bool_) and not isinstance(item, np.timedelta64):
        item = item.item()
    if item is None or isinstance(item, str | int):
        return item
    if isinstance(item, float):
        return item if math.isfinite(item) else str(item)
    if depth and is_dataclass(item) and not isinstance(item, type):
        names = [field.name for field in fields(item) if field.name != "found"]
        members = {name: described(getattr(item, name, None), depth - 1) for name in names}
        return members | {"kind": type(item).__name__}
    shape = (len(item),) if isinstance(item, list | tuple) else getattr(item, "shape", ())
    if isinstance(shape, tuple) and shape:
        listed = depth and isinstance(item, list | tuple | np.ndarray) and len(shape) == 1
        if listed and shape[0] <= _MOST_LISTED:
            return [described(part, depth - 1) for part in item]
        return " x ".join(map(str, shape)) + " entries"
    if isinstance(item, np.generic) or type(item).__module__.startswith(("datetime", "pandas")):
        return str(item)
    return str(getattr(item, "__name__", type(item).__name__))
