"""Finds unpenalised unknowns that the data cannot fix, and names them."""

from collections.abc import Callable

import numpy as np

from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.columns import Columns
from smooth.engine.model.data import Data
from smooth.engine.penalties.penalty import SLOPE
from smooth.errors import SingularError
from smooth.utils.arrays import Array, Indices

# The normal equations square this share, and then keep about four digits of it.
_LEAST_SHARE = 1e-6


def require_distinct(data: Data, columns: Columns, gram: Array, basis: BasisBlock) -> None:
    """Refuse an unpenalised direction that is a sum of levels, a plane, and earlier ones.

    Every island has a free level. A plane costs only what the slope penalty charges, which
    tells it from a term only if the user has fixed that weight. `gram` has no weights.
    """
    directions, owners = _free_directions(data, columns)
    pieces = basis.pieces(data.points) if basis.pins.size > 1 else np.zeros(data.values.size, int)
    counts = np.maximum(np.bincount(pieces), 1)
    planes: list[Array] = []
    for axis in () if _slope_weight(basis) else data.points:
        left = axis - axis[0]
        left -= (np.bincount(pieces, left) / counts)[pieces]
        left -= sum((plane @ left) * plane for plane in planes)
        if left.any():
            planes.append(left / np.linalg.norm(left))

    whole = directions(directions(gram).T)
    means = directions(np.append(columns.means, np.zeros(columns.width - columns.means.size)))
    least = np.maximum(
        _LEAST_SHARE**2 * directions(gram.diagonal(), 2), 1e-28 * pieces.size * means**2
    )
    levels = directions(_sums(columns, pieces)) / np.sqrt(counts)[:, None]
    tilts = directions(columns.project(np.reshape(planes, (len(planes), pieces.size))))
    unlevelled = whole - levels.T @ levels
    factor = unlevelled - tilts.T @ tilts
    causes = (
        (
            unlevelled.diagonal(),
            "the surface: it is constant" + " on each island" * (counts.size > 1),
        ),
        (factor.diagonal().copy(), "the surface: it is a linear function of the coordinates"),
        (factor.diagonal(), "the terms before it: it is a combination of them and the surface"),
    )
    for k, owner in enumerate(owners):  # Cholesky's method, in place
        factor[k:, k] -= factor[k:, :k] @ factor[k, :k]
        for squares, cause in causes:
            if squares[k] <= least[k]:
                raise SingularError(f"{owner} is confounded with {cause}")
        factor[k:, k] /= np.sqrt(factor[k, k])


def _free_directions(data: Data, columns: Columns) -> tuple[Callable[..., Array], list[str]]:
    """Return a map from the columns to the directions that no penalty holds, and their names."""
    blocks = [pair for pair in zip(data.terms, columns.spans, strict=True) if pair[0].pins.size]
    owners = []
    for term, _ in blocks:
        if term.penalties:
            owners += [f"what its penalty leaves free of term {term.name!r}"] * term.pins.size
        else:
            details = [f" ({label})" for label in term.labels] or [""] * term.width
            owners += [f"term {term.name!r}{detail}" for detail in details]

    def directions(array: Array, power: int = 1) -> Array:
        parts = [
            array[..., s] if t.free is None else array[..., s] @ t.free**power for t, s in blocks
        ]
        return np.concatenate(parts, axis=-1)

    return directions, owners


def _sums(columns: Columns, pieces: Indices) -> Array:
    """Return each column's sum on each island."""
    if not pieces.any():
        return columns.project(np.ones((1, pieces.size)))
    from scipy.sparse import csr_array

    return columns.project(csr_array((np.ones(pieces.size), (pieces, np.arange(pieces.size)))))


def require_slopes(data: Data, basis: BasisBlock) -> None:
    """With no slope penalty, refuse an island whose points cannot fix its tilt."""
    if _slope_weight(basis) != 0:
        return
    pieces = basis.pieces(data.points)
    counts = np.bincount(pieces)
    offsets = [axis - (np.bincount(pieces, axis) / counts)[pieces] for axis in data.points]
    moments = np.array([[np.bincount(pieces, a * b) for a in offsets] for b in offsets]).T
    loose = np.linalg.eigvalsh(moments)[:, 0] < (_LEAST_SHARE * basis.resolution) ** 2 * counts
    if loose.any():
        raise SingularError(
            f"with ω₁ = 0, nothing fixes the slope of an island of {counts[loose][0]} points, "
            "which are too few or collinear. Use a wider margin, or leave ω₁ to ABIC"
        )


def _slope_weight(basis: BasisBlock) -> float | None:
    return next(penalty.weight for penalty in basis.penalties if penalty.name == SLOPE)
