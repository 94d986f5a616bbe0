"""What `profile` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.seismic.gather import Gather
from smooth.seismic.stacking import Column, to_depth
from smooth.seismic.windows import WindowChoice
from smooth.utils.arrays import same_length
from smooth.utils.provenance import record
from smooth.utils.text import some, summary_text

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """A rise in impedance with depth is positive, and the ground is a negative pulse of about −1.

    section
        The stack, in two-way time from the datum. It is NaN where it has no sample.
    incident
        Each shot's equivalent incident wave, by its lag.
    traces
        Each input trace's `arrival`, and its `status`: "live", or why it was left out.
    choice
        What `choose_window` found, if it was asked.
    """

    section: Gather
    incident: pd.DataFrame
    traces: pd.DataFrame
    choice: WindowChoice | None
    warnings: tuple[str, ...]
    settings: Mapping[str, Any]
    column: Column  # no part of the public interface

    @cached_property
    def depth(self) -> "xr.DataArray":
        """The section by `distance` and `height`."""
        return to_depth(self.section, self.column.velocities, self.column.levels)

    def table(self) -> pd.DataFrame:
        table = self.traces.copy()
        table.attrs.update(record(self.settings).items())
        return table

    def write(self, path: str | PathLike[str], depth: bool = False) -> None:
        """Write the section as SEG-Y, in time or in `depth`."""
        from smooth.seismic.segy import write_segy

        write_segy(self, Path(path), depth)

    def basement(self, given: Any) -> pd.DataFrame:
        """Return a gravity basement's `height` and two-way `time`, and their 95% intervals.

        It is the result of `gravity.basement` for a profile, or a table of `x`, `depth` and any
        `stderr` and `elevation`. One whose ground is all at 0 is hung from the stations.
        """
        section = self.section
        if hasattr(given, "fit"):
            if given.fit.frame.dimensions == 2:
                raise InputError("the basement is a map. Give its `profile(start, end)`")
            x = np.linspace(section.distance[0], section.distance[-1], 500)
            parts = {"depth": given.predict, "stderr": given.stderr, "elevation": given.elevation}
            given = {"x": x} | {name: part(x) for name, part in parts.items()}
        names = [
            next((name for name in pair if name in given), None) if hasattr(given, "keys") else None
            for pair in (("distance", "x"), ("depth", "value"))
        ]
        if None in names:
            raise InputError("a basement needs `x` and `depth`, as `smooth basement` writes them")
        x, depth, error = same_length(
            x=given[names[0]], depth=given[names[1]], stderr=given.get("stderr", 0)
        )
        ground = np.interp(x, section.distance, section.height)
        height = same_length(x=x, elevation=given.get("elevation", -depth))[1]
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

    def plot(self, path: str | PathLike[str] | None = None, basement: Any = None) -> "Figure":
        """Draw the section in time and in depth, with any gravity `basement` and its error band."""
        from smooth.plot.figures import drawing
        from smooth.seismic import figures

        with drawing(path, record(self.settings)) as figure:
            figures.profile(figure, self, None if basement is None else self.basement(basement))
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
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
            ("band", "{:g} to {:g} Hz".format(*np.ravel(settings["band"]))),
            ("window", f"{settings['window']:g} s, with lags to {settings['lag']:.4g} s{chosen}"),
            ("datum", f"{settings['datum']:,.6g} m, at {settings['static_velocity']:,.0f} m/s"),
            ("depth", f"to a height of {self.depth['height'].min():,.4g} m, at {speeds} m/s"),
        ]
        shots = some("shot", self.incident.columns, 5)
        return f"Pseudo-reflection profile of {len(section.traces):,} stations, from {shots}", rows

    def __repr__(self) -> str:
        return summary_text(*self.summary(), self.warnings)
