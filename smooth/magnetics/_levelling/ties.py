"""What the crossings of a survey say of each line."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from smooth.magnetics._levelling.adjustment import Adjustment
from smooth.magnetics._levelling.tracks import Crossings, Tracks
from smooth.utils.arrays import Array, Indices, Mask

_REACHES = (1, 2, 6, 16, 40)  # readings on each side of a crossing, over which to smooth
_STRIDES = (1, 4, 16)  # readings, over which gradients are measured
_MOST_SAMPLES = 2e7
_FEWEST, _SMALLEST_CLASS = 4, 5  # crossings, and lines
_EVIDENCE = 6.0  # by which drifts must lower ABIC


@dataclass(frozen=True, eq=False)
class Ties:
    """The arrays have an entry for each line. A drift is the change from its start to its end."""

    groups: Indices  # lines that chains of crossings join share a number
    levels: Array
    errors: Array  # about that mean
    drifts: Array
    drift_errors: Array
    group_errors: Array  # of the mean level of the line's group
    alpha: float | None

    @classmethod
    def none(cls, count: int) -> "Ties":
        levels, errors, drifts, drift_errors, group_errors = np.zeros((5, count))
        return cls(np.arange(count), levels, errors, drifts, drift_errors, group_errors, None)

    def centred(self, present: Mask) -> "Ties":
        """Measure each level from the mean of the lines `present`, and give its whole error."""
        shares = (np.bincount(self.groups, present) / present.sum())[self.groups]
        of_mean = (shares * self.group_errors**2)[present].mean()
        variances = self.errors**2 + self.group_errors**2 * (1 - 2 * shares) + of_mean
        levels = np.where(present, self.levels - self.levels[present].mean(), np.nan)
        return replace(self, levels=levels, errors=np.sqrt(variances.clip(0)))

    def corrections(self, tracks: Tracks) -> Array:
        """Return what to subtract from each reading of the tracks."""
        return self.levels[tracks.lines] + self.drifts[tracks.lines] * _shares(tracks)


def _shares(tracks: Tracks) -> Array:
    """Return each reading's place on its line, from −1/2 to 1/2."""
    lengths = tracks.along[np.searchsorted(tracks.lines, tracks.lines, "right") - 1]
    return (tracks.along - lengths / 2) / np.where(lengths > 0, lengths, 1)


def _classes(tracks: Tracks, count: int, crossed: Mask) -> Indices:
    """Give 1 to the lines that run across the others, as ties do, if there are enough of each.

    Ties are often levelled apart, or not at all, so the spread of their levels is their own.
    """
    steps = np.diff(tracks.places, append=0) * tracks.joined
    doubled = steps**2 / np.maximum(np.abs(steps), 1e-300)
    axes = np.bincount(tracks.lines, doubled.real, count) + 1j * np.bincount(
        tracks.lines, doubled.imag, count
    )
    across = (axes * axes.sum().conj()).real < 0
    return across * int(np.bincount(across[crossed], None, 2).min() >= _SMALLEST_CLASS)


def _sequences(crossings: Crossings) -> Indices:
    """Order the crossings along the busier of their two lines, and then along the other."""
    lines, each = crossings.lines, np.arange(crossings.steps.shape[1])
    busier, sequences = np.bincount(lines.ravel())[lines].argmax(axis=0), []
    for side in (busier, 1 - busier):
        order = np.argsort((crossings.steps + crossings.shares)[side, each], kind="stable")
        sequences.append([order, np.diff(lines[side, each][order], prepend=-1) == 0])
    return np.array(sequences)


def tie_lines(
    crossings: Crossings,
    count: int,
    values: Array,
    weights: Array,
    heights: Array,
    alpha: float | None,
    drift: bool,
) -> Ties:
    """The values, weights and heights are those of the tracks' readings."""
    tracks, lines = crossings.tracks, crossings.lines
    if lines.shape[1] < _FEWEST:
        return Ties.none(count)
    by_line = pd.DataFrame({"x": tracks.places.real, "y": tracks.places.imag, "s": tracks.along})
    grouped = by_line.groupby(tracks.lines).agg({"x": "mean", "y": "mean", "s": "max"})
    *centres, lengths = grouped.reindex(range(count), fill_value=0).to_numpy().T
    # A drift's prior is that of a random walk, so a short line drifts little.
    spans = np.sqrt(lengths / np.median(lengths[lines]))
    columns = [np.ones(lines.shape), crossings.between(_shares(tracks)) * spans[lines]]
    climb = np.nan_to_num(np.diff(crossings.between(heights), axis=0)[0])

    def misses(reach: int) -> Array:
        return -np.diff(crossings.smoothed(values, reach), axis=0)[0]

    # With few spare crossings, only the scatter along the lines shows the readings' noise.
    scatter = (1.48 * np.median(np.abs(np.diff(values, 4)))) ** 2 / 70

    def least_noise(reach: int) -> float:
        return float(scatter * min(1, 2 / reach))

    # The parts of a miss's variance: noise; a misplaced line on a gradient, which may be broad or
    # narrow; and unequal heights, where it is steep or not.
    steep = [crossings.steepness(values, stride) ** 2 for stride in _STRIDES]
    noise = crossings.between(1 / weights).sum(axis=0)
    parts = np.array([noise, *steep, steep[1] * climb**2, climb**2])
    classes = _classes(tracks, count, np.bincount(lines.ravel(), None, count) > 0)
    systems = [
        Adjustment(lines, columns[:kinds], np.transpose(centres)) for kinds in (1, 2)[: 1 + drift]
    ]
    first, reach, least = (
        systems[-1].fit(misses(2), parts, classes, alpha, least_noise(2)),
        2,
        np.inf,
    )
    for trial in (r for r in _REACHES if r <= 2 or 4 * r * lines.size < _MOST_SAMPLES):
        left = systems[-1].residuals(misses(trial), first)
        if (size := np.mean(np.abs(left) * np.sqrt(first.weights))) < 0.97 * least:
            reach, least = trial, size
        elif trial > 2:
            break
    problem = misses(reach), parts, classes, alpha, least_noise(reach)
    fits = [system.fit(*problem) for system in systems[:-1]]
    fits.append(first if reach == 2 else systems[-1].fit(*problem))
    drifting = fits[-1].abic < fits[0].abic - _EVIDENCE
    best = fits[-1] if drifting else fits[0]
    # Levels can mimic the drift of a line that crosses many, so the errors allow for some anyway.
    priors = fits[-1].priors.copy()
    priors[1:] = np.maximum(priors[1:], max(np.median(best.noise), np.median(priors[-1]) * drift))
    errors, group_errors = systems[-1].errors(best, priors, _sequences(crossings))
    return Ties(
        systems[0].groups,
        best.values[0],
        errors[0],
        best.values[-1] * spans * drifting,
        errors[-1] * spans * drift,
        group_errors,
        float(best.parts[0] / 2 / np.median(best.spreads[0]) ** 2) if alpha is None else alpha,
    )
