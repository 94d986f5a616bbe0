"""What `profile` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.seismic.gather import Gather
from smooth.seismic.stacking import Column, to_depth
from smooth.seismic.windows import WindowChoice
from smooth.utils.arrays import Array, same_length
from smooth.utils.provenance import record
from smooth.utils.text import some, summary_text
from smooth.utils.types import FilePath

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


class BasementProfile(Protocol):
    """What a section needs of the result of `smooth.gravity.basement`."""

    def predict(self, x: Array, /) -> Array: ...
    def stderr(self, x: Array, /) -> Array: ...
    def elevation(self, x: Array, /) -> Array: ...


Setting: TypeAlias = float | str | list[float] | None
BasementLike: TypeAlias = BasementProfile | pd.DataFrame | Mapping[str, ArrayLike]


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """A pseudo-reflection section, as `profile` returns it.

    A rise in impedance with depth is positive, and the ground is a negative pulse of about −1.

    Attributes
    ----------
    section : Gather
        The stack, in two-way time from the datum. It is NaN where it has no sample.
    incident : pandas.DataFrame
        Each shot's equivalent incident wave, indexed by the lag in seconds.
    traces : pandas.DataFrame
        Each input trace's `arrival` in seconds, and its `status`: "live", or why it was left out.
        `arrival_error` is the standard error of a pick that was not given.
    choice : WindowChoice or None
        How the window was chosen, if several were offered.
    warnings : tuple of str
        What should be known about the result.
    settings : dict
        The choices that made it, which its outputs record.
    """

    section: Gather
    incident: pd.DataFrame
    traces: pd.DataFrame
    choice: WindowChoice | None
    warnings: tuple[str, ...]
    settings: Mapping[str, Setting]
    column: Column  # no part of the public interface

    @cached_property
    def depth(self) -> "xr.DataArray":
        """The section by `distance` and by `height` above sea level, both in metres."""
        return to_depth(self.section, self.column.velocities, self.column.levels)

    def table(self) -> pd.DataFrame:
        """Return each input trace's place, first arrival and status.

        Returns
        -------
        pandas.DataFrame
            A copy of `traces`, which also records the settings.
        """
        table = self.traces.copy()
        table.attrs.update(record(self.settings).items())
        table.attrs["units"] = {
            "distance": "m",
            "height": "m",
            "arrival": "s",
            "arrival_error": "s",
        }
        return table

    def write(self, path: FilePath, depth: bool = False) -> None:
        """Write the section as SEG-Y.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        depth : bool, default False
            Whether to write the section in depth, with millimetres in the place of microseconds.
        """
        from smooth.seismic.segy import write_segy

        shown = (self.traces["status"] == "live") & (self.traces["line"] == self.section.line[0])
        live = self.traces["distance"][shown].to_numpy()
        write_segy(Path(path), self.section, self.depth if depth else None, live, self.settings)

    def basement(self, given: BasementLike) -> pd.DataFrame:
        """Return where a basement that was found from gravity should show in the section.

        A basement whose ground is all at a height of 0 is hung from the stations.

        Parameters
        ----------
        given : basement result, pandas.DataFrame or dict
            The result of `smooth.gravity.basement` for a profile, or a table of `x`, `depth` and
            any `stderr` and `elevation` in metres, such as `read_basement` returns.

        Returns
        -------
        pandas.DataFrame
            By `distance`, the basement's `height` in metres and its two-way `time` in seconds. The
            columns that end in `_top` and `_bottom` bound their 95% intervals.
        """
        section, table = self.section, self._sampled(given)
        names = [
            next((name for name in pair if name in table), None) if hasattr(table, "keys") else None
            for pair in (("distance", "x"), ("depth", "value"))
        ]
        if None in names:
            raise InputError("a basement needs `x` and `depth`, as `smooth basement` writes them")
        x, depth, error = same_length(
            x=table[names[0]], depth=table[names[1]], stderr=table.get("stderr", 0)
        )
        ground = np.interp(x, section.distance, section.height)
        height = same_length(x=x, elevation=table.get("elevation", -depth))[1]
        if not np.nanmax(np.abs(height + depth), initial=0) > 1e-3:
            height = ground - depth
        if (
            inside := np.isfinite(height) & (x >= section.distance[0]) & (x <= section.distance[-1])
        ).sum() < 2:
            raise InputError(
                f"the basement has no depths along the section, from {section.distance[0]:,.6g} to "
                f"{section.distance[-1]:,.6g} m. Both must count their distances from one place"
            )
        columns, surface = {"distance": x}, np.interp(x, section.distance, section.surface)
        for name, sign in (("", 0), ("_top", 1), ("_bottom", -1)):
            columns[f"height{name}"] = np.minimum(
                height + sign * 1.96 * np.nan_to_num(error), ground
            )
            columns[f"time{name}"] = surface + self.column.two_way(ground, columns[f"height{name}"])
        return pd.DataFrame(columns)[inside].sort_values("distance", ignore_index=True)

    def plot(self, path: FilePath | None = None, basement: BasementLike | None = None) -> "Figure":
        """Draw the section in time and in depth, with any gravity basement and its error band.

        Parameters
        ----------
        path : str or path-like, optional
            A file to save the figure in: PNG, PDF or SVG.
        basement : basement result, pandas.DataFrame or dict, optional
            The result of `smooth.gravity.basement` for a profile, or a table of `x`, `depth` and
            any `stderr` and `elevation` in metres, such as `read_basement` returns.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.plot.figures import drawing
        from smooth.seismic import figures

        band = None if basement is None else self.basement(basement)
        with drawing(path, record(self.settings)) as figure:
            figures.profile(
                figure, self.section, self.depth, self.incident, self.choice, self.settings, band
            )
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        """Return the text that the result prints as, in parts.

        Returns
        -------
        title : str
            The first line.
        rows : list of (str, str)
            The name and the text of each further line.
        """
        section, settings, counts = (
            self.section,
            self.settings,
            self.traces["status"].value_counts(),
        )
        live = self.traces["arrival"][self.traces["status"] == "live"]
        chosen = ", by the coefficient of variation" * (self.choice is not None)
        speeds = ", ".join(f"{speed:,.0f}" for speed in self.column.velocities)
        rows = [
            ("traces", ", ".join(f"{count:,} {status}" for status, count in counts.items())),
            ("distance", f"{section.distance[0]:,.8g} to {section.distance[-1]:,.8g} m"),
            ("first arrivals", f"{live.min():.4g} to {live.max():.4g} s"),
            ("band", "{:g} to {:g} Hz".format(*np.ravel(np.array(settings["band"])))),
            ("window", f"{settings['window']:g} s, with lags to {settings['lag']:.4g} s{chosen}"),
            ("datum", f"{settings['datum']:,.6g} m, at {settings['static_velocity']:,.0f} m/s"),
            ("depth", f"to a height of {self.depth['height'].min():,.4g} m, at {speeds} m/s"),
        ]
        shots = some("shot", self.incident.columns, 5)
        return f"Pseudo-reflection profile of {len(section.traces):,} stations, from {shots}", rows

    def _sampled(self, basement: Any) -> Any:
        """Return the result of an inversion as a table along the section."""
        if not hasattr(basement, "fit"):
            return basement
        if basement.fit.frame.dimensions == 2:
            raise InputError("the basement is a map. Give its `profile(start, end)`")
        x = np.linspace(self.section.distance[0], self.section.distance[-1], 500)
        parts = {
            "depth": basement.predict,
            "stderr": basement.stderr,
            "elevation": basement.elevation,
        }
        return {"x": x} | {name: part(x) for name, part in parts.items()}

    def __repr__(self) -> str:
        return summary_text(*self.summary(), self.warnings)
