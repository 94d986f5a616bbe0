"""What a recipe computed for each station of a table."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import FitWarning
from smooth.geometry.crs import read_crs
from smooth.geometry.crs.geodesy import axis_unit
from smooth.geometry.names import is_ellipsoidal
from smooth.gravity._stations.heights import Heights
from smooth.gravity._stations.records import RecordFormat, wants_records, write_rows
from smooth.gravity._stations.table import StationTable
from smooth.gravity.anomalies import KEY, OWN
from smooth.io.columns.rows import row_names, with_columns
from smooth.io.tables.account import accounted
from smooth.utils.provenance import Settings, record
from smooth.utils.text import summary_text
from smooth.utils.types import FilePath, MapOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class StationResults:
    """Corrections or anomalies of stations, from `correct_stations` or `reduce_stations`.

    Attributes
    ----------
    stations : StationTable
        The stations, with the `columns` that were used and the `notes` on how.
    results : pandas.DataFrame
        The computed columns, as from `terrain_correction` or `reduce`, in the stations' order.
    n_data : int
        The number of stations that lack none of their inputs.
    lines : dict of list of int
        The table's lines that are not rows, or that lack a value, by the reason.
    settings : dict
        The settings, which each output records.
    suspect_lines : dict of list of int
        After a terrain correction, the lines of the stations with `dem_gaps`, and of those with
        `height_misfits`, whose height disagrees with the DEM's.
    """

    stations: StationTable
    results: pd.DataFrame
    n_data: int
    lines: dict[str, list[int]]
    settings: Settings
    _units: str  # for the summary's title
    _maps: Mapping[str, ArrayLike]  # to draw, by title
    _outdated: tuple[str, ...]  # columns of the input that these results make wrong
    suspect_lines: dict[str, list[int]] = field(default_factory=dict)

    @property
    def key(self) -> dict[str, str]:
        """What each column of `results` means."""
        noun = "disturbance" if self.stations.ellipsoidal else "anomaly"
        return {
            name: KEY[name].replace("anomaly", noun) for name in self.results.columns if name in KEY
        }

    def table(self) -> pd.DataFrame:
        """Return the input's columns and then the results, ready for the next step.

        Returns
        -------
        pandas.DataFrame
            A row for each station. The results replace any columns that they outdate, and
            longitudes and latitudes are in decimal degrees.
        """
        table, place, results = self.stations.source, self.stations.place, self.results
        replaced = [k for k, name in enumerate(table.names) if name in (*results, *self._outdated)]
        rows = with_columns(pd.DataFrame(index=results.index), table, replaced)
        units = rows.attrs["units"] | results.attrs.get("units", {})
        if place.crs is not None and read_crs(place.crs).is_geographic:
            axes = {"longitude": place.columns.x, "latitude": place.columns.y}
            for (name, k), degrees in zip(axes.items(), place.coordinates, strict=True):
                before = table.names[k] if table.has_header else f"column {k + 1}"
                before = before if before in rows else table.names[k]
                rows[before] = degrees
                if table.records is None and name not in rows:
                    rows, before = rows.rename(columns={before: name}), name
                units[before] = "degree"
        elif self.stations.crs is not None and read_crs(self.stations.crs).is_projected:
            along = axis_unit(read_crs(self.stations.crs))
            units = {table.names[k]: along for k in (place.columns.x, place.columns.y)} | units
        if self.stations.kinds_stated and table.records is None:
            rows["station_type"] = self.stations.kinds
        if (heights := self.stations.heights) and table.records is None:
            rows = _with_heights(rows, units, table.names[heights.column], heights)
        rows = pd.concat([rows, results], axis=1)
        rows.attrs.update({**record(self.settings), "units": units}.items())
        return rows

    def write(self, path: FilePath, format: RecordFormat | None = None) -> None:
        """Write `table` to a file.

        Parameters
        ----------
        path : path
            A table, or station records if its suffix is .sta.
        format : {"station"}, optional
            Write station records, whatever the suffix.
        """
        if {"BGC2", OWN} & {*self.results} and wants_records(path, format):
            message = (
                f"Station records have no field for {OWN if OWN in self.results else 'Tl and Tw'}. "
                "B20 and BGA include them, but "
                "reducing these records again would not. A table keeps them."
            )
            warnings.warn(message, FitWarning, stacklevel=2)
        write_rows(self.table(), path, format, self.settings, self.stations)

    def plot(
        self,
        path: FilePath | None = None,
        *,
        ax: "Axes | None" = None,
        **options: Unpack[MapOptions],
    ) -> "Figure":
        """Draw the Bouguer anomaly, or the terrain correction, as dots on a map.

        Parameters
        ----------
        path : str or path-like, optional
            A PNG, PDF, SVG, EPS, JPEG or TIFF file to write, or for a map, an HTML page that pans
            and zooms. Without it, the figure is left open in pyplot.
        ax : matplotlib.axes.Axes, optional
            Axes of your own, on which to draw one panel.
        **options
            How a map looks, as for `smooth.plot.draw_map`. `panels` may name "bouguer"
            and "free" of anomalies, and "terrain" and "height" of corrections.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.plot.figures import is_page
        from smooth.plot.maps import draw_chart
        from smooth.plot.stations import station_chart
        from smooth.plot.style import MapStyle

        points, crs = self.stations.place.coordinates, self.stations.crs
        names = row_names(self.stations.source) if path and is_page(Path(path)) else None
        chart = station_chart(points, crs, self._maps, self.settings, names)
        return draw_chart(chart, path, MapStyle.of(options), ax)

    def __repr__(self) -> str:
        count, rows = len(self.results), []
        in_mgal = self.results.drop(columns=["dem_height", "dem_gap"], errors="ignore")
        for name, column in in_mgal.items():
            known = int(column.count())
            span = f"{column.min():12.4f} to {column.max():12.4f}" if known else ""
            rows.append(
                (
                    str(name),
                    f"{span:28}   {self.key[str(name)]}"
                    + f"   {count - known:,} with no value" * (known < count),
                )
            )
        rows += accounted(self.lines, self.stations.source.unit)
        return summary_text(f"{count:,} stations, {self._units}", rows)


def _with_heights(
    rows: pd.DataFrame, units: dict[str, str], name: str, heights: Heights
) -> pd.DataFrame:
    """Name the heights for what they are, so that the next step does not mistake them."""
    if (heights.ellipsoidal or heights.geoid is not None) and not is_ellipsoidal(name):
        rows = rows.drop(columns=name, errors="ignore")
        rows["height_ellipsoidal"] = heights.values + (
            0 if heights.geoid is None else heights.geoid
        )
        units["height_ellipsoidal"] = "m"
    if heights.geoid is not None:
        rows = rows.assign(geoid_height=heights.geoid, height=heights.values)
        units |= {"geoid_height": "m", "height": "m"}
    return rows
