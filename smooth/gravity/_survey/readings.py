"""One gravimeter's file, as Python programs read it."""

from typing import Unpack

import pandas as pd

from smooth.gravity._survey.jitter import merged_names
from smooth.gravity._survey.meter_file import Choices
from smooth.gravity._survey.meters import read_meter
from smooth.io.tables.table import Reading, ReadingOptions
from smooth.utils.types import FilePath


def read_readings(
    path: FilePath,
    *,
    tide_applied: bool | None = None,
    by_line: bool = False,
    station: str | None = None,
    value: str | None = None,
    time: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    **options: Unpack[ReadingOptions],
) -> pd.DataFrame:
    """Read one gravimeter's file, for `gravity.survey`.

    Rows whose `active` is 0 are left out.

    Parameters
    ----------
    path : path
        A file of a Scintrex CG-5 or CG-6 or a ZLS Burris, or a table with a station, a time and a
        reading.
    tide_applied : bool, optional
        Whether the readings of a table that has a column of tides already include them. It is
        needed for such a table.
    by_line : bool, default False
        Name a Scintrex meter's stations LINE/STATION.
    station, value, time : str, optional
        A table's columns of the station, the reading and the time, by name or by number from 1.
        By default they are found by their names.
    time_format : str, optional
        The form of dates that do not start with the year, such as "%d/%m/%Y %H:%M".
    timezone : str, optional
        The zone of times that state none, such as "Asia/Tokyo". By default it is UTC.
    **options
        The file's layout, as for `read_table`.

    Returns
    -------
    pandas.DataFrame
        Indexed by line: `station`, `meter`, `time` in UTC, `reading` in mGal, the `tide` correction
        that it includes, `instrument_height`, `longitude`, `latitude` and `height`. Counter units
        come back as `dial`, in place of `reading`: see `read_dial_table`.

    See Also
    --------
    gravity.read_field_book : Merge and calibrate the files of a whole survey.
    """
    choices = Choices(station, value, time, time_format, timezone, by_line)
    file = read_meter(path, choices, Reading.of(options))
    rows = file.with_tide(tide_applied)
    if file.inactive is not None:
        rows = rows[~file.inactive]
    if file.named_by_position:
        placed = rows.dropna(subset=["station", "longitude", "latitude"])
        rows.loc[placed.index, "station"] = merged_names(placed, None)[0]
    return rows.rename(columns={"reading": "dial"}) if file.dial else rows
