"""A term within one fit: its design, checked, and the blocks that it makes at given parameters."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from smooth.engine.model.data import ColumnBlock
from smooth.engine.penalties.penalty import Penalty
from smooth.errors import InputError
from smooth.terms.protocol import Design, Rows, Term, TermEstimate
from smooth.utils.arrays import Array, Mask, as_floats

_STEP = 1e-6  # of a parameter, for its derivative


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if f"term {name!r}" in str(error):
            raise
        raise type(error)(f"term {name!r}: {error}") from None


def read_columns(given: Any, count: int, name: str) -> Any:
    """Return columns one to a row, from an array of `count` rows or of `count` entries."""
    if hasattr(given, "tocsc"):
        from scipy.sparse import csr_array

        array = csr_array(given.T, dtype=float, copy=True)
        if array.shape[1:] == (count,):
            array.sum_duplicates()
            array.eliminate_zeros()
            return array
    else:
        # The tides' many columns are read-only, and so need no copy to keep them as they are.
        frozen = type(given) is np.ndarray and given.dtype == float and not given.flags.writeable
        dense = given if frozen and given.ndim == 2 else as_floats(given, f"term {name!r}")
        if dense.size == count:
            return dense.reshape(1, count)
        if dense.ndim == 2 and dense.shape[0] == count:
            return np.ascontiguousarray(dense.T)
    raise InputError(
        f"the inputs differ in length: term {name!r} has shape {np.shape(given)}, "
        f"but there are {count} values"
    )


class TermState:
    """`parameters` is θ as it stands. Columns and offsets span every input row."""

    def __init__(self, term: Term, rows: Rows) -> None:
        self.term, self.name, self._count = term, term.name, rows.count
        self.penalty_name = f"α of {self.name}"
        with naming(self.name):
            self._design = design = term.design(rows)
            if not isinstance(design, Design):
                raise InputError(
                    f"design() must return a smooth.Design, not {type(design).__name__}"
                )
            self.starts = np.atleast_2d(as_floats(design.start, "start"))
            self.lower, self.upper = _read_bounds(design.bounds, self.starts)
            self.parameters = self.starts[0]
            _require_arity(design, self.parameters.size)
            self._columns = self._evaluate_columns(self.parameters)
            self.width = self._columns.shape[0]
            self.labels = tuple(design.labels)
            if self.labels and len(self.labels) != self.width + self.parameters.size:
                raise InputError(f"it has {len(self.labels)} labels, and not one for each value")
            self._penalties, self._free = self._read_penalty()
        self.alive = np.ones(self.width, bool)
        self._block: tuple[Mask, ColumnBlock] | None = None  # the last, and its rows

    def missing(self) -> Mask:
        """Say in which rows the term is not known."""
        columns, offset = self._columns, self.offset(self.parameters)
        if isinstance(columns, np.ndarray):
            totals = np.where(np.isinf(columns).any(axis=0), np.inf, 0) + offset
            unknown = np.isnan(columns).any(axis=0) | np.isnan(totals)
        else:
            totals = abs(columns).sum(axis=0) + offset
            unknown = np.isnan(totals)
        if np.isinf(totals).any():
            raise InputError(
                f"term {self.name!r} must be finite, or NaN where missing: found inf at index "
                f"{np.isinf(totals).argmax()} ({np.isinf(totals).sum()} in all)"
            )
        return unknown

    def drop_unmet(self, used: Mask) -> None:
        """Leave out each sparse column that meets none of these rows, unless a penalty holds it."""
        if not (isinstance(self._columns, np.ndarray) or self._penalties):
            self.alive = np.diff(self._columns[:, used].indptr) > 0

    def columns(self, parameters: Array) -> Any:
        return (
            self._evaluate_columns(parameters) if callable(self._design.columns) else self._columns
        )

    def offset(self, parameters: Array) -> Array | float:
        if self._design.function is None:
            return 0.0
        with np.errstate(all="ignore"):  # a step may stray to where the function is undefined
            values = as_floats(self._design.function(*parameters), f"term {self.name!r}")
        if values.size != self._count:
            raise InputError(
                f"term {self.name!r} gives the shape {values.shape}, for {self._count} values"
            )
        return values.ravel()

    def block(self, parameters: Array, rows: Mask) -> ColumnBlock:
        if self._block and self._block[0] is rows and not parameters.size:
            return self._block[1]
        columns = self.columns(parameters)
        if not self.alive.all():
            columns = columns[self.alive]
        labels = [
            str(label) for label, alive in zip(self.labels, self.alive, strict=False) if alive
        ]
        columns = columns if rows.all() else columns[:, rows]
        block = ColumnBlock(
            self.name, columns, self._penalties, self._free, labels, parameters.size > 0
        )
        self._block = rows, block
        return block

    def contribution(self, coefficients: Array, parameters: Array) -> Array:
        """NaN in a row that needs a coefficient which was left out."""
        return self._padded(coefficients, np.nan) @ self.columns(parameters) + self.offset(
            parameters
        )

    def derivatives(self, coefficients: Array, parameters: Array) -> Array:
        """Return a row for each parameter, by differences that keep within the bounds."""
        sizes = np.maximum(np.abs(parameters), 0.01 * np.abs(self.starts[0]))
        steps = _STEP * np.where(self.starts[0] == 0, np.maximum(sizes, 0.01), sizes)
        slopes = np.empty((parameters.size, self._count))
        for k, step in enumerate(np.diag(steps)):
            ends = np.clip([parameters - step, parameters + step], self.lower, self.upper)
            below, above = (self.contribution(coefficients, end) for end in ends)
            slopes[k] = (above - below) / (ends[1, k] - ends[0, k])
        return np.nan_to_num(slopes, posinf=0, neginf=0)

    def estimate(
        self, coefficients: Array, covariance: Array, determined: Mask, alpha: float | None
    ) -> TermEstimate:
        """`covariance` spans the coefficients, and the parameters that are `determined`."""
        value = np.append(self._padded(coefficients, np.nan), self.parameters)
        known, whole = np.append(self.alive, determined), np.full((value.size,) * 2, np.nan)
        whole[np.ix_(known, known)] = covariance
        stderr, single = (
            np.sqrt(np.maximum(whole.diagonal(), 0)),
            value.size == 1 and not self.labels,
        )
        estimate = TermEstimate(
            self.name,
            float(value[0]) if single else value,
            float(stderr[0]) if single else stderr,
            self.contribution(coefficients, self.parameters),
            labels=self.labels,
            covariance=whole,
            alpha=self._design.alpha if alpha is None else alpha,
        )
        reported = estimate if self._design.report is None else self._design.report(estimate)
        if not isinstance(reported, TermEstimate):
            raise InputError(f"term {self.name!r}: its report must return a smooth.TermEstimate")
        return reported

    def _padded(self, coefficients: Array, filler: float) -> Array:
        padded = np.full(self.width, filler)
        padded[self.alive] = coefficients
        return padded

    def _evaluate_columns(self, parameters: Array) -> Any:
        given = self._design.columns
        if given is None:
            return np.empty((0, self._count))
        with np.errstate(all="ignore"):
            return read_columns(
                given(*parameters) if callable(given) else given, self._count, self.name
            )

    def _read_penalty(self) -> tuple[tuple[Penalty, ...], Array | None]:
        given, alpha = self._design.penalty, self._design.alpha
        if alpha is not None and not 0 <= float(as_floats(alpha, "alpha")) < np.inf:
            raise InputError(f"alpha must be None, or finite and not negative, not {alpha!r}")
        if given is None and alpha is not None:
            raise InputError("it has an alpha, and no penalty for that to weigh")
        if given is None or alpha == 0:
            return (), None
        from scipy.sparse import csr_array

        matrix: Any = (
            given if hasattr(given, "tocsc") else np.atleast_2d(as_floats(given, "its penalty"))
        )
        if matrix.shape[1:] != (self.width,):
            raise InputError(
                f"its penalty has shape {matrix.shape}, and needs {self.width} columns"
            )
        root = csr_array(matrix, dtype=float)
        gram = (root.T @ root).toarray()
        if not (np.isfinite(gram).all() and gram.any()):
            raise InputError("its penalty must be finite, and not all zero")
        if np.count_nonzero(gram) == np.count_nonzero(gram.diagonal()):
            free = np.eye(self.width)[:, gram.diagonal() == 0]
        else:
            sizes, directions = np.linalg.eigh(gram)
            free = directions[:, sizes < 1e-14 * sizes[-1]]
        lower = gram[np.tri(self.width, dtype=bool)]
        return (Penalty(self.penalty_name, lower, root.copy, alpha),), free


def _require_arity(design: Design, count: int) -> None:
    for function in filter(callable, (design.columns, design.function)):
        try:
            inspect.signature(function).bind(*range(count))
        except TypeError:
            raise InputError(
                f"its start has {count} numbers, and its function takes others"
            ) from None


def _read_bounds(bounds: Any, starts: Array) -> tuple[Array, Array]:
    count = starts.shape[1]
    if starts.ndim != 2 or not np.isfinite(starts).all():
        raise InputError("start must be finite numbers, one for each parameter")
    limits = np.full((count, 2), np.nan) if bounds is None else as_floats(bounds, "bounds")
    if limits.shape != (count, 2) and not (count == 1 and limits.shape == (2,)):
        raise InputError(f"bounds must be {count} pairs of (lowest, highest), not {bounds!r}")
    lower, upper = np.where(np.isnan(limits), [-np.inf, np.inf], limits).reshape(count, 2).T
    if not ((lower < upper) & (lower <= starts) & (starts <= upper)).all():
        raise InputError(
            f"each bound must be a rising pair (lowest, highest) round its start: found {bounds!r}"
        )
    return lower, upper
