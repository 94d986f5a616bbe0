"""Terms that wrap known columns, or a plain function."""

import inspect
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.terms.protocol import Design, ParameterBounds, Rows, TermEstimate, require_name
from smooth.terms.state import read_columns
from smooth.utils.arrays import Array
from smooth.utils.types import (
    Matrix,
)

__all__ = ["Linear", "Nonlinear", "TermEstimate"]


@dataclass(frozen=True, eq=False)
class Linear:
    """The term b·h, where h is known at each row and the fit estimates b.

    With the terrain's attraction for 1 kg/m³ as h, for instance, b is its density in kg/m³.

    Parameters
    ----------
    name : str
        The name under which the fit reports the term.
    values : array_like or sparse array
        The known h: one entry for each row, or the shape (rows, k) for k coefficients.
    penalty : array_like or sparse array, optional
        A matrix P, which adds the penalty α |P b|².
    alpha : float, optional
        The weight of the penalty. By default it is chosen from the data.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> x, height = np.random.default_rng(0).uniform(0, 100, (2, 200))
    >>> gravity = np.sin(x / 20) + 0.11 * height
    >>> fit = smooth.fit(x, gravity, terms=[smooth.Linear("height", height)])
    >>> round(fit.terms["height"].value, 3)
    0.11
    """

    name: str
    values: "Matrix" = field(repr=False)
    _: KW_ONLY
    penalty: "Matrix | None" = field(default=None, repr=False)
    alpha: float | None = None

    def __post_init__(self) -> None:
        require_name(self.name, "Linear('density', column)")

    def columns(self, count: int) -> Array:
        """Return the values, checked against the number of rows.

        Parameters
        ----------
        count : int
            The number of input rows.

        Returns
        -------
        numpy.ndarray
            The shape (k, count), with a row for each coefficient.
        """
        return read_columns(self.values, count, self.name)

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            The values as columns, with any penalty.
        """
        values: Any = self.values
        if callable(values) or np.shape(values)[-1:] in ((), (0,)):
            raise InputError(f"it needs a value for each row, and found {self.values!r}")
        return Design(self.values, self.penalty, self.alpha)


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """The term function(x, *parameters), whose parameters the fit estimates.

    Parameters
    ----------
    name : str
        The name under which the fit reports the term.
    function : callable
        It takes the coordinates and then the parameters. The coordinates are an array of numbers
        or of datetime64 in UTC, or the pair (x, y).
    start : array_like
        The first guess of the parameters.
    bounds : sequence of tuple, optional
        A (lowest, highest) for each parameter, either of which may be None.
    """

    name: str
    function: Callable[..., ArrayLike]
    start: ArrayLike
    bounds: ParameterBounds | None = None

    def __post_init__(self) -> None:
        require_name(self.name, "Nonlinear('decay', function, start)")

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            The function, with its first guess and its bounds.
        """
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
