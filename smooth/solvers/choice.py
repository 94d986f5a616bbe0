"""Solvers by name, and the choice that `auto` makes."""

from copy import copy
from importlib import import_module

import numpy as np

from smooth.errors import InputError
from smooth.solvers.base import Equations, Solver
from smooth.solvers.compiled import Banded, CompiledSolver, Sparse
from smooth.utils.machine import memory_limit, require_memory

_SOLVERS = {
    "banded": ("compiled", "Banded"),
    "sparse": ("compiled", "Sparse"),
    "iccg": ("iccg", "Iccg"),
    "cholmod": ("cholmod", "Cholmod"),
    "dense": ("dense", "Dense"),
    "qr": ("dense", "Householder"),
}
# Beyond the matrices: their sum, its inverse, the best inverse so far, and the pattern.
_WORKING_COPIES = 3.5
# A band no wider than this is a curve or a strip, which no dissection beats.
_NARROW_BAND = 30
# Past this size the skyline of a surface is not worth ordering.
_LARGEST_SKYLINE = 3000
# Operations for each unknown, at which a search takes about five times as long as with iccg.
_MOST_DIRECT_WORK = 1e6


def require_known(name: str) -> None:
    if name != "auto" and name not in _SOLVERS:
        raise InputError(f"solver must be one of auto, {', '.join(_SOLVERS)}, not {name!r}")


def make_solver(name: str, equations: Equations) -> Solver:
    """Return the solver of this name, or refuse if it would exhaust memory."""
    held = (len(equations.matrices) + _WORKING_COPIES) * equations.matrices[0].nbytes
    solver = (
        _automatic(equations, memory_limit() - held) if name == "auto" else _named(name, equations)
    )
    require_memory(
        held + solver.predicted_bytes(),
        f"the {solver.name} solver, with {equations.pattern.size:,} unknowns,",
        ("Use a wider knot spacing" if equations.on_lattice else "Lower max_vertices")
        + ("" if name in ("auto", "iccg") else ", or solver 'auto'"),
    )
    return solver


def renewed_solver(solver: Solver, equations: Equations) -> Solver:
    """Return a solver for other equations, with this one's ordering if the pattern allows."""
    old, new = solver.equations.pattern, equations.pattern
    if isinstance(solver, CompiledSolver) and (
        old is new or np.array_equal(old.columns, new.columns)
    ):
        renewed = copy(solver)
        renewed.equations = equations
        return renewed
    return make_solver("auto", equations)


def _named(name: str, equations: Equations) -> Solver:
    module, kind = _SOLVERS[name]
    return getattr(import_module(f"smooth.solvers.{module}"), kind)(equations)


def _automatic(equations: Equations, room: float) -> Solver:
    """Prefer an exact solver, unless it would not fit or would take several times as long."""
    direct = _quickest(equations)
    slow = direct.cholesky.work > _MOST_DIRECT_WORK * equations.pattern.size
    if direct.predicted_bytes() <= room and not slow:
        return direct
    return min(direct, _named("iccg", equations), key=lambda solver: solver.predicted_bytes())


def _quickest(equations: Equations) -> CompiledSolver:
    size = equations.pattern.size
    if size > _LARGEST_SKYLINE and equations.positions[:, 1].any():
        return Sparse(equations)
    banded = Banded(equations)
    if banded.cholesky.work < size * _NARROW_BAND**2:
        return banded
    return min(banded, Sparse(equations), key=lambda solver: solver.cholesky.work)
