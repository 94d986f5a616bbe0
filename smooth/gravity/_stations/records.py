"""Writing stations, as a table or as the station records of the Geological Survey of Japan."""

from typing import Literal

import pandas as pd

from smooth.errors import InputError
from smooth.geometry.quantities import Quantity
from smooth.gravity._stations.table import StationTable
from smooth.io.columns import names as usual
from smooth.io.tables.station_format import FIELDS, KIND_CODES, SUFFIX, write_stations
from smooth.io.tables.writing import write_table
from smooth.utils.provenance import Settings, record
from smooth.utils.types import FilePath

RecordFormat = Literal["station"]
_SYMBOLS = {
    "SID": usual.STATIONS,
    "LON": sorted(usual.SPHERE[0]),
    "LAT": sorted(usual.SPHERE[1]),
    "HOB": usual.STATION_HEIGHTS,
    "GOB": usual.OBSERVED,
    "GTY": ("meter",),
    "NTS": ("note", "notes", "remarks"),
}


def wants_records(path: FilePath | None, format: RecordFormat | None) -> bool:
    return format == "station" or str(path).lower().endswith(SUFFIX)


def write_rows(
    rows: pd.DataFrame,
    path: FilePath,
    format: RecordFormat | None,
    settings: Settings,
    stations: StationTable | None = None,
) -> None:
    """Write the rows with their settings. `stations` is the table that they came from, if any."""
    if format not in (None, "station"):
        raise InputError(f"`format` is 'station', or None to go by the suffix, not {format!r}")
    if as_records := wants_records(path, format):
        rows = _records(rows, stations)
    rows.attrs.update(record(settings).items())
    (write_stations if as_records else write_table)(rows, path)


def _records(rows: pd.DataFrame, stations: StationTable | None) -> pd.DataFrame:
    """Give a table's columns the symbols of the station format."""
    if (
        stations.ellipsoidal
        if stations
        else {"height_ellipsoidal"} == {"height", "height_ellipsoidal"} & {*rows}
    ):
        raise InputError(
            "station records hold heights above sea level, and these are above the ellipsoid. "
            "Write a table, which `smooth reduce --geoid` can turn into records"
        )
    records = rows[[name for name in rows if name in FIELDS]].copy()
    if stations is not None and (original := stations.source.records) is not None:
        records = records.reindex(columns=list(FIELDS))
        records["record"] = original["record"].to_numpy()
        records.attrs = dict(original.attrs)
    stems = {usual.stem(str(name)): name for name in rows}
    for symbol, names in _SYMBOLS.items():
        matches = [stems[stem] for stem in names if stem in stems]
        if matches and symbol not in records:
            records[symbol] = rows[matches[0]]
    long_serial = "meter" in rows and (rows["meter"].astype(str).str.len() > 6).any()
    if long_serial and "NTS" not in records:  # it does not fit in GTY, and goes in the note
        records["NTS"] = "meter " + records.pop("GTY").astype(str)
    if "time" in rows and "YEA" not in records:
        times = pd.to_datetime(rows["time"], errors="coerce", format="ISO8601", utc=True).dt
        clock = times.hour * 10_000 + times.minute * 100 + times.second
        records = records.assign(YEA=times.year, MON=times.month, DAY=times.day, TIM=clock)
    if stations is not None:
        table, records["HOB"] = stations.source, stations.height
        if "gravity" in stations.columns:
            column = table.names.index(stations.columns["gravity"])
            records["GOB"] = table.measured(column, Quantity.GRAVITY)
        records["LON"], records["LAT"] = stations.degrees
        if stations.kinds_stated:
            records["STY"] = [KIND_CODES[kind] for kind in stations.kinds]
    elif "station_type" in rows:
        records["STY"] = rows["station_type"].map(KIND_CODES)
    if not {"LON", "LAT"} <= set(records) or records["LON"].isna().all():
        raise InputError(
            "station records need each station's position. Give them with `stations` when the "
            "readings are read"
        )
    return records
