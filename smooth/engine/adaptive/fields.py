"""One step of the fields of strength and of noise, from what a fit has seen and would expect.

Each cell's roughness, and each row's squared residual, is seen as O and expected as E. The
gradient of ABIC / 2 by the local log weight is (O − E) / 2.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from smooth.engine.adaptive.membrane import EVIDENCE, Step, newton_step
from smooth.engine.model.basis import VariableBlock, variable
from smooth.engine.model.fields import Field
from smooth.engine.model.system import System
from smooth.engine.penalties.stiffness import Stiffness
from smooth.engine.posterior import LinearPosterior
from smooth.engine.selection.abic import Evaluation
from smooth.geometry.lattice import Lattice, longer_side
from smooth.solvers.base import entry_rows
from smooth.utils.arrays import Array, Bounds, Points

# The curvature, as a share of O + E. Neighbouring cells share their freedom, and rows hardly do.
_STRENGTH_CURVATURE, _NOISE_CURVATURE = 0.18, 0.25
_CELLS = {1: (24, 2000), 2: (8, 128)}  # the fewest and the most, on a curve and on a surface
# Beyond these, a quiet or an exact patch would cost the equations their digits.
_WIDEST_STRENGTH, _WIDEST_NOISE = 10.0, 7.0
# With enough rows there is evidence even for a field this slight, which would change no map.
_SLIGHT = 0.15
_GROSS = 9.0  # the most that a squared residual counts, in variances, where outliers are sought


@dataclass(frozen=True, eq=False)
class Fields:
    """What varies from place to place. `noise` is the log of the noise's variance."""

    stiffness: Stiffness = field(default_factory=Stiffness)
    noise: Field | None = None
    tensions: tuple[float | None, float | None] = (None, None)
    cost: float = 0.0  # in ABIC
    gain: float = 0.0  # that the step to these fields was expected to bring

    @property
    def uniform(self) -> bool:
        return self.stiffness.strength is None and self.noise is None


def field_lattice(bounds: Bounds, resolution: float) -> Lattice:
    side, (fewest, most) = longer_side(bounds), _CELLS[len(bounds)]
    spacing = np.clip(1.5 * resolution, side / most, side / fewest)
    return Lattice.covering(bounds, float(spacing))


def roughness(
    system: System, best: Evaluation, variance: float, basis: VariableBlock | None = None
) -> Array:
    """Return O and E for each cell, under the system's penalties or those of a `basis` like it."""
    assert best.prior_inverse is not None
    block = basis or variable(system.basis)
    pattern, (prior, lifted), beta = system.basis.pattern, best.prior_inverse, best.coefficients
    seen = block.shares(beta[entry_rows(pattern)] * beta[pattern.columns], best.weights[:2])
    prior, posterior = system.border.split(prior)[0], system.border.split(best.inverse)[0]
    if np.array_equal(lifted, best.weights):
        expected = block.shares(prior - posterior, lifted[:2])
    else:
        expected = block.shares(prior, lifted[:2]) - block.shares(posterior, best.weights[:2])
    return np.array([seen / variance, expected])


def revised(
    fields: Fields,
    posterior: LinearPosterior,
    best: Evaluation,
    bounds: Bounds,
    with_noise: bool,
    robust: bool = False,
    reach: float = 1.0,
) -> Fields:
    """Return the fields after one step. One for which the data give no evidence is None."""
    system, variance = posterior.system, posterior.sigma**2
    basis, data = variable(system.basis), system.centred.data
    lattice = field_lattice(bounds, basis.resolution)
    seen, expected = np.maximum(roughness(system, best, variance), 0)
    steps = [
        field_step(
            fields.stiffness.strength,
            lattice,
            basis.centres,
            seen,
            expected,
            1,
            fields.tensions[0],
            reach,
        )
    ]
    noise, noise_tension = fields.noise, fields.tensions[1]
    if with_noise:
        residuals, leverages = (rows[~posterior.rejected] for rows in posterior.rows(True))
        seen, expected = data.row_weights * residuals**2 / variance, 1 - leverages
        seen = np.minimum(seen, _GROSS * expected) if robust else seen
        steps.append(
            field_step(noise, lattice, data.points, seen, expected, -1, noise_tension, reach)
        )
        noise, noise_tension = kept_field(steps[1], _WIDEST_NOISE)
    strength, tension = kept_field(steps[0], _WIDEST_STRENGTH)
    earned = [step for step in steps if step and _earned(step)]
    return Fields(
        replace(fields.stiffness, strength=strength),
        noise,
        (tension, noise_tension),
        cost=sum(step.cost for step in earned),
        gain=sum(step.gain for step in earned),
    )


def field_step(
    present: Field | None,
    lattice: Lattice,
    points: Points,
    seen: Array,
    expected: Array,
    sign: int,
    tension: float | None,
    reach: float,
) -> Step | None:
    """`sign` is 1 for a log weight, and −1 for a log variance."""
    if not (seen.sum() > 0 and expected.sum() > 1):
        return None
    seen = seen * (expected.sum() / seen.sum())  # the level is left to σ and to the weights
    start = Field.zero(lattice) if present is None else present.on(lattice)
    share = _STRENGTH_CURVATURE if sign > 0 else _NOISE_CURVATURE

    def step_from(field: Field, seen: Array) -> Step:
        sums = field.gather(points, sign * (seen - expected) / 2, share * (seen + expected))
        return newton_step(field, sums[0], sums[1], tension, reach)

    step = step_from(start, seen)
    if sign < 0 and present is None and 0 < step.evidence <= EVIDENCE:
        # The first step undervalues a very quiet patch, so a doubtful case gets a second.
        seen = seen * np.exp(-step.field.at(points))
        step = step_from(step.field, seen * (expected.sum() / seen.sum()))
    return step


def _earned(step: Step) -> bool:
    return step.evidence > EVIDENCE and step.spread > _SLIGHT


def kept_field(step: Step | None, widest: float) -> tuple[Field | None, float | None]:
    if step is None or not _earned(step):
        return None, None
    return replace(
        step.field, coefficients=step.field.coefficients.clip(-widest, widest)
    ), step.tension
