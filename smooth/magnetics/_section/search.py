"""The search for a section: Gauss–Newton on its boundaries, within ABIC on their contrasts and
mean depths."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from smooth.engine.driver import Driver
from smooth.engine.model.basis import OneBasis
from smooth.engine.model.constraints import Constraints
from smooth.engine.model.data import Data
from smooth.engine.model.unknowns import Unknowns
from smooth.engine.noise.model import NoiseModel
from smooth.engine.problem import Problem
from smooth.engine.selection.accuracy import FINAL
from smooth.engine.selection.laplace import Laplace, laplace
from smooth.engine.solution import Solution
from smooth.errors import InputError
from smooth.magnetics._section.model import Layering, LayerModel
from smooth.utils.arrays import Array, as_floats
from smooth.utils.types import Progress

_ACCURACY = replace(FINAL, gain=0.03, rounds=40)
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
        strong: tuple[Any, Any],
        thick: tuple[Any, Any],
        scales: tuple[float, float],
    ) -> "Guess":
        """`strong` and `thick` are values and errors. `scales` are usual values of each."""
        if layers is None and strong[0] is not None:
            layers = np.size(strong[0])
        if layers is None:
            layers = 3 if thick[0] is None else np.size(thick[0]) + 1
        if not (isinstance(layers, int | np.integer) and 2 <= layers <= _MOST_LAYERS):
            raise InputError(f"a section has from 2 to {_MOST_LAYERS} layers, not {layers!r}")
        usual = scales[0] * np.resize([1.0, 0.25], layers)
        strength = _read(strong[0], usual, "magnetisations", each=True, positive=False)
        if (np.diff(strength) == 0).any():
            raise InputError(
                "neighbouring layers need different magnetisations, to have a boundary"
            )
        spread = _read(
            strong[1], np.full(layers, np.abs(strength).max() / 3), "magnetisation errors"
        )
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


@dataclass(frozen=True, eq=False)
class SectionTrial:
    """The boundaries at one set of contrasts and mean depths. `cost` is ABIC with their prior."""

    model: LayerModel
    solution: Solution
    cost: float

    def outputs(self) -> Array:
        """Return the magnetisations, mean thicknesses and reliefs, then all boundaries' heights."""
        heights, thick = self._thicknesses()
        magnetization = self.model.magnetization(self.solution.posterior.coefficients)
        return np.concatenate([magnetization, thick.mean(axis=1), thick.std(axis=1), *heights])

    def output_slopes(self) -> Array:
        """Return the derivatives of `outputs` by the unknowns."""
        model, now, thick = self.model, self.solution.posterior.coefficients, self._thicknesses()[1]
        slopes = np.pad(model.slopes(now), ((0, 0), (0, 0), (0, now.size - model.split)))
        changes = -np.diff(slopes, axis=0, prepend=0)[:, model.layering.inside]
        about = thick - thick.mean(axis=1, keepdims=True)
        about /= np.maximum(thick.std(axis=1, keepdims=True), 1e-9) * thick.shape[1]
        top = np.tile(np.arange(now.size) == model.split, (model.layering.count + 1, 1))
        return np.vstack(
            [top, changes.mean(axis=1), np.einsum("kn,knj->kj", about, changes), *slopes]
        )

    def _thicknesses(self) -> tuple[Array, Array]:
        """Return the boundaries' heights, and the layers' thicknesses under the readings."""
        layering = self.model.layering
        heights = self.model.boundaries(self.solution.posterior.coefficients)[0]
        return heights, -np.diff([layering.ground, *heights], axis=0)[:, layering.inside]


class SectionSearch:
    """Solves for the boundaries at each trial of their contrasts and mean depths."""

    def __init__(
        self, layering: Layering, guess: Guess, trend: Array, least: float, progress: Progress
    ) -> None:
        self._layering, self._guess, self._trend, self._progress = layering, guess, trend, progress
        samples, count = layering.samples, layering.count
        first_sigma = float(np.std(samples.values * np.sqrt(samples.weights))) / 10
        self._problem = Problem(
            Data((samples.at,), samples.values, samples.weights),
            bases=partial(OneBasis, lambda _: layering.block),
            noise=NoiseModel(least_sigma=least, first_sigma=first_sigma),
            constraints=Constraints(
                np.append(np.zeros(count), guess.magnetization),
                np.append(np.full(count, 0.1 * guess.thickness[0]), guess.magnetization_error),
            ),
        )
        self._unknowns = Unknowns(layering.block, plain=1 + trend.shape[1])
        self._best: SectionTrial | None = None
        self._trials = 0

    def run(self) -> tuple[SectionTrial, Laplace]:
        def evaluate(standard: Array) -> tuple[float, Array]:
            trial = self._try(standard)
            return trial.cost, trial.outputs()

        outer = laplace(evaluate, 2 * self._layering.count)
        return self._try(outer.mode), outer

    def _try(self, standard: Array) -> SectionTrial:
        """Each trial starts from the best so far."""
        model = LayerModel(self._layering, self._unknowns, self._trend, *self._guess.at(standard))
        model.start[model.split] = self._guess.magnetization[0]
        similar = self._best.solution if self._best else None
        if similar:
            model.start = similar.posterior.coefficients
        problem = replace(self._problem, forward=lambda *_: model)
        solution = Driver(problem).solve_near(similar, _ACCURACY)
        # The magnetisations' prior is among the constraints.
        cost = solution.posterior.abic + float(np.sum(np.split(standard, 2)[1] ** 2))
        trial = SectionTrial(model, solution, cost)
        if self._best is None or cost < self._best.cost:
            self._best = trial
        self._trials += 1
        self._progress(f"trial {self._trials}, ABIC {self._best.cost:,.1f}")
        return trial


def _read(given: Any, usual: Array, name: str, each: bool = False, positive: bool = True) -> Array:
    """Unless there must be one for `each` layer, a single number serves all."""
    values = usual if given is None else as_floats(given, name).ravel()
    if values.size != usual.size and (each or values.size != 1):
        last = ", since the last layer has no bottom" * name.startswith("thick")
        raise InputError(f"the section needs {usual.size} {name}{last}, and found {values.size}")
    if not np.isfinite(values).all() or (positive and (values <= 0).any()):
        raise InputError(f"the {name} must be {'positive' if positive else 'finite'}: {given!r}")
    return np.broadcast_to(values, usual.shape)
