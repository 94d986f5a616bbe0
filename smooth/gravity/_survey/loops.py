"""Drift as a straight line round each loop."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from smooth.gravity._survey.least_squares import LeastSquares, padded
from smooth.utils.arrays import Array, Indices, Mask

SCALE_STEP = 0.01  # which makes a column of scale about as large as one of drift
_WEAKEST_TAIL = 4.0  # the variance of an open end's drift, in σ². One repeat there gives about 2.


@dataclass(frozen=True, eq=False)
class Occupations:
    """Each visit of a meter to a station, in order of meter and time."""

    meters: Indices
    stations: Indices
    hours: Array
    readings: Array
    bases: Array  # each station's given gravity, or NaN
    base_errors: Array  # 0 for a base that is held fixed

    @property
    def unknown(self) -> Mask:
        return np.isnan(self.bases)

    @property
    def n_meters(self) -> int:
        return int(self.meters.max()) + 1

    @property
    def values(self) -> Array:
        return self.readings - np.nan_to_num(self.bases)[self.stations]

    def levels(self, stations: Mask | None = None) -> sparse.csc_array:
        """Return a column for each of these stations, by default those that are no base."""
        chosen = self.unknown if stations is None else stations
        return indicator(self.stations, self.bases.size)[:, chosen]

    def scale_columns(self, gravity: Array, chosen: Mask | None = None) -> sparse.csc_array:
        """Return what each meter's readings gain if its scale is too large by `SCALE_STEP`.

        If some meters are `chosen`, the columns of the others are empty.
        """
        seen = gravity[self.stations]
        middles = np.bincount(self.meters, seen) / np.bincount(self.meters)
        gains = SCALE_STEP * (seen - middles[self.meters])
        if chosen is not None:
            gains *= chosen[self.meters]
        columns = sparse.diags_array(gains) @ indicator(self.meters, self.n_meters)
        columns.eliminate_zeros()
        return sparse.csc_array(columns)

    def scaled(self, factors: Array) -> "Occupations":
        return replace(self, readings=self.readings * factors[self.meters])

    def parts(self, runs: Indices) -> Indices:
        """Number the groups of stations that chains of runs join, from each occupation's run."""
        visits = indicator(self.stations, self.bases.size).T @ indicator(runs, runs.max() + 1)
        links = sparse.block_array([[None, visits], [visits.T, None]])
        return connected_components(links)[1][: self.bases.size]

    def untied(self, runs: Indices) -> Mask:
        parts = self.parts(runs)
        return ~np.isin(parts, parts[~self.unknown])

    def broken(self, runs: Indices, breaks: Indices) -> Indices:
        """Begin a new run at each of these occupations, unless that would untie a station."""
        starts = np.diff(runs, prepend=-1) != 0
        everywhere = np.cumsum(starts | np.isin(np.arange(runs.size), breaks)) - 1
        if not self.untied(everywhere).any():
            return everywhere
        for k in breaks[~starts[breaks]]:
            starts[k] = True
            starts[k] = not self.untied(np.cumsum(starts) - 1).any()
        return np.cumsum(starts) - 1


@dataclass(frozen=True, eq=False)
class Solution:
    gravity: Array  # of every station
    variances: Array  # in units of σ²
    drift: Array  # at each occupation, with the meter's level
    freedom: float  # the occupations, less the unknowns
    gains: Array  # each meter's error of scale, as a share
    gain_variances: Array  # in units of σ²; 0 for a scale that was held


@dataclass(eq=False)
class Run:
    """Occupations with one unbroken drift, which bends at each return to its main base."""

    members: Indices  # its occupations
    returns: list[int]  # the occupations that begin and end its loops
    tails: list[int]  # its first and last occupation, if the data fix a separate rate up to them

    @classmethod
    def of(cls, members: Indices, occupations: Occupations) -> "Run":
        stations = occupations.stations[members]
        visits, at_base = np.bincount(stations)[stations], ~occupations.unknown[stations]
        # A bend at a second base would take up an error of scale, or of that base's value.
        returns = members[stations == stations[(visits * at_base).argmax()]]
        if (visits * at_base).max() < 2:  # the station that it came back to most, as a field base
            returns = members[stations == stations[visits.argmax()]]
        if returns.size < 2:
            returns = np.unique((members[at_base] if at_base.sum() > 1 else members)[[0, -1]])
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


