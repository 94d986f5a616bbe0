"""Drift as a straight line round each loop, by least squares with the stations' gravity."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from smooth.utils.arrays import Array, Indices, Mask
from smooth.utils.machine import require_memory

_NULL = 1e-11  # an eigenvalue under this share of the largest leaves its direction free


@dataclass(frozen=True, eq=False)
class Occupations:
    """Each visit of a meter to a station, in order of meter and time."""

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
        """Split each meter's occupations where it rested."""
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
    drift: Array  # at each occupation, with the meter's level
    freedom: float  # the occupations, less the unknowns


@dataclass(eq=False)
class Run:
    """Occupations with one unbroken drift, which bends at each return to a base."""

    members: Indices  # its occupations
    returns: list[int]  # the occupations that begin and end its loops
    tails: list[int]  # its first and last occupation, if the data fix a separate rate up to them

    @classmethod
    def of(cls, members: Indices, occupations: Occupations) -> "Run":
        stations = occupations.stations[members]
        returns = members[~occupations.unknown[stations]]
        if returns.size < 2:  # the station that it came back to most, as to a field base
            returns = members[stations == stations[np.bincount(stations)[stations].argmax()]]
        if returns.size < 2:
            returns = np.unique(members[[0, -1]])
        return cls(
            members, returns.tolist(), sorted({int(members[0]), int(members[-1])} - set(returns))
        )

    @property
    def knots(self) -> list[int]:
        return sorted(self.returns + self.tails)


def indicator(labels: Indices, count: int) -> sparse.csc_array:
    entries = np.ones(labels.size), (np.arange(labels.size), labels)
    return sparse.csc_array(entries, shape=(labels.size, count))


def numbered(runs: list[Indices]) -> Indices:
    return np.repeat(np.arange(len(runs)), [run.size for run in runs])


def straight_drift(occupations: Occupations, parts: list[Indices]) -> tuple[list[Run], Solution]:
    """Solve for the stations and a drift that is straight between returns to a base.

    Where the data cannot fix a run's drift, its open ends first take the rate of the loop beside
    them. If that is not enough, the run is joined to the nearest run of the same meter, as if the
    meter had not rested between them. If there is no such run, it is given no drift.
    """
    runs, levels = [Run.of(part, occupations) for part in parts], occupations.levels()
    while True:
        drift = sparse.block_diag([_hats(run, occupations.hours) for run in runs], "csc")
        require_memory(
            8 * drift.shape[1] * (4 * drift.shape[1] + 2 * levels.shape[1]),
            f"{drift.shape[1]:,} loops",
            "Adjust the survey in parts",
        )
        # Each station's level is the mean of its occupations less the drift, and so drops out.
        counts = levels.sum(axis=0)
        means = sparse.diags_array(1 / counts) @ (levels.T @ drift)
        rest = drift - levels @ means
        sizes, directions = np.linalg.eigh((rest.T @ rest).toarray())
        free = (directions[:, sizes <= _NULL * max(sizes[-1], 1)] ** 2).sum(axis=1) > 1e-9
        if not free.any():
            break
        runs = _simplified(
            runs, np.split(free, np.cumsum([len(r.knots) for r in runs])), occupations
        )
    root, values = directions / np.sqrt(sizes), occupations.values
    level = values - levels @ (levels.T @ values / counts)
    knots = root @ (root.T @ (rest.T @ level))
    gravity = levels.T @ (values - drift @ knots) / counts
    variances = 1 / counts + ((means @ root) ** 2).sum(axis=1)
    return runs, Solution(gravity, variances, drift @ knots, values.size - counts.size - knots.size)


def _hats(run: Run, hours: Array) -> sparse.csr_array:
    """Return each occupation's shares of the knots beside it. Beyond the ends, the line runs on."""
    knots, times = hours[run.knots], hours[run.members]
    if knots.size == 1:
        return sparse.csr_array(np.ones((times.size, 1)))
    before = np.clip(np.searchsorted(knots, times, "right") - 1, 0, knots.size - 2)
    share = (times - knots[before]) / (knots[before + 1] - knots[before])
    places = np.tile(np.arange(times.size), 2), np.concatenate([before, before + 1])
    return sparse.csr_array((np.concatenate([1 - share, share]), places), (times.size, knots.size))


def _simplified(runs: list[Run], free: list[Mask], occupations: Occupations) -> list[Run]:
    loose = [
        {k for k, f in zip(r.knots, knots, strict=True) if f}
        for r, knots in zip(runs, free, strict=False)
    ]
    if any(knots.intersection(run.tails) for run, knots in zip(runs, loose, strict=True)):
        for run, knots in zip(runs, loose, strict=True):
            run.tails = [tail for tail in run.tails if tail not in knots]
        return runs
    # Mend a run that repeats no station first: others may be loose only through their ties to it.
    suspects = [k for k, knots in enumerate(loose) if knots and len(runs[k].knots) > 1]
    k = min(
        suspects,
        key=lambda k: np.unique(occupations.stations[runs[k].members]).size < runs[k].members.size,
    )
    rests = {
        j: occupations.hours[runs[j + 1].members[0]] - occupations.hours[runs[j].members[-1]]
        for j in (k - 1, k)
        if 0 <= j < len(runs) - 1
        and occupations.meters[runs[j].members[0]] == occupations.meters[runs[j + 1].members[0]]
    }
    if not rests:
        runs[k] = Run(runs[k].members, runs[k].returns[:1], [])
        return runs
    j = min(rests, key=lambda j: rests[j])
    runs[j : j + 2] = [Run.of(np.concatenate([runs[j].members, runs[j + 1].members]), occupations)]
    return runs
