"""Where a station stands. The user must say, since land too can lie below sea level."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smooth.errors import InputError
from smooth.utils.arrays import as_labels

Kinds: TypeAlias = NDArray[np.str_]  # one of `KINDS` for each station

KINDS = ("land", "sea surface", "sea floor", "lake")
ON_GROUND = ("land", "sea floor")
_SPELLINGS = {kind.replace(" ", ""): kind for kind in KINDS} | {"lakesurface": "lake"}


def known_kind(text: object) -> str | None:
    """Return the one of `KINDS` that the text spells, in any case and with any separators."""
    return _SPELLINGS.get("".join(filter(str.isalpha, str(text).lower())))


def read_kinds(kinds: ArrayLike, count: int) -> Kinds:
    """Return one of `KINDS` for each station, from one for all or one for each."""
    distinct, which = np.unique(as_labels(kinds).astype(str), return_inverse=True)
    for text in distinct:
        if known_kind(text) is None:
            raise InputError(f"a station's type is one of {', '.join(KINDS)}, not {str(text)!r}")
    if which.size not in (1, count):
        raise InputError(f"there are {which.size:,} types for {count:,} stations")
    return np.broadcast_to(np.array([known_kind(text) for text in distinct], str)[which], count)
