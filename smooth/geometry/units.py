"""Spacings and margins, as numbers or as text with a unit."""

import math
import re
from dataclasses import dataclass

from smooth.errors import InputError

METRES_PER_DEGREE = 111_195.0
_METRES = {"m": 1.0, "km": 1000.0}
_DEGREES = {"d": 1.0, "deg": 1.0, "min": 1 / 60, "s": 1 / 3600}


@dataclass(frozen=True)
class Length:
    """A size whose `unit` is "metres" or "degrees", or None for a bare number."""

    size: float
    unit: str | None = None

    @classmethod
    def parse(cls, value: float | str, name: str, allow_zero: bool = False) -> "Length":
        """Read 500, "500m", "2km", "0.01d", "1min" or "30s"."""
        suffix = ""
        if isinstance(value, str):
            suffix = "".join(re.findall(r"[a-z]+$", value.strip().lower()))
        try:
            size = float(str(value).strip()[: -len(suffix)] if suffix else value)
        except (TypeError, ValueError):
            size = math.nan
        if not math.isfinite(size) or suffix not in {"", *_METRES, *_DEGREES}:
            raise InputError(
                f"{name} must be a number, or one with a unit such as 500m, 2km, 0.01d or 30s, "
                f"not {value!r}"
            )
        if size < 0 or (size == 0 and not allow_zero):
            least = "zero or more" if allow_zero else "positive"
            raise InputError(f"{name} must be {least}, not {value!r}")
        if suffix in _METRES:
            return cls(size * _METRES[suffix], "metres")
        return cls(size * _DEGREES[suffix], "degrees") if suffix else cls(size)


def require_finer(spacing: float, side: float, name: str) -> None:
    """Refuse a spacing so wide that it must be in other units than the coordinates."""
    if spacing > side:
        raise InputError(
            f"a {name} of {spacing:g} is wider than the whole survey. Without a crs, coordinates "
            "count as metres; for longitude and latitude, give `crs='EPSG:4326'`"
        )
