"""How well a layered model explains first arrivals, and the static velocity that it gives."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import FitWarning, InputError
from smooth.seismic.layered import LayeredModel
from smooth.utils.arrays import Array, as_floats, same_length
from smooth.utils.encodings import printable
from smooth.utils.provenance import record
from smooth.utils.text import some, summary_text
from smooth.utils.types import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICKS = ("source", "source_height", "receiver", "receiver_height", "time")


@dataclass(frozen=True, eq=False, repr=False)
class Misfit:
    """A layered model's first arrivals, beside the picks.

    Attributes
    ----------
    model : LayeredModel
        The model that was compared.
    picks : pandas.DataFrame
        The picks, with the model's `fitted` time and the `residual`, which is the pick less the
        model. Times are in seconds.
    """

    model: LayeredModel
    picks: pd.DataFrame

    @property
    def rms(self) -> float:
        """The root mean square of the residuals, in seconds."""
        return float(np.sqrt((self.picks["residual"] ** 2).mean()))

    def table(self) -> pd.DataFrame:
        """Return the picks with their fitted times and residuals.

        Returns
        -------
        pandas.DataFrame
            A copy of `picks`.
        """
        return self.picks.copy()

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the travel-time curves, their residuals and the model.

        Parameters
        ----------
        path : str or path-like, optional
            A file to save the figure in: PNG, PDF or SVG.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.plot.figures import drawing
        from smooth.seismic import figures

        with drawing(path, record(self.model.settings)) as figure:
            figures.misfit(figure, self.model, self.picks, self.rms)
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        """Return the text that the result prints as, in parts.

        Returns
        -------
        title : str
            The first line.
        rows : list of (str, str)
            The name and the text of each further line.
        """
        left = 1000 * self.picks["residual"]
        rows = [("misfit", f"{1000 * self.rms:.3g} ms, as a root mean square")]
        rows.append(
            ("residuals", f"{left.min():.3g} to {left.max():.3g} ms, mean {left.mean():.2f}")
        )
        return f"First arrivals of {left.count():,} picks", rows

    def __repr__(self) -> str:
        return summary_text(*self.summary())


def misfit(model: LayeredModel, picks: pd.DataFrame | Mapping[str, ArrayLike]) -> Misfit:
    """Compare a layered model's first arrivals with picked ones.

    Parameters
    ----------
    model : LayeredModel
        The layers.
    picks : pandas.DataFrame or dict
        The `source` and `receiver` distances in metres and the `time` in seconds, as `read_picks`
        returns them. Without a `source_height` or a `receiver_height`, they stand on the ground.
        A negative time stands for no pick.

    Returns
    -------
    Misfit
        The residuals, and their root mean square.
    """
    if not (hasattr(picks, "keys") and all(name in picks for name in PICKS[::2])):
        raise InputError("the picks need the columns 'source', 'receiver' and 'time'")
    columns = same_length(**{name: picks.get(name, np.nan) for name in PICKS})
    table = pd.DataFrame(dict(zip(PICKS, columns, strict=True)))
    table["fitted"] = model.first_arrivals(*columns[0:4:2], *columns[1:4:2])
    table["time"] = table["time"].where(table["time"] >= 0)  # −1 stands for no pick
    table["residual"] = table["time"] - table["fitted"]
    if table["residual"].isna().all():
        raise InputError("no pick has a source, a receiver and a time all at once")
    if table["time"].median() > 100 * table["fitted"].median() > 0:
        raise InputError(
            "the picks are over 100 times as late as the model. Times are seconds, unless the "
            "column's name has ms in it, and distances are metres"
        )
    for message in _doubts(model, table):
        warnings.warn(message, FitWarning, stacklevel=2)
    table.attrs.update(record(model.settings).items())
    seconds = ("time", "fitted", "residual")
    table.attrs["units"] = {name: "s" if name in seconds else "m" for name in table}
    return Misfit(model, table)


def _doubts(model: LayeredModel, picks: pd.DataFrame) -> list[str]:
    """Point out a model that does not seem to lie where the picks do."""
    x, (start, end), doubts = picks["receiver"].dropna(), model.distance[[0, -1]], []
    if start < end and x.between(start, end).mean() < 0.5:
        doubts.append(
            f"Most receivers lie beyond the model, which runs from {start:g} to {end:g} m."
        )
    depth = (model.surfaces(picks["receiver"])[0] - picks["receiver_height"]).dropna()
    if len(depth) and abs(middle := depth.median()) > 0.05 * np.ptp(
        [*x, *picks["source"].dropna()]
    ):
        side = "below" if middle > 0 else "above"
        doubts.append(f"The receivers lie about {abs(middle):,.4g} m {side} the model's ground.")
    thickest = -np.diff(model.surfaces(np.append(x, model.distance)), axis=0).min(axis=1)
    if absent := (1 + np.flatnonzero(thickest <= 0)).tolist():
        doubts.append(
            f"There is nothing of {some('layer', absent)}. Bottoms are heights, from the "
            "top down, and not depths."
        )
    return doubts


@dataclass(frozen=True, eq=False, repr=False)
class StaticVelocity:
    """The velocity for a static correction, from a regression of time on height.

    Attributes
    ----------
    value, stderr : float
        The velocity and its standard error, in m/s.
    intercept : float
        The regression's time at a height of 0, in seconds.
    base : float
        The height that the times count from, in metres.
    height : numpy.ndarray
        The height of each station, in metres.
    time : numpy.ndarray
        The time straight up from `base` to each station, in seconds.
    model : LayeredModel
        The model that gave the times.
    """

    value: float
    stderr: float
    intercept: float
    base: float
    height: Array
    time: Array
    model: LayeredModel

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the regression, and the model.

        Parameters
        ----------
        path : str or path-like, optional
            A file to save the figure in: PNG, PDF or SVG.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.plot.figures import drawing
        from smooth.seismic import figures

        with drawing(path, record(self.model.settings)) as figure:
            figures.static(figure, self)
        return figure

    def __repr__(self) -> str:
        velocity = f"{self.value:,.0f} ± {self.stderr:,.0f} m/s"
        return printable(f"{velocity}, from {self.height.size:,} stations")


def static_velocity(model: LayeredModel, stations: ArrayLike | None = None) -> StaticVelocity:
    """Find the one velocity that best accounts for a model's delays under high ground.

    The vertical time through the model is regressed on the height of the ground, and the velocity
    is the inverse of that slope.

    Parameters
    ----------
    model : LayeredModel
        The layers.
    stations : array_like, optional
        The stations' distances, in metres. By default 101, spread evenly along the model.

    Returns
    -------
    StaticVelocity
        The velocity, with its standard error.

    Raises
    ------
    InputError
        If the ground is level, or the model's cover has one thickness throughout.
    """
    from scipy.stats import linregress

    even = np.linspace(model.distance[0], model.distance[-1], 101)
    x = even if stations is None else as_floats(stations, "stations").ravel()
    tops = model.surfaces(x := x[np.isfinite(x)])
    if x.size < 3 or np.ptp(tops[0]) < 1e-6:
        raise InputError("a static velocity needs three or more stations, not all at one height")
    if len(tops) > 1 and np.ptp(tops[0] - tops[-1]) < 1e-3 * np.ptp(tops[0]):
        raise InputError("a cover of one thickness would give only the deepest velocity")
    time = model.time_below(x, tops.min())
    line = linregress(tops[0], time)
    if line.slope <= 0:
        raise InputError("the vertical time does not grow with height, so it gives no velocity")
    errors = float(1 / line.slope), float(line.stderr / line.slope**2), float(line.intercept)
    return StaticVelocity(*errors, float(tops.min()), tops[0], time, model)
