"""`smooth reduce`: observed gravity to free-air and Bouguer anomalies."""

from dataclasses import dataclass
from pathlib import Path

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import STATION_FLAGS, GravityColumns, read_density
from smooth.cli.field_output import MappedStationOutput, stamped
from smooth.cli.groups import PlacedTableLayout


@dataclass(frozen=True)
class ReduceOptions:
    file: Path = argument()
    density: str = flag("D", "The rock's density, in kg/m³ or g/cm³. By default 2670.", "2670")
    cap: str | None = flag(
        "D",
        "The radius of the Bouguer cap. The standard one is 166.735km. By default it is that of "
        "the file's terrain corrections, or else 60km.",
    )
    columns: GravityColumns = group("Columns")
    results: MappedStationOutput = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(ReduceOptions, flags=STATION_FLAGS)
def reduce(options: ReduceOptions) -> None:
    """Give the stations in FILE their normal gravity, corrections and anomalies.

    FILE is a table or station records. If it has the columns of `smooth terrain`, the
    Bouguer anomaly is the complete one. The results are in mGal:

    \b
    GNR              normal gravity
    FAC              the free-air correction
    BGC              the Bouguer correction, for 1 g/cm³
    free_air         the free-air anomaly
    B20, BGA         the Bouguer anomaly at 2.00 and at 2.67 g/cm³
    bouguer_anomaly  the same at --density

    \b
    smooth reduce stations.csv --density 2.3 -o anomalies.csv --plot anomalies.png
    smooth grid anomalies.csv -o bouguer.nc
    """
    inputs = [options.file, options.columns.geoid_file()]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import gravity

        options.results.check(inputs)
        stations = options.columns.read(options.file, options.layout)
        density = read_density(options.density, "--density", stations.notes, 30)
        terrain, terrain_density = options.columns.terrain(stations.notes)
        result = gravity.reduce_stations(
            stations,
            density,
            gravity=options.columns.gravity,
            depth=options.columns.depth,
            terrain=terrain,
            terrain_density=terrain_density,
            cap=options.cap,
        )
        result = stamped(result)
        options.results.write(result)

    options.results.report(
        result, {"density": density, "lines": result.lines, "warnings": warnings}
    )
