"""The front door for chunks."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import partial
from itertools import chain
from typing import TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from smooth.bases.choice import read_basis
from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.driver import solve
from smooth.engine.penalties.penalty import omega_of
from smooth.engine.problem import Problem
from smooth.errors import InputError
from smooth.fitting.arguments import Omega, read_omega
from smooth.fitting.builder import Estimate, build_fit
from smooth.fitting.diagnostics import announce, fit_warnings, left_out
from smooth.fitting.result import Fit
from smooth.fitting.streaming.chunks import Columns, parts
from smooth.fitting.streaming.sums import Stream
from smooth.io.tables.missing import dummies, dummy_text
from smooth.io.tables.table import Reading, ReadingOptions
from smooth.solvers.choice import require_known
from smooth.terms.protocol import TermEstimate
from smooth.utils.cluster import working
from smooth.utils.machine import serial_blas
from smooth.utils.provenance import described
from smooth.utils.types import (
    Cluster,
    CRSLike,
    FilePath,
    InMemoryTable,
    Progress,
)

# A file, a table (of pandas or of Dask), or (x, y, values).
Chunk: TypeAlias = "FilePath | InMemoryTable | Sequence[ArrayLike]"


def fit_chunks(
    chunks: "Chunk | Iterable[Chunk]",
    basis: Spline | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    value: str | None = None,
    terms: Sequence[str] = (),
    weight: str | None = None,
    omega: Omega = None,
    solver: str = "auto",
    crs: "CRSLike | None" = None,
    client: "Cluster | None" = None,
    progress: Progress | None = None,
    **options: Unpack[ReadingOptions],
) -> Fit:
    """Fit a spline surface as `fit` would, in memory that does not grow with the rows.

    Parameters
    ----------
    chunks : path, dask.dataframe.DataFrame or iterable
        A file, a Dask frame, or a list or an iterator of files, tables, dicts or (x, y, values).
    basis : Spline, optional
        The form of the surface. By default the knots are chosen from the data.
    x, y, value : str, optional
        The names of the columns. They are found by themselves if they have usual names.
    terms : sequence of str, optional
        Columns to fit as `Linear` terms.
    weight : str, optional
        The column of weights: each row's 1 / variance, up to a common factor.
    omega : tuple of (float or None), optional
        The weights (ω₁, ω₂) of the penalties on slope and curvature, in the units of the
        coordinates. Each one that is None, as both are by default, is chosen from the data.
    solver : str, default "auto"
        As for `fit`, apart from "qr", which needs all the rows at once.
    crs : str, int or pyproj.CRS, optional
        The coordinate system. With "EPSG:4326", x is longitude and y is latitude, and the work is
        done in a local projection, in metres.
    client : distributed.Client or str, optional
        A Dask client, or the address of its scheduler, whose workers share the work.
    progress : callable, optional
        It is called with a line of text at each step.
    **options : dict
        How files are read, as for `read_table`.

    Returns
    -------
    Fit
        The fit to all the rows. Beyond 100,000 of them, its arrays of rows hold an even sample.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> def chunks():
    ...     for seed in range(3):
    ...         x, y, noise = np.random.default_rng(seed).uniform(-1, 1, (3, 200))
    ...         yield x, y, x * y + 0.01 * noise
    >>> surface = smooth.fit_chunks(chunks(), smooth.Spline(cells=4))
    >>> surface.n_data, round(float(surface.predict((0.5, 0.4))), 2)
    (600, 0.2)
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
        if (first := next(rest := parts(chunks, Reading.of(options)), None)) is None:
            raise InputError("there are no chunks. An iterator can be used only once")
        columns = Columns(x, y, value, weight, names, crs).settled(first)
        held = workers.hold(columns.read, chain([first], rest))
        stream = Stream(workers, held, weight is not None, spline, columns.fitted_crs)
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
        notes += [
            f"The {dummy_text(f'column {name!r}', code)}" for code in numbers[dummies(numbers)][:1]
        ]
    settings = {"basis": described(spline), "terms": names, "weighted": weight is not None}
    settings |= {"omega": described(omega_of(fixed)), "solver": solver, "streamed": True}
    settings |= {"crs": placed.site.frame.crs and placed.site.frame.crs.srs, "unit": columns.unit}
    settings["value_unit"] = columns.units[2]
    settings["columns"] = dict(zip(("x", "y", "value"), columns.names, strict=False))
    announce(notes)
    return build_fit(placed, estimate, estimates, notes, settings, spline.margin)
