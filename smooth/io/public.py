"""The readers, as Python programs call them."""

import warnings
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from smooth.errors import FitWarning
from smooth.io import grids
from smooth.io.columns import names
from smooth.io.columns.angles import marked_axis, read_angles
from smooth.io.tables import reading as tables
from smooth.io.tables.table import Reading

if TYPE_CHECKING:
    import xarray as xr


def read_table(path: str | PathLike[str], **options: Any) -> pd.DataFrame:
    """Read any table that the commands read. The index is each row's line in the file.

    The options are the commands' flags: `encoding`, `delimiter`, `decimal`, `header`, `skip`,
    `sheet`, `missing` and `angles`. Longitudes and latitudes come back in decimal degrees.
    `attrs["skipped"]` lists the lines that are not rows, by their reason.
    """
    table = tables.read_table(path, Reading(**options))
    named = [k for k, name in enumerate(table.names) if name or not table.is_empty(k)]
    columns = table.kept(named)
    for k in named:
        axes = [axis for axis in (0, 1) if names.stem(table.names[k]) in names.SPHERE[axis]]
        if (axis := axes[0] if axes else marked_axis(table, k)) is not None:
            columns[k] = read_angles(table, k, axis)
        elif columns[k].dtype.kind == "O" and not names.LABELS & set(names.words(table.names[k])):
            wrong = table.parse(k)[1]
            if 0 < wrong.sum() < wrong.size / 2:
                warnings.warn(
                    f"{table.where(wrong)}: column {table.names[k]!r} holds something other than "
                    "a number, so all of it is read as text. See `missing` and `decimal`.",
                    FitWarning,
                    stacklevel=2,
                )
    frame = pd.DataFrame(columns, table.cells.index.rename(table.unit))
    frame.columns = pd.Index([table.names[k] for k in named])
    frame.attrs = {"skipped": dict(table.skipped), "notes": list(table.notes)}
    return frame


def read_grid(path: str | PathLike[str], **options: Any) -> "xr.Dataset":
    """Read netCDF, GeoTIFF, an ESRI or Surfer grid, or XYZ, in the form that `Fit.grid` has.

    The axes rise, and hold the nodes or the centres of the cells. `attrs["node_offset"]` is 1 for
    pixel registration. A missing value is NaN. The options are those of `read_table`.
    """
    return grids.read_grid(path, Reading(**options))
