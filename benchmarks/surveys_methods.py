"""Predictions of a survey's held-out rows by smooth, GMT and kriging."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from holdout_sets import Split
from measure import sample_grid

import smooth
from smooth.utils.arrays import Array


@dataclass(frozen=True)
class Prediction:
    """Values at the held-out rows, and the standard deviation of a new reading at each."""

    values: Array
    deviations: Array | None = None


def default_fit(split: Split) -> Prediction:
    x, y, values = split.fitted
    fit, places = smooth.fit((x, y), values), split.held[:2]
    return Prediction(fit.predict(places), np.hypot(fit.stderr(places), fit.noise(places)))


def gmt(split: Split, cells: int, tension: float) -> Prediction:
    """Run `blockmedian` and `surface`, with `cells` along the survey's longer side."""
    places = np.hstack([split.fitted[:2], split.held[:2]])
    step = np.ceil(np.ptp(places, axis=1).max() / (cells - 1))
    west, south = low = np.floor(places.min(axis=1))
    # GMT converges faster where the counts of cells share factors.
    east, north = low + 64 * step * np.ceil((places.max(axis=1) - low) / (64 * step))
    options = [f"-R{west:.0f}/{east:.0f}/{south:.0f}/{north:.0f}", f"-I{step:.0f}", "-bi3d", "-Ve"]
    with tempfile.TemporaryDirectory() as folder:
        grid, table = Path(folder, "gmt.nc"), split.fitted.T.tobytes()
        blocks = ["gmt", "blockmedian", *options, "-bo3d"]
        medians = subprocess.check_output(blocks, input=table, cwd=folder)
        surface = ["gmt", "surface", *options, f"-T{tension}", f"-G{grid.name}"]
        subprocess.run(surface, input=medians, cwd=folder, check=True)
        return Prediction(sample_grid(grid, split.held[:2]))


def kriging(split: Split, smoothness: float) -> Prediction:
    """Fit a constant mean, a Matérn covariance and a nugget by maximum likelihood."""
    import gpboost

    # The optimiser is given numbers near 1, whatever the survey's units.
    centre, spread = split.fitted.mean(axis=1), split.fitted.std(axis=1)
    scale = np.array([spread[:2].max(), spread[:2].max(), spread[2]])
    fitted, held = ((table.T - centre) / scale for table in (split.fitted, split.held))
    # GPBoost 1.8 silently misreads a strided view of an array, hence the copies.
    model = gpboost.GPModel(
        gp_coords=fitted[:, :2].copy(),
        cov_function="matern",
        cov_fct_shape=smoothness,
        gp_approx="vecchia",
        num_neighbors=20,
    )
    model.fit(y=fitted[:, 2].copy(), X=np.ones((len(fitted), 1)))
    answer = model.predict(
        gp_coords_pred=held[:, :2].copy(),
        X_pred=np.ones((len(held), 1)),
        predict_var=True,
        predict_response=True,
    )
    return Prediction(centre[2] + scale[2] * answer["mu"], scale[2] * np.sqrt(answer["var"]))
