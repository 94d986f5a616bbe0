"""The Delaunay basis: the archipelago beside SciPy's Clough–Tocher, and a step at a fault."""

from collections.abc import Iterator
from functools import partial

import archipelago
import numpy as np
from measure import in_new_process, peak_megabytes, print_table, rms, seconds

import smooth
from smooth.utils.arrays import Array


def interpolate(table: Array, places: Array) -> tuple[Array, list[str]]:
    from scipy.interpolate import CloughTocher2DInterpolator

    return CloughTocher2DInterpolator(table[:2].T, table[2])(places.T), [f"{table.shape[1]:,}", ""]


def fit(table: Array, places: Array, **settings: int) -> tuple[Array, list[str]]:
    result = smooth.fit(table[:2], table[2], smooth.Delaunay(**settings), adaptive=False)
    assert not result.approximate
    return result.predict(places), [f"{result.n_coefficients:,}", result.solver]


def measured(method: partial) -> list[str]:
    table, places = archipelago.survey(), archipelago.check_points()
    elapsed, (values, facts) = seconds(lambda: method(table, places), repeats=3)
    errors = values - archipelago.truth(places)
    figures = [f"{elapsed:.1f}", f"{peak_megabytes():,.0f}", f"{rms(errors):.3f}"]
    return [*facts, *figures, str(np.isnan(errors).sum())]


def at_size() -> Iterator[list[str]]:
    yield ["SciPy's Clough–Tocher", *in_new_process(measured, partial(interpolate))]
    yield ["smooth, uniform", *in_new_process(measured, partial(fit))]
    yield ["smooth, one thread", *in_new_process(measured, partial(fit), OMP_NUM_THREADS=1)]
    unthinned = partial(fit, max_vertices=1_500_000)
    yield ["smooth, not thinned", *in_new_process(measured, unthinned)]


def faulted() -> Iterator[list[str]]:
    def trace(y: Array) -> Array:
        return 5000 + 1500 * np.sin(y / 2000)

    def truth(x: Array, y: Array) -> Array:
        return 3 * np.sin(x / 2000) * np.cos(y / 3000) + 10 * (x > trace(y))

    random, along = np.random.default_rng(0), np.linspace(0, 1e4, 1000)
    stations, places = random.uniform(0, 1e4, (2, 3000)), random.uniform(0, 1e4, (2, 20_000))
    values = truth(*stations) + random.normal(0, 0.2, 3000)
    for name, faults in (("without", []), ("with", [np.column_stack([trace(along), along])])):
        result = smooth.fit(stations, values, smooth.Delaunay(faults=faults), adaptive=False)
        yield [name, f"{rms(result.predict(places) - truth(*places)):.3f}", f"{result.sigma:.3f}"]


if __name__ == "__main__":
    header = ["Method", "Vertices", "Solver", "Seconds", "Peak MB", "RMSE", "No value"]
    print_table("520,000 stations, and values at 50,000 places", header, at_size())
    print_table("A step of 10 across a curved fault", ["Fault", "RMSE", "σ"], faulted())
