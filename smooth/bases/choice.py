"""From a basis as the user states it to the candidates that the engine tries."""

from dataclasses import dataclass

from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.model.basis import Candidates
from smooth.engine.penalties.penalty import Weights
from smooth.errors import InputError
from smooth.geometry.domains.site import Site
from smooth.utils.types import Progress

Basis = Spline | Delaunay


@dataclass(frozen=True)
class Automatic(Spline):
    """The options of a spline, for a fit that may take triangles if those are better."""


def read_basis(basis: object) -> Basis:
    if basis is not None and not isinstance(basis, Spline | Delaunay):
        raise InputError(
            "basis must be smooth.Spline(...) or smooth.Delaunay(...), "
            f"not {type(basis).__name__}. The coordinates go together, as in fit((x, y), values)"
        )
    return Spline() if basis is None else basis


def candidates_for(
    basis: Basis, site: Site, progress: Progress | None, weights: Weights
) -> Candidates:
    if isinstance(basis, Spline):
        return SplineCandidates(basis, site, weights)
    if progress:
        progress("triangulating")
    from smooth.bases.delaunay.candidates import DelaunayCandidates

    return DelaunayCandidates(basis, site, weights)
