"""From a gravimeter's record to its drift, tides, pressure effect, jumps and tilt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd

from smooth.bases.spline.basis import Spline
from smooth.errors import InputError
from smooth.fitting.fit import fit
from smooth.fitting.table_rows import account, column_names, read_offsets
from smooth.fitting.tables.result import FitOfColumns
from smooth.geometry.quantities import symbol_of
from smooth.io.columns.finding import find_column
from smooth.io.columns.rows import checked_weights, require_values
from smooth.io.columns.times import find_time, read_times
from smooth.io.instruments.records import read_record
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions
from smooth.series.clock import Clock, Duration, Events, TimeUnit, record_zone
from smooth.series.records import find_channels, read_pressure
from smooth.terms.events import Jumps, TiltDecay
from smooth.terms.linear import Linear
from smooth.terms.pressure import Pressure
from smooth.terms.protocol import Term
from smooth.terms.tides import Tides
from smooth.terms.waves import Harmonics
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
        The names of the columns that were taken as "time", "value" and any "pressure".
    lines : dict of str to list of int
        The lines of the file that took no part in the fit, by their reason, such as "missing".
    notes : tuple of str
        What had to be guessed or decided, such as that the record is too short for tides.
    """

    _times: Any  # as they were read, since the fit's own are rounded to floating point

    def table(self) -> pd.DataFrame:
        """Return the record and its parts, with a row for each of its rows.

        Returns
        -------
        pandas.DataFrame
            The time, in UTC if it is a date, `value`, `drift` and its `stderr`, a column for each
            term, `residual` and `outlier`. All the parts are in the unit of the values.
        """
        table = self.fit.table(smooth_name="drift")
        table[table.columns[0]] = self._times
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


