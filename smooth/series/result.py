"""A record that has been taken apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from smooth.bases.spline.basis import Spline
from smooth.fitting import summary
from smooth.fitting.fit import fit
from smooth.fitting.table_rows import account
from smooth.fitting.tables.result import FitOfColumns
from smooth.io.tables.account import accounted
from smooth.series.choices import Choices
from smooth.series.clock import Duration
from smooth.series.cycles import cycle_notes
from smooth.series.posing import Posed
from smooth.series.rate import Rate, rate_of, rate_text
from smooth.series.windows import draw_windows, tides_in_windows
from smooth.utils.machine import serial_blas
from smooth.utils.types import FilePath, Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SeriesFit(FitOfColumns):
    """A record that `fit_series` took apart, and how its table was read.

    Attributes
    ----------
    fit : Fit
        Its smooth part is the drift. Its `terms` hold the tides, the pressure's admittance, the
        jumps and the tilt, with their standard errors.
    columns : dict of str to str
        The names of the columns that were taken as "time", "value", and any "pressure" or "sigma".
    lines : dict of str to list of int
        The lines of the file that took no part in the fit, by their reason, such as "missing".
    notes : tuple of str
        What had to be guessed or decided, such as that the record is too short for tides.
    """

    _posed: Posed

    @cached_property
    def rate(self) -> Rate:
        """The slope of a straight line through the drift, with an error for its real noise."""
        with serial_blas():
            return rate_of(self.fit)

    def summary(self, more: Sequence[tuple[str, str]] = ()) -> str:
        """Return the fit's summary, with the rate and the lines that took no part.

        Parameters
        ----------
        more : sequence of (str, str), optional
            Further rows, each with its heading.

        Returns
        -------
        str
            The text that the command prints.
        """
        rate = [("rate", rate_text(self.rate, self.fit))] * bool(self.rate.stderr >= 0)
        return summary.summary(self.fit, [*rate, *more, *accounted(self.lines, self.lines.unit)])

    def table(self) -> pd.DataFrame:
        """Return the record and its parts, with a row for each of its rows.

        Returns
        -------
        pandas.DataFrame
            The time, in UTC if it is a date, `value`, `drift` and its `stderr`, a column for each
            term, `residual` and `outlier`. All the parts are in the unit of the values.
        """
        table = self.fit.table(smooth_name="drift")
        table[table.columns[0]] = self._posed.times  # the fit's own are rounded to floating point
        return table

    def plot(self, path: FilePath | None = None, *, label: str | None = None) -> "Figure":
        """Draw the record, and below it the drift over its data, each term, and the residuals.

        Parameters
        ----------
        path : str or path-like, optional
            A file to save the figure in: PNG, PDF or SVG.
        label : str, optional
            What to call the values, such as "gravity (mGal)". By default their column's name.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        if not self.fit.terms:
            return self.fit.plot(path, label=label)
        return self.fit.plot_parts(path, label=label, smooth_name="drift")

    def windows(
        self, length: Duration, step: Duration | None = None, *, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Fit the tides anew in moving windows, to show how they change.

        Each window has its own drift and admittance of pressure. One that lacks more than 40% of
        its rows is left out.

        Parameters
        ----------
        length : str or float
            The length of a window, such as "30d".
        step : str or float, optional
            The time from the start of one window to the next. By default they do not overlap.
        progress : callable, optional
            Called with a line of text for each window.

        Returns
        -------
        pandas.DataFrame
            A row for each window and group: the `time` of its middle, the `group`, and with a
            position its `factor` and `lead`, then its `amplitude` and `phase`. Each has
            its standard error too, as in `factor_stderr`.
        """
        return tides_in_windows(self.fit, self._posed, length, step, progress)

    def plot_windows(self, windows: pd.DataFrame, path: FilePath | None = None) -> "Figure":
        """Draw O1, K1, M2 and S2 in each window, with their 95% intervals.

        Parameters
        ----------
        windows : pandas.DataFrame
            What `windows` has returned.
        path : str or path-like, optional
            A file to save the figure in: PNG, PDF or SVG.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return self.fit._figure(path, lambda figure: draw_windows(figure, windows))


def fitted(posed: Posed, choices: Choices) -> SeriesFit:
    curve = fit(
        posed.times,
        posed.values,
        Spline(choices.knot_spacing and posed.clock.span(choices.knot_spacing, "knot_spacing")),
        posed.terms,
        posed.weights,
        outliers=choices.outliers,
        adaptive=False,
        noise=posed.noise,
        progress=choices.progress,
    )
    more = {"value_unit": posed.unit, "columns": posed.columns}
    curve = replace(curve, settings={**curve.settings, **more})
    lines = account(posed.table, curve, posed.weights)
    return SeriesFit(curve, posed.columns, lines, (*posed.notes, *cycle_notes(curve)), posed)
