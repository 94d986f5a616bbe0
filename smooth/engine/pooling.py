"""What parts of one inversion, solved apart, say together."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from smooth.engine.driver import Driver
from smooth.engine.model.basis import BasisBlock
from smooth.engine.optimize.gauss_newton import GaussNewton
from smooth.engine.problem import Problem
from smooth.engine.selection.early_stopping import EarlyStoppingSearch
from smooth.engine.selection.refinement import SHARP, WORTHWHILE
from smooth.engine.selection.search import Search
from smooth.utils.arrays import Array, Indices

Report = Mapping[str, Any]


def pilot_report(problem: Problem) -> Report:
    """Try finer and finer bases on a part of the data, and report on each level.

    Return the penalties' `names`, and arrays with a row for each of the `levels` tried.
    """
    driver = Driver(problem)
    assert isinstance(driver.method, GaussNewton)
    pilot = _Pilot(driver.candidates, driver.method, driver.settle)
    best = pilot.compete()
    levels, size = sorted(pilot.evidence), best.system.basis.pattern.size
    columns = map(np.array, zip(*(pilot.evidence[level] for level in levels), strict=True))
    report = dict(zip(("evidence", "noise", "last"), columns, strict=True))
    # Finer knots that pass through the data may be lower still, and were not believed.
    least = min(trial.abic for trial in pilot.trials.values() if trial.n_coefficients == size)
    report["abic"] = np.maximum([pilot.trials[level].abic for level in levels], least)
    return report | {"levels": levels, "names": [penalty.name for penalty in best.system.penalties]}


class _Pilot(EarlyStoppingSearch):
    @cached_property
    def evidence(self) -> dict[float, tuple[Any, ...]]:
        """By level: what is known of the weights, of the noise, and of the last unknown."""
        return {}

    def _try(self, basis: BasisBlock, level: float, rival: float) -> Search:
        search = super()._try(basis, level, rival)
        iterate, best = self._method.search.iterate, search.best
        self.evidence[level] = (
            np.column_stack([best.weights / iterate.sigma**2, best.roughness, best.expected]),
            (iterate.sigma**2, max(np.count_nonzero(~iterate.rejected) - best.edf, 1e-9)),
            (iterate.coefficients[-1], iterate.sigma * np.sqrt(best.inverse[-1])),
        )
        return search

    def _between(self, best: Search, level: float) -> Search:
        """Which side is better for the whole is not known here, so try both."""
        sides = [self.trials.get(level + step) for step in (-1, 1)]
        if not all(side and side.abic > self.trials[level].abic + WORTHWHILE for side in sides):
            return best
        for basis, halfway in filter(None, map(self._candidates.at, (level - 0.5, level + 0.5))):
            search = self._try(basis, halfway, rival=np.inf)
            if self.trials[halfway].abic < self.trials[level].abic:
                best, level = search, halfway
        return best


def common_level(reports: Sequence[Report], scale: float) -> float:
    """Return the level for the whole, whose ABIC is some `scale` times the sum of the pilots'."""
    halves, best = np.arange(2 * max(report["levels"][-1] for report in reports) + 1) / 2, 0
    total = scale * np.sum(
        [np.interp(halves, report["levels"], report["abic"]) for report in reports], 0
    )
    for k in range(0, halves.size, 2):
        best = k if total[k] < total[best] - WORTHWHILE else best
    if 0 < best < halves.size - 2 and min(total[best - 2], total[best + 2]) >= total[best] + SHARP:
        best += int(np.argmin(total[best - 1 : best + 2] + WORTHWHILE * np.array([1, 0, 1]))) - 1
    return best / 2


def nearest(reports: Sequence[Report], level: float, name: str) -> list[Array]:
    """Return each pilot's row at a level, or at the nearest one that it tried."""
    return [
        report[name][np.abs(np.subtract(report["levels"], level)).argmin()] for report in reports
    ]


def common_weights(reports: Sequence[Report], level: float) -> tuple[dict[str, float], float]:
    """Return each penalty's weight, at which the sum of the pilots' ABIC is level, and σ.

    There the sum of the fits' roughness is what the weights expect. A fit's own changes slowly.
    """
    variances, freedoms = np.transpose(nearest(reports, level, "noise"))
    variance, rows = float(np.average(variances, weights=freedoms)), dict[str, list[Array]]()
    for report, evidence in zip(reports, nearest(reports, level, "evidence"), strict=True):
        for name, row in zip(report["names"], evidence, strict=True):
            rows.setdefault(str(name), []).append(row)
    weights = {}
    for name, parts in rows.items():
        precision, roughness, expected = np.transpose(parts)
        energy = np.sum(roughness / np.maximum(precision, 1e-150))
        pooled = np.maximum(expected, 0).sum() / max(energy, 1e-150)
        weights[name] = variance * float(np.clip(pooled, precision.min(), precision.max()))
    return weights, variance**0.5


def common_value(parts: Array, parts_prior: tuple[float, float], prior: tuple[float, float]) -> Any:
    """Return a value and its error, from rows of a value, its error and the share that counts.

    Each part was solved under `parts_prior`, which is taken out and replaced by `prior`.
    """
    value, error, share = parts.T
    gained = share * np.maximum(error**-2 - parts_prior[1] ** -2, 0)
    pull = (gained > 0) * share * (value - parts_prior[0]) / error**2 + gained * parts_prior[0]
    precision = gained.sum() + prior[1] ** -2
    return float((pull.sum() + prior[0] / prior[1] ** 2) / precision), float(precision**-0.5)


def blended(
    numbers: list[Indices], shares: list[Array], rows: list[Array]
) -> tuple[Indices, Array]:
    """Return the numbers that any part has, in order, and the weighted mean of their rows."""
    known = np.unique(np.concatenate(numbers))
    total, weight = np.zeros((known.size, rows[0].shape[1])), np.zeros(known.size)
    for part, share, values in zip(numbers, shares, rows, strict=True):
        places = np.searchsorted(known, part)
        total[places] += share[:, None] * values
        weight[places] += share
    return known, total / weight[:, None]
