"""`smooth survey`: a meter's readings to each station's gravity."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import read_pairs
from smooth.cli.field_output import StationOutput, stamped
from smooth.cli.groups import PlacedTableLayout, Times
from smooth.errors import InputError

if TYPE_CHECKING:
    from smooth.gravity import FieldBook, Survey

_FLAGS = {
    "start": "--from",
    "end": "--to",
    "bases": "--base",
    "tide_applied=True": "--tide none",
    "tide_applied=False": "--tide ours",
}


@dataclass(frozen=True)
class Meters:
    """How the meters' readings become mGal at the mark."""

    dial_table: tuple[Path, ...] = flag(
        "FILE", "The conversion table of a LaCoste & Romberg meter. Repeat it for several meters."
    )
    meter: str | None = flag("NAME", "The meter's name, for a table that has no column of meters.")
    scale: tuple[str, ...] = flag(
        "[METER=]FACTOR", "A calibration factor that multiplies the readings, or one meter's."
    )
    no_solve_scale: bool = flag(
        None, "Hold each meter's scale, even where the bases differ enough to fix it.", False
    )
    instrument_height: float | None = flag(
        "M", "The meter's height above the mark, for readings that give none."
    )
    note_heights: bool = flag(
        None, "Take that height, in cm, from the last number in each note of a CG-5.", False
    )
    gradient: tuple[str, ...] = flag(
        "[STATION=]MGAL/M",
        "The rate at which gravity falls with that height, or one station's. By default 0.3086.",
    )


@dataclass(frozen=True)
class Stations:
    """Where the stations are, for their tides and for the output."""

    stations: Path | None = flag(
        "FILE", "A table of the stations' longitude, latitude, height and any gradient."
    )
    station_radius: float | None = flag(
        "M", "Where a CG-5 has only positions for names, take those this close as one station."
    )
    position: str | None = flag("LON/LAT", "One place for the tide, where there is no other.")
    tide: Literal["auto", "ours", "none"] = flag(
        None,
        "By default, correct the readings that the meter has not. 'ours' also replaces the "
        "meter's correction, and 'none' adds nothing.",
        "auto",
    )

    def degrees(self) -> tuple[float, float] | None:
        """Return the one position."""
        if not self.position:
            return None
        try:
            longitude, latitude = map(float, re.split("[/,]", self.position))
        except ValueError:
            raise InputError(
                f"--position must be LON/LAT in degrees, not {self.position!r}"
            ) from None
        return longitude, latitude


@dataclass(frozen=True)
class Rows(Times):
    """Which readings to use, and their columns."""

    station: str | None = flag("COL", "A table's column of stations, or 'note' for a CG-5.")
    value: str | None = flag("COL", "A table's column of readings.")
    by_line: bool = flag(None, "Name a Scintrex meter's stations LINE/STATION.", False)
    start: str | None = flag("TIME", "The first time to use.", None, "--from")
    end: str | None = flag("TIME", "The last time to use. A date includes its day.", None, "--to")


@dataclass(frozen=True)
class SurveyOptions:
    files: tuple[Path, ...] = argument(required=True, metavar="FILE...")
    base: tuple[str, ...] = flag(
        "STATION=VALUE[+-ERROR]",
        "A station's known gravity in mGal, with any standard error. Repeat it for several.",
    )
    bases: Path | None = flag(
        "FILE", "A table of stations with their known gravity and any stderr."
    )
    drift: Literal["linear", "spline"] = flag(
        None,
        "A straight line round each loop (the default), or a curve chosen from the data.",
        "linear",
    )
    max_gap: float = flag(
        "HOURS", "After a longer rest than this, a meter may have a new level. By default 6.", 6.0
    )
    no_reject: bool = flag(None, "Keep the readings that the others contradict.", False)
    places: Stations = group("Positions and tides")
    meters: Meters = group("Calibration")
    rows: Rows = group("Readings")
    results: StationOutput = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(SurveyOptions, flags=_FLAGS)
