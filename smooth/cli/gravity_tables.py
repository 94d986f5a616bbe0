"""The stations that `smooth survey`, `terrain` and `reduce` hand to one another."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from smooth.cli import console, options
from smooth.errors import InputError
from smooth.geometry.crs import read_crs, transformer
from smooth.gravity.kinds import KINDS, known_kind
from smooth.io.columns import names as usual
from smooth.io.columns.finding import find_column, find_named, named
from smooth.io.columns.positions import Located, find_positions, locate
from smooth.io.columns.rows import any_missing, with_columns
from smooth.io.tables.account import accounted
from smooth.io.tables.reading import read_table
from smooth.io.tables.station_format import FIELDS, KIND_CODES, SUFFIX, write_stations
from smooth.io.tables.table import Table
from smooth.utils.arrays import Array
from smooth.utils.provenance import record
from smooth.utils.text import aligned

_SYMBOLS = {
    "SID": usual.STATIONS,
    "LON": sorted(usual.SPHERE[0]),
    "LAT": sorted(usual.SPHERE[1]),
    "HOB": usual.STATION_HEIGHTS,
    "GOB": usual.OBSERVED,
    "GTY": ("meter",),
    "NTS": ("note", "notes", "remarks"),
}


@dataclass(frozen=True, eq=False)
class GravityStations:
    table: Table
    place: Located
    height: Array
    kinds: Any
    typed: bool  # or else they are all taken as land
    columns: dict[str, str]
    notes: list[str]

    @property
    def names(self) -> Any:
        for column in named(self.table, usual.STATIONS)[:1]:
            return self.table.verbatim([column])[column].to_numpy()
        return np.array([f"on {self.table.unit} {line}" for line in self.table.cells.index])

    def within(self, crs: Any) -> "GravityStations":
        return replace(self, place=replace(self.place, crs=crs))

    def degrees(self) -> tuple[Array, ...]:
        crs = self.place.crs
        if crs is None or read_crs(crs).geodetic_crs is None:
            raise InputError(
                "this needs the stations' latitude. Say what x and y are in, with --crs"
            )
        return transformer(crs, read_crs(crs).geodetic_crs)(self.place.coordinates)

    def account(self, *more: Array) -> dict[str, list[int]]:
        missing = self.table.lines(any_missing([*self.place.coordinates, self.height, *more]))
        return {**self.table.skipped, **({"missing": missing} if missing else {})}

    def joined(self, results: pd.DataFrame, stale: tuple[str, ...] = ()) -> pd.DataFrame:
        """Return the input's columns and then the results, which replace any of the same name."""
        table, own = self.table, self.place.columns
        old = [k for k, name in enumerate(table.names) if name in results or name in stale]
        found = with_columns(pd.DataFrame(index=results.index), table, old)
        if self.place.crs is not None and read_crs(self.place.crs).is_geographic:
            for k, name, axis in zip(
                (own.x, own.y), ("longitude", "latitude"), self.place.coordinates, strict=True
            ):
                before = table.names[k] if table.has_header else f"column {k + 1}"
                before = before if before in found else table.names[k]
                found[before] = axis
                if table.records is None and name not in found:
                    found = found.rename(columns={before: name})
        if self.typed and table.records is None:
            found["station_type"] = self.kinds
        return pd.concat([found, results], axis=1)


def read_gravity_stations(path: Path, given: dict[str, Any]) -> GravityStations:
    table = read_table(path, options.reading(given))
    geographic = given["crs"] is not None and read_crs(given["crs"]).is_geographic
    place = locate(table, find_positions(table, given["x"], given["y"], geographic), given["crs"])
    if place.unit not in (None, "m"):
        raise InputError(f"the coordinates are in {place.unit}. Give their --crs")
    third = "3" if place.columns.guessed else None
    height = find_named(table, given["height"] or third, usual.STATION_HEIGHTS, "--height")
    kinds, notes = station_kinds(table, given["type"]), [*table.notes, *place.notes]
    if kinds is None:
        notes.append("Took every station as on land; --type changes that.")
    chosen = {"x": place.columns.x, "y": place.columns.y, "height": height}
    columns = {role: table.names[k] for role, k in chosen.items()}
    every = np.broadcast_to("land" if kinds is None else kinds, len(table.cells))
    return GravityStations(
        table, place, table.metres(height), every, kinds is not None, columns, notes
    )


