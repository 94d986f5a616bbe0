"""`smooth reduce`: observed gravity to free-air and Bouguer anomalies."""

from dataclasses import dataclass
from pathlib import Path

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import STATION_FLAGS, StationColumns, read_density
from smooth.cli.field_output import MappedStationOutput, stamped
from smooth.cli.groups import PlacedTableLayout


@dataclass(frozen=True)
class Columns(StationColumns):
    gravity: str | None = flag("COL", "The column of observed gravity, in mGal.")
    depth: str | None = flag("COL", "The column of the water's depth under stations afloat.")


@dataclass(frozen=True)
class ReduceOptions:
    file: Path = argument()
    density: str = flag("D", "The rock's density, in kg/m³ or g/cm³. By default 2670.", "2670")
    no_terrain: bool = flag(None, "Pass over the file's terrain corrections.", False)
    columns: Columns = group("Columns")
    results: MappedStationOutput = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(ReduceOptions, flags=STATION_FLAGS)
def reduce(options: ReduceOptions) -> None:
    """Give the stations in FILE their normal gravity, corrections and anomalies.

    FILE is a table or station records. If it has the columns of `smooth terrain`, the
    Bouguer anomaly is the complete one.

    \b
    smooth reduce stations.csv --density 2.3 -o anomalies.csv --plot anomalies.png
    smooth grid anomalies.csv -o bouguer.nc
    """
    with console.running([options.file]) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import gravity

        options.results.check([options.file])
        stations = options.columns.read(options.file, options.layout)
        density = read_density(options.density, "--density", stations.notes, 30)
        result = gravity.reduce_stations(
            stations,
            density,
            gravity=options.columns.gravity,
            depth=options.columns.depth,
            terrain=not options.no_terrain,
        )
        result = stamped(result)
        options.results.write(result)

    options.results.report(
        result, {"density": density, "lines": result.lines, "warnings": warnings}
    )
