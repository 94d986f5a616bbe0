"""Newton's method on ABIC, in the logs of any number of weights.

The gradient is roughness − expected, two terms that grow like powers of the weights. Their log
ratio has the same root and is nearly linear, so that is what the steps follow. Its slope is the
average information, plus a correction that each step measures.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smooth.engine.model.system import System
from smooth.engine.penalties.weights import WeightBounds
from smooth.engine.selection.abic import Criterion, Evaluation
from smooth.errors import SingularError
from smooth.utils.arrays import Array

_LONGEST_STEP = 5.0
_MOST_STEPS = 80
# ABIC can have several minima. Up to this size, a scan for the lowest costs little.
SCANNED_SIZE = 1000
_SCANNED_ENTRIES = 25 * SCANNED_SIZE  # a curve has fewer for each unknown
_SCAN = np.log(10.0) * np.arange(-4, 8)
_TILTS = (0.0, -8.0, 8.0)  # of the first weight against the others
# A penalty that decides less than this many degrees of freedom no longer matters.
_LEVELLED = 0.05
_FEW_DIRECTIONS, _USUAL_SLOPE = 50.0, 0.4
_ROUNDING = 1e-8  # of a roughness, which counts degrees of freedom


@dataclass(frozen=True, eq=False)
class Start:
    """What a search hands to one on a similar problem."""

    weights: Array
    correction: Array
    near: bool = False  # the problem has changed so little that no other start is worth a trial


class Search:
    """The state of one search, which can be resumed with a finer tolerance."""

    def __init__(
        self, criterion: Criterion, start: Start | None = None, scans: bool = True
    ) -> None:
        self.criterion, self.system = criterion, criterion.system
        self._free, self._bounds = self.system.free, WeightBounds(self.system)
        self._reach, self._stride = _LONGEST_STEP, 1.0
        self.converged = True
        self.finished = False  # it has been run to the final accuracy
        self.best = self._begin(start, scans)
        self._correction = start.correction if start else np.zeros(self._free.size)
        self._plan()

    @property
    def gain(self) -> float:
        """How much the next step is expected to lower ABIC."""
        return float(-self.best.gradient[self._free] @ self._step / 2)

    def handover(self, reach: float = _LONGEST_STEP) -> Start:
        """Only a well-measured correction that shortens the steps is safe to inherit."""
        measured = self.best.expected[self._free] > _FEW_DIRECTIONS
        return Start(
            self._moved(self._step.clip(-reach, reach)), np.maximum(self._correction, 0) * measured
        )

    def handover_to(self, system: System) -> Start:
        """Hand over to a system that may have lost some penalties, or gained some."""
        start = self.handover()
        if [p.name for p in system.penalties] == [p.name for p in self.system.penalties]:
            return start
        bounds, known = WeightBounds(system), self.system.named(start.weights)
        weights = system.named(bounds.weights(bounds.cold))
        return Start(
            np.array([known.get(*pair) for pair in weights.items()]), np.zeros(system.free.size)
        )

    def run(self, done: Callable[[], bool], on_step: Callable[[], None]) -> None:
        for _ in range(_MOST_STEPS):
            if not self._step.any() or self._reach < 1e-4 or done():
                return
            on_step()
            trial, length = self.criterion.evaluate(self._moved(self._step)), abs(self._step).max()
            if trial is not None:
                self._learn(trial)
            if trial is not None and self._better(trial):
                # Along a flat valley the steps fall short again and again, and so grow.
                creeping = -trial.gradient[self._free] @ self._step > self.gain
                self._stride = min(2 * self._stride, 1e4) if creeping and length < 1 else 1.0
                self.best, self._reach = trial, min(_LONGEST_STEP, max(self._reach, 2 * length))
            else:
                self._reach, self._stride = length / 2, 1.0
            self._plan()
        self.converged = False

    def bounded(self) -> dict[str, str]:
        """Name each weight whose optimum is on a bound or beyond it, as "lower" or "upper"."""
        if not self._free.size or self.best.exact:
            return {}
        best, free = self.best, self._free
        on_bound = self._bounds.holding(self._bounds.logs(best.weights), best.gradient[free])
        on_bound |= best.stiff[free] & (best.gradient[free] < 0)
        levelled = np.maximum(best.roughness, best.expected)[free] < _LEVELLED
        # Where ABIC has levelled out, a penalty either holds no direction or holds them rigid.
        lower = np.where(on_bound, best.gradient[free] > 0, best.held[free] < 0.5)
        return {
            self.system.penalties[free[i]].name: "lower" if lower[i] else "upper"
            for i in np.flatnonzero(levelled | on_bound)
        }

    def _begin(self, start: Start | None, scans: bool) -> Evaluation:
        bounds, criterion = self._bounds, self.criterion
        starts = [bounds.cold] if start is None else [bounds.logs(start.weights), bounds.cold]
        comparable = self._free.size > 0 and not criterion.solver.approximate
        comparable &= start is None or not start.near
        scanned = scans and self.system.equations.pattern.columns.size <= _SCANNED_ENTRIES
        if comparable and scanned:
            first = np.arange(self._free.size) == 0
            # With a start in hand and many points to each unknown, the weights' ratio is known.
            known = start is not None and self.system.freedom > 10 * self.system.size
            tilts = _TILTS if first.size > 1 and not known else _TILTS[:1]
            starts += [bounds.cold + shift + tilt * first for tilt in tilts for shift in _SCAN]
        weights = [bounds.weights(logs) for logs in starts]
        # Finer knots can open a rough minimum that is out of sight from a far smoother start.
        if comparable and (scanned or starts[0][-1] > bounds.cold[-1] + _LONGEST_STEP):
            weights.sort(key=criterion.value)
        for candidate in weights[:3]:
            evaluation = criterion.evaluate(candidate)
            if evaluation is not None:
                return evaluation
        raise SingularError(
            "the equations are singular to working precision: the penalty weights are too small "
            "for the gaps in the data, or far too large, or a term is confounded with the surface. "
            "Leave omega to ABIC, or try solver 'qr'"
        )

    def _moved(self, step: Array) -> Array:
        return self._bounds.weights(self._bounds.logs(self.best.weights) + step)

    def _better(self, trial: Evaluation) -> bool:
        if self.criterion.solver.approximate:  # its gradients are better than its values
            return bool((trial.gradient + self.best.gradient)[self._free] @ self._step < 0)
        return trial.abic <= self.best.abic

    def _terms(self, at: Evaluation) -> tuple[Array, Array, Array]:
        """Return the roughness, the expected roughness, and the slopes of their log ratio."""
        roughness = np.maximum(at.roughness[self._free], _ROUNDING)
        slopes = at.information[np.ix_(self._free, self._free)] / roughness[:, None]
        expected = np.maximum(at.expected[self._free], _ROUNDING)
        # The information is a sample from as many directions as the penalty decides. A slope
        # lies between 0 and 1, and where the sample is small, the usual one is a better guess.
        trust = expected**2 / (expected**2 + _FEW_DIRECTIONS**2)
        np.fill_diagonal(slopes, trust * slopes.diagonal() + (1 - trust) * _USUAL_SLOPE)
        return roughness, expected, slopes

    def _learn(self, trial: Evaluation) -> None:
        """Correct each weight's own slope, as far as this step could measure it."""
        (u0, v0, slopes0), (u1, v1, slopes1) = self._terms(self.best), self._terms(trial)
        step, slopes = self._step, (slopes0 + slopes1) / 2
        surprise = np.log(u1 / v1) - np.log(u0 / v0) - slopes @ step - self._correction * step
        others = np.abs(slopes - np.diag(slopes.diagonal())) @ np.abs(step)
        noise = 0.3 * others + 0.2 * step**2 + 1e-9
        correction = self._correction + surprise * step / (step**2 + noise**2)
        # What held on the way between very different fits says little about either end.
        self._correction = np.where(np.maximum(v1 / (v0 + 1), v0 / (v1 + 1)) > 4, 0.0, correction)

    def _plan(self) -> None:
        self._step = np.zeros(self._free.size)
        if not self._free.size or self.best.exact:
            return
        roughness, expected, slopes = self._terms(self.best)
        root = np.sqrt(roughness)
        information = slopes * root[:, None] / root
        # The correction may halve the curvature in any direction, and no more.
        least = max(float(np.linalg.eigvalsh(information)[0]) / 2, 1e-4)
        values, vectors = np.linalg.eigh(information + np.diag(self._correction))
        values = np.maximum(values, least)
        values[0] /= self._stride
        hessian = (vectors * values) @ vectors.T * np.outer(root, root)
        logs, gradient = self._bounds.logs(self.best.weights), self.best.gradient[self._free]
        step, plain = (
            self._bounds.step(logs, pull, hessian, self._reach)
            for pull in (roughness * np.log(roughness / expected), gradient)
        )
        self._step = step if gradient @ step < 0.01 * (gradient @ plain) else plain
