"""`smooth grid`: stations to a grid and a map."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group, in_flags
from smooth.cli.groups import (
    FittedColumns,
    GridOutput,
    PlacedTableLayout,
    Positions,
)
from smooth.cli.maps import MapReport
from smooth.cli.options import (
    check_outputs,
    grid_layout,
    layout_text,
    listed,
    read_region,
)
from smooth.errors import InputError

if TYPE_CHECKING:
    from smooth import Delaunay, Spline, TableFit
    from smooth.io.tables.table import Table


@dataclass(frozen=True)
class Basis:
    """What the surface is built from, and where it has values."""

    basis: Literal["spline", "delaunay"] | None = flag(
        None, "Cubic splines, or triangles, which take faults. By default the data decide."
    )
    knot_spacing: str | None = flag(
        "K", "The distance between a spline's knots. By default it is chosen from the data."
    )
    max_coefficients: int | None = flag("N", "The most unknowns that this choice may lead to.")
    region: str | None = flag("W/E/S/N", "The area to fit and grid. By default, that of the data.")
    domain: Literal["data", "all"] | None = flag(
        None, "Give values only near the data (the default), or in all of the region."
    )
    boundary: Path | None = flag("FILE", "Polygons to fit within: GeoJSON, .shp, .gpkg, GMT.")
    margin: str | None = flag("D", "How far beyond the data to give values.")


@dataclass(frozen=True)
class Mesh:
    """The options that only triangles have. Any of them asks for triangles."""

    faults: tuple[Path, ...] = flag("FILE", "Lines at which the surface may step.")
    no_refine: bool = flag(None, "Use the bare triangles of the stations, with no added points.")
    points: Path | None = flag("FILE", "More vertices for the mesh.")
    min_spacing: str | None = flag("D", "Stations closer than this share a vertex.")
    max_vertices: int | None = flag("N", "The most vertices that the mesh may have.")


@dataclass(frozen=True)
class Outputs:
    output: Path | None = flag("FILE", "The grid to write.", None, "-o", "--output")
    spacing: str | None = flag(
        "S", "The distance between the grid's nodes: 500, 500m, 2km, 0.01d or 30s."
    )
    derivatives: bool = flag(None, "Add layers of the slope and the curvature to the grid.")
    grid: GridOutput = group()
    table: Path | None = flag(
        "FILE", "Write the stations with their fit and their outliers: CSV, xlsx or Parquet."
    )
    save: Path | None = flag("FILE", "Keep the fit in this file, for `smooth predict`.")
    plot_abic: Path | None = flag(
        "FILE", "Draw how the criterion for smoothness, ABIC, varies with the two penalties."
    )
    plot_diagnostics: Path | None = flag(
        "FILE", "Draw how well each station is predicted by the others, to test the stated errors."
    )
    report: MapReport = group()


@dataclass(frozen=True)
class Options:
    files: tuple[Path, ...] = argument(metavar="FILE...", required=True)
    positions: Positions = group("Columns")
    columns: FittedColumns = group("Columns")
    crs: str | None = flag("CRS", "The stations' coordinate system, such as EPSG:32652.")
    to_crs: str | None = flag("CRS", "Convert the stations to this system, and fit and grid in it.")
    lines: str | None = flag(
        "COL", "The column that names each flight line or track. By default lines are detected."
    )
    no_lines: bool = flag(None, "Do not look for flight lines or tracks.")
    no_adaptive: bool = flag(
        None, "Use one smoothness and one level of noise for the whole survey."
    )
    outliers: float = flag(
        "SHARE", "Reject gross errors, up to this share of the rows: at most 0.05.", 0.0
    )
    solver: str = flag(
        "NAME",
        "The solver: auto (the default), banded, sparse, iccg, cholmod, dense or qr.",
        "auto",
    )
    stream: bool = flag(
        None, "Read the file piece by piece, as several files are unless they have --offsets."
    )
    scheduler: str | None = flag("ADDRESS", "A Dask cluster that is to share the work of a stream.")
    surface: Basis = group("The surface")
    mesh: Mesh = group("Triangles")
    out: Outputs = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(Options, flags={"terms": "--term", "grid_spacing": "--spacing"})
def grid(options: Options) -> None:
    """Fit a smooth surface to stations, and grid it with its errors.

    FILE is a table: text, xlsx or Parquet, or - for standard input. Columns with usual
    names (x, easting, longitude, value, anomaly and the like) are found by themselves.

    \b
    smooth example -o stations.csv
    smooth grid stations.csv --term density -o grid.nc --plot map.png
    smooth grid stations.csv --basis delaunay --faults faults.geojson -o grid.nc
    smooth grid surveys/*.csv -o grid.nc
    """
    surface, mesh, out = options.surface, options.mesh, options.out
    inputs = [*options.files, surface.boundary, mesh.points, *mesh.faults]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.files[0].name}")
        from smooth import fit_table

        figures = [out.plot_abic, out.plot_diagnostics]
        check_outputs(
            inputs, out.output, out.table, out.report, out.grid.format, [out.save], figures
        )
        if options.lines and options.no_lines:
            raise InputError("give --lines or --no-lines, not both")
        basis = _basis(surface, mesh)
        result = fit_table(
            _source(options),
            basis,
            x=options.positions.x,
            y=options.positions.y,
            value=options.columns.value,
            terms=options.columns.term,
            offsets=options.columns.offsets,
            weight=options.columns.weight,
            crs=options.crs,
            to_crs=options.to_crs,
            boundary=surface.boundary,
            faults=mesh.faults,
            points=mesh.points,
            adaptive=False if options.no_adaptive else None,
            lines=False if options.no_lines else options.lines,
            outliers=options.outliers,
            solver=options.solver,
            grid_spacing=out.spacing,
            stream=options.stream,
            scheduler=options.scheduler,
            progress=progress,
            **options.layout.keywords(),
        )
        result = replace(result, fit=console.stamped(result.fit))
        written, layout = _write(result, out, progress)

    notes = [console.column_note(result.columns), *result.notes, *_length_notes(result, options)]
    notes += console.missing_notes(result.lines)
    console.print_notes(note for note in notes if in_flags(note) not in warnings)
    if out.report.as_json:
        summary = console.describe(result.fit)
        kind = "spline" if result.fit.mesh is None else "delaunay"
        summary |= {"basis": kind, "columns": result.columns}
        summary |= {"crs": result.crs, "grid": layout, "lines": result.lines, "warnings": warnings}
        console.print_json(summary, result.fit.settings)
        return
    console.print_summary(result.summary())
    if layout:
        click.echo(f"Wrote {listed(written)}: {layout_text(layout)}")


def _basis(surface: Basis, mesh: Mesh) -> "Spline | Delaunay":
    from smooth import Delaunay, Spline
    from smooth.bases.choice import Automatic

    of_mesh = [name for name, value in vars(mesh).items() if value]
    kind = surface.basis or ("delaunay" if of_mesh else "spline")
    if kind == "spline" and of_mesh:
        raise InputError(f"`{of_mesh[0]}` needs --basis delaunay, not spline")
    if kind == "delaunay" and surface.knot_spacing:
        raise InputError("--knot-spacing needs --basis spline, not delaunay")
    if surface.boundary and surface.domain:
        raise InputError("give --boundary or --domain, not both")
    shared: dict[str, Any] = {"region": read_region(surface.region), "margin": surface.margin}
    shared["domain"] = surface.domain or "data"
    budget = surface.max_coefficients if mesh.max_vertices is None else mesh.max_vertices
    if budget is not None:
        shared["max_coefficients" if kind == "spline" else "max_vertices"] = budget
    if kind == "spline":
        return (Spline if surface.basis else Automatic)(surface.knot_spacing, **shared)
    return Delaunay(refine=not mesh.no_refine, min_spacing=mesh.min_spacing, **shared)


def _source(options: Options) -> "tuple[Path, ...] | Table":
    """Refuse outputs that this input cannot give, before the fit and not after it."""
    from smooth.fitting.tables.fit import require_all_rows
    from smooth.io.tables.reading import read_table
    from smooth.io.tables.writing import require_table_path

    if (
        options.stream
        or options.scheduler
        or (len(options.files) > 1 and not options.columns.offsets)
    ):
        out = options.out
        require_all_rows(
            table=out.table, plot_abic=out.plot_abic, plot_diagnostics=out.plot_diagnostics
        )
    elif options.out.table and len(options.files) == 1:
        table = read_table(options.files[0], options.layout.reading())
        require_table_path(options.out.table, len(table.cells))
        return table
    return options.files


def _write(
    result: "TableFit", out: Outputs, progress: Callable[[str], None]
) -> tuple[list[Path], dict[str, Any] | None]:
    """Write every output, and return the files and the layout of the grid."""
    written, layout = list[Path](), None
    if out.output:
        progress(f"writing {out.output.name}")
        from smooth.fitting.tables.result import raster_of
        from smooth.io.grids import spacing_for, write_grid

        spacing = spacing_for(out.output, out.grid.format, out.spacing, result.fit.frame)
        raster = raster_of(result, spacing, None, out.derivatives, out.grid.registration or "node")
        written, layout = write_grid(raster, out.output, out.grid.format), grid_layout(raster)
    if out.table:
        progress(f"writing {out.table.name}")
        from smooth import write_table

        write_table(result.table(), out.table)
    if out.save:
        result.fit.save(out.save)
    if out.report.plots:
        progress(f"drawing {out.report.plots[0].name}")
        out.report.draw(result.plot)
    if out.plot_diagnostics:
        result.fit.plot_diagnostics(out.plot_diagnostics)
    if out.plot_abic:
        progress(f"drawing {out.plot_abic.name}")
        result.fit.plot_abic(out.plot_abic)
    return written, layout


def _length_notes(result: "TableFit", options: Options) -> list[str]:
    """On longitude and latitude, say whether each length was taken as metres or as degrees."""
    from smooth.geometry.crs import GeographicFrame

    texts = {"spacing": options.out.spacing, "knot_spacing": options.surface.knot_spacing}
    texts |= {"min_spacing": options.mesh.min_spacing, "margin": options.surface.margin}
    frame, notes = result.fit.frame, []
    for name, text in texts.items():
        if text is not None and isinstance(frame, GeographicFrame):
            length = frame.length(text, name, allow_zero=True)
            notes.append(f"Read `{name}` as {length.size:g} {length.unit}.")
    return notes
