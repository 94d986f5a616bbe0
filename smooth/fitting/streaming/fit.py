"""The front door for chunks."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import chain
from typing import Any

import numpy as np

from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.posterior import Posterior
from smooth.engine.selection.refinement import refine
from smooth.errors import FitWarning, InputError
from smooth.fitting import diagnostics
from smooth.fitting.builder import searched
from smooth.fitting.fit import read_basis, read_omega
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
    if unknown := set(options) - {own.name for own in fields(Reading)}:
        raise InputError(f"a stream has no setting {min(unknown)!r}")
    with working(client) as workers, serial_blas():
        tell("reading")
        if (first := next(rest := parts(chunks, Reading(**options)), None)) is None:
            raise InputError("there are no chunks. An iterator can be used only once")
        columns = Columns(x, y, value, weight, names, crs).settled(first)
        held = workers.hold(columns.read, chain([first], rest))
        stream = Stream(workers, held, weight is not None, spline, columns.crs)
        site, centred = stream.site, stream.centred(names)
        outcome = refine(centred, SplineCandidates(spline, site, fixed), solver, tell)
        solved = Posterior(outcome.search.system, outcome.search.best)
        leverages = solved.leverages()
    covariance, estimates = solved.sigma**2 * solved.term_covariance, {}
    for k, (block, own) in enumerate(zip(centred.data.terms, solved.term_values, strict=True)):
        found = float(own), float(np.sqrt(covariance[k, k])), own * block.columns[0]
        estimates[block.name] = TermEstimate(
            block.name, *found, covariance=covariance[k, None, k, None]
        )
    notes = [
        *diagnostics.left_out(stream.missing, stream.outside),
        *diagnostics.search_warnings(outcome),
    ]
    for name, numbers in zip(
        [columns.names[2], *names], stream.layout.split(stream.sample)[1], strict=True
    ):
        notes += [f"The {dummy_text(name, code)}" for code in numbers[dummies(numbers)][:1]]
    settings = {"basis": described(spline), "terms": names, "weighted": weight is not None}
    settings |= {"omega": described(fixed), "solver": solver, "streamed": True}
    settings |= {"crs": site.frame.crs and site.frame.crs.srs, "unit": columns.unit}
    settings["columns"] = dict(zip(("x", "y", "value"), columns.names, strict=False))
    for message in (*columns.notes, *notes):
        warnings.warn(message, FitWarning, stacklevel=2)
    return Fit(
        **searched(outcome, solved, site),
        abic=solved.abic,
        edf=outcome.search.best.edf,
        n_missing=stream.missing,
        n_outside=stream.outside,
        terms=estimates,
        warnings=(*columns.notes, *notes),
        settings=settings,
        coordinates=tuple(stream.sample[:2]),
        values=centred.data.values,
        used=np.ones(leverages.size, bool),
        residuals=solved.residuals,
        leverages=leverages,
        margin=spline.margin,
    )
