"""The version and the settings that each output records."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from smooth.version import VERSION

_MOST_LISTED = 8


def record(settings: Mapping[str, Any]) -> dict[str, str]:
    """Return the attributes of an output. They are ASCII, which every format can hold."""
    return {"source": f"smooth {VERSION}", "settings": json.dumps(settings)}


def recorded(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """Return what to write for a grid or a table with these attributes, which may not be ours."""
    ours = str(attributes.get("source")).startswith("smooth ") and "settings" in attributes
    return {name: str(attributes[name]) for name in ("source", "settings")} if ours else record({})


def described(item: Any) -> Any:
    """Return a setting as JSON can hold it. Long arrays stand as their size."""
    if isinstance(item, np.number | np.bool_) and not isinstance(item, np.timedelta64):
        item = item.item()
    if item is None or isinstance(item, str | int):
        return item
    if isinstance(item, float):
        return item if math.isfinite(item) else str(item)
    if is_dataclass(item) and not isinstance(item, type):
        own = {f.name: described(getattr(item, f.name)) for f in fields(item) if f.name != "found"}
        return {"kind": type(item).__name__, **own}
    if isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0:
        short = len(item) <= _MOST_LISTED and getattr(item, "ndim", 1) == 1
        return [described(part) for part in item] if short else f"{len(item):,} entries"
    if isinstance(item, np.generic) or type(item).__module__.startswith(("datetime", "pandas")):
        return str(item)
    return getattr(item, "__name__", type(item).__name__)
