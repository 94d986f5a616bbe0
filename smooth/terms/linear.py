"""A term that is proportional to known columns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smooth.arrays import Array, as_floats
from smooth.errors import InputError


@dataclass(frozen=True, eq=False)
class TermEstimate:
    """A term's coefficient and standard error, and what it adds to each input row.

    `value` and `stderr` are arrays for a term of several columns.
    """

    name: str
    value: float | Array
    stderr: float | Array
    contribution: Array = field(repr=False)


@dataclass(frozen=True, eq=False)
class Linear:
    """The term b·h, where h is known at each row and the fit estimates b.

    `values` has one entry for each row, or the shape (rows, k) for k coefficients.
    With the terrain's attraction per kg/m³ as h, for instance, b is its density.
    """

    name: str
    values: Any = field(repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError("a term's name comes first, and is text: Linear('density', column)")

    def columns(self, count: int) -> Array:
        """Return the columns, one to a row, for data of `count` rows."""
        array = as_floats(self.values, f"term {self.name!r}")
        if array.size == count:
            return array.reshape(1, count)
        if array.ndim == 2 and array.shape[0] == count and array.size:
            return np.ascontiguousarray(array.T)
        raise InputError(
            f"the inputs differ in length: term {self.name!r} has shape {array.shape}, "
            f"but there are {count} values"
        )


def estimate(name: str, columns: Array, value: Array, variance: Array) -> TermEstimate:
    stderr, contribution = np.sqrt(np.maximum(variance, 0)), value @ columns
    if value.size == 1:
        return TermEstimate(name, float(value[0]), float(stderr[0]), contribution)
    return TermEstimate(name, value, stderr, contribution)
