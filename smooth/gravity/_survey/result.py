"""An adjusted survey."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from smooth.gravity._stations.records import RecordFormat, write_rows
from smooth.utils.provenance import Settings, record
from smooth.utils.text import aligned
from smooth.utils.types import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """The stations of a relative gravity survey, adjusted to its bases, as `survey` returns them.

    Gravity is in mGal, and times are UTC. An occupation is one visit of a meter to a station.

    Attributes
    ----------
    stations : pandas.DataFrame
        Indexed by name: `gravity`, its `stderr`, `n_occupations`, whether it is a `base`, the
        first `time` and `meter`, and any `longitude`, `latitude`, `height`, `station_type` and
        `depth` that are known.
    loops : pandas.DataFrame
        Each loop's `meter`, its stations `from` and `to`, its `start`, `end` and length in
        `hours`, its `closure`, and its `drift_rate` in mGal a day.
    occupations : pandas.DataFrame
        Each occupation's mean corrected `reading`, the `drift` since the meter last rested, and
        the `residual`.
    sigma : float
        The standard deviation of one occupation.
    warnings : tuple of str
        The warnings that were given.
    settings : dict
        The settings of the adjustment, which each output records.
    meters : pandas.DataFrame
        Indexed by name: the `scale` factor that the bases gave each meter's readings, its
        `scale_stderr`, which is NaN where the scale was held at 1, and whose `tide` was applied.
    rejected : pandas.DataFrame
        The readings that took no part: their `meter`, `station`, `time`, corrected `reading`, the
        `miss` by which they exceed what the others predict, and any `file` and `line`.
    tares : pandas.DataFrame
        Each sudden jump in a meter's level: the `meter`, the `station` and `time` of the first
        occupation after it, and its `size`.
    """

    stations: pd.DataFrame
    loops: pd.DataFrame
    occupations: pd.DataFrame
    sigma: float
    warnings: tuple[str, ...]
    settings: Settings
    meters: pd.DataFrame
    rejected: pd.DataFrame
    tares: pd.DataFrame

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw each meter's drift, above the residuals.

        Parameters
        ----------
        path : path, optional
            The figure to write: PNG, PDF or SVG. With none, it is made in pyplot, to be shown.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.gravity._survey import figures
        from smooth.plot.figures import drawing

        bases = self.stations["base"][self.occupations["station"]].to_numpy()
        with drawing(path, record(self.settings)) as figure:
            figures.drift(figure, self.occupations, bases, self.sigma, self.rejected)
        return figure

    def write(self, path: FilePath, format: RecordFormat | None = None) -> None:
        """Write the stations to a file, from which `reduce_stations` can go on.

        Parameters
        ----------
        path : path
            A table, or station records if its suffix is .sta.
        format : {"station"}, optional
            Write station records, whatever the suffix.
        """
        write_rows(self.stations.reset_index(), path, format, self.settings)

    def _reach(self) -> float:
        gravity = self.stations["gravity"]
        return float((gravity - gravity[self.stations["base"]].mean()).abs().max())

    def __repr__(self) -> str:
        title = (
            f"{len(self.stations):,} stations from {len(self.occupations):,} occupations, with "
            f"{self.settings['drift']} drift and σ = {self.sigma:.4f} mGal"
        )
        stations = self.stations[["gravity", "stderr", "n_occupations"]].reset_index()
        parts = [title, stations.to_string(index=False, float_format="{:.4f}".format, max_rows=200)]
        if len(self.loops):
            forms: Any = dict.fromkeys(("start", "end"), "{:%Y-%m-%d %H:%M}".format)
            forms |= {
                "hours": "{:.1f}".format,
                "closure": "{:+.4f}".format,
                "drift_rate": "{:+.4f}".format,
            }
            parts.append("Loops, with the closure in mGal and the drift in mGal a day")
            parts.append(self.loops.to_string(index=False, formatters=forms, max_rows=200))
        parts += ["Meters", *aligned([_meter(*row) for row in self.meters.itertuples()])]
        if self.meters["scale_stderr"].isna().any() and (reach := self._reach()) > 10:
            parts.append(
                "The errors leave out that of a scale that is not solved. Each 0.1% of it moves a "
                f"station by up to {reach / 1000:.3f} mGal."
            )
        if len(self.rejected):
            forms = {"time": "{:%Y-%m-%d %H:%M:%S}".format, "miss": "{:+.3f}".format}
            rows = self.rejected.drop(columns="reading")
            parts.append("Rejected readings, with their miss in mGal")
            parts.append(rows.to_string(index=False, formatters=forms, max_rows=200))
        return "\n".join(parts)


def _meter(name: str, scale: float, error: float, tide: str) -> tuple[str, str]:
    factor = "not solved" if pd.isna(error) else f"{scale:.5f} ± {error:.5f}, from the bases"
    return name or "(unnamed)", f"scale: {factor}; tide correction: {tide}"
