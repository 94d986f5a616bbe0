"""From a finished inversion to a `Fit` of its smooth part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from smooth.engine.model.blocks import Surface
from smooth.engine.optimize.gauss_newton import Attempt
from smooth.engine.selection.diagnosis import noise_resolved
from smooth.engine.selection.refinement import Outcome
from smooth.errors import InputError
from smooth.fitting import diagnostics
from smooth.fitting.observations import Observations, require_spread
from smooth.fitting.result import Fit
from smooth.geometry.domains.site import Site
from smooth.solvers.base import diagonal_entries
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, Mask, Points, bounds_of

_TRENDS = {None: 0, "constant": 1, "linear": 3}


@dataclass(frozen=True, eq=False)
class Placed:
    """The input rows, those that take part, and where."""

    rows: Observations
    usable: Mask
    site: Site
    outside: int  # rows beyond the region or the domain

    @classmethod
    def of(cls, rows: Observations, basis: Any) -> "Placed":
        usable = rows.complete & (True if rows.weights is None else rows.weights > 0)
        points = tuple(axis[usable] for axis in rows.points)
        require_spread(points)
        site = Site(points, rows.frame, basis.region, basis.domain, basis.margin)
        if not site.covered.any():
            raise InputError(f"all {usable.sum():,} stations lie outside the region or the domain")
        usable[usable] = site.covered
        require_spread(site.points)
        return cls(rows, usable, site, int(np.count_nonzero(~site.covered)))

    def without(self, lost: Mask, basis: Any) -> "Placed":
        """Leave out some of the usable rows, and count them as nothing else."""
        if not lost.any():
            return self
        kept = replace(self.rows, complete=self.spread(~lost, False))
        return replace(Placed.of(kept, basis), rows=self.rows, outside=self.outside)

    @property
    def weights(self) -> Array:
        given = self.rows.weights
        return np.ones(self.usable.sum()) if given is None else given[self.usable]

    def spread(self, values: Any, filler: Any = np.nan) -> Any:
        """Return an entry for each input row, from those of the usable ones and any after them."""
        found = np.full(self.usable.size, filler)
        found[self.usable] = values[: self.usable.sum()]
        return found

    def fields(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Return those of an inversion's `Fit` that do not depend on its solution."""
        rows = self.rows
        return {
            "n_missing": int(np.count_nonzero(~rows.complete)),
            "n_outside": self.outside,
            "approximate": False,
            "iterations": 0,
            "settings": settings,
            "coordinates": rows.coordinates,
            "values": rows.values,
            "frame": rows.frame,
            "region": self.site.region,
            "margin": None,
        }


def trend_columns(trend: str | None, points: Points, at: Points) -> Array:
    """Return columns `at` some places: a level amid the `points`, and slopes for each km."""
    if trend not in _TRENDS:
        raise InputError(f"trend must be None, 'constant' or 'linear', not {trend!r}")
    slopes = (np.transpose(at) - np.mean(bounds_of(points), axis=1)) / 1000
    return np.column_stack([np.ones(len(slopes)), slopes])[:, : _TRENDS[trend]]


def trend_term(
    placed: Placed, columns: Array, own: Array, errors: Array
) -> dict[str, TermEstimate]:
    """Return the estimate of `trend_columns`, if there are any, under its name."""
    if not own.size:
        return {}
    labels = ("level, amid the stations", "per km of x", "per km of y")[: own.size]
    scale = np.append(1, np.full(own.size - 1, 1 / placed.rows.frame.metres))
    parts = own * scale, errors * scale, placed.spread(columns @ own)
    return {"trend": TermEstimate("trend", *parts, labels=labels)}


def read_noise(noise: Any, default: float, unit: str = "mGal") -> float:
    if noise is not None and not (isinstance(noise, Real) and 0 < float(noise) < np.inf):
        raise InputError(f"the least noise must be a positive number of {unit}, not {noise!r}")
    return default if noise is None else float(noise)


def variances(attempt: Attempt) -> Array:
    """Return each unknown's posterior variance."""
    state = attempt.state
    return state.sigma**2 * attempt.best.inverse[diagonal_entries(state.stage.pattern)]


def smooth_part(
    placed: Placed,
    attempt: Attempt,
    outcome: Outcome,
    terms: Mapping[str, TermEstimate],
    notes: Sequence[str],
    settings: Mapping[str, Any],
    leverages: bool = True,
) -> Fit:
    """Leverages cost another pass over the Jacobian. If they are not wanted, they are NaN."""
    state, best, noisy = attempt.state, attempt.best, noise_resolved(attempt)
    rejected = placed.spread(state.rejected, False)
    found = solution_warnings(placed, state.converged, int(rejected.sum()), state.excess, noisy)
    return Fit(
        **placed.fields(settings),
        abic=state.abic,
        omega=(float(best.weights[0]), float(best.weights[1])),
        sigma=state.sigma,
        edf=best.edf,
        n_coefficients=state.stage.unknowns.basis.pattern.size,
        n_data=int(np.count_nonzero(~state.rejected)),
        outliers_capped=state.excess > 0,
        terms=terms,
        solver=attempt.criterion.solver.name,
        noise_resolved=noisy,
        on_bound=attempt.bounded(),
        warnings=(*found, *notes, *filter(None, [outcome.limit])),
        trials=outcome.trials,
        used=placed.usable & ~rejected,
        residuals=placed.spread(state.residuals),
        leverages=placed.spread(attempt.leverages if leverages else np.nan * state.residuals),
        rejected=rejected,
        surface=smooth_surface(attempt),
    )


def smooth_surface(attempt: Attempt) -> Surface:
    stage, coefficients = attempt.state.stage, attempt.state.coefficients
    basis = stage.unknowns.basis
    entries = stage.unknowns.within(stage.pattern)[: basis.pattern.columns.size]
    return basis.surface(coefficients[: basis.pattern.size], attempt.best.inverse[entries])


def solution_warnings(
    placed: Placed, converged: bool, rejected: int, excess: int, noisy: bool
) -> list[str]:
    found = diagnostics.left_out(int(np.count_nonzero(~placed.rows.complete)), placed.outside)
    if not converged:
        found.append(
            "The inversion did not converge: the model or its outliers were still changing at the "
            "end, so neither it nor its errors can be trusted."
        )
    if excess:
        found.append(diagnostics.cap_warning(rejected, excess))
    if not noisy:
        found.append("The noise is not resolved: the model passes through the data.")
    return found