def fit_series(
    record: TableLike,
    *,
    time: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    time_unit: TimeUnit | None = None,
    value: str | None = None,
    weight: str | None = None,
    pressure: str | Literal[False] | None = None,
    pressure_lags: Duration | Sequence[Duration] = (),
    tides: bool | None = None,
    periods: Duration | Sequence[Duration] = (),
    jumps: Events = (),
    find_jumps: bool = False,
    restarts: Events = (),
    restart_after: Duration | None = None,
    terms: str | Sequence[str] = (),
    offsets: str | Sequence[str] = (),
    noise: Literal["white", "ar1"] = "white",
    outliers: float = 0.0,
    knot_spacing: Duration | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadingOptions],
) -> SeriesFit:
    """Split a record into drift, tides, pressure effect, jumps and tilt, as `smooth series` does.

    The drift is a smooth curve, and the other parts are terms that are fitted along with it.

    Parameters
    ----------
    record : str, path-like, pandas.DataFrame or dict
        A table, or its file, which may also be Tsoft's or a Scintrex gravimeter's. The times of a
        DataFrame may be its index.
    time : str, optional
        The column of the time, or several with commas between. By default they are found: one
        column, a date and a clock, or the year, month, day and so on.
    time_format : str, optional
        The form of dates that do not start with the year, such as "%d/%m/%Y %H:%M".
    timezone : str, optional
        The zone of times that state none, such as "Asia/Tokyo". By default UTC.
    time_unit : {"s", "min", "h", "d"}, optional
        The unit of times that are plain numbers. Tides and tilt need it.
    value : str, optional
        The column to fit. One with a usual name, or the only one left, is found by itself.
    weight : str, optional
        The column of weights, which are 1 / variance.
    pressure : str or False, optional
        The column of air pressure, or False to fit none. By default it is found by its name.
    pressure_lags : str, float or list, optional
        Delays, such as "1h", at each of which the pressure gets a further admittance.
    tides : bool, optional
        Whether to fit tides. By default they are fitted if the record resolves any.
    periods : str, float or list, optional
        The periods of further sinusoids, such as "24h".
    jumps : time or list, optional
        When the level jumps. Each item is a time, or a file with a time on each line.
    find_jumps : bool, default False
        Whether to look for jumps at other times too.
    restarts : time or list, optional
        When the meter was set up anew, and a tilt began to decay. The items are as for `jumps`.
    restart_after : str or float, optional
        A length of time, such as "30min". The start, and the end of each longer gap, are restarts.
    terms : str or list of str, optional
        Columns, such as a temperature, that each get a fitted coefficient.
    offsets : str or list of str, optional
        Columns of labels, such as the meter's name. Each label gets a level.
    noise : {"white", "ar1"}, default "white"
        With "ar1" the noise is correlated from one reading to the next, by an estimated amount.
    outliers : float, default 0
        The largest share of the rows to reject as gross errors, up to 0.05.
    knot_spacing : str or float, optional
        The time between the drift's knots, such as "6h". By default it is chosen from the data.
    progress : callable, optional
        Called with a line of text at each step.
    **options
        How the table is laid out, as for `smooth.read_table`.

    Returns
    -------
    SeriesFit
        The `fit`, with a `table` and a `plot` of the parts.

    Examples
    --------
    >>> import numpy as np, pandas as pd, smooth
    >>> times = pd.date_range("2024-03-01", periods=200, freq="h")
    >>> random = np.random.default_rng(0)
    >>> air = random.normal(1010, 5, 200)
    >>> gravity = 0.05 * np.arange(200) - 0.3 * air + random.normal(0, 0.1, 200)
    >>> record = pd.DataFrame({"gravity": gravity, "pressure": air}, times)
    >>> result = smooth.fit_series(record, tides=False, knot_spacing="48h")
    >>> round(result.fit.terms["pressure"].value, 2)
    -0.3
    """
    table, terms = read_record(record, Reading.of(options)), column_names(terms)
    dating = find_time(table, time)
    extras = [find_column(table, name, "terms") for name in terms]
    weighting = [find_column(table, weight, "weight")] if weight else []
    labels = [find_column(table, name, "offsets") for name in column_names(offsets)]
    measured, air = find_channels(table, value, pressure, dating + extras + weighting + labels)
    times, values = read_times(table, dating, time_format, timezone), table.measured(measured)
    require_values(table, measured)
    times = table.exact(dating[0], times)
    columns = {"time": ", ".join(table.names[k] for k in dating), "value": table.names[measured]}

    zone, zone_notes = record_zone(table, dating, timezone)
    notes = [*table.notes, *zone_notes]
    clock = Clock(times, ~pd.isna(times) & np.isfinite(values), time_unit, time_format, zone)
    tilt = _tilt_terms(clock, restarts, restart_after, notes)
    parts = _tide_terms(clock, tides, bool(tilt), notes)
    if air is not None:
        columns["pressure"] = table.names[air]
        parts.append(Pressure(read_pressure(table, air), _several(pressure_lags)))
    elif _several(pressure_lags):
        raise InputError("`pressure_lags` needs a pressure. Name its column with `pressure`")
    if _several(periods):
        parts.append(Harmonics(_several(periods)))
    if _several(jumps) or find_jumps:
        parts.append(Jumps(clock.read(_several(jumps), "jumps"), find=find_jumps))
    parts += tilt
    parts += [Linear(name, table.measured(k)) for name, k in zip(terms, extras, strict=True)]
    parts += [read_offsets(table, column) for column in labels]

    weights = checked_weights(table, table.numbers(weighting[0])) if weighting else None
    drift = Spline(knot_spacing)
    curve = fit(
        times,
        values,
        drift,
        parts,
        weights,
        outliers=outliers,
        adaptive=False,
        noise=noise,
        progress=progress,
    )
    unit = symbol_of(table.stated_unit(measured))
    curve = replace(curve, settings={**curve.settings, "value_unit": unit, "columns": columns})
    return SeriesFit(curve, columns, account(table, curve, weights), tuple(notes), times)


def _tilt_terms(
    clock: Clock, restarts: Events, restart_after: Duration | None, notes: list[str]
) -> list[Term]:
    starts = clock.read(_several(restarts), "restarts")
    if restart_after:
        starts = np.append(starts, resumed := clock.after_gaps(restart_after))
        count = max(len(resumed) - 1, 0)
        notes.append(f"Took the first row, and {count:,} after gaps, as restarts.")
    return [TiltDecay(starts, hour=clock.hour)] if starts.size else []


def _tide_terms(clock: Clock, wanted: bool | None, has_tilt: bool, notes: list[str]) -> list[Term]:
    if not clock.has_unit and (has_tilt or wanted):
        raise InputError("the times are plain numbers. For tides or tilt, give their `time_unit`")
    if not clock.dated:
        effect = "phases count from 0" if clock.has_unit else "tides need `time_unit`"
        notes.append(
            f"The times are plain numbers, so {effect}. If they are dates, give `time_format`."
        )
    if wanted is None and clock.has_unit and not (wanted := clock.resolves_tides()):
        notes.append("The record is too short or too sparse for tides, so none are fitted.")
    return [Tides(hour=clock.hour)] if wanted else []


def _several(items: Any) -> tuple[Any, ...]:
    return tuple(items) if np.ndim(items) else (items,)
