"""A survey's readings, adjusted to its bases."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.gravity._survey.curved_drift import curved_drift
from smooth.gravity._survey.loops import Run, Stays, straight_drift
from smooth.gravity._survey.occupations import checked, occupations, station_name, tides
from smooth.gravity.corrections import GRADIENT
from smooth.utils.provenance import record
from smooth.utils.text import some

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOMINAL_ERROR = 0.01  # mGal, of one occupation, where too few are repeated to tell
_LEAST_FREEDOM = 3
_GROSS_RESIDUAL, _GROSS_SCATTER, _GROSS_RATE = 0.05, 0.1, 3.0  # mGal, mGal and mGal a day
_LOOP = ["meter", "from", "to", "start", "end", "hours", "closure", "drift_rate"]


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """Gravity is in mGal, and times are UTC.

    stations
        By name: `gravity`, `stderr`, `n_occupations`, `base`, the first `time` and `meter`, and any
        `longitude`, `latitude` and `height` that the readings gave.
    loops
        Each one's `meter`, stations (`from`, `to`), `start`, `end`, `hours`, its `closure`, and its
        `drift_rate` in mGal a day.
    occupations
        Each stay's mean corrected `reading`, the `drift` in its run, and its `residual`.
    sigma
        The standard deviation of one occupation.
    """

    stations: pd.DataFrame
    loops: pd.DataFrame
    occupations: pd.DataFrame
    sigma: float
    warnings: tuple[str, ...]
    settings: Mapping[str, Any]

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw each meter's drift, above the residuals."""
        from smooth.gravity._survey import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.settings)) as figure:
            figures.drift(figure, self)
        return figure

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
    readings: Any,
    bases: Mapping[Any, float],
    *,
    drift: str = "linear",
    tide: str = "auto",
    gradient: float = GRADIENT,
    max_gap: float = 6.0,
) -> Survey:
    """Return each station's gravity, from a table of relative readings.

    readings
        With the columns `station`, `time` and `reading` in mGal. It may have `meter`, `longitude`,
        `latitude`, `height`, `instrument_height` above the mark, and `tide`: the correction that a
        reading already includes, or NaN.
    bases
        The known gravity of one or more stations. It is held fixed.
    drift
        "linear" is a straight line round each loop. "spline" lets ABIC pick a curve.
    tide
        "auto" corrects the readings that have no correction yet. "ours" also replaces the meter's
        own, and "none" leaves all as they are.
    gradient
        By which gravity falls with the instrument's height, in mGal/m.
    max_gap
        In hours. After a longer rest, a meter may have a new level.
    """
    if drift not in ("linear", "spline"):
        raise InputError(f"drift must be 'linear' or 'spline', not {drift!r}")
    if not (0 <= gradient < 2 and max_gap > 0):
        raise InputError("the gradient is in mGal/m, such as 0.3086, and max_gap is above zero")
    rows, notes = checked(readings), list[str]()
    lift = gradient * rows["instrument_height"].fillna(0)
    rows["corrected"] = rows["reading"] + tides(rows, tide, notes) + lift
    visits = occupations(rows)
    stations = _stations(rows, visits, bases)
    stays = _stays(visits, stations)
    parts = stays.runs(max_gap)
    if (untied := stays.untied(parts)).any():
        raise InputError(
            f"no base is tied to {some('station', stations.index[untied], 50)}. Give one of "
            "them as a "
            f"base, or allow a rest of more than {max_gap:g} h within a loop (--max-gap)"
        )
    runs, solution = straight_drift(stays, parts)
    if drift == "spline":
        solution = curved_drift(stays, [run.stays for run in runs])

    stations.loc[stays.unknown, "gravity"] = solution.gravity
    level = visits["reading"].to_numpy() - stations["gravity"].to_numpy()[stays.stations]
    visits["run"] = np.repeat(np.arange(len(runs)), [run.stays.size for run in runs])
    visits["drift"] = solution.drift - solution.drift[[runs[k].stays[0] for k in visits["run"]]]
    visits["residual"] = level - solution.drift
    sigma = _sigma(visits, solution.freedom, notes)
    stations.loc[stays.unknown, "stderr"] = sigma * np.sqrt(solution.variances)
    loops = _loops(visits, runs, level)
    notes += _doubts(visits, runs, loops)
    for message in notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    settings: dict[str, Any] = {
        "bases": stations["gravity"][stations["base"]].to_dict(),
        "drift": drift,
    }
    settings |= {"tide": tide, "gradient": float(gradient), "max_gap": float(max_gap)}
    stations.attrs.update(record(settings).items())
    return Survey(stations, loops, visits, sigma, tuple(notes), settings)


