"""A fit together with the table that it was made from."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

import pandas as pd

from smooth.errors import InputError
from smooth.fitting import sampling, summary
from smooth.fitting.result import Fit
from smooth.fitting.tables.stations import Stations
from smooth.geometry.raster import Raster
from smooth.io.columns.rows import row_names, with_columns
from smooth.io.tables.account import Account, accounted
from smooth.utils.encodings import printable
from smooth.utils.types import CRSLike, FilePath, Length, MapOptions, Region, Spacing

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class FitOfColumns:
    """What the fits of stations and of a record have in common."""

    fit: Fit
    columns: dict[str, str]
    lines: Account
    notes: tuple[str, ...]

    def summary(self) -> str:
        """Return the fit's summary, with the lines of the table that took no part in it.

        Returns
        -------
        str
            The text that the command prints.
        """
        return summary.summary(self.fit, accounted(self.lines, self.lines.unit))

    def __repr__(self) -> str:
        remarks = dict.fromkeys((*self.notes, *self.fit.warnings))
        return printable("\n".join([self.summary(), *remarks]))


@dataclass(frozen=True, eq=False, repr=False)
class TableFit(FitOfColumns):
    """A surface that `fit_table` fitted, and how the table was read.

    Attributes
    ----------
    fit : Fit
        The surface and its terms, with `predict`, `save` and the rest.
    columns : dict of str to str
        The names of the columns that were taken as "x", "y" and "value".
    lines : dict of str to list of int
        The lines of the file that took no part in the fit, by their reason, such as "missing",
        "outside" or "copies". It is empty for a stream.
    notes : tuple of str
        What had to be guessed or converted in reading the files.
    crs : str, int, pyproj.CRS or None
        The coordinate system of the fit, if it is known.
    grid_spacing : float, str or None
        The spacing that `grid` uses by default.
    """

    crs: "CRSLike | None"
    grid_spacing: Length | None
    _stations: Stations  # of a stream, only those of the first piece

    def grid(
        self,
        spacing: Spacing | None = None,
        region: Region | None = None,
        *,
        derivatives: bool = False,
        registration: Literal["node", "pixel"] = "node",
    ) -> "xr.Dataset":
        """Return the smooth part and its standard error on a grid.

        Parameters
        ----------
        spacing : float or str, optional
            The distance between nodes. Text such as "500m" is converted to the unit that the
            columns' names state, as in "x (km)". By default `grid_spacing`, if there is one.
        region : array_like, optional
            (west, east, south, north). By default the extent of the fit.
        derivatives : bool, default False
            Whether to add layers of the slope and the curvature.
        registration : {"node", "pixel"}, default "node"
            Whether the nodes lie on the region's edges, or at the centres of its cells.

        Returns
        -------
        xarray.Dataset
            The layers `value` and `stderr`, in the unit of the values.
        """
        return raster_of(self, spacing, region, derivatives, registration).dataset()

    def table(self) -> pd.DataFrame:
        """Return the stations with their fit, followed by the table's other columns.

        Returns
        -------
        pandas.DataFrame
            The columns of `Fit.table`, and `fitted`, which is the smooth part plus all the terms.

        Raises
        ------
        InputError
            If the table was read as a stream, which does not keep the rows.
        """
        if self.fit.settings.get("streamed"):
            raise InputError("a stream does not keep its rows. Give one file, without `stream`")
        table = self.fit.table()
        if "fitted" not in table:
            terms = self.fit.terms.values()
            table["fitted"] = table["smooth"] + sum(term.contribution for term in terms)
            table.attrs["units"] |= self.fit._units_of(["fitted"])
        return with_columns(table, self._stations.table, self._stations.taken)

    def plot(
        self,
        path: FilePath | None = None,
        *,
        ax: "Axes | None" = None,
        **options: Unpack[MapOptions],
    ) -> "Figure":
        """Draw the smooth part as a map, under the name and the unit of its column.

        Parameters
        ----------
        path : str or path-like, optional
            A PNG, PDF, SVG, EPS, JPEG or TIFF file to write, or for a map, an HTML page that pans
            and zooms. Without it, the figure is left open in pyplot.
        ax : matplotlib.axes.Axes, optional
            Axes of your own, on which to draw one panel.
        **options
            How a map looks, as for `smooth.plot.draw_map`. `panels` may name "value",
            "error", "residual" and "data".

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.plot.figures import is_page

        named = path is not None and is_page(Path(path)) and not self.fit.settings.get("streamed")
        names = row_names(self._stations.table) if named else None
        return self.fit.plot(path, names=names, ax=ax, **options)


def raster_of(
    result: TableFit,
    spacing: Spacing | None,
    region: Region | None,
    derivatives: bool,
    registration: Literal["node", "pixel"],
) -> Raster:
    """Return `TableFit.grid` without loading xarray, which takes longer than most grids do."""
    spacing = result.grid_spacing if spacing is None else spacing
    spacing = result._stations.length(spacing, "`spacing`", allow_zero=False)
    raster = sampling.raster(result.fit, spacing, region, derivatives, registration)
    raster.descriptions["value"]["long_name"] = f"smooth part of {result.columns['value']}"
    return raster
