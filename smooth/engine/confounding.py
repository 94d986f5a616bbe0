"""Finds unpenalised unknowns that the data cannot fix, and names them."""

import numpy as np

from smooth.arrays import Array
from smooth.engine.blocks import BasisBlock, Data
from smooth.errors import SingularError

# The normal equations square this share, and then keep about four digits of it.
_LEAST_SHARE = 1e-6


def require_distinct(data: Data, basis: BasisBlock) -> None:
    """Refuse an unpenalised column that is a sum of levels, a plane, and earlier columns.

    Every island has a free level. A plane costs only what the slope penalty charges, which
    tells it from a term only if the user has fixed that weight.
    """
    terms = [term for term in data.terms if not term.penalties]
    if not terms:
        return
    pieces = basis.pieces(data.points)
    slopes = () if basis.penalties[0].weight else data.points
    counts = np.maximum(np.bincount(pieces), 1)
    known: list[Array] = []

    def remainder(column: Array, directions: list[Array]) -> Array:
        left = column - (np.bincount(pieces, column) / counts)[pieces]
        for direction in directions:
            left -= (direction @ left) * direction
        return left

    for axis in slopes:
        left = remainder(axis - axis[0], known)
        if left.any():
            known.append(left / np.linalg.norm(left))
    planes = len(known)
    for term in terms:
        for column in term.columns:
            centred = column - column[0]
            least = max(_LEAST_SHARE * np.linalg.norm(centred), 1e-14 * np.linalg.norm(column))
            for directions, cause in (
                ([], "the surface: it is constant" + (" on each island" if pieces.any() else "")),
                (known[:planes], "the surface: it is a linear function of the coordinates"),
                (known, "the terms before it: it is a combination of them and the surface"),
            ):
                left = remainder(centred, directions)
                if np.linalg.norm(left) <= least:
                    raise SingularError(f"term {term.name!r} is confounded with {cause}")
            known.append(left / np.linalg.norm(left))


def require_slopes(data: Data, basis: BasisBlock) -> None:
    """With no slope penalty, refuse an island whose points cannot fix its tilt."""
    if basis.penalties[0].weight != 0:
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
