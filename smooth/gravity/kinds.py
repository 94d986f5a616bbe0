"""Where a station stands. That is always given, since land too can lie below sea level."""

from typing import Any

import numpy as np

from smooth.errors import InputError

KINDS = ("land", "sea surface", "sea floor", "lake")
ON_GROUND = ("land", "sea floor")
_SPELLINGS = {kind.replace(" ", ""): kind for kind in KINDS} | {"lakesurface": "lake"}


def known_kind(text: object) -> str | None:
    return _SPELLINGS.get("".join(filter(str.isalpha, str(text).lower())))


def read_kinds(given: Any, count: int) -> Any:
    """Return one of `KINDS` for each station, from one for all or one for each."""
    distinct, which = np.unique(np.asarray(given, str).ravel(), return_inverse=True)
    for text in distinct:
        if known_kind(text) is None:
            raise InputError(f"a station's type is one of {', '.join(KINDS)}, not {str(text)!r}")
    if which.size not in (1, count):
        raise InputError(f"there are {which.size:,} types for {count:,} stations")
    return np.broadcast_to(np.array([known_kind(text) for text in distinct], str)[which], count)