def survey(options: SurveyOptions) -> None:
    """Turn relative readings into each station's gravity, with its error.

    A FILE is from a Scintrex CG-5 or CG-6, or a ZLS Burris, or is a workbook of gsolve's or
    a table with a station, a time and a reading. The tide, the instrument's height and the drift
    are taken out. Bad readings are rejected, and two distant bases also fix each meter's scale.

    \b
    smooth survey day1.txt day2.txt --base 1=978049.32 -o stations.csv --plot drift.png
    smooth survey book.csv --dial-table G304.txt --base BM1=979629.535 --timezone Asia/Tokyo
    """
    inputs = [*options.files, options.places.stations, options.bases, *options.meters.dial_table]
    with console.running(inputs) as (warnings, progress):
        progress("reading")
        from smooth import gravity
        from smooth.gravity.corrections import GRADIENT

        options.results.check(inputs)
        bases, book = _bases(options.base), _read(options)
        gradients = read_pairs(options.meters.gradient, "--gradient", "[STATION=]MGAL/M")
        result = gravity.survey(
            book,
            bases,
            drift=options.drift,
            tide=options.places.tide,
            gradient=gradients if any(gradients) else gradients.get("", GRADIENT),
            reject=not options.no_reject,
            solve_scale=not options.meters.no_solve_scale,
            max_gap=options.max_gap,
        )
        result = stamped(result)
        options.results.write(result)

    console.print_notes(book.notes)
    if options.results.as_json:
        console.print_json(_summary(result, book) | {"warnings": warnings}, result.settings)
        return
    console.print_summary(repr(result))
    if options.results.output:
        click.echo(f"Wrote {options.results.output}: {len(result.stations):,} stations")


def _bases(items: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    form = "STATION=VALUE or STATION=VALUE+-ERROR"
    parts = [re.fullmatch(r"(.*=|)(.*?)(?:(?:±|\+/?-)(.*))?", item, re.DOTALL) for item in items]
    values, errors = (
        read_pairs(
            tuple(part[1] + (part[k] or "0" * (k == 3)) for part in parts if part), "--base", form
        )
        for k in (2, 3)
    )
    return {name: (value, errors[name]) for name, value in values.items()}


def _read(options: SurveyOptions) -> "FieldBook":
    from smooth.gravity import read_field_book

    places, meters, rows = options.places, options.meters, options.rows
    return read_field_book(
        options.files,
        stations=places.stations,
        bases=options.bases,
        position=places.degrees(),
        start=rows.start,
        end=rows.end,
        dial_table=meters.dial_table or None,
        meter=meters.meter,
        scale=read_pairs(meters.scale, "--scale", "[METER=]FACTOR"),
        instrument_height=meters.instrument_height,
        # Where a file does not say if its tides are applied, --tide says whether to add ours.
        tide_applied=None if places.tide == "auto" else False,
        by_line=rows.by_line,
        note_heights=meters.note_heights,
        station_radius=places.station_radius,
        station=rows.station,
        value=rows.value,
        time=rows.time,
        time_format=rows.time_format,
        timezone=rows.timezone,
        **options.layout.keywords(),
    )


def _summary(result: "Survey", book: "FieldBook") -> dict[str, Any]:
    form: Any = {"date_format": "iso", "date_unit": "s", "double_precision": 9}
    return {
        "stations": json.loads(result.stations.to_json(orient="index", **form)),
        "loops": json.loads(result.loops.to_json(orient="records", **form)),
        "sigma": result.sigma,
        "n_data": len(book.readings),
        "n_occupations": len(result.occupations),
        "meters": json.loads(result.meters.to_json(orient="index", **form)),
        "rejected": json.loads(result.rejected.to_json(orient="records", **form)),
        "tares": json.loads(result.tares.to_json(orient="records", **form)),
        "n_outliers": len(result.rejected),
        "lines": book.lines,
    }
