"""The options of every command that draws a map."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smooth.cli.command import flag
from smooth.cli.groups import Report
from smooth.cli.options import read_numbers
from smooth.errors import InputError

if TYPE_CHECKING:
    from smooth.io.tables.table import Table


def _flag(metavar: str | None, help: str) -> Any:
    return flag(metavar, help, heading="The map")


@dataclass(frozen=True)
class MapReport(Report):
    """A report whose figure is a map, and how that looks."""

    plots: tuple[Path, ...] = flag(
        "FILE",
        "The map to draw: PNG, PDF or SVG, or an HTML page that pans and zooms. "
        "Repeat it for both.",
        None,
        "--plot",
    )
    title: str | None = _flag("TEXT", "The map's heading.")
    panels: str | None = _flag(
        "NAMES", "The maps to draw, such as value,error or residual, or all. By default one."
    )
    cmap: str | None = _flag("NAME", "One of Matplotlib's colour maps, such as turbo.")
    color_range: str | None = _flag("LOW/HIGH", "The values at the ends of the colour bar.")
    equalize: bool | None = _flag(
        None, "Give each colour the same area. That is the default for magnetic anomalies."
    )
    contour_interval: float | None = _flag("STEP", "The step between contours, or 0 for none.")
    no_shading: bool = _flag(None, "Do not light the field from the north-west.")
    no_stations: bool = _flag(None, "Do not mark the stations.")
    draw_coast: Path | None = _flag("FILE", "A coast to add: GeoJSON, .shp, .gpkg or GMT text.")
    draw_faults: Path | None = _flag("FILE", "Faults to add: GeoJSON, .shp, .gpkg or GMT text.")
    draw_places: Path | None = _flag("FILE", "Named places to add, as a table or a file of points.")
    figure_size: str | None = _flag("W/H", "The figure's width and height, in centimetres.")
    dpi: float | None = _flag("N", "The dots to an inch. By default 200.")

    @property
    def drawn_files(self) -> list[Path]:
        return [path for path in (self.draw_coast, self.draw_faults, self.draw_places) if path]

    def check_plots(self) -> None:
        if (options := self._options()) and not self.plots:
            raise InputError("the options of a map need --plot FILE, to draw it in")
        if self.plots:
            from smooth.plot.figures import require_map_path
            from smooth.plot.style import MapStyle

            MapStyle.of(options)
            for path in self.plots:
                require_map_path(path)

    def draw(self, plot: Callable[..., object], rows: "Table | None" = None) -> None:
        for path in self.plots:
            from smooth.io.columns.rows import row_names
            from smooth.plot.figures import is_page

            names = {"names": row_names(rows)} if rows is not None and is_page(path) else {}
            plot(path, **names, **self._options())

    def _options(self) -> dict[str, Any]:
        same = ("title", "panels", "cmap", "equalize", "contour_interval", "dpi")
        options = {name: getattr(self, name) for name in same}
        options |= {name: getattr(self, f"draw_{name}") for name in ("coast", "faults", "places")}
        options |= {name: False for name in ("shading", "stations") if getattr(self, f"no_{name}")}
        for name, form in (("color_range", "LOW/HIGH"), ("figure_size", "W/H")):
            if text := getattr(self, name):
                options[name] = read_numbers(text, 2, f"`{name}` must be two numbers, {form}")
        return {name: option for name, option in options.items() if option is not None}
