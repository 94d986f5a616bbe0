"""From a gravimeter's record to its drift, tides, pressure effect, jumps and tilt."""

from collections.abc import Sequence
from typing import Literal, Unpack

from smooth.io.instruments.records import open_record
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions
from smooth.series.choices import Choices, NoiseName
from smooth.series.clock import Duration, Events, TimeUnit
from smooth.series.posing import pose
from smooth.series.result import SeriesFit, fitted
from smooth.terms.relaxation import Form
from smooth.terms.tides.response import Component
from smooth.utils.types import Progress


def fit_series(
    record: TableLike,
    *,
    time: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    time_unit: TimeUnit | None = None,
    value: str | None = None,
    weight: str | None = None,
    sigma: str | None = None,
    pressure: str | Literal[False] | None = None,
    pressure_lags: Duration | Sequence[Duration] = (),
    tides: bool | None = None,
    position: Sequence[float] | str | None = None,
    component: Component = "gravity",
    azimuth: float | None = None,
    periods: Duration | Sequence[Duration] | Literal[False] = (),
    jumps: Events = (),
    find_jumps: bool = False,
    relaxations: Events = (),
    relaxation_form: Form = "log",
    restarts: Events = (),
    restart_after: Duration | None = None,
    terms: str | Sequence[str] = (),
    offsets: str | Sequence[str] = (),
    noise: NoiseName | None = None,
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
        A table, or its file, which may also be in the format of Tsoft, ETERNA, GGP or IGETS, of a
        Scintrex gravimeter, or of GNSS positions. The times of a DataFrame may be its index.
    time : str, optional
        The column of the time, or several with commas between. By default they are found: one
        column, a date and a clock, or the year, month, day and so on.
    time_format : str, optional
        The form of dates that do not start with the year, such as "%d/%m/%Y %H:%M". It is "mjd"
        for modified Julian dates, and "year" for decimal years.
    timezone : str, optional
        The zone of times that state none, such as "Asia/Tokyo". By default UTC.
    time_unit : {"s", "min", "h", "d"}, optional
        The unit of times that are plain numbers. Tides and tilt need it.
    value : str, optional
        The column to fit. One with a usual name, or the only one left, is found by itself.
    weight : str, optional
        The column of weights, which are 1 / variance.
    sigma : str, optional
        The column of standard deviations, which gives the weights instead. A file of GNSS
        positions has its own, which "none" leaves out.
    pressure : str or False, optional
        The column of air pressure, or False to fit none. By default it is found by its name.
    pressure_lags : str, float or list, optional
        Delays, such as "1h", at each of which the pressure gets a further admittance.
    tides : bool, optional
        Whether to fit tides. By default they are fitted if the record resolves any.
    position : tuple of float, optional
        The longitude and latitude in degrees, and any height in metres. With it, or with one in
        the file, each tidal group gets a factor and a phase lead. See `Tides`.
    component : {"gravity", "tilt", "strain"}, default "gravity"
        What the instrument measures, for the theoretical tide.
    azimuth : float, optional
        The direction of the tilt or the strain, in degrees clockwise from north.
    periods : str, float, list or False, optional
        The periods of further sinusoids, such as "24h" or "1yr". By default a file of GNSS
        positions gets a year and half a year, which False leaves out.
    jumps : time or list, optional
        When the level jumps. Each item is a time, or a file with a time on each line.
    find_jumps : bool, default False
        Whether to look for jumps at other times too, and for a relaxation after each.
    relaxations : time or list, optional
        When a relaxation begins, such as afterslip. The items are as for `jumps`.
    relaxation_form : {"log", "exp"}, default "log"
        Whether those are logarithmic or exponential. See `Relaxation`.
    restarts : time or list, optional
        When the meter was set up anew, and a tilt began to decay. The items are as for `jumps`.
    restart_after : str or float, optional
        A length of time, such as "30min". The start, and the end of each longer gap, are restarts.
    terms : str or list of str, optional
        Columns, such as a temperature, that each get a fitted coefficient.
    offsets : str or list of str, optional
        Columns of labels, such as the meter's name. Each label gets a level.
    noise : {"white", "ar1", "flicker", "auto"}, optional
        With "ar1" the noise is correlated from one reading to the next, by an estimated amount.
        "flicker" adds noise with a long memory to white noise, and "auto" does so if the record
        shows such noise. The default is "flicker" for a file of GNSS positions, "auto" with tides
        and no `knot_spacing`, and otherwise "white".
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
        The `fit`, with its `rate`, a `table` and a `plot` of the parts.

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
    choices = Choices(
        time=time,
        time_format=time_format,
        timezone=timezone,
        time_unit=time_unit,
        weight=weight,
        pressure=pressure,
        pressure_lags=pressure_lags,
        tides=tides,
        position=position,
        component=component,
        azimuth=azimuth,
        periods=periods,
        jumps=jumps,
        find_jumps=find_jumps,
        relaxations=relaxations,
        relaxation_form=relaxation_form,
        restarts=restarts,
        restart_after=restart_after,
        terms=terms,
        offsets=offsets,
        noise=noise,
        outliers=outliers,
        knot_spacing=knot_spacing,
        progress=progress,
    )
    return fitted(pose(open_record(record, Reading.of(options)), choices, value, sigma), choices)