def station_kinds(table: Table, given: str | None) -> Any:
    if given is not None and known_kind(given):
        return known_kind(given)
    found = named(table, ("sty", "stationtype")) or [
        k for k in named(table, ("type", "kind")) if any(map(known_kind, table.sample(k)))
    ]
    if given is not None:
        try:
            found = [find_column(table, given, "--type")]
        except InputError:
            raise InputError(
                f"--type is a column, or one of {', '.join(KINDS)}, and not {given!r}"
            ) from None
    if not found or table.is_empty(found[0]):
        return None
    codes = {code: kind for kind, code in KIND_CODES.items()}
    text = table.text(found[0])
    kinds = text.map({own: codes.get(own) or known_kind(own) for own in text.unique()})
    if (unknown := kinds.isna().to_numpy()).any():
        listed = ", ".join(f"{kind} ({code})" for kind, code in KIND_CODES.items())
        table.refuse(
            found[0], unknown, f"is not a station's type: {listed}. --type gives one for all"
        )
    return kinds.to_numpy(str)


def as_records(given: dict[str, Any]) -> bool:
    return bool(given["format"] == "station" or str(given["output"]).lower().endswith(SUFFIX))


def check_outputs(inputs: list[Path | None], given: dict[str, Any]) -> None:
    table, other = (None, given["output"]) if as_records(given) else (given["output"], None)
    options.check_outputs(inputs, None, table, [given["plot"]], None, [other])


def write(
    rows: pd.DataFrame,
    settings: Mapping[str, Any],
    given: dict[str, Any],
    source: GravityStations | None = None,
) -> None:
    from smooth.io.tables.writing import write_table

    made = record(settings)
    if as_records(given):
        rows = _records(rows, source)
    rows.attrs.update(made.items())
    (write_stations if as_records(given) else write_table)(rows, given["output"])


def _records(rows: pd.DataFrame, source: GravityStations | None) -> pd.DataFrame:
    """Give a table's columns the symbols of the station format."""
    found = rows[[name for name in rows if name in FIELDS]].copy()
    if source is not None and source.table.records is not None:
        found = found.reindex(columns=list(FIELDS))
        found["record"] = source.table.records["record"].to_numpy()
        found.attrs = dict(source.table.records.attrs)
    stems = {usual.stem(str(name)): name for name in rows}
    for symbol, names in _SYMBOLS.items():
        for name in [stems[stem] for stem in names if stem in stems][: symbol not in found]:
            found[symbol] = rows[name]
    if "meter" in rows and (rows["meter"].astype(str).str.len() > 6).any() and "NTS" not in found:
        found["NTS"] = "meter " + found.pop("GTY").astype(str)  # a serial number too long for GTY
    if "time" in rows and "YEA" not in found:
        times = pd.to_datetime(rows["time"], errors="coerce", format="ISO8601", utc=True).dt
        clock = times.hour * 10_000 + times.minute * 100 + times.second
        found = found.assign(YEA=times.year, MON=times.month, DAY=times.day, TIM=clock)
    if source is not None:
        found["HOB"] = source.height
        if "gravity" in source.columns:
            found["GOB"] = source.table.numbers(source.table.names.index(source.columns["gravity"]))
        found["LON"], found["LAT"] = source.degrees()
        if source.typed:
            found["STY"] = [KIND_CODES[kind] for kind in source.kinds]
    elif "station_type" in rows:
        found["STY"] = rows["station_type"].map(KIND_CODES)
    if not {"LON", "LAT"} <= set(found):
        raise InputError("station records need each station's position. Give them with --stations")
    return found


def report(
    title: str,
    stations: GravityStations,
    results: pd.DataFrame,
    summary: dict[str, Any],
    settings: Mapping[str, Any],
    given: dict[str, Any],
) -> None:
    """Print the ranges of the results, or the JSON. That has every value if no file does."""
    for note in (console.column_note(stations.columns), *stations.notes):
        click.echo(note, err=True)
    known = {str(name): own.dropna() for name, own in results.items()}
    if given["as_json"]:
        ranges = {name: [own.min(), own.max()] for name, own in known.items()}
        summary = {"n_outliers": 0, "columns": stations.columns, "ranges": ranges} | summary
        if not given["output"]:
            summary["values"] = results.to_dict("list")
        console.print_json(summary, settings)
        return
    lines = [
        (
            name,
            (f"{own.min():12.4f} to {own.max():12.4f}" if len(own) else "")
            + f"   {len(results) - len(own):,} with no value" * (len(own) < len(results)),
        )
        for name, own in known.items()
    ]
    click.echo(
        "\n".join([title, *aligned(lines + accounted(summary["lines"], stations.table.unit))])
    )
    click.echo(f"Wrote {given['output']}" if given["output"] else "Give -o FILE to write them.")
