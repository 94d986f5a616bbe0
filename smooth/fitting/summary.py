"""A fit's numbers in words, as the rows of a summary."""

from collections.abc import Collection, Sequence

from smooth.fitting.base import Result
from smooth.fitting.flicker import flicker_text
from smooth.fitting.protocol import FitLike
from smooth.geometry.crs import GeographicFrame, TimeFrame
from smooth.terms.line_levels import NAME as LINE_LEVELS
from smooth.utils.text import SummaryRows, count_rows, summary_text

_MOST_LINES = 20  # for one term


def summary(result: Result, more: Sequence[tuple[str, str]] = ()) -> str:
    """Return a result's summary as text, with `more` rows below it and without its warnings."""
    title, rows = result.summary()
    return summary_text(title, [*rows, *more])


def fit_rows(fit: FitLike, without: Collection[str] = ()) -> SummaryRows:
    """Describe a fit's basis, statistics and terms, apart from the rows named in `without`."""
    unit = {GeographicFrame: " m", TimeFrame: " s"}.get(type(fit.frame), "")
    spacing = " × ".join(
        dict.fromkeys(f"{step:,.0f}" if step > 1e4 else f"{step:,.5g}" for step in fit.knot_spacing)
    )
    if mesh := fit.surface.mesh:
        lines = {"triangles": f"{len(mesh.triangles):,}, with a median side of {spacing}{unit}"}
    else:
        lines = {"knots": f"{spacing}{unit} apart" + (", chosen by ABIC" if fit.trials else "")}
    lines |= {
        "coefficients": f"{fit.n_coefficients:,}, with {fit.edf:,.1f} effective degrees of freedom",
        "omega": f"ω₁ = {fit.omega[0]:.4g}, ω₂ = {fit.omega[1]:.4g}",
        "ABIC": f"{fit.abic:,.2f}" + (" (approximate)" if fit.approximate else ""),
        "sigma": f"{fit.sigma:.4g}" + ("" if fit.noise_resolved else " (not resolved)"),
        "solver": fit.solver,
    }
    rows = [row for row in lines.items() if row[0] not in without]
    if fit.correlation:
        rows.append(("noise", f"AR(1), with a correlation of {fit.correlation:.4f}"))
    if fit.flicker:
        rows.append(("noise", flicker_text(fit.flicker)))
    if fit.n_outliers:
        rows.append(("outliers", f"{count_rows(fit.n_outliers)} rejected"))
    for name, term in fit.terms.items():
        if name in without or name == LINE_LEVELS:  # which have a row of their own
            continue
        texts = term.lines()
        if len(texts) > _MOST_LINES:
            texts[_MOST_LINES - 1 :] = ["and so on"]
        texts += [] if term.alpha is None else [f"α = {term.alpha:.4g}"]
        rows += [("" if k else name, text) for k, text in enumerate(texts)]
    return rows


def misfit_row(misfit: float, unit: str, converged: bool) -> tuple[str, str]:
    """Describe how well an inversion explains its data."""
    return "misfit", f"{misfit:.3g} {unit}" + ("" if converged else ", not converged")
