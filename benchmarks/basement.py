"""Basement depth: synthetic basins beside invert4geom, at size, and two published profiles."""

import logging
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import chdir
from typing import Any

import basins
import harmonica
import holdout_sets
import numpy as np
import xarray as xr
from measure import in_new_process, peak_megabytes, print_table, rms, seconds

from smooth import gravity
from smooth.utils.arrays import Array

CONTRAST = -400.0
SHAPES = {"Bowls": basins.bowls, "Graben": basins.graben}
AXIS = np.arange(0, basins.SIDE + 1, 1000)  # invert4geom's nodes: about as many as the stations
NODES = tuple(np.meshgrid(AXIS[1:-1], AXIS[1:-1]))
PROFILES = {
    "Godavari": ("Zhou2012_3a", gravity.Exponential(-469.2, 0.4078e-3)),
    "San Jacinto": ("Chai1988_2a", gravity.Exponential(-500, 0.522e-3, deep=-80)),
}


def on_nodes(values: Any, axis: Array = AXIS) -> xr.DataArray:
    return xr.DataArray(values + np.zeros((axis.size,) * 2), {"northing": axis, "easting": axis})


def gridded(x: Array, y: Array, anomaly: Array) -> Any:
    """invert4geom takes a grid. Every other node is for its cross-validation's tests.

    The grid is continued upward, since on the ground its Jacobian is either poor or slow.
    """
    import invert4geom

    sources = harmonica.EquivalentSources(damping=1, depth=2500).fit((x, y, 0 * x), anomaly)
    east, north = np.meshgrid(AXIS, AXIS)
    field = on_nodes(sources.predict((east, north, 0 * east + 500)))
    data = invert4geom.create_data(
        xr.Dataset({"gravity_anomaly": field, "upward": on_nodes(500.0)})
    )
    return invert4geom.add_test_points(data)


def peer(data: Any, trials: int) -> Array:
    """Choose its damping by cross-validation, and stop each inversion at the noise."""
    import invert4geom

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    flat, data = xr.Dataset({"upward": on_nodes(0.0)}), data.copy(deep=True)
    model = invert4geom.create_model(0, -CONTRAST, flat, upper_confining_layer=flat.upward)
    data.inv.forward_gravity(model)
    data.inv.regional_constant(constant=0)
    inversion = invert4geom.Inversion(data, model, max_iterations=30, l2_norm_tolerance=0.1**0.5)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        inversion.optimize_inversion_damping(
            trials, (0.001, 1), grid_search=True, plot_scores=False, progressbar=False
        )
    return -inversion.model.topography.to_numpy()[1:-1, 1:-1]


def ours(name: str, x: Array, y: Array, anomaly: Array) -> list[str]:
    elapsed, found = seconds(lambda: gravity.basement((x, y), anomaly, CONTRAST))
    errors = found.predict(NODES) - SHAPES[name](*NODES)
    covered = np.mean(np.abs(errors) < 1.96 * found.stderr(NODES))
    return [f"{elapsed:.1f}", scored(name, errors), f"{covered:.0%}", f"{peak_megabytes():,.0f}"]


def scored(name: str, errors: Array) -> str:
    return f"{rms(errors):.1f} m, {rms(errors) / SHAPES[name](*NODES).max():.2%}"


def synthetic() -> Iterator[list[str]]:
    for name, shape in SHAPES.items():
        survey = basins.survey(shape, 2000)
        yield [name, "2,000", "smooth", *in_new_process(ours, name, *survey)]
        data = gridded(*survey)
        elapsed, depths = seconds(lambda own=data: peer(own, 8))
        errors = depths - shape(*NODES)
        yield [name, "2,000", "invert4geom", f"{elapsed:.0f}", scored(name, errors), "", ""]
        yield [name, "20,000", "smooth", *in_new_process(ours, name, *basins.survey(shape, 20_000))]


def published() -> Iterator[list[str]]:
    for name, (source, contrast) in PROFILES.items():
        x, anomaly, depth = (
            np.loadtxt(holdout_sets.FOLDER / f"basin/{kind}_{source}.dat")
            for kind in ("x_obs", "gravity_anomaly", "depth")
        )
        found = gravity.basement(x, anomaly, contrast)
        deepest = f"{found.predict(x).max():,.0f} against {depth.max():,.0f}"
        yield [name, f"{found.misfit:.2f}", f"{rms(found.predict(x) - depth):.0f}", deepest]


if __name__ == "__main__":
    print_table("Profiles", ["Basin", "Misfit", "RMS from published", "Deepest"], published())
    header = ["Basin", "Stations", "Method", "Seconds", "RMSE", "Covered", "Peak MB"]
    print_table("Synthetic basins", header, synthetic())