def _stations(rows: pd.DataFrame, visits: pd.DataFrame, bases: Mapping[Any, float]) -> pd.DataFrame:
    by_time = visits.sort_values("time", kind="stable").groupby("station", sort=False)
    found = by_time.agg(
        n_occupations=("time", "size"), time=("time", "first"), meter=("meter", "first")
    )
    given = pd.Series({station_name(name): value for name, value in bases.items()}, dtype=float)
    if given.empty or not np.isfinite(given).all():
        raise InputError("give the gravity of at least one base. It may be 0, for relative values")
    if absent := [name for name in given.index if name not in found.index]:
        raise InputError(
            f"base {absent[0]!r} has no reading. There are {some('station', found.index, 30)}"
        )
    found.insert(0, "gravity", given.reindex(found.index))
    found.insert(1, "stderr", 0.0)
    found.insert(3, "base", found["gravity"].notna())
    found["time"] = found["time"].dt.round("s")
    places = rows.groupby("station")[["longitude", "latitude", "height"]]
    return found.join(places.quantile(0.5, interpolation="lower").dropna(axis=1, how="all"))


def _stays(visits: pd.DataFrame, stations: pd.DataFrame) -> Stays:
    meters, times = pd.factorize(visits["meter"])[0], visits["time"]
    if (twice := visits.duplicated(["meter", "time"])).any():
        raise InputError(
            f"one meter is at two stations at {times[twice].iloc[0]}. Give each reading its "
            "time of "
            "day, and each meter its name"
        )
    return Stays(
        meters,
        stations.index.get_indexer(pd.Index(visits["station"])),
        (times - times.min()).dt.total_seconds().to_numpy() / 3600,
        visits["reading"].to_numpy(),
        stations["gravity"].to_numpy(copy=True),
    )


def _sigma(visits: pd.DataFrame, freedom: float, notes: list[str]) -> float:
    """The residuals tell it, but it is no less than the readings within one stay allow."""
    within = np.nan_to_num((visits["scatter"] ** 2 / visits["n_readings"]).median())
    found = float(np.sqrt(max(within, (visits["residual"] ** 2).sum() / max(freedom, 1))))
    if freedom >= _LEAST_FREEDOM or found >= NOMINAL_ERROR:
        return found
    notes.append(
        "Too few occupations are repeated to measure their error, so it is taken as "
        f"{NOMINAL_ERROR} mGal."
    )
    return NOMINAL_ERROR


def _loops(visits: pd.DataFrame, runs: list[Run], level: Any) -> pd.DataFrame:
    first, last = (
        [k for run in runs for k in run.returns[own]] for own in (slice(-1), slice(1, None))
    )
    start, end = (visits.iloc[own].reset_index(drop=True) for own in (first, last))
    hours, closure = (
        (end["time"] - start["time"]).dt.total_seconds() / 3600,
        level[last] - level[first],
    )
    times = (own["time"].dt.round("s") for own in (start, end))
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


def _doubts(visits: pd.DataFrame, runs: list[Run], loops: pd.DataFrame) -> list[str]:
    def at(rows: pd.DataFrame) -> str:
        return some(
            "station", [f"{r.station} at {r.time:%Y-%m-%d %H:%M}" for r in rows.itertuples()], 5
        )

    found = []
    open_ended = [
        k for r in runs for k in r.stays if not r.knots[0] <= k <= r.knots[-1] and r.knots[1:]
    ]
    if open_ended:
        found.append(
            f"No loop closes round {at(visits.iloc[open_ended])}, so the drift is carried on "
            "to there."
        )
    if level := [k for run in runs if len(run.knots) == 1 for k in run.stays[1:]]:
        found.append(
            f"No station is repeated, so no drift is taken from {at(visits.iloc[level])}, and the "
            "errors do not allow for any."
        )
    if len(gross := visits[visits["residual"].abs() > _GROSS_RESIDUAL]):
        worst = gross.sort_values("residual", key=abs, ascending=False)
        found.append(
            f"Residuals reach {worst['residual'].abs().max():.3f} mGal, at {at(worst)}. Look for a "
            "tare, a misread dial or a wrong name."
        )
    if len(gross := visits[visits["scatter"] > _GROSS_SCATTER]):
        found.append(
            f"Readings scatter by over {_GROSS_SCATTER} mGal at {at(gross)}. Is each at that "
            "station?"
        )
    if len(
        fast := loops[(loops["drift_rate"].abs() > _GROSS_RATE) & (loops["closure"].abs() > 0.1)]
    ):
        found.append(
            f"The loop from {fast['start'].iloc[0]:%Y-%m-%d %H:%M} closes by "
            f"{fast['closure'].iloc[0]:.3f} mGal, which is too much for drift. Check the bases' "
            "values, "
            "the scale factor, and for a tare."
        )
    return found
