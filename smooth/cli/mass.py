"""`smooth mass`: an anomaly's mass, by Gauss's theorem."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_output import stamped
from smooth.cli.groups import Report, TableLayout
from smooth.cli.options import check_outputs, read_numbers

if TYPE_CHECKING:
    from smooth.gravity import Body

_ELLIPSE = 0.75  # the aspect of the elliptic cone


@dataclass(frozen=True)
class Shape:
    body: Literal["point", "prism", "cylinder", "cone", "elliptic-cone"] = flag(
        None,
        "The body that stands in for the anomaly beyond the last contour. By default a cone that "
        "points down.",
        "cone",
    )
    depth: float | None = flag("H/A", "The body's thickness over half its width, such as 0.5.")
    aspect: float | None = flag("B/A", "The body's least width over its greatest.")

    def made(self) -> "Body":
        """Return the body that these options describe."""
        from smooth.gravity import Body

        stated = {"depth": self.depth, "aspect": self.aspect}
        sizes = {name: size for name, size in stated.items() if size is not None}
        if self.body == "elliptic-cone":
            return Body("cone", **{"aspect": _ELLIPSE} | sizes)
        return Body(self.body, **sizes)


@dataclass(frozen=True)
class Columns:
    value: str | None = flag("COL", "The column or the layer of the anomaly, in mGal.")
    radius: str | None = flag("COL", "The column of the distance from the peak.")
    area: str | None = flag("COL", "The column of the area within each contour.")
    crs: str | None = flag("CRS", "The coordinate system of a grid that states none.")


@dataclass(frozen=True)
class Output(Report):
    output: Path | None = flag(
        "FILE", "The table to write, of the mass at each contour.", None, "-o", "--output"
    )


@dataclass(frozen=True)
class MassOptions:
    file: Path = argument()
    background: float = flag("MGAL", "The level of the anomaly far away. By default 0.", 0.0)
    cutoff: float | None = flag("MGAL", "The last contour to use, above the background.")
    at: str | None = flag("X/Y", "A place near the peak, if that is not the grid's largest.")
    shape: Shape = group("The body")
    columns: Columns = group("Columns")
    results: Output = group("Output")
    layout: TableLayout = group("Reading tables")


@command(MassOptions)
def mass(options: MassOptions) -> None:
    """Find the mass behind the residual anomaly in FILE, in kg.

    FILE is a grid, or a table of the anomaly by `radius`, or by the `area` within each contour.
    Lengths are metres, unless a column's name says km.

    \b
    smooth mass residual.nc --body cone --depth 0.5 --plot mass.png
    smooth mass contours.csv --body elliptic-cone --aspect 0.75 -o masses.csv
    """
    columns, results = options.columns, options.results
    with console.running([options.file]) as (warnings, _):
        import pandas as pd

        from smooth import gravity
        from smooth.io.tables.writing import write_table
        from smooth.utils.provenance import record

        check_outputs([options.file], None, results.output, results)
        anomaly = gravity.read_residual(
            options.file,
            value=columns.value,
            radius=columns.radius,
            area=columns.area,
            crs=columns.crs,
            **options.layout.keywords(),
        )
        result = gravity.mass(
            anomaly,
            body=options.shape.made(),
            background=options.background,
            cutoff=options.cutoff,
            at=read_numbers(options.at, 2, "--at must be X/Y") if options.at else None,
        )
        result = stamped(result)
        if results.output:
            result.table.attrs.update(record(result.settings).items())
            write_table(result.table, results.output)
        results.draw(result.plot)

    if isinstance(anomaly, pd.DataFrame):
        console.print_notes(
            [console.column_note(anomaly.attrs["columns"]), *anomaly.attrs["notes"]]
        )
    if not results.as_json:
        console.print_summary(repr(replace(result, warnings=())))
        return
    summary = {name: getattr(result, name) for name in ("mass", "uncorrected", "peak", "spread")}
    summary |= {"table": result.table.to_dict("records"), "n_data": len(result.table)}
    summary |= {"n_outliers": 0, "warnings": warnings}
    console.print_json(summary, result.settings)
