"""Levels for the lines that no crossing ties to the rest, from the lines that run beside them.

One adaptive surface is fitted with a level for each loose group. The readings are first averaged
over about the distance between lines, since finer detail along a line says nothing of the next.
"""

import warnings
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_dilation

from smooth.errors import FitWarning, InputError
from smooth.fitting.fit import fit
from smooth.geometry.lines import stretches
from smooth.magnetics._levelling.ties import Ties
from smooth.magnetics._levelling.tracks import Tracks
from smooth.terms.line_levels import NAME, LineLevels
from smooth.terms.offsets import Offsets
from smooth.terms.protocol import Term, TermEstimate
from smooth.utils.arrays import Array, Indices, Mask

_STRETCH, _AROUND = 1.25, 12  # gaps between lines: to average over, and to use round a loose line
_MOST_GROUPS, _MOST_CONTROLS = 300, 30


def tie_to_neighbours(
    ties: Ties, tracks: Tracks, values: Array, weights: Array, gap: float, alpha: float | None
) -> tuple[Ties, Mask]:
    """Also return which lines stay loose. `values` and `weights` are those of the tracks."""
    groups = ties.groups[tracks.lines]
    sizes = np.bincount(groups, None, ties.groups.max() + 1)
    present = np.bincount(tracks.lines, None, ties.groups.size) > 0
    loose = present & (ties.groups != sizes.argmax())
    if not loose.any() or (ties.alpha is not None and np.count_nonzero(sizes) > _MOST_GROUPS):
        return ties, loose
    bins = stretches((tracks.places.real, tracks.places.imag), tracks.lines, _STRETCH * gap)
    totals, first = np.bincount(bins, weights), np.unique(bins, return_index=True)[1]
    parts = tracks.places.real, tracks.places.imag, values - ties.corrections(tracks)
    means = np.array([np.bincount(bins, weights * part) / totals for part in parts])
    means, lines = np.vstack([means, totals / np.bincount(bins)]), tracks.lines[first]
    if ties.alpha is None or sizes.max() < sizes.sum() / 2:
        return _all_together(ties, means, lines, alpha), loose & False
    try:
        return _beside_controls(ties, means, lines, loose, gap), loose & False
    except InputError:  # too few readings lie near them
        return ties, loose


def _levels(means: Array, term: Term) -> tuple[TermEstimate, float]:
    """`means` has rows of x, y, the value and the weight. Also return σ."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # about a surface that nobody sees
        surface = fit(
            tuple(means[:2]), means[2], None, [term], means[3], adaptive=True, lines=False
        )
    return surface.terms[term.name], surface.sigma


def _all_together(ties: Ties, means: Array, lines: Indices, alpha: float | None) -> Ties:
    term, sigma = _levels(means, Offsets("lines", ties.groups[lines], shrink=True, alpha=alpha))
    # The data cannot tell a level that all lines share from the surface. Its variance is
    # therefore the prior's, and is taken out of each line's error.
    shared = sigma**2 / (term.alpha * len(term.labels)) if term.alpha else 0
    shifts, variances = np.zeros((2, ties.groups.max() + 1))
    shifts[np.array(term.labels)] = term.value
    variances[np.array(term.labels)] = np.maximum(term.stderr**2 - shared, 0)
    levels, errors = ties.levels + shifts[ties.groups], np.sqrt(variances[ties.groups])
    return replace(ties, levels=levels, group_errors=errors, alpha=term.alpha)


def _beside_controls(ties: Ties, means: Array, lines: Indices, loose: Mask, gap: float) -> Ties:
    """Give some tied lines a level too. Theirs should be 0, and so show how far to trust all."""
    cells = ((means[:2] - means[:2].min(axis=1, keepdims=True)) // (_AROUND * gap)).astype(int)
    wanted = np.zeros(cells.max(axis=1) + 1, bool)
    wanted[tuple(cells[:, loose[lines]])] = True
    near = binary_dilation(wanted, np.ones((3, 3), bool))[tuple(cells)]
    tied = np.unique(lines[near & ~loose[lines]])
    if tied.size < 4:
        raise InputError("no line runs near")
    controls = tied[1 :: max(3, tied.size // _MOST_CONTROLS)]
    groups, numbers = np.unique(ties.groups[loose], return_inverse=True)
    columns, count = np.full(loose.size, -1), groups.size + controls.size
    columns[loose], columns[controls] = numbers, np.arange(groups.size, count)
    term = _levels(means[:, near], LineLevels(columns[lines[near]], range(count), count, NAME))[0]
    found, errors = np.atleast_1d(term.value), np.atleast_1d(term.stderr)
    doubt = np.maximum(np.mean(found[groups.size :] ** 2), errors[numbers] ** 2) + 1e-300
    # Groups meet at a few lines, whose own errors pass into the step between them.
    own = np.bincount(numbers, ties.errors[loose] ** 2) / np.bincount(numbers)
    doubt += own[numbers] + np.median(ties.errors[tied] ** 2)
    prior = ties.group_errors[loose] ** 2 + ties.group_errors[controls[0]] ** 2
    prior = np.maximum(prior, found[numbers] ** 2 - 9 * doubt)
    levels, stated = ties.levels.copy(), np.zeros(loose.size)
    levels[loose] += found[numbers] * prior / (prior + doubt)
    stated[loose] = np.sqrt(prior * doubt / (prior + doubt))
    return replace(ties, levels=levels, group_errors=stated)
