"""The options that several commands share."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, cast

from smooth.cli.command import flag

if TYPE_CHECKING:
    from smooth.io.tables.table import Reading, ReadingOptions, Table

GridFormat = Literal["netcdf", "geotiff", "esri", "surfer", "xyz"]


@dataclass(frozen=True)
class Report:
    """What a command shows of its result."""

    plots: tuple[Path, ...] = flag("FILE", "The figure to draw: PNG, PDF or SVG.", None, "--plot")
    as_json: bool = flag(None, "Print the summary as JSON.", False, "--json")

    @property
    def drawn_files(self) -> list[Path]:
        """The inputs that only the figure reads."""
        return []

    def check_plots(self) -> None:
        """Refuse a figure that cannot be drawn, before any work is spent."""
        for path in self.plots:
            from smooth.plot.figures import require_figure_path

            require_figure_path(path)

    def draw(self, plot: Callable[..., object], rows: "Table | None" = None) -> None:
        """Call a result's `plot` for each file. The input's `rows` name a map's stations."""
        for path in self.plots:
            plot(path)


@dataclass(frozen=True)
class FittedColumns:
    """The columns of the values, and of what else explains or weights them."""

    value: str | None = flag("COL", "The column to fit.")
    term: tuple[str, ...] = flag("COL", "A column whose coefficient is fitted. Repeat it for more.")
    offsets: tuple[str, ...] = flag(
        "COL", "A column of labels, each of which gets its own level. 'file' gives each file one."
    )
    weight: str | None = flag("COL", "The column of weights, which are 1 / variance.")


@dataclass(frozen=True)
class Positions:
    """The columns that place each row."""

    x: str | None = flag("COL", "The column of x, or of longitude: a name or a number.")
    y: str | None = flag("COL", "The column of y, or of latitude.")


@dataclass(frozen=True)
class Times:
    """The columns that date each row."""

    time: str | None = flag("COL", "The column of the time, or several with commas between.")
    time_format: str | None = flag(
        "F", "The form of dates that do not start with the year: '%d/%m/%Y %H:%M'."
    )
    timezone: str | None = flag(
        "TZ", "The zone of times that state none, such as Asia/Tokyo. By default UTC."
    )


@dataclass(frozen=True)
class GridOutput:
    """The form in which a grid is written."""

    format: GridFormat | None = flag(
        None, "The grid's format, if its suffix does not say: .nc, .tif, .asc, .dsaa or .xyz."
    )
    registration: Literal["node", "pixel"] | None = flag(
        None, "Put nodes on the region's edges, or at the centres of its cells."
    )


@dataclass(frozen=True)
class TableLayout:
    """How a table is written, where the file itself does not show it."""

    missing: tuple[str, ...] = flag("CODE", "A code that stands for no value, such as -9999.")
    encoding: str | None = flag(
        "NAME", "The encoding of text that is not UTF-8: shift-jis, cp1252."
    )
    delimiter: str | None = flag("SIGN", "What separates fields: a sign, 'tab' or 'space'.")
    decimal: str | None = flag(
        "MARK", "The decimal mark, '.' or ','. The other then groups thousands."
    )
    header: int | None = flag("LINE", "The line that holds the columns' names, or 0 for none.")
    skip: int = flag("N", "The number of lines to pass over at the top.", 0)
    widths: str | None = flag("N,N,...", "The widths of fields that touch or are blank: 8,10,10.")
    sheet: str | None = flag("NAME", "The sheet of a workbook, the file in a zip, or a layer.")
    units: tuple[str, ...] = flag(
        "COL=UNIT", "The unit of a column whose name does not state it, such as height=ft."
    )

    def reading(self) -> "Reading":
        """Return these options as the readers take them."""
        from smooth.io.tables.table import Reading

        return Reading(**asdict(self))

    def keywords(self) -> "ReadingOptions":
        """Return these options as the public functions take them."""
        return cast("ReadingOptions", asdict(self))


@dataclass(frozen=True)
class PlacedTableLayout(TableLayout):
    """The layout of a table that may hold longitudes and latitudes."""

    angles: Literal["degrees", "ddmm", "ddmmss"] = flag(
        None, "How longitude and latitude are packed: 32.462, 3227.72 or 322743.2.", "degrees"
    )
