"""How long a fit will take, roughly, so that a very long one can say so before it starts."""

import warnings

from smooth import _core
from smooth.bases.choice import Basis
from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.penalties.penalty import Weights, is_fixed
from smooth.errors import FitWarning
from smooth.geometry.domains.site import Site
from smooth.utils.progress import Notice
from smooth.utils.types import Progress

_LONG = 60.0  # seconds
# The operations of one factorisation of n unknowns, over n^1.5, as the orderings count them.
_SPLINE_WORK, _MESH_WORK = 430.0, 45.0
_TRIAL = 6  # factorisations: two matrices, and an inverse of each that costs twice as much
_TRIALS = 3  # of the weights, on the final basis
_RATE, _MOST_THREADS = 1.5e10, 8  # operations in a second on one thread
_VERTICES = 8  # for each station
_SECONDS_PER_ROW = 4e-5  # of an adaptive fit on lines


def foretell(
    basis: Basis, site: Site, weights: Weights, on_lines: bool, progress: Progress | None
) -> None:
    """Tell `progress` of a long job, or else warn of it."""
    if site.frame.dimensions == 1:
        return
    if not isinstance(basis, Spline):
        unknowns, work = min(_VERTICES * site.count, basis.max_vertices), _MESH_WORK
        remedy = "A lower `max_vertices`"
    elif basis.fixes_resolution:
        unknowns, work = SplineCandidates(basis, site, weights).expected_size(), _SPLINE_WORK
        remedy = "A wider knot spacing, or one that is left to the fit,"
    else:
        unknowns, work, remedy = 0, 0.0, "A smaller `region`"
    rate = _RATE * min(_core.thread_count(), _MOST_THREADS)
    solving = work * unknowns**1.5 * _TRIAL * (1 if is_fixed(weights) else _TRIALS) / rate
    seconds = solving + on_lines * _SECONDS_PER_ROW * site.count
    if seconds < _LONG:
        return
    size = f"about {round(unknowns, -3):,} unknowns for " if unknowns else ""
    notice = Notice(
        f"This fit has {size}{site.count:,} rows, and may take {max(round(seconds / 60), 2):,} "
        f"minutes or so. {remedy} would be quicker."
    )
    if progress:
        progress(notice)
    else:
        warnings.warn(notice, FitWarning, stacklevel=3)
