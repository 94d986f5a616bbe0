"""`smooth grid --stream`: the files are read piece by piece."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from smooth.errors import InputError
from smooth.fitting.result import Fit
from smooth.fitting.streaming.fit import fit_chunks
from smooth.io.tables.pieces import pieces
from smooth.io.tables.table import Reading, Table

_NEED_ALL_ROWS = ("offsets", "outliers", "to_crs", "table", "plot_abic")


def first_piece(files: Sequence[Path], reading: Reading, given: dict[str, Any]) -> Table:
    """Refuse what a stream cannot do, before any long reading."""
    for flag in _NEED_ALL_ROWS:
        if given[flag]:
            raise InputError(
                f"--{flag.replace('_', '-')} needs all the rows at once: give one file, and "
                "neither --stream nor --scheduler"
            )
    for path in files:
        if not path.is_file():
            raise InputError(f"a stream is read from files, and {path} is not one")
    if len({path.resolve() for path in files}) < len(files):
        raise InputError("a file is given twice, so its rows would count twice")
    return next(pieces(files[0], reading)).table()


def streamed(
    files: Sequence[Path],
    basis: Any,
    reading: Reading,
    given: dict[str, Any],
    progress: Callable[[str], None],
) -> Fit:
    flags = {name: given[name] for name in ("x", "y", "value", "weight", "crs", "solver")}
    flags |= {"terms": given["term"], "client": given["scheduler"], "progress": progress}
    return fit_chunks(files, basis, **flags, **asdict(reading))
