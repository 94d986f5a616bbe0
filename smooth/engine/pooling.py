"""What parts of one inversion, solved apart, say together."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from smooth.engine.model.blocks import BasisBlock, Candidates
from smooth.engine.optimize.gauss_newton import Attempt
from smooth.engine.selection.early_stopping import Inversion
from smooth.engine.selection.refinement import SHARP, WORTHWHILE
from smooth.engine.selection.search import Search
from smooth.utils.arrays import Array, Indices

Report = Mapping[str, Any]


class Pilot(Inversion):
    """It climbs the ladder of knots on a part of the data, and reports on each level."""

    def report(self, candidates: Candidates) -> Report:
        """Return the penalties' `names`, and arrays with a row for each of the `levels` tried."""
        self._found: dict[float, tuple[Any, ...]] = {}
        best = self.compete(candidates)
        levels, size = sorted(self._found), best.system.basis.pattern.size
        columns = map(np.array, zip(*(self._found[level] for level in levels), strict=True))
        found = dict(zip(("evidence", "noise", "last"), columns, strict=True))
        # Finer knots that pass through the data may be lower still, and were not believed.
        least = min(own.abic for own in self.trials.values() if own.n_coefficients == size)
        found["abic"] = np.maximum([self.trials[level].abic for level in levels], least)
        return found | {"levels": levels, "names": [own.name for own in best.system.penalties]}

    def _try(self, block: BasisBlock, level: float, rival: float) -> Attempt:
        attempt = super()._try(block, level, rival)
        state, best = attempt.state, attempt.best
        self._found[level] = (
            np.column_stack([best.weights / state.sigma**2, best.roughness, best.expected]),
            (state.sigma**2, max(np.count_nonzero(~state.rejected) - best.edf, 1e-9)),
            (state.coefficients[-1], state.sigma * np.sqrt(best.inverse[-1])),
        )
        return attempt

    def _between(self, candidates: Candidates, best: Search, level: float) -> Search:
        """Which side is better for the whole is not known here, so try both."""
        sides = [self.trials.get(level + step) for step in (-1, 1)]
        if not all(own and own.abic > self.trials[level].abic + WORTHWHILE for own in sides):
            return best
        for found in filter(None, map(candidates.at, (level - 0.5, level + 0.5))):
            search = self._try(*found, rival=np.inf)
            if self.trials[found[1]].abic < self.trials[level].abic:
                best, level = search, found[1]
        return best


def common_level(reports: Sequence[Report], scale: float) -> float:
    """Return the level for the whole, whose ABIC is some `scale` times the sum of the pilots'."""
    halves, best = np.arange(2 * max(own["levels"][-1] for own in reports) + 1) / 2, 0
    total = scale * np.sum([np.interp(halves, own["levels"], own["abic"]) for own in reports], 0)
    for k in range(0, halves.size, 2):
        best = k if total[k] < total[best] - WORTHWHILE else best
    if 0 < best < halves.size - 2 and min(total[best - 2], total[best + 2]) >= total[best] + SHARP:
        best += int(np.argmin(total[best - 1 : best + 2] + WORTHWHILE * np.array([1, 0, 1]))) - 1
    return best / 2


def nearest(reports: Sequence[Report], level: float, name: str) -> list[Array]:
    """Return each pilot's row at a level, or at the nearest one that it tried."""
    return [own[name][np.abs(np.subtract(own["levels"], level)).argmin()] for own in reports]


def common_weights(reports: Sequence[Report], level: float) -> tuple[dict[str, float], float]:
    """Return each penalty's weight, at which the sum of the pilots' ABIC is level, and σ.

    There the sum of the fits' roughness is what the weights expect. A fit's own changes slowly.
    """
    variances, freedoms = np.transpose(nearest(reports, level, "noise"))
    variance, rows = float(np.average(variances, weights=freedoms)), dict[str, list[Array]]()
    for own, evidence in zip(reports, nearest(reports, level, "evidence"), strict=True):
        for name, row in zip(own["names"], evidence, strict=True):
            rows.setdefault(str(name), []).append(row)
    weights = {}
    for name, parts in rows.items():
        precision, roughness, expected = np.transpose(parts)
        energy = np.sum(roughness / np.maximum(precision, 1e-150))
        found = np.maximum(expected, 0).sum() / max(energy, 1e-150)
        weights[name] = variance * float(np.clip(found, precision.min(), precision.max()))
    return weights, variance**0.5


def common_value(parts: Array, own: tuple[float, float], prior: tuple[float, float]) -> Any:
    """Return a value and its error, from rows of a value, its error and the share that counts.

    Each part had `own` prior, which gives way to the other.
    """
    value, error, share = parts.T
    gained = share * np.maximum(error**-2 - own[1] ** -2, 0)
    pull = (gained > 0) * share * (value - own[0]) / error**2 + gained * own[0]
    precision = gained.sum() + prior[1] ** -2
    return float((pull.sum() + prior[0] / prior[1] ** 2) / precision), float(precision**-0.5)


def blended(
    numbers: list[Indices], shares: list[Array], rows: list[Array]
) -> tuple[Indices, Array]:
    """Return the numbers that any part has, in order, and the weighted mean of their rows."""
    known = np.unique(np.concatenate(numbers))
    total, weight = np.zeros((known.size, rows[0].shape[1])), np.zeros(known.size)
    for own, share, values in zip(numbers, shares, rows, strict=True):
        places = np.searchsorted(known, own)
        total[places] += share[:, None] * values
        weight[places] += share
    return known, total / weight[:, None]
