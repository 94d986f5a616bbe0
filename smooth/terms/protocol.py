"""What a term is given, what it answers, and what a fit reports of it."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import Frame, TimeFrame
from smooth.utils.arrays import Array, Mask, Points


@dataclass(frozen=True, eq=False)
class Rows:
    """Every input row of a fit, in the user's order. Times are seconds from the first."""

    coordinates: Points  # one array for each axis
    used: Mask  # the rows that can take part
    frame: Frame

    @property
    def count(self) -> int:
        return self.used.size

    @property
    def is_time(self) -> bool:
        return isinstance(self.frame, TimeFrame)

    @property
    def x(self) -> Array:
        """The positions along a curve."""
        if len(self.coordinates) != 1:
            raise InputError("it needs a curve, and the coordinates are (x, y)")
        return self.coordinates[0]

    def positions(self, given: Any) -> Array:
        """Return places on a curve, such as datetimes, as `x` has them."""
        if np.size(given) == 0:
            return np.zeros(0)
        places = self.frame.numbers(given, "its times").ravel()
        if not np.isfinite(places).all():
            raise InputError("one of its times is missing")
        return places

    def length(self, given: Any) -> float:
        """Return a length along `x`, from a number, a timedelta or text such as "12.42h"."""
        return self.frame.distance(given, "a length", allow_zero=True)

    def hour(self, plain: float) -> float:
        """Return the length of an hour along `x`, which is `plain` unless `x` is a time."""
        return 3600.0 if self.is_time else self.frame.distance(plain, "hour")

    def text(self, position: float) -> str:
        """Write a place on a curve as the user would."""
        label = self.frame.labels(np.array(position))
        if not self.is_time:
            return f"{position:.10g}"
        return str(np.datetime_as_string(label, "s" if position % 1 == 0 else "auto"))


@dataclass(frozen=True, eq=False)
class TermEstimate:
    """A term's values and standard errors, and what it adds to each input row.

    `value` holds the coefficients, and then any nonlinear parameters. It and `stderr` are
    numbers for a term with one unlabelled value, and else arrays.
    """

    name: str
    value: float | Array
    stderr: float | Array
    contribution: Array = field(repr=False)
    _: KW_ONLY
    labels: tuple[Any, ...] = ()  # one for each value, if the term names them
    covariance: Array | None = field(default=None, repr=False)
    alpha: float | None = None  # the weight of its penalty

    def describe(self) -> dict[str, Any]:
        """Return the numbers, as JSON can hold them."""
        numbers = {
            "value": np.asarray(self.value).tolist(),
            "stderr": np.asarray(self.stderr).tolist(),
        }
        if self.labels:
            numbers["labels"] = [str(label) for label in self.labels]
        return numbers if self.alpha is None else numbers | {"alpha": self.alpha}

    def lines(self) -> list[str]:
        """Return the numbers, as a summary shows them."""
        pairs = zip(np.atleast_1d(self.value), np.atleast_1d(self.stderr), strict=True)
        texts = [f"{value:.6g} ± {error:.3g}" for value, error in pairs]
        if self.labels:
            return [f"{label}: {text}" for label, text in zip(self.labels, texts, strict=True)]
        return [", ".join(texts[k : k + 4]) for k in range(0, len(texts), 4)] or ["none"]


@dataclass(frozen=True, eq=False)
class Design:
    """The term  h = C(θ) b + g(θ),  and the penalty  α |P b|².  The fit estimates b and θ.

    columns
        C, dense or sparse, with a row for each input row. With nonlinear parameters, a function
        of them. A row with NaN is left out of the fit.
    penalty
        P, dense or sparse, with a column for each coefficient.
    alpha
        α. None leaves it to ABIC.
    start
        The first guess of θ. With several, as rows, the fit begins from the best.
    bounds
        A (lowest, highest) for each of θ, either of which may be None.
    function
        g, a function of θ that has no coefficient.
    labels
        A name for each of b, and then of θ.
    report
        Turns the plain estimate into the one that the user gets.
    """

    columns: Any = None
    penalty: Any = None
    alpha: float | None = None
    _: KW_ONLY
    start: Any = ()
    bounds: Any = None
    function: Callable[..., Any] | None = None
    labels: Sequence[Any] = ()
    report: Callable[[TermEstimate], TermEstimate] | None = None


@runtime_checkable
class Term(Protocol):
    """Anything with a name and this method can stand among a fit's terms."""

    @property
    def name(self) -> str: ...

    def design(self, rows: Rows) -> Design: ...


def require_name(name: Any, example: str) -> None:
    if not isinstance(name, str) or not name:
        raise InputError(f"a term's name comes first, and is text: {example}")
