"""What a term is given, what it answers, and what a fit reports of it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.geometry.crs import Frame, TimeFrame
from smooth.utils.arrays import Array, Mask, Points
from smooth.utils.types import (
    Interval,
    Matrix,
    Places,
)

# (lowest, highest) for each nonlinear parameter, with None for no bound.
ParameterBounds = Sequence[Sequence[float | None]] | Sequence[float | None]


@dataclass(frozen=True, eq=False)
class Rows:
    """Every input row of a fit, in the user's order. A `Term` makes its design from them.

    Attributes
    ----------
    coordinates : tuple of numpy.ndarray
        One array for each axis. Times are seconds from the first.
    used : numpy.ndarray of bool
        The rows that can take part.
    frame : Frame
        What the coordinates are: plain numbers, longitude and latitude, or times.
    """

    coordinates: Points  # one array for each axis
    used: Mask  # the rows that can take part
    frame: Frame

    @property
    def count(self) -> int:
        """The number of input rows."""
        return self.used.size

    @property
    def is_time(self) -> bool:
        """Whether the coordinate is a time."""
        return isinstance(self.frame, TimeFrame)

    @property
    def x(self) -> Array:
        """The positions along a curve."""
        if len(self.coordinates) != 1:
            raise InputError("it needs a curve, and the coordinates are (x, y)")
        return self.coordinates[0]

    def positions(self, given: Places) -> Array:
        """Convert places on a curve to the numbers that `x` has.

        Parameters
        ----------
        given : array_like
            Numbers, or datetimes where the axis is a time.

        Returns
        -------
        numpy.ndarray
            One position for each.
        """
        if not np.asarray(given, object).size:
            return np.zeros(0)
        places = self.frame.numbers(given, "its times").ravel()
        if not np.isfinite(places).all():
            raise InputError("one of its times is missing")
        return places

    def length(self, given: Interval) -> float:
        """Convert a length along a curve to the unit of `x`.

        Parameters
        ----------
        given : float, str or timedelta
            A number, a span of time, or text such as "12.42h".

        Returns
        -------
        float
            The length, which is in seconds where the axis is a time.
        """
        return self.frame.distance(given, "a length", allow_zero=True)

    def hour(self, plain: float) -> float:
        """Return the length of an hour along `x`.

        Parameters
        ----------
        plain : float
            That length on an axis of plain numbers.

        Returns
        -------
        float
            3600 where the axis is a time, and otherwise `plain`.
        """
        return 3600.0 if self.is_time else self.frame.distance(plain, "hour")

    def text(self, position: float) -> str:
        """Write a place on a curve as the user would.

        Parameters
        ----------
        position : float
            The place, as `x` has it.

        Returns
        -------
        str
            A date and time, or a number.
        """
        label = self.frame.labels(np.array(position))
        if not self.is_time:
            return f"{position:.10g}"
        return str(np.datetime_as_string(label, "s" if position % 1 == 0 else "auto"))


@dataclass(frozen=True, eq=False)
class TermEstimate:
    """A term's values and standard errors, and what it adds to each input row.

    Attributes
    ----------
    name : str
        The term's name.
    value, stderr : float or numpy.ndarray
        The coefficients and then any nonlinear parameters, and their standard errors. They are
        numbers for a term with one unlabelled value. A coefficient's unit is that of the fit's
        values, divided by that of its column.
    contribution : numpy.ndarray
        What the term adds to each input row, in the unit of the fit's values.
    labels : tuple
        A name for each value, if the term names them.
    covariance : numpy.ndarray or None
        The covariance of the values.
    alpha : float or None
        The weight of the term's penalty, if it has one.
    """

    name: str
    value: float | Array
    stderr: float | Array
    contribution: Array = field(repr=False)
    _: KW_ONLY
    labels: tuple[Hashable, ...] = ()  # one for each value, if the term names them
    covariance: Array | None = field(default=None, repr=False)
    alpha: float | None = None  # the weight of its penalty

    def describe(self) -> dict[str, object]:
        """Return the numbers, as JSON can hold them.

        Returns
        -------
        dict
            The `value` and the `stderr`, with any `labels` and `alpha`.
        """
        numbers = {
            "value": np.asarray(self.value).tolist(),
            "stderr": np.asarray(self.stderr).tolist(),
        }
        if self.labels:
            numbers["labels"] = [str(label) for label in self.labels]
        return numbers if self.alpha is None else numbers | {"alpha": self.alpha}

    def lines(self) -> list[str]:
        """Return the numbers, as a summary shows them.

        Returns
        -------
        list of str
            Each value with its standard error.
        """
        pairs = zip(np.atleast_1d(self.value), np.atleast_1d(self.stderr), strict=True)
        texts = [f"{value:.6g} ± {error:.3g}" for value, error in pairs]
        if self.labels:
            return [f"{label}: {text}" for label, text in zip(self.labels, texts, strict=True)]
        return [", ".join(texts[k : k + 4]) for k in range(0, len(texts), 4)] or ["none"]


@dataclass(frozen=True, eq=False)
class Design:
    """A term's form, h = C(θ) b + g(θ), and its penalty α |P b|². The fit estimates b and θ.

    Parameters
    ----------
    columns : array_like, sparse array or callable, optional
        C, with a row for each input row. With nonlinear parameters, it is a function of them. A
        row with NaN is left out of the fit.
    penalty : array_like or sparse array, optional
        P, with a column for each coefficient.
    alpha : float, optional
        The penalty's weight α. By default it is chosen from the data.
    start : array_like, optional
        The first guess of θ. With several guesses, as rows, the fit begins from the best.
    bounds : sequence of tuple, optional
        A (lowest, highest) for each of θ, either of which may be None.
    function : callable, optional
        The part g, a function of θ that has no coefficient.
    labels : sequence, optional
        A name for each of b, and then for each of θ.
    report : callable, optional
        It turns the plain `TermEstimate` into the one that the user gets.
    """

    columns: "Matrix | Callable[..., Matrix] | None" = None
    penalty: "Matrix | None" = None
    alpha: float | None = None
    _: KW_ONLY
    start: ArrayLike = ()
    bounds: ParameterBounds | None = None
    function: Callable[..., ArrayLike] | None = None
    labels: Sequence[Hashable] = ()
    report: Callable[[TermEstimate], TermEstimate] | None = None


@runtime_checkable
class Term(Protocol):
    """An explanatory term. Anything with a `name` and a `design` method can be one.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> class Weekends:
    ...     name = "weekends"
    ...     def design(self, rows):
    ...         return smooth.Design(rows.x % 7 >= 5)
    >>> days = np.arange(70.0)
    >>> values = np.sin(days / 20) + 2 * (days % 7 >= 5)
    >>> round(smooth.fit(days, values, terms=[Weekends()]).terms["weekends"].value, 2)
    2.0
    """

    @property
    def name(self) -> str:
        """The name under which the fit reports the term."""

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            The term's columns, and any penalty and nonlinear parameters.
        """


def listed(intervals: Any) -> list[Any]:
    """Return one length, or a sequence of them, as a list."""
    return [intervals] if np.ndim(intervals) == 0 else list(intervals)


def require_name(name: Any, example: str) -> None:
    if not isinstance(name, str) or not name:
        raise InputError(f"a term's name comes first, and is text: {example}")
