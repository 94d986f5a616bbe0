"""Array types, and the conversion of what users pass into them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from smooth.errors import InputError
from smooth.utils.dimensions import by_dimensions

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]
Points = tuple[Array, ...]  # one flat array for each axis
Bounds = tuple[tuple[float, float], ...]  # the lowest and highest value on each axis
_OTHER_KINDS = {
    "c": "found complex numbers",
    "M": "found times",
    "m": "found spans of time. Divide them by a unit, such as numpy.timedelta64(1, 'h')",
}


def as_floats(data: Any, name: str) -> Array:
    """Return a new float array, with NaN for every missing or masked entry."""
    try:
        kind = np.asarray(data).dtype.kind
        if kind in "cMm":
            raise TypeError(_OTHER_KINDS[kind])
        if isinstance(data, list | tuple) and any(map(np.ma.isMaskedArray, data[:1000])):
            data = np.ma.stack(data)
        if np.ma.isMaskedArray(data):
            return np.array(np.ma.filled(data.astype(float), np.nan))
        if kind == "O" and type(data).__module__.startswith("pandas"):
            data = data.to_numpy(dtype=float, na_value=np.nan)
        return np.array(data, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be real numbers: {error}") from None


def as_labels(labels: Any) -> NDArray[Any]:
    """Return a flat array of labels of any type, with None for every masked one."""
    if np.ma.is_masked(labels):
        plain = labels.data.astype(object)
        plain[labels.mask] = None
        return plain.ravel()
    if isinstance(labels, list):  # NumPy would turn a NaN among words into a word
        import pandas as pd

        labels = pd.Series(labels)
    if getattr(labels, "hasnans", False) and labels.dtype.kind in "iu":  # and these into floats
        return labels.to_numpy(object)
    return np.ravel(labels)


def same_length(**named: Any) -> list[Array]:
    """Return the inputs as flat arrays of one length. A single number is repeated to fill one."""
    laid_out = zip(named, by_dimensions(*named.values()), strict=True)
    arrays = [as_floats(values, name).ravel() for name, values in laid_out]
    if len({array.size for array in arrays} - {1}) > 1:
        sizes = ", ".join(f"{n} has {a.size}" for n, a in zip(named, arrays, strict=True))
        raise InputError(f"the inputs differ in length: {sizes}")
    for name, array in zip(named, arrays, strict=True):
        if np.isinf(array).any():
            raise InputError(f"{name} must be finite, or NaN where missing")
    return list(np.broadcast_arrays(*arrays))


def bounds_of(points: Points) -> Bounds:
    return tuple((float(axis.min()), float(axis.max())) for axis in points)


def stretched(points: Points, matrix: Array | None) -> Points:
    """Return a matrix times each point, or with no matrix, the points themselves."""
    if matrix is None:
        return points
    with np.errstate(invalid="ignore"):  # beyond a projection's reach
        return tuple(a * points[0] + b * points[1] for a, b in matrix)


def main_heading(points: Array) -> Array:
    """Return the unit vector, pointing east or north, of the line that best fits (x, y)."""
    heading = np.linalg.eigh(np.cov(points))[1][:, 1]
    return heading * np.sign(heading[np.abs(heading).argmax()])


def sparse_rows(values: Array, columns: Indices, size: int) -> "csr_array":
    """Return a matrix of `size` columns, with the same number of entries in each row."""
    from scipy.sparse import csr_array

    # With both in one type, SciPy copies neither.
    kind = columns.dtype if values.size < 2**31 else np.int64
    starts = np.arange(0, values.size + 1, values.shape[1], dtype=kind)
    return csr_array((values.ravel(), columns.ravel(), starts), shape=(len(values), size))


def falling(x: Array, start: float, end: float) -> Array:
    """Return 1 up to `start`, 0 from `end` on, and half a cosine between."""
    return (1 + np.cos(np.pi * np.clip((x - start) / (end - start), 0, 1))) / 2