def find_loops(occupations: Occupations, labels: Indices) -> list[Run]:
    """Return runs whose drift the data fix, from each occupation's run as the rests part them.

    Where the data cannot fix a run's drift, its open ends first take the rate of the loop beside
    them. If that is not enough, the run is joined to the nearest run of the same meter, as if the
    meter had not rested between them. If there is no such run, it is given no drift.
    """
    parts = np.split(np.arange(labels.size), np.flatnonzero(np.diff(labels)) + 1)
    runs, levels = [Run.of(part, occupations) for part in parts], occupations.levels()
    _drop_weak_tails(runs, occupations, labels)
    while (free := LeastSquares(levels, drift_columns(runs, occupations.hours)).free).any():
        runs = _simplified(runs, _loose_knots(runs, free), occupations)
    return runs


def _drop_weak_tails(runs: list[Run], occupations: Occupations, labels: Indices) -> None:
    """Leave an open end a rate of its own only if repeated stations fix that well.

    One base of each part is held here, since an end that a second base fixes takes up its miss.
    """
    if not any(run.tails for run in runs):
        return
    visits, others = np.bincount(occupations.stations), np.ones(occupations.bases.size, bool)
    ranked = np.argsort(occupations.unknown * visits.sum() - visits, kind="stable")
    others[ranked[np.unique(occupations.parts(labels)[ranked], return_index=True)[1]]] = False
    system = LeastSquares(occupations.levels(others), drift_columns(runs, occupations.hours))
    knots = [knot for run in runs for knot in run.knots]
    for run in runs:
        for tail in run.tails.copy():
            k = knots.index(tail)
            beside = k + 1 if tail < run.returns[0] else k - 1
            if (
                system.free[[k, beside]].any()
                or system.difference_variance(k, beside) > _WEAKEST_TAIL
            ):
                run.tails.remove(tail)


def drift_columns(runs: list[Run], hours: Array) -> sparse.csc_array:
    """Return each occupation's shares of the knots beside it. Beyond the ends, a line runs on."""
    starts = np.cumsum([0, *(len(run.knots) for run in runs)])
    sides, shares = zip(*(_hats(run, hours) for run in runs), strict=True)
    columns = np.hstack([side + start for side, start in zip(sides, starts, strict=False)])
    share, rows = np.concatenate(shares), np.tile(np.arange(hours.size), 2)
    entries = np.append(1 - share, share), (rows, columns.ravel())
    return sparse.csc_array(entries, (hours.size, starts[-1]))


def straight_drift(
    occupations: Occupations, runs: list[Run], sigma: float, scales: sparse.csc_array | None = None
) -> Solution:
    """Solve for the stations, the drift, and each meter's scale that has a column in `scales`.

    A base that has an error is one more observation, weighted against `sigma`.
    """
    loose = occupations.unknown | (occupations.base_errors > 0)
    doubted = np.flatnonzero(~occupations.unknown[loose])
    weights = sigma / occupations.base_errors[loose][doubted]
    priors = sparse.diags_array(weights, shape=(doubted.size,) * 2) @ indicator(
        doubted, int(loose.sum())
    )
    drift = drift_columns(runs, occupations.hours)
    if scales is None:
        scales = sparse.csc_array((drift.shape[0], occupations.n_meters))
    columns = padded(
        sparse.csc_array(sparse.hstack([drift, scales])), drift.shape[0] + doubted.size
    )
    system = LeastSquares(
        sparse.csc_array(sparse.vstack([occupations.levels(loose), priors])), columns
    )
    found, coefficients = system.solve(np.append(occupations.values, np.zeros(doubted.size)))
    gravity, variances = np.nan_to_num(occupations.bases), np.zeros(loose.size)
    gravity[loose] += found
    variances[loose] = system.station_variances
    knots, solved = drift.shape[1], np.diff(scales.indptr) > 0
    return Solution(
        gravity,
        variances,
        drift @ coefficients[:knots],
        system.freedom,
        SCALE_STEP * coefficients[knots:],
        np.where(solved, SCALE_STEP**2 * system.coefficient_variances[knots:], 0),
    )


def _hats(run: Run, hours: Array) -> tuple[Indices, Array]:
    """Return the knots before and after each occupation, and its share of the way between them."""
    knots, times = hours[run.knots], hours[run.members]
    if knots.size == 1:
        return np.zeros((2, times.size), np.intp), 0 * times
    before = np.clip(np.searchsorted(knots, times, "right") - 1, 0, knots.size - 2)
    return np.array([before, before + 1]), (times - knots[before]) / np.diff(knots)[before]


def _loose_knots(runs: list[Run], free: Mask) -> list[set[int]]:
    parts = np.split(free, np.cumsum([len(run.knots) for run in runs])[:-1])
    return [set(np.array(run.knots)[part].tolist()) for run, part in zip(runs, parts, strict=True)]


def _simplified(runs: list[Run], loose: list[set[int]], occupations: Occupations) -> list[Run]:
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
