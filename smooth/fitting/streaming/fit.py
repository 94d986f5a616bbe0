"""The front door for chunks."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from smooth.bases.choice import read_basis
from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.driver import solve
from smooth.engine.penalties.penalty import omega_of
from smooth.engine.problem import Problem
from smooth.errors import InputError
from smooth.fitting.arguments import read_omega
from smooth.fitting.builder import Estimate, build_fit
from smooth.fitting.diagnostics import announce, fit_warnings, left_out
from smooth.fitting.result import Fit
from smooth.fitting.streaming.chunks import Columns, parts
from smooth.fitting.streaming.sums import Stream
from smooth.io.tables.account import dummies, dummy_text
from smooth.io.tables.table import Reading
from smooth.solvers.choice import require_known
from smooth.terms.protocol import TermEstimate
from smooth.utils.cluster import working
from smooth.utils.machine import serial_blas
from smooth.utils.provenance import described


def fit_chunks(
    chunks: Any,
    basis: Spline | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    value: str | None = None,
    terms: Sequence[str] = (),
    weight: str | None = None,
    omega: Sequence[float | None] | None = None,
    solver: str = "auto",
    crs: Any = None,
    client: Any = None,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Fit:
    """Fit a spline surface as `fit` would, in memory that does not grow with the rows.

    Beyond 100,000 rows, the result's own arrays of rows hold an even sample of them.

    chunks
        A Dask frame, a file, or a list or an iterator of files, tables, dicts or (x, y, values).
    x, y, value, terms, weight
        Columns, by name. The first three are found by themselves if they have usual names. Each
        term is a `Linear` one.
    client
        A Dask client, or its scheduler's address, on whose workers the sums are made.
    options
        For files, as for `read_table`.
    """
    spline, fixed, tell = read_basis(basis), read_omega(omega), progress or (lambda _: None)
    names = [terms] if isinstance(terms, str) else list(terms)
    require_known(solver)
    if not isinstance(spline, Spline) or solver == "qr":
        raise InputError("triangles and the solver 'qr' need all the rows at once. Use a Spline")
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise InputError("the terms of a stream are the names of different columns")
    if unknown := set(options) - {option.name for option in fields(Reading)}:
        raise InputError(f"a stream has no setting {min(unknown)!r}")
    with working(client) as workers, serial_blas():
        tell("reading")
        if (first := next(rest := parts(chunks, Reading(**options)), None)) is None:
            raise InputError("there are no chunks. An iterator can be used only once")
        columns = Columns(x, y, value, weight, names, crs).settled(first)
        held = workers.hold(columns.read, chain([first], rest))
        stream = Stream(workers, held, weight is not None, spline, columns.crs)
        placed, sums = stream.placed(), stream.centred(names)
        bases = partial(SplineCandidates, spline, placed.site)
        solution = solve(
            Problem(sums.data, bases, penalties=fixed, sums=lambda _: sums), solver, tell
        )
        estimate, posterior = Estimate.of(solution), solution.posterior

    covariance, estimates = posterior.sigma**2 * posterior.term_covariance, {}
    for k, (block, factor) in enumerate(zip(sums.data.terms, posterior.term_values, strict=True)):
        error, contribution = float(np.sqrt(covariance[k, k])), factor * block.columns[0]
        estimates[block.name] = TermEstimate(
            block.name, float(factor), error, contribution, covariance=covariance[k, None, k, None]
        )
    notes = [*columns.notes, *left_out(placed), *fit_warnings(solution)]
    for name, numbers in zip(
        [columns.names[2], *names], stream.layout.split(stream.sample)[1], strict=True
    ):
        notes += [f"The {dummy_text(name, code)}" for code in numbers[dummies(numbers)][:1]]
    settings = {"basis": described(spline), "terms": names, "weighted": weight is not None}
    settings |= {"omega": described(omega_of(fixed)), "solver": solver, "streamed": True}
    settings |= {"crs": placed.site.frame.crs and placed.site.frame.crs.srs, "unit": columns.unit}
    settings["columns"] = dict(zip(("x", "y", "value"), columns.names, strict=False))
    announce(notes)
    return build_fit(placed, estimate, estimates, notes, settings, spline.margin)
