"""How well a fit predicts rows that it has not seen, and the errors that follow from that."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from smooth.engine.adaptive.fields import Fields, field_lattice, revised
from smooth.engine.adaptive.membrane import EVIDENCE, newton_step
from smooth.engine.adaptive.method import AdaptivePass
from smooth.engine.model.basis import BasisBlock, variable
from smooth.engine.model.columns import Columns
from smooth.engine.model.data import Data
from smooth.engine.model.fields import Field
from smooth.engine.model.system import Centred, System, assemble
from smooth.engine.posterior import LinearPosterior
from smooth.engine.selection.abic import Evaluation
from smooth.engine.selection.search import Search
from smooth.errors import SingularError
from smooth.solvers.base import Solver
from smooth.solvers.choice import renewed_solver
from smooth.utils.arrays import Array, Bounds, Indices, Mask, Points

_FOLDS = 3
_AMPLE_GROUPS = 250  # once so many have been left out, the other folds add little
_TAILS = 6.0  # the degrees of freedom of the Student's t by which a local scale is estimated
_COVERED = 0.96  # more than 95%, since the fields never wholly forget the rows that are left out
_LEAST_ROWS = 100


@dataclass(frozen=True, eq=False)
class Misses:
    """Of rows that were left out, with the variances that the fit and the noise gave them."""

    points: Points
    misses: Array
    of_fit: Array
    of_noise: Array
    independent: float = 1.0  # the share of an observation that each is worth


@dataclass(frozen=True, eq=False)
class Calibration:
    """The variances are multiplied by `factor` times the exponential of the `field`."""

    factor: float = 1.0
    field: Field | None = None
    of_noise: bool = False  # the noise's as well as the fit's

    def at(self, points: Points) -> Array | float:
        return self.factor * (1.0 if self.field is None else np.exp(self.field.at(points)))

    def carried(self, old: LinearPosterior, new: LinearPosterior, gap: float) -> "Calibration":
        """Return that of a fit on another basis, which misses by as much between the readings."""
        random, points = np.random.default_rng(0), new.system.centred.data.points
        rows = random.integers(0, points[0].size, 5000)
        near = tuple(axis[rows] + random.normal(0, gap / 2, rows.size) for axis in points)
        before, after = (fit.sigma**2 * fit.surface.variance(near) for fit in (old, new))
        if not (known := (before > 0) & (after > 0)).any():
            return self
        ratio = float(np.median(before[known] / after[known]))
        return replace(self, factor=self.factor * max(ratio, 1.0))


def leave_one_out(posterior: LinearPosterior) -> Misses:
    data = posterior.system.centred.data
    residuals, leverages = (rows[~posterior.rejected] for rows in posterior.rows(True))
    judged, noise = leverages < 1 - 1e-6, posterior.sigma**2 / data.row_weights
    slack = np.where(judged, 1 - leverages, np.nan)
    return _known(data.points, residuals / slack, noise * leverages / slack, noise + 0 * slack)


def mean_miss(method: AdaptivePass, groups: Indices) -> float:
    """Return the mean absolute error of each group of rows, as the others predict it."""
    search, misses = method.search, []
    whole, size = search.system.centred, search.system.basis.pattern.size
    for held in _folds(groups[~method.noise.rejected]):
        with suppress(SingularError):  # some term or island has no other rows
            system, solver = _factored(search, whole.data, held, search.system.basis)
            smooth, terms = np.split(solver.minimise()[0], [size])
            rows = whole.data.subset(held)
            fitted = system.basis.apply(smooth, rows.points) + system.centred.level
            fitted += Columns.of(rows, system.centred.columns.means).combine(terms)
            misses.append(np.abs(rows.values - fitted))
    return float(np.concatenate(misses).mean()) if misses else np.nan


def leave_groups_out(method: AdaptivePass, groups: Indices) -> Misses:
    """Predict groups of rows from a fit to the others, with the weights as they stand.

    The fields take a step without those rows too, and so forget most of them.
    """
    search, variance = method.search, method.posterior().sigma ** 2
    groups, whole = groups[~method.noise.rejected], search.system.centred.data
    misses, of_fit, weights = np.full((3, groups.size), np.nan)
    for held in _folds(groups):
        if np.unique(groups[np.isfinite(misses)]).size >= _AMPLE_GROUPS:
            break
        with suppress(SingularError):
            data, fields = whole, method.fields
            posterior, best = _without(search, data, held, search.system.basis)
            if not fields.uniform and best.prior_inverse is not None:
                fields = revised(fields, posterior, best, method.bounds, fields.noise is not None)
                change = _log_noise(method.fields, whole) - _log_noise(fields, whole)
                data = replace(whole, weights=whole.row_weights * np.exp(change))
                basis = variable(search.system.basis).varied(fields.stiffness)
                posterior = _without(search, data, held, basis)[0]
            misses[held], of_fit[held] = posterior.predict(data.subset(held))
            weights[held] = np.broadcast_to(data.row_weights, held.shape)[held]
    known = _known(whole.points, misses, variance * of_fit, variance / weights)
    return replace(known, independent=min(1.0, 4 * np.unique(groups).size / groups.size))


def calibrate(left_out: Misses, bounds: Bounds, resolution: float, of_noise: bool) -> Calibration:
    """Scale the variances, place by place, so that 95% intervals would have held that share."""
    if left_out.misses.size < _LEAST_ROWS:
        return Calibration()
    squares, points = left_out.misses**2, left_out.points
    scaled = left_out.of_fit + of_noise * left_out.of_noise
    fixed = (1 - of_noise) * left_out.of_noise
    field, tension, level = Field.zero(field_lattice(bounds, resolution)), None, 1.0
    local: Array | float = 1.0
    for _ in range(5):
        variances = level * local * scaled + fixed
        shares, seen = left_out.independent * (1 - fixed / variances), squares / variances
        seen *= (_TAILS + 1) / (_TAILS - 2 + seen)
        if not (excess := float(shares @ seen / shares.sum())) > 0:
            return Calibration()
        level, seen = level * excess, seen / excess
        sums = field.gather(points, shares * (1 - seen) / 2, shares * (1 + seen) / 4)
        if (step := newton_step(field, sums[0], sums[1], tension)).evidence <= EVIDENCE:
            break
        field, tension, local = step.field, step.tension, np.exp(step.field.at(points))
    # The factor at which each row would just be covered. Fewer rows leave more to chance.
    needed = (squares / 1.96**2 - fixed) / np.maximum(local * scaled, 1e-300)
    chance = np.sqrt(0.05 * 0.95 / (left_out.independent * squares.size))
    factor = max(float(np.quantile(needed, _COVERED)), 1.0)
    if tension is None and np.mean(needed > 1) < 0.05 + chance:
        return Calibration()
    return Calibration(factor, None if tension is None else field, of_noise)


def _folds(groups: Indices) -> list[Mask]:
    """Steps of the golden ratio put neighbouring groups in different folds, in no regular order."""
    folds = ((groups * 0.6180339887) % 1 * _FOLDS).astype(int)
    return [folds == fold for fold in np.unique(folds)] if np.ptp(folds) else []


def _factored(search: Search, data: Data, held: Mask, basis: BasisBlock) -> tuple[System, Solver]:
    system = assemble(Centred.of(data.subset(~held)), basis)
    solver = renewed_solver(search.criterion.solver, system.equations)
    if not solver.factor(np.append(1.0, search.best.weights)):
        raise SingularError("the other rows do not fix the surface")
    return system, solver


def _without(
    search: Search, data: Data, held: Mask, basis: BasisBlock
) -> tuple[LinearPosterior, Evaluation]:
    system, solver = _factored(search, data, held, basis)
    best = replace(search.best, coefficients=solver.minimise()[0], inverse=solver.invert())
    if best.prior_inverse is not None:  # the terms' rows may have another pattern
        prior = system.border.join(search.system.border.split(best.prior_inverse[0])[0])
        best = replace(best, prior_inverse=(prior, best.prior_inverse[1]))
    return LinearPosterior(system, best, held), best


def _log_noise(fields: Fields, data: Data) -> Array:
    return np.zeros(data.values.size) if fields.noise is None else fields.noise.at(data.points)


def _known(points: Points, misses: Array, of_fit: Array, of_noise: Array) -> Misses:
    known = np.isfinite(misses + of_fit + of_noise)
    return Misses(tuple(a[known] for a in points), misses[known], of_fit[known], of_noise[known])
