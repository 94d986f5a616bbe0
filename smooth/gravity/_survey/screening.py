"""Which readings disagree with the rest of a survey, and where a meter's level jumped.

The test is Baarda's, on a free network: no base is held and each meter's scale may differ, so that
a wrong base or a wrong scale condemns no reading. The drift's bends are damped, lest they
take up a bad reading at a base, but it may also curve within a long loop.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.special import ndtri, stdtrit

from smooth.gravity._survey.least_squares import LeastSquares, padded
from smooth.gravity._survey.loops import SCALE_STEP, Occupations, Run, drift_columns, numbered
from smooth.utils.arrays import Array, Indices, Mask

NOMINAL_ERROR = 0.01  # mGal, of one occupation, where too few are repeated to tell
SMALLEST_BLUNDER = 0.02  # mGal
_NOMINAL_FREEDOM = 4  # that error counts as this many spare occupations
_FALSE_ALARM = 0.02  # the share of sound surveys that lose a reading
# Usual deviations: of a rate in mGal an hour, of its change in an hour, and of a scale.
_RATE, _BEND, _SCALE = 0.1, 0.01, 0.003
_KNOT_HOURS = 1.5
_HANDICAP, _AS_GOOD = 4.0, 3.0  # in squared deviations. All but blunders have the handicap.
_BLURRED = 0.03  # mGal. A σ above this comes of other blunders, and says nothing of rivals.
_MOST_REJECTED, _ONWARD = 0.25, 3


@dataclass
class Findings:
    """Each finding names groups of readings by their number."""

    rejected: dict[int, float] = field(default_factory=dict)  # with the miss in mGal
    tares: dict[int, float] = field(default_factory=dict)  # the first group after, and the size
    unplaced: list[tuple[Indices, float]] = field(default_factory=list)  # either side of a tare
    undecided: list[tuple[Indices, float]] = field(default_factory=list)  # one of these is wrong
    sigma: float = NOMINAL_ERROR


@dataclass(frozen=True, eq=False)
class _Fault:
    best: int  # a row, or the number of rows and then the row after a tare
    rivals: Indices  # those that the data cannot tell from it, and itself


class _Hypotheses:
    """The sum of squares that each possible fault explains: a blunder in a row, or a tare before.

    A fault that is accepted is projected out, so that the system is factored only once.
    """

    def __init__(self, system: LeastSquares, values: Array, stations: Indices, runs: Indices):
        self._system, self._accepted = system, list[Array]()
        self._ends = np.searchsorted(runs, runs, "right")
        self.count, self.rows = runs.size, values.size
        self.residuals, self.freedom = system.residuals(values), system.freedom
        blunders = 1 - (system.span**2).sum(axis=1)
        blunders[: self.count] -= 1 / system.counts[stations]
        # A step holds m visits to a station, of which that station's level takes m² / visits.
        keys = runs * system.counts.size + stations
        order, later = np.argsort(keys, kind="stable"), np.zeros(self.count)
        later[order] = np.searchsorted(keys[order], keys[order], "right") - np.arange(self.count)
        tares = self._onward(1 - (2 * later - 1) / system.counts[stations])
        tares -= (self._onward(system.span[: self.count]) ** 2).sum(axis=1)
        # A tare beside either end of a run is a blunder in the reading at that end.
        inner = np.arange(self.count) - np.searchsorted(runs, runs) > 1
        self.slack = np.append(blunders, tares * inner * (self._ends - np.arange(self.count) > 1))

    def _onward(self, values: Array) -> Array:
        """Sum from each row to the end of its run."""
        sums = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])
        return sums[self._ends] - sums[:-1]

    def products(self, vector: Array) -> Array:
        return np.append(vector, self._onward(vector[: self.count]))

    @property
    def testable(self) -> Mask:
        return self.slack > 1e-6

    def explained(self) -> Array:
        return self.products(self.residuals) ** 2 / np.where(self.testable, self.slack, np.inf)

    def column(self, fault: int) -> Array:
        column, first = np.zeros(self.rows), fault % self.rows
        column[first : self._ends[first] if fault >= self.rows else first + 1] = 1
        return column

    def projected(self, fault: int) -> Array:
        rest = self._system.residuals(self.column(fault))
        for direction in self._accepted:
            rest -= direction * (direction @ rest)
        return rest

    def accept(self, fault: int) -> None:
        direction = self.projected(fault)
        direction /= np.linalg.norm(direction)
        self._accepted.append(direction)
        self.residuals = self.residuals - direction * (direction @ self.residuals)
        self.slack = self.slack - self.products(direction) ** 2
        self.freedom -= 1

    def variance(self, explained: Array, best: float) -> float:
        """Estimate σ² without the worst fault, and without the others if there are many rows."""
        freedom = max(self.freedom - bool(best), 0)
        squares = max(float(self.residuals @ self.residuals) - best, 0)
        if freedom >= 10:
            judged = explained[: self.count][self.testable[: self.count]]
            # Real misses have long tails, so the quantile counts only where it is far lower.
            squares = min(
                squares, float(2 * freedom * np.quantile(judged, 0.75) / ndtri(0.875) ** 2)
            )
        prior = _NOMINAL_FREEDOM / (1 + freedom / 10)  # which fades as the data come to tell
        return float((squares + prior * NOMINAL_ERROR**2) / (freedom + prior))


def screen(
    occupations: Occupations,
    runs: list[Run],
    gravity: Array,
    groups: tuple[Indices, Array, Array],
) -> Findings:
    """Test groups of readings, given as each one's occupation, its mean and its count.

    `gravity` is each station's, roughly.
    """
    parents, means, counts = groups
    system = _free_network(occupations, runs, gravity, parents)
    stations = occupations.stations[parents]
    values = np.append(means - gravity[stations], np.zeros(system.levels.shape[0] - means.size))
    tests = _Hypotheses(system, values, stations, numbered([r.members for r in runs])[parents])
    faults, sigma = _significant_faults(tests)
    findings = Findings(sigma=sigma)
    columns = np.array([system.residuals(tests.column(f.best)) for f in faults])
    sizes = np.zeros(0)
    while faults:  # an early choice may only have stood in for later ones
        inverse = np.linalg.pinv(columns @ columns.T, hermitian=True)
        sizes = inverse @ (columns @ values)
        scores = np.abs(sizes) / np.maximum(
            3 * sigma * np.sqrt(inverse.diagonal()), SMALLEST_BLUNDER
        )
        if scores.min() >= 1:
            break
        del faults[scores.argmin()]
        columns = np.delete(columns, scores.argmin(), axis=0)
    for fault, size in zip(faults, sizes, strict=False):
        rivals = fault.rivals
        blunders = rivals[rivals < tests.count]
        if rivals.size > 1 and blunders.size == rivals.size and np.ptp(parents[rivals]) == 0:
            fewest = rivals[counts[rivals] == counts[rivals].min()]  # within one visit, most win
            if fewest.size == 1 and (parents == parents[fewest[0]]).sum() == 2:
                findings.rejected[int(fewest[0])] = size if fewest[0] == fault.best else -size
                continue
        if blunders.size > 1:
            findings.undecided.append((blunders, abs(size)))
        elif fault.best < tests.count and rivals.size == 1:
            findings.rejected[fault.best] = size
        elif (rivals >= tests.rows).all():
            findings.tares[fault.best - tests.rows] = size
            findings.unplaced.append(
                (np.arange(rivals.min(), rivals.max()) - tests.rows, abs(size))
            )
    return findings


def _significant_faults(tests: _Hypotheses) -> tuple[list[_Fault], float]:
    """Return the faults, worst first, and σ without them.

    As in Rosner's test, the search goes on past a few that are not significant, since several
    blunders hide each other by inflating σ.
    """
    faults, sure, sigma = list[_Fault](), 0, tests.variance(tests.explained(), 0) ** 0.5
    handicaps = _HANDICAP * (np.arange(tests.slack.size) >= tests.count)
    while tests.freedom > 0 and len(faults) <= min(_MOST_REJECTED * tests.count, sure + _ONWARD):
        explained = tests.explained()
        variance = tests.variance(explained, explained.max())
        merits = explained / variance - handicaps
        best, tried = int(merits.argmax()), max(tests.testable[: tests.count].sum(), 1)
        needed = stdtrit(tests.freedom - 1 + _NOMINAL_FREEDOM, _FALSE_ALARM / 2 / tried) ** 2
        if not explained[best] > SMALLEST_BLUNDER**2 * tests.slack[best] > 0:
            break
        tests.accept(best)
        # A rival explains about as much, and has little left to explain now.
        left = tests.explained()
        margin = _AS_GOOD * min(variance, _BLURRED**2)
        as_good = explained - handicaps * margin / _AS_GOOD
        rivals = (as_good >= min(as_good.max(), as_good[best]) - margin) & (left < explained / 2)
        faults.append(_Fault(best, np.union1d(np.flatnonzero(rivals), [best])))
        if merits[best] >= needed:
            sure, sigma = len(faults), tests.variance(left, 0) ** 0.5
    return faults[:sure], sigma


def _free_network(
    occupations: Occupations, runs: list[Run], gravity: Array, parents: Indices
) -> LeastSquares:
    """Below the groups' rows stand those that keep rates, bends and scales to their usual size."""
    runs = [_evenly_bent(run, occupations.hours) for run in runs]
    priors = [_drift_prior(occupations.hours[run.knots]) for run in runs]
    priors.append(np.eye(occupations.n_meters) * SCALE_STEP / _SCALE)
    drift = drift_columns(runs, occupations.hours)
    design = sparse.csr_array(sparse.hstack([drift, occupations.scale_columns(gravity)]))[parents]
    columns = sparse.vstack([design, NOMINAL_ERROR * sparse.block_diag(priors)])
    levels = sparse.csc_array(occupations.levels(np.ones(gravity.size, bool))[parents])
    return LeastSquares(padded(levels, columns.shape[0]), sparse.csc_array(columns))


def _evenly_bent(run: Run, hours: Array) -> Run:
    times = hours[run.members]
    firsts = np.unique((times - times[0]) // _KNOT_HOURS, return_index=True)[1]
    return Run(run.members, np.union1d(run.members[firsts], run.members[-1:]).tolist(), [])


def _drift_prior(knots: Array) -> Array:
    unit = np.eye(knots.size)
    if knots.size == 1:
        return unit[:0]
    rates = np.diff(unit, axis=0) / np.diff(knots)[:, None]
    overall = (unit[-1] - unit[0]) / np.ptp(knots)
    bends = _BEND * np.sqrt((knots[2:] - knots[:-2]) / 2)
    return np.vstack([overall / _RATE, np.diff(rates, axis=0) / bends[:, None]])
