"""A survey's readings, adjusted to its bases."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import FitWarning, InputError
from smooth.gravity._stations.records import RecordFormat, write_rows
from smooth.gravity._survey.curved_drift import curved_drift
from smooth.gravity._survey.field_book import FieldBook, with_station_details
from smooth.gravity._survey.loops import Occupations, Run, straight_drift
from smooth.gravity._survey.occupations import (
    Tide,
    average_occupations,
    checked,
    station_name,
    tides,
)
from smooth.gravity.corrections import GRADIENT
from smooth.utils.provenance import Settings, record
from smooth.utils.text import some
from smooth.utils.types import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOMINAL_ERROR = 0.01  # mGal, of one occupation, where too few are repeated to tell
_LEAST_FREEDOM = 3
_GROSS_RESIDUAL, _GROSS_SCATTER, _GROSS_RATE = 0.05, 0.1, 3.0  # mGal, mGal and mGal a day
_LOOP = ["meter", "from", "to", "start", "end", "hours", "closure", "drift_rate"]
_UNITS = {"gravity": "mGal", "stderr": "mGal", "height": "m", "depth": "m"}
_UNITS |= {"longitude": "degree", "latitude": "degree"}


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """The stations of a relative gravity survey, adjusted to its bases, as `survey` returns them.

    Gravity is in mGal, and times are UTC. An occupation is one visit of a meter to a station.

    Attributes
    ----------
    stations : pandas.DataFrame
        Indexed by name: `gravity`, its `stderr`, `n_occupations`, whether it is a `base`, the
        first `time` and `meter`, and any `longitude`, `latitude`, `height`, `station_type` and
        `depth` that are known.
    loops : pandas.DataFrame
        Each loop's `meter`, its stations `from` and `to`, its `start`, `end` and length in
        `hours`, its `closure`, and its `drift_rate` in mGal a day.
    occupations : pandas.DataFrame
        Each occupation's mean corrected `reading`, the `drift` since the meter last rested, and
        the `residual`.
    sigma : float
        The standard deviation of one occupation.
    warnings : tuple of str
        The warnings that were given.
    settings : dict
        The settings of the adjustment, which each output records.
    """

    stations: pd.DataFrame
    loops: pd.DataFrame
    occupations: pd.DataFrame
    sigma: float
    warnings: tuple[str, ...]
    settings: Settings

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw each meter's drift, above the residuals.

        Parameters
        ----------
        path : path, optional
            The figure to write: PNG, PDF or SVG. With none, it is made in pyplot, to be shown.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.gravity._survey import figures
        from smooth.plot.figures import drawing

        bases = self.stations["base"][self.occupations["station"]].to_numpy()
        with drawing(path, record(self.settings)) as figure:
            figures.drift(figure, self.occupations, bases, self.sigma)
        return figure

    def write(self, path: FilePath, format: RecordFormat | None = None) -> None:
        """Write the stations to a file, from which `reduce_stations` can go on.

        Parameters
        ----------
        path : path
            A table, or station records if its suffix is .sta.
        format : {"station"}, optional
            Write station records, whatever the suffix.
        """
        write_rows(self.stations.reset_index(), path, format, self.settings)

    def __repr__(self) -> str:
        title = (
            f"{len(self.stations):,} stations from {len(self.occupations):,} occupations, with "
            f"{self.settings['drift']} drift and σ = {self.sigma:.4f} mGal"
        )
        stations = self.stations[["gravity", "stderr", "n_occupations"]].reset_index()
        parts = [title, stations.to_string(index=False, float_format="{:.4f}".format, max_rows=200)]
        if len(self.loops):
            forms: Any = dict.fromkeys(("start", "end"), "{:%Y-%m-%d %H:%M}".format)
            forms |= {
                "hours": "{:.1f}".format,
                "closure": "{:+.4f}".format,
                "drift_rate": "{:+.4f}".format,
            }
            parts.append("Loops, with the closure in mGal and the drift in mGal a day")
            parts.append(self.loops.to_string(index=False, formatters=forms, max_rows=200))
        return "\n".join(parts)


def survey(
    readings: FieldBook | pd.DataFrame | Mapping[str, ArrayLike],
    bases: Mapping[str, float] | Mapping[int, float],
    *,
    drift: Literal["linear", "spline"] = "linear",
    tide: Tide = "auto",
    gradient: float = GRADIENT,
    max_gap: float = 6.0,
) -> Survey:
    """Return each station's gravity and its error, from the readings of relative meters.

    The tide, the instrument's height and the drift are taken out, and the stations are tied to
    the bases by least squares.

    Parameters
    ----------
    readings : FieldBook, pandas.DataFrame or dict
        The result of `read_field_book`, or a table with the columns `station`, `time`, and
        `reading` in mGal. The table may have `meter`, `longitude`, `latitude`, `height`,
        `instrument_height` in metres above the mark, and `tide`: the correction that a reading
        already includes, or NaN.
    bases : dict
        From the name of one or more stations to their known gravity in mGal, which is held fixed.
    drift : {"linear", "spline"}, default "linear"
        A straight line round each loop, or a curve whose smoothness is chosen from the data.
    tide : {"auto", "ours", "none"}, default "auto"
        "auto" corrects the readings that have no correction yet. "ours" also replaces the meter's
        own, and "none" leaves all as they are.
    gradient : float, default 0.3086
        The rate at which gravity falls with the instrument's height, in mGal/m.
    max_gap : float, default 6
        After a rest of more than this many hours, a meter may have a new level.

    Returns
    -------
    Survey
        The stations, the loops and the occupations.

    Raises
    ------
    InputError
        If a base has no reading, or some station is tied to no base.

    Examples
    --------
    >>> readings = {
    ...     "station": ["A", "B", "A", "B", "A"],
    ...     "time": pd.date_range("2024-05-20", periods=5, freq="h"),
    ...     "reading": [3150.00, 3101.76, 3150.02, 3101.82, 3150.04],
    ... }
    >>> result = survey(readings, {"A": 979_678.2}, tide="none")
    >>> print(f"{result.stations.gravity['B']:.2f}")
    979629.97
    """
    if drift not in ("linear", "spline"):
        raise InputError(f"drift must be 'linear' or 'spline', not {drift!r}")
    if not (0 <= gradient < 2 and max_gap > 0):
        raise InputError("the gradient is in mGal/m, such as 0.3086, and `max_gap` is above zero")
    book = readings if isinstance(readings, FieldBook) else None
    rows, notes = checked(book.readings if book else readings), list[str]()
    lift = gradient * rows["instrument_height"].fillna(0)
    rows["corrected"] = rows["reading"] + tides(rows, tide, notes) + lift
    visits = average_occupations(rows)
    stations = _stations(rows, visits, bases)
    occupations = _as_arrays(visits, stations)
    parts = occupations.runs(max_gap)
    if (untied := occupations.untied(parts)).any():
        raise InputError(
            f"no base is tied to {some('station', stations.index[untied], 50)}. Give one of "
            "them as a "
            f"base, or allow a rest of more than {max_gap:g} h within a loop (`max_gap`)"
        )
    runs, solution = straight_drift(occupations, parts)
    if drift == "spline":
        solution = curved_drift(occupations, [run.members for run in runs])

    stations.loc[occupations.unknown, "gravity"] = solution.gravity
    level = visits["reading"].to_numpy() - stations["gravity"].to_numpy()[occupations.stations]
    visits["run"] = np.repeat(np.arange(len(runs)), [run.members.size for run in runs])
    visits["drift"] = solution.drift - solution.drift[[runs[k].members[0] for k in visits["run"]]]
    visits["residual"] = level - solution.drift
    sigma = _sigma(visits, solution.freedom, notes)
    stations.loc[occupations.unknown, "stderr"] = sigma * np.sqrt(solution.variances)
    loops = _loops(visits, runs, level)
    notes += _warnings(visits, runs, loops)
    for message in notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    settings: dict[str, Any] = {
        "bases": stations["gravity"][stations["base"]].to_dict(),
        "drift": drift,
    }
    settings |= {"tide": tide, "gradient": float(gradient), "max_gap": float(max_gap)}
    if book:
        stations = with_station_details(stations, book)
    stations.attrs.update(record(settings).items())
    stations.attrs["units"] = {name: unit for name, unit in _UNITS.items() if name in stations}
    return Survey(stations, loops, visits, sigma, tuple(notes), settings)


def _stations(rows: pd.DataFrame, visits: pd.DataFrame, bases: Mapping[Any, float]) -> pd.DataFrame:
    by_time = visits.sort_values("time", kind="stable").groupby("station", sort=False)
    stations = by_time.agg(
        n_occupations=("time", "size"), time=("time", "first"), meter=("meter", "first")
    )
    known = pd.Series({station_name(name): value for name, value in bases.items()}, dtype=float)
    if known.empty or not np.isfinite(known).all():
        raise InputError("give the gravity of at least one base. It may be 0, for relative values")
    if absent := [name for name in known.index if name not in stations.index]:
        raise InputError(
            f"base {absent[0]!r} has no reading. There are {some('station', stations.index, 30)}"
        )
    stations.insert(0, "gravity", known.reindex(stations.index))
    stations.insert(1, "stderr", 0.0)
    stations.insert(3, "base", stations["gravity"].notna())
    stations["time"] = stations["time"].dt.round("s")
    places = rows.groupby("station")[["longitude", "latitude", "height"]]
    return stations.join(places.quantile(0.5, interpolation="lower").dropna(axis=1, how="all"))


def _as_arrays(visits: pd.DataFrame, stations: pd.DataFrame) -> Occupations:
    meters, times = pd.factorize(visits["meter"])[0], visits["time"]
    if (twice := visits.duplicated(["meter", "time"])).any():
        raise InputError(
            f"one meter is at two stations at {times[twice].iloc[0]}. Give each reading its "
            "time of "
            "day, and each meter its name"
        )
    return Occupations(
        meters,
        stations.index.get_indexer(pd.Index(visits["station"])),
        (times - times.min()).dt.total_seconds().to_numpy() / 3600,
        visits["reading"].to_numpy(),
        stations["gravity"].to_numpy(copy=True),
    )


def _sigma(visits: pd.DataFrame, freedom: float, notes: list[str]) -> float:
    """Estimate σ from the residuals, but no lower than the scatter within occupations allows."""
    within = np.nan_to_num((visits["scatter"] ** 2 / visits["n_readings"]).median())
    sigma = float(np.sqrt(max(within, (visits["residual"] ** 2).sum() / max(freedom, 1))))
    if freedom >= _LEAST_FREEDOM or sigma >= NOMINAL_ERROR:
        return sigma
    notes.append(
        "Too few occupations are repeated to measure their error, so it is taken as "
        f"{NOMINAL_ERROR} mGal."
    )
    return NOMINAL_ERROR


def _loops(visits: pd.DataFrame, runs: list[Run], level: Any) -> pd.DataFrame:
    first = [k for run in runs for k in run.returns[:-1]]
    last = [k for run in runs for k in run.returns[1:]]
    start, end = (visits.iloc[rows].reset_index(drop=True) for rows in (first, last))
    hours = (end["time"] - start["time"]).dt.total_seconds() / 3600
    closure = level[last] - level[first]
    times = (rows["time"].dt.round("s") for rows in (start, end))
    columns = [
        start["meter"],
        start["station"],
        end["station"],
        *times,
        hours,
        closure,
        24 * closure / hours,
    ]
    return pd.DataFrame(dict(zip(_LOOP, columns, strict=True)))


def _warnings(visits: pd.DataFrame, runs: list[Run], loops: pd.DataFrame) -> list[str]:
    def at(rows: pd.DataFrame) -> str:
        return some(
            "station", [f"{r.station} at {r.time:%Y-%m-%d %H:%M}" for r in rows.itertuples()], 5
        )

    messages = []
    open_ended = [
        k for r in runs for k in r.members if not r.knots[0] <= k <= r.knots[-1] and r.knots[1:]
    ]
    if open_ended:
        messages.append(
            f"No loop closes round {at(visits.iloc[open_ended])}, so the drift is carried on "
            "to there."
        )
    if level := [k for run in runs if len(run.knots) == 1 for k in run.members[1:]]:
        messages.append(
            f"No station is repeated, so no drift is taken from {at(visits.iloc[level])}, and the "
            "errors do not allow for any."
        )
    if len(gross := visits[visits["residual"].abs() > _GROSS_RESIDUAL]):
        worst = gross.sort_values("residual", key=abs, ascending=False)
        messages.append(
            f"Residuals reach {worst['residual'].abs().max():.3f} mGal, at {at(worst)}. Look for a "
            "tare, a misread dial or a wrong name."
        )
    if len(gross := visits[visits["scatter"] > _GROSS_SCATTER]):
        messages.append(
            f"Readings scatter by over {_GROSS_SCATTER} mGal at {at(gross)}. Is each at that "
            "station?"
        )
    if len(
        fast := loops[(loops["drift_rate"].abs() > _GROSS_RATE) & (loops["closure"].abs() > 0.1)]
    ):
        messages.append(
            f"The loop from {fast['start'].iloc[0]:%Y-%m-%d %H:%M} closes by "
            f"{fast['closure'].iloc[0]:.3f} mGal, which is too much for drift. Check the bases' "
            "values, "
            "the scale factor, and for a tare."
        )
    return messages
