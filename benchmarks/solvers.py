"""The solvers on the archipelago: one factorisation beside CHOLMOD, and whole fits."""

from collections.abc import Iterator
from functools import partial

import archipelago
import numpy as np
from archipelago import REGION
from measure import in_new_process, peak_megabytes, print_table, rms, seconds
from threadpoolctl import threadpool_info

import smooth
from smooth.engine.model.system import Centred, assemble
from smooth.solvers.cholmod import Cholmod
from smooth.solvers.compiled import Sparse
from smooth.utils.machine import serial_blas

REPEATS = 5


def fit(table: np.ndarray, cells: int, domain: str, solver: str) -> "smooth.Fit":
    basis = smooth.Spline(cells=cells, region=REGION, domain=domain)
    return smooth.fit(table[:2], table[2], basis, solver=solver)


def time_sparse(cells: int, domain: str) -> tuple[int, float, float]:
    """Return the unknowns, and the seconds of one factorisation and of the whole fit."""
    whole, result = seconds(partial(fit, archipelago.survey(), cells, domain, "sparse"), 3)
    problem = result.landscape
    solver = Sparse(assemble(Centred.of(problem.data), problem.make_basis()).equations)
    values = solver.values(np.append(1, result.omega), None)
    with serial_blas():
        one = seconds(lambda: solver.cholesky.factor(values), 2 * REPEATS)[0]
    return result.n_coefficients, one, whole


def time_cholmod(cells: int, domain: str) -> float:
    """Return the seconds of one numeric factorisation, with the best of CHOLMOD's orderings."""
    from sksparse.cholmod import analyze

    table, basis = archipelago.survey(), smooth.Spline(cells=cells, region=REGION, domain=domain)
    problem = smooth.fit(table[:2], table[2], basis, omega=(1e-4, 2e6)).landscape
    solver = Cholmod(assemble(Centred.of(problem.data), problem.make_basis()).equations)
    if not any("libopenblas" in pool["prefix"] for pool in threadpool_info()):
        raise SystemExit("CHOLMOD is not linked to OpenBLAS, so the comparison would be unfair")
    matrix = solver.matrix(solver.values(np.array([1, 1e-4, 2e6]), None))
    factors = (analyze(matrix, "supernodal", ordering) for ordering in ("amd", "metis", "nesdis"))
    return min(seconds(partial(factor.cholesky_inplace, matrix), REPEATS)[0] for factor in factors)


def factorisations() -> Iterator[list[str]]:
    for cells, domain in ((200, "all"), (1000, "data")):
        size, one, whole = in_new_process(time_sparse, cells, domain)
        serial = in_new_process(time_sparse, cells, domain, OMP_NUM_THREADS=1)[1]
        # CHOLMOD asks OpenMP for four threads, and only a limit overrides that.
        peer = min(
            in_new_process(time_cholmod, cells, domain, OPENBLAS_NUM_THREADS=b, OMP_THREAD_LIMIT=o)
            for b, o in ((1, 1), (2, 1), (1, 2))
        )
        times = [f"{elapsed:.3f}" for elapsed in (one, serial, peer)]
        yield [f"{cells:,}, {domain}", f"{size:,}", *times, f"{whole:.2f}", f"{whole / one:.1f}"]


def time_fit(cells: int, domain: str, solver: str, count: int) -> list[str]:
    elapsed, result = seconds(partial(fit, archipelago.survey(count), cells, domain, solver))
    memory, points = peak_megabytes(), archipelago.check_points()
    error = rms(result.predict(points) - archipelago.truth(points))
    sizes = [f"{count:,}", f"{cells:,}, {domain}", f"{result.n_coefficients:,}", f"`{solver}`"]
    return [
        *sizes,
        f"{elapsed:.2f}",
        f"{memory:,.0f}",
        str(result.iterations or ""),
        f"{error:.4f}",
    ]


def whole_fits() -> Iterator[list[str]]:
    large = ("banded", "sparse", "cholmod", "iccg")
    for count, cells, domain, solvers in (
        (5000, 60, "data", ("banded", "sparse", "dense", "qr")),
        (archipelago.COUNT, 200, "data", large),
        (archipelago.COUNT, 200, "all", large),
        (archipelago.COUNT, 500, "all", ("sparse", "iccg")),
        (archipelago.COUNT, 1000, "all", ("sparse", "iccg")),
    ):
        for solver in solvers:
            yield in_new_process(time_fit, cells, domain, solver, count)


if __name__ == "__main__":
    header = ["Cells, domain", "Unknowns", "`sparse`", "On one thread", "CHOLMOD at its best"]
    header += ["Whole fit", "In factorisations"]
    print_table("Seconds for one factorisation", header, factorisations())
    header = ["Stations", "Cells, domain", "Unknowns", "Solver", "Seconds", "Peak MB"]
    print_table("Whole fits", [*header, "Most iterations", "RMSE"], whole_fits())
