"""The one builder of a `Fit`: for a fit, a stream, an inversion or a mosaic of tiles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from smooth.engine.model.basis import Surface
from smooth.engine.penalties.penalty import CURVATURE, SLOPE, Weights
from smooth.engine.selection.diagnosis import noise_resolved
from smooth.engine.selection.refinement import Trial
from smooth.engine.solution import Solution
from smooth.fitting.placement import PlacedRows
from smooth.fitting.result import Fit
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """What a result keeps of a solution. The arrays have an entry for each usable row."""

    surface: Surface
    weights: Weights
    abic: float
    sigma: float
    edf: float
    n_coefficients: int
    n_data: int
    residuals: Array
    leverages: Array
    used: Mask
    rejected: Mask
    excess_outliers: int
    noise_resolved: bool
    converged: bool
    correlation: float = 0.0
    solver: str = "sparse"
    approximate: bool = False
    iterations: int = 0
    on_bound: Mapping[str, str] = field(default_factory=dict)
    trials: tuple[Trial, ...] = ()

    @classmethod
    def of(cls, solution: Solution, leverages: bool = True) -> "Estimate":
        """Without `leverages`, which cost another pass over the rows, those are NaN."""
        search, posterior = solution.search, solution.posterior
        residuals, row_leverages = posterior.rows(leverages)
        solver = search.criterion.solver
        return cls(
            surface=posterior.surface,
            weights=solution.weights,
            abic=posterior.abic,
            sigma=posterior.sigma,
            edf=posterior.edf,
            n_coefficients=search.system.basis.pattern.size,
            n_data=search.system.centred.count,
            residuals=residuals,
            leverages=row_leverages,
            used=~posterior.rejected,
            rejected=posterior.rejected,
            excess_outliers=solution.excess_outliers,
            noise_resolved=noise_resolved(search),
            converged=solution.converged,
            correlation=solution.correlation,
            solver=solver.name,
            approximate=solver.approximate,
            iterations=solver.iterations,
            on_bound=search.bounded(),
            trials=solution.trials,
        )


def build_fit(
    placed: PlacedRows,
    estimate: Estimate,
    terms: Mapping[str, TermEstimate],
    warnings: Sequence[str],
    settings: Mapping[str, Any],
    margin: Any = None,
) -> Fit:
    """Return the result. Its extent takes in the `margin`, as the user gave it."""
    return Fit(
        abic=estimate.abic,
        omega=(estimate.weights[SLOPE], estimate.weights[CURVATURE]),
        sigma=estimate.sigma,
        edf=estimate.edf,
        n_coefficients=estimate.n_coefficients,
        n_data=estimate.n_data,
        n_missing=placed.missing,
        n_outside=placed.outside,
        correlation=estimate.correlation,
        outliers_capped=estimate.excess_outliers > 0,
        terms=terms,
        solver=estimate.solver,
        approximate=estimate.approximate,
        iterations=estimate.iterations,
        noise_resolved=estimate.noise_resolved,
        on_bound=estimate.on_bound,
        warnings=tuple(warnings),
        trials=estimate.trials,
        settings=settings,
        coordinates=placed.rows.coordinates,
        values=placed.rows.values,
        used=placed.spread(estimate.used, False),
        residuals=placed.spread(estimate.residuals),
        leverages=placed.spread(estimate.leverages),
        rejected=placed.spread(estimate.rejected, False),
        frame=placed.rows.frame,
        region=placed.site.region,
        margin=margin,
        surface=estimate.surface,
    )
