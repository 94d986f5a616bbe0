"""A survey's readings, adjusted to its bases."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import FitWarning, InputError
from smooth.gravity._survey import diagnosis
from smooth.gravity._survey.bases import Known, known_gravity
from smooth.gravity._survey.calibration import adjust
from smooth.gravity._survey.field_book import FieldBook, with_station_details
from smooth.gravity._survey.loops import Run, find_loops, numbered
from smooth.gravity._survey.occupations import (
    Tide,
    checked,
    number_occupations,
    station_name,
    tide_sources,
    tides,
)
from smooth.gravity._survey.rejection import Network, without_blunders
from smooth.gravity._survey.result import Survey
from smooth.gravity._survey.screening import NOMINAL_ERROR
from smooth.gravity.corrections import GRADIENT
from smooth.utils.arrays import Array
from smooth.utils.provenance import record
from smooth.utils.text import some

_LEAST_FREEDOM = 3
_LOOP = ["meter", "from", "to", "start", "end", "hours", "closure", "drift_rate"]
_UNITS = {"gravity": "mGal", "stderr": "mGal", "height": "m", "depth": "m"}
_UNITS |= {"longitude": "degree", "latitude": "degree", "height_ellipsoidal": "m"}


def survey(
    readings: FieldBook | pd.DataFrame | Mapping[str, ArrayLike],
    bases: Mapping[str, Known] | Mapping[int, Known] | None = None,
    *,
    drift: Literal["linear", "spline"] = "linear",
    tide: Tide = "auto",
    gradient: float | Mapping[str, float] = GRADIENT,
    max_gap: float = 6.0,
    reject: bool = True,
    solve_scale: bool = True,
) -> Survey:
    """Return each station's gravity and its error, from the readings of relative meters.

    The tide, the instrument's height and the drift are taken out, and the stations are tied to
    the bases by least squares. Readings that the others contradict are rejected, and each meter's
    scale is solved where the bases fix it.

    Parameters
    ----------
    readings : FieldBook, pandas.DataFrame or dict
        The result of `read_field_book`, or a table with the columns `station`, `time`, and
        `reading` in mGal. The table may have `meter`, `longitude`, `latitude`, `height`,
        `instrument_height` in metres above the mark, `gradient`, `loop`, and `tide`: the
        correction that a reading already includes, or NaN.
    bases : dict, optional
        From the name of one or more stations to their known gravity in mGal, which is held fixed,
        or to a pair of that and its standard error. They add to the bases of a FieldBook.
    drift : {"linear", "spline"}, default "linear"
        A straight line round each loop, or a curve whose smoothness is chosen from the data.
    tide : {"auto", "ours", "none"}, default "auto"
        "auto" corrects the readings that have no correction yet. "ours" also replaces the meter's
        own, and "none" leaves all as they are.
    gradient : float or dict, default 0.3086
        The rate at which gravity falls with the instrument's height, in mGal/m, for readings that
        give none. A dict has one for each station by its name, and under "" one for the rest.
    max_gap : float, default 6
        After a rest of more than this many hours, a meter may have a new level.
    reject : bool, default True
        Leave out the readings that the others contradict, and give a meter a new level after a
        tare, which is a sudden jump.
    solve_scale : bool, default True
        Find each meter's scale factor, if the bases differ enough in gravity to fix it.

    Returns
    -------
    Survey
        The stations, the loops, the occupations, the meters and the rejected readings.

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
    if not max_gap > 0:
        raise InputError("`max_gap` is a number of hours above zero")
    book = readings if isinstance(readings, FieldBook) else None
    rows, notes = checked(book.readings if book else readings), list[str]()
    lift = _gradients(rows, gradient) * rows["instrument_height"].fillna(0)
    rows["corrected"] = rows["reading"] + tides(rows, tide, notes) + lift
    rows["occupation"] = number_occupations(rows)
    known = known_gravity(
        {} if bases is None else bases,
        book.bases if book else {},
        pd.Index(rows["station"].unique()),
    )
    network = Network.of(rows, known, max_gap)
    screened = without_blunders(network, reject)
    network, notes = screened.network, notes + screened.warnings
    visits, occupations, stations = network.visits, network.occupations, network.stations()
    runs, sigma = find_loops(occupations, network.runs), screened.sigma

    for _ in range(1 + 2 * occupations.base_errors.any()):  # a base's weight depends on σ
        weighed = max(sigma, 1e-4)
        adjusted = adjust(occupations, runs, weighed, drift == "spline", solve_scale)
        solution, remarks = adjusted.solution, list[str]()
        calibrated = occupations.scaled(adjusted.factors).readings
        level = calibrated - solution.gravity[occupations.stations]
        visits["run"] = numbered([run.members for run in runs])
        starts = np.array([run.members[0] for run in runs])[visits["run"]]
        visits["drift"] = solution.drift - solution.drift[starts]
        visits["residual"] = level - solution.drift
        sigma = _sigma(visits, solution.freedom, remarks)
    unit = weighed if occupations.base_errors.any() else sigma
    discord, doubt = diagnosis.base_warnings(
        occupations, runs, adjusted, screened.sigma, stations.index
    )
    doubt = np.hypot(doubt, [screened.doubts.get(name, 0) for name in stations.index])
    stations["gravity"] = solution.gravity
    stations["stderr"] = np.hypot(unit * np.sqrt(solution.variances), doubt)
    meters = pd.DataFrame(
        {
            "scale": adjusted.factors,
            "scale_stderr": np.where(
                adjusted.solved, unit * np.sqrt(solution.gain_variances), np.nan
            ),
            "tide": pd.Series(tide_sources(rows, tide))[visits["meter"].unique()],
        }
    ).rename_axis("meter")
    loops = _loops(visits, runs, level)
    notes += remarks + discord
    notes += diagnosis.scale_warnings(occupations, runs, adjusted, screened.sigma, meters.index)
    notes += diagnosis.loop_warnings(
        visits, runs, loops, ~occupations.unknown[occupations.stations]
    )
    for message in notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    settings: dict[str, Any] = {"bases": known["gravity"].to_dict(), "drift": drift, "tide": tide}
    settings["gradient"] = dict(gradient) if isinstance(gradient, Mapping) else float(gradient)
    settings |= {"max_gap": float(max_gap), "reject": reject, "solve_scale": solve_scale}
    if known["stderr"].any():
        settings["base_errors"] = known["stderr"].to_dict()
    if book:
        stations = with_station_details(stations, book)
    stations.attrs.update(record(settings).items())
    stations.attrs["units"] = {name: unit for name, unit in _UNITS.items() if name in stations}
    return Survey(
        stations,
        loops,
        visits.reset_index(drop=True),
        sigma,
        tuple(notes),
        settings,
        meters,
        screened.rejected,
        screened.tares,
    )


def _gradients(rows: pd.DataFrame, gradient: float | Mapping[str, float]) -> Array:
    """Return each reading's: as stated for its station, or its own, or else the common one."""
    stated = gradient if isinstance(gradient, Mapping) else {"": gradient}
    by_station = {station_name(name): value for name, value in stated.items()}
    if absent := sorted({*by_station} - {"", *rows["station"]}):
        raise InputError(f"`gradient`: there is no reading at {some('station', absent)}")
    own = rows["station"].map(by_station).fillna(rows["gradient"].abs())
    gradients = np.asarray(own.fillna(by_station.get("", GRADIENT)), np.float64)
    if (wrong := ~((gradients >= 0) & (gradients < 2))).any():
        raise InputError(
            f"the gradient is in mGal/m, such as 0.3086, and found {gradients[wrong][0]:g}"
        )
    return gradients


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
