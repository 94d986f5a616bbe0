"""The search for a section: Gauss–Newton on its boundaries, within ABIC on their contrasts and
mean depths."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.engine.model.blocks import Data
from smooth.engine.model.forward import Measurements, State
from smooth.engine.model.system import Centred
from smooth.engine.model.unknowns import Unknowns
from smooth.engine.optimize.gauss_newton import Attempt, Rounds
from smooth.engine.selection.laplace import Laplace, laplace
from smooth.engine.selection.refinement import Ladder, Progress
from smooth.errors import InputError
from smooth.magnetics._section.model import Layering, LayerStage
from smooth.utils.arrays import Array, as_floats

_ENOUGH, _ROUNDS = 0.03, 40
_MOST_LAYERS = 8


@dataclass(frozen=True, eq=False)
class Guess:
    """What is believed of the layers before the data, with its standard errors."""

    magnetization: Array
    magnetization_error: Array
    thickness: Array
    thickness_error: Array

    @classmethod
    def of(
        cls,
        layers: int | None,
        own: tuple[Any, Any],
        thick: tuple[Any, Any],
        scales: tuple[float, float],
    ) -> "Guess":
        """`own` and `thick` are values and errors. `scales` are usual values of each."""
        if layers is None and own[0] is not None:
            layers = np.size(own[0])
        if layers is None:
            layers = 3 if thick[0] is None else np.size(thick[0]) + 1
        if not (isinstance(layers, int | np.integer) and 2 <= layers <= _MOST_LAYERS):
            raise InputError(f"a section has from 2 to {_MOST_LAYERS} layers, not {layers!r}")
        usual = scales[0] * np.resize([1.0, 0.25], layers)
        strength = _read(own[0], usual, "magnetisations", each=True, positive=False)
        if (np.diff(strength) == 0).any():
            raise InputError(
                "neighbouring layers need different magnetisations, to have a boundary"
            )
        spread = _read(own[1], np.full(layers, np.abs(strength).max() / 3), "magnetisation errors")
        thickness = _read(thick[0], scales[1] * np.arange(1.0, layers), "thicknesses", each=True)
        return cls(strength, spread, thickness, _read(thick[1], thickness / 2, "thickness errors"))

    def at(self, standard: Array) -> tuple[Array, Array]:
        """Return the contrasts and the thicknesses, at so many of the prior's deviations.

        Both go by factors: ABIC is nearer a parabola in those, and has a wall at no contrast.
        """
        steps = np.hypot(self.magnetization_error[1:], self.magnetization_error[:-1])
        usual = np.append(np.diff(self.magnetization), self.thickness)
        factors = 1 + np.append(steps, self.thickness_error) / np.abs(usual)
        contrasts, thicknesses = np.split(usual * factors**standard, 2)
        return contrasts, thicknesses


class SectionSearch:
    def __init__(
        self, layering: Layering, guess: Guess, trend: Array, least: float, progress: Progress
    ) -> None:
        self._layering, self._guess, self._trend, self._progress = layering, guess, trend, progress
        samples, count = layering.samples, layering.count
        facts = np.append(np.zeros(count), guess.magnetization)
        errors = np.append(np.full(count, 0.1 * guess.thickness[0]), guess.magnetization_error)
        self._measured = Measurements(
            (samples.at,), samples.values, samples.weights, facts, errors, errors < 0, least
        )
        self._unknowns = Unknowns(layering.block, None, 1 + trend.shape[1])
        ladder = Ladder(Centred.of(Data((samples.at,), samples.values)), lambda _: None)
        self._rounds = Rounds(self._measured, 0.0, ladder)
        self._best: tuple[float, Attempt] | None = None
        self._trials = 0

    def run(self) -> tuple[Attempt, Laplace]:
        def evaluate(standard: Array) -> tuple[float, Array]:
            cost, attempt = self._settle(standard)
            return cost, outputs(attempt.state)

        found = laplace(evaluate, 2 * self._layering.count)
        return self._settle(found.mode)[1], found

    def _settle(self, standard: Array) -> tuple[float, Attempt]:
        """Each trial starts from the best so far."""
        measured = self._measured
        stage = LayerStage(self._layering, self._unknowns, self._trend, *self._guess.at(standard))
        sigma, start, solver = np.std(measured.values * np.sqrt(measured.weights)) / 10, None, None
        stage.start[stage.split] = self._guess.magnetization[0]
        if self._best is not None:
            last = self._best[1]
            sigma, start, solver = last.state.sigma, last.handover(), last.criterion.solver
            stage.start = last.state.coefficients
        residuals = measured.targets - stage.predict(stage.start)
        none = np.zeros(measured.values.size, bool)
        state = State(stage, stage.start, residuals, none, max(sigma, measured.least_noise))
        attempt = self._rounds.settle(state, start, _ENOUGH, _ROUNDS, solver)
        # The magnetisations' prior is among the facts.
        cost = attempt.state.abic + float(np.sum(np.split(standard, 2)[1] ** 2))
        if self._best is None or cost < self._best[0]:
            self._best = cost, attempt
        self._trials += 1
        self._progress(f"trial {self._trials}, ABIC {self._best[0]:,.1f}")
        return cost, attempt


def outputs(state: State) -> Array:
    """Return the magnetisations, mean thicknesses and reliefs, and then all boundaries' heights."""
    stage = state.stage
    assert isinstance(stage, LayerStage)
    own, heights = stage.layering, stage.boundaries(state.coefficients)[0]
    thick = -np.diff([own.ground, *heights], axis=0)[:, own.inside]
    parts = stage.magnetization(state.coefficients), thick.mean(axis=1), thick.std(axis=1)
    return np.concatenate([*parts, *heights])


def output_slopes(state: State) -> Array:
    """Return the derivatives of `outputs` by the unknowns."""
    stage, now = state.stage, state.coefficients
    assert isinstance(stage, LayerStage)
    own, heights, slopes = stage.layering, stage.boundaries(now)[0], stage.slopes(now)
    slopes = np.pad(slopes, ((0, 0), (0, 0), (0, now.size - stage.split)))
    thick = -np.diff([own.ground, *heights], axis=0)[:, own.inside]
    changes = -np.diff(slopes, axis=0, prepend=0)[:, own.inside]
    about = thick - thick.mean(axis=1, keepdims=True)
    about /= np.maximum(thick.std(axis=1, keepdims=True), 1e-9) * thick.shape[1]
    top = np.tile(np.arange(now.size) == stage.split, (own.count + 1, 1))
    return np.vstack([top, changes.mean(axis=1), np.einsum("kn,knj->kj", about, changes), *slopes])


def _read(given: Any, usual: Array, name: str, each: bool = False, positive: bool = True) -> Array:
    """Unless there must be one for `each` layer, a single number serves all."""
    found = usual if given is None else as_floats(given, name).ravel()
    if found.size != usual.size and (each or found.size != 1):
        last = ", since the last layer has no bottom" * name.startswith("thick")
        raise InputError(f"the section needs {usual.size} {name}{last}, and found {found.size}")
    if not np.isfinite(found).all() or (positive and (found <= 0).any()):
        raise InputError(f"the {name} must be {'positive' if positive else 'finite'}: {given!r}")
    return np.broadcast_to(found, usual.shape)
