"""Terms that wrap known columns, or a plain function."""

import inspect
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.terms.protocol import Design, Rows, TermEstimate, require_name
from smooth.terms.state import read_columns
from smooth.utils.arrays import Array

__all__ = ["Linear", "Nonlinear", "TermEstimate"]


@dataclass(frozen=True, eq=False)
class Linear:
    """The term b·h, where h is known at each row and the fit estimates b.

    `values` has one entry for each row, or the shape (rows, k) for k coefficients, and may be
    sparse. With the terrain's attraction per kg/m³ as h, for instance, b is its density.
    A matrix P as `penalty` adds α |P b|², and ABIC picks α unless it is given.
    """

    name: str
    values: Any = field(repr=False)
    _: KW_ONLY
    penalty: Any = field(default=None, repr=False)
    alpha: float | None = None

    def __post_init__(self) -> None:
        require_name(self.name, "Linear('density', column)")

    def columns(self, count: int) -> Array:
        """Return the columns, one to a row, for data of `count` rows."""
        return read_columns(self.values, count, self.name)

    def design(self, rows: Rows) -> Design:
        if callable(self.values) or np.shape(self.values)[-1:] in ((), (0,)):
            raise InputError(f"it needs a value for each row, and found {self.values!r}")
        return Design(self.values, self.penalty, self.alpha)


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """The term function(x, *parameters), whose parameters the fit estimates.

    x is the coordinates: an array of numbers or of datetime64 in UTC, or the pair (x, y).
    `start` is the first guess, and `bounds` has a (lowest, highest) for each parameter.
    """

    name: str
    function: Callable[..., Any]
    start: Any
    bounds: Any = None

    def __post_init__(self) -> None:
        require_name(self.name, "Nonlinear('decay', function, start)")

    def design(self, rows: Rows) -> Design:
        count = np.atleast_2d(self.start).shape[-1]
        try:
            call = inspect.signature(self.function).bind(0, *range(count))
        except (TypeError, ValueError):
            raise InputError(
                f"its function must take the coordinates and then {count} parameters, as "
                "function(x, a, b) does for two"
            ) from None
        names = list(call.arguments)[1:]
        axes = tuple(rows.frame.labels(axis) for axis in rows.coordinates)
        x = axes if len(axes) == 2 else axes[0]

        def function(*parameters: float) -> Any:
            try:
                return self.function(x, *parameters)
            except TypeError as error:
                if not rows.is_time:
                    raise
                raise InputError(
                    f"term {self.name!r} gets x as datetime64. Take hours from it as (x - start) / "
                    f"numpy.timedelta64(1, 'h'). The function raised: {error}"
                ) from error

        return Design(
            function=function,
            start=self.start,
            bounds=self.bounds,
            labels=names if len(names) == count > 1 else (),
        )
