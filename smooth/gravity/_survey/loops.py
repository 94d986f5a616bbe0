"""Drift as a straight line round each loop, by least squares with the stations' gravity."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from smooth.utils.arrays import Array, Indices, Mask
from smooth.utils.machine import require_memory

_NULL = 1e-11  # an eigenvalue under this share of the largest leaves its direction free


@dataclass(frozen=True, eq=False)
class Stays:
    """The occupations, in order of meter and time."""

    meters: Indices
    stations: Indices
    hours: Array
    readings: Array
    bases: Array  # each station's given gravity, or NaN

    @property
    def unknown(self) -> Mask:
        return np.isnan(self.bases)

    @property
    def values(self) -> Array:
        return self.readings - np.nan_to_num(self.bases)[self.stations]

    def levels(self) -> sparse.csc_array:
        """Return a column for each station that is no base."""
        return indicator(self.stations, self.bases.size)[:, self.unknown]

    def runs(self, longest_gap: float) -> list[Indices]:
        """Split each meter's stays where it rested."""
        new = (np.diff(self.meters) != 0) | (np.diff(self.hours) > longest_gap)
        return np.split(np.arange(self.hours.size), np.flatnonzero(new) + 1)

    def untied(self, runs: list[Indices]) -> Mask:
        """Find the stations that no chain of runs joins to a base."""
        visits = indicator(self.stations, self.bases.size).T @ indicator(numbered(runs), len(runs))
        parts = connected_components(visits @ visits.T)[1]
        return ~np.isin(parts, parts[~self.unknown])


@dataclass(frozen=True, eq=False)
class Solution:
    gravity: Array  # of the stations that are no base
    variances: Array  # in units of σ²
    drift: Array  # at each stay, with the meter's level
    freedom: float  # the stays, less the unknowns


@dataclass(eq=False)
class Run:
    """Stays with one unbroken drift, which bends at each return to a base."""

    stays: Indices
    returns: list[int]  # the stays that begin and end its loops
    tails: list[int]  # its first and last stay, while the data fix a rate of their own there

    @classmethod
    def of(cls, own: Indices, stays: Stays) -> "Run":
        stations = stays.stations[own]
        returns = own[~stays.unknown[stations]]
        if returns.size < 2:  # the station that it came back to most, as to a field base
            returns = own[stations == stations[np.bincount(stations)[stations].argmax()]]
        if returns.size < 2:
            returns = np.unique(own[[0, -1]])
        return cls(own, returns.tolist(), sorted({int(own[0]), int(own[-1])} - set(returns)))

    @property
    def knots(self) -> list[int]:
        return sorted(self.returns + self.tails)


def indicator(labels: Indices, count: int) -> sparse.csc_array:
    entries = np.ones(labels.size), (np.arange(labels.size), labels)
    return sparse.csc_array(entries, shape=(labels.size, count))


def numbered(runs: list[Indices]) -> Indices:
    return np.repeat(np.arange(len(runs)), [run.size for run in runs])


def straight_drift(stays: Stays, parts: list[Indices]) -> tuple[list[Run], Solution]:
    """Simplify the drift of a run until the data fix it.

    First its open ends take the rate of the loop beside them. Then it joins the nearest run of its
    meter, so that a loop spans the rest. If there is none, it has no drift.
    """
    runs, levels = [Run.of(own, stays) for own in parts], stays.levels()
    while True:
        drift = sparse.block_diag([_hats(run, stays.hours) for run in runs], "csc")
        require_memory(
            8 * drift.shape[1] * (4 * drift.shape[1] + 2 * levels.shape[1]),
            f"{drift.shape[1]:,} loops",
            "Adjust the survey in parts",
        )
        # Each station's level is the mean of its stays less the drift, and so drops out.
        counts = levels.sum(axis=0)
        means = sparse.diags_array(1 / counts) @ (levels.T @ drift)
        rest = drift - levels @ means
        sizes, directions = np.linalg.eigh((rest.T @ rest).toarray())
        free = (directions[:, sizes <= _NULL * max(sizes[-1], 1)] ** 2).sum(axis=1) > 1e-9
        if not free.any():
            break
        runs = _simplified(runs, np.split(free, np.cumsum([len(r.knots) for r in runs])), stays)
    root, values = directions / np.sqrt(sizes), stays.values
    level = values - levels @ (levels.T @ values / counts)
    knots = root @ (root.T @ (rest.T @ level))
    gravity = levels.T @ (values - drift @ knots) / counts
    variances = 1 / counts + ((means @ root) ** 2).sum(axis=1)
    return runs, Solution(gravity, variances, drift @ knots, values.size - counts.size - knots.size)


def _hats(run: Run, hours: Array) -> sparse.csr_array:
    """Return each stay's shares of the knots beside it. Beyond the ends, the line runs on."""
    knots, own = hours[run.knots], hours[run.stays]
    if knots.size == 1:
        return sparse.csr_array(np.ones((own.size, 1)))
    before = np.clip(np.searchsorted(knots, own, "right") - 1, 0, knots.size - 2)
    share = (own - knots[before]) / (knots[before + 1] - knots[before])
    places = np.tile(np.arange(own.size), 2), np.concatenate([before, before + 1])
    return sparse.csr_array((np.concatenate([1 - share, share]), places), (own.size, knots.size))


def _simplified(runs: list[Run], free: list[Mask], stays: Stays) -> list[Run]:
    loose = [
        {k for k, f in zip(r.knots, own, strict=True) if f}
        for r, own in zip(runs, free, strict=False)
    ]
    if any(own.intersection(run.tails) for run, own in zip(runs, loose, strict=True)):
        for run, own in zip(runs, loose, strict=True):
            run.tails = [tail for tail in run.tails if tail not in own]
        return runs
    # A run with no repeat is at fault before one that only hangs from it.
    suspects = [k for k, own in enumerate(loose) if own and len(runs[k].knots) > 1]
    k = min(
        suspects, key=lambda k: np.unique(stays.stations[runs[k].stays]).size < runs[k].stays.size
    )
    rests = {
        j: stays.hours[runs[j + 1].stays[0]] - stays.hours[runs[j].stays[-1]]
        for j in (k - 1, k)
        if 0 <= j < len(runs) - 1
        and stays.meters[runs[j].stays[0]] == stays.meters[runs[j + 1].stays[0]]
    }
    if not rests:
        runs[k] = Run(runs[k].stays, runs[k].returns[:1], [])
        return runs
    j = min(rests, key=lambda j: rests[j])
    runs[j : j + 2] = [Run.of(np.concatenate([runs[j].stays, runs[j + 1].stays]), stays)]
    return runs
