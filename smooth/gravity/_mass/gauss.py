"""An anomaly's mass by Gauss's theorem, with the tail that lies beyond the survey put back."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.gravity._mass.bodies import Body
from smooth.gravity._mass.integrals import over_contours, over_grid, over_profile
from smooth.gravity.corrections import MGAL
from smooth.gravity.prisms import G
from smooth.utils.arrays import Array
from smooth.utils.provenance import record
from smooth.utils.text import summary_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Mass:
    """Masses are in kg, and are negative for a deficit. The answer is the table's last row.

    table
        For each `cutoff` in mGal: `epsilon`, its ratio to the peak; the `area` within it in m²;
        the `uncorrected` mass there; the body's `fraction` of its own; and their ratio, `mass`.
    """

    table: pd.DataFrame
    peak: float
    body: Body
    warnings: tuple[str, ...]
    settings: Mapping[str, Any]

    @property
    def mass(self) -> float:
        return float(self.table["mass"].iloc[-1])

    @property
    def uncorrected(self) -> float:
        return float(self.table["uncorrected"].iloc[-1])

    @property
    def spread(self) -> float:
        """The range of the masses from half the peak down, over the last: 0 for the right body."""
        lower = self.table["mass"][self.table["epsilon"] <= 0.55]
        return float(np.ptp(lower) / abs(self.mass)) if len(lower) > 1 else np.nan

    def corrected(self, body: Body) -> Array:
        """Return the mass at each cut-off, for another body."""
        return self.table["uncorrected"].to_numpy() / body.fraction(self.table["epsilon"])

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the mass against the cut-off, for this body and for others."""
        from smooth.gravity._mass import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.settings)) as figure:
            figures.draw(figure, self)
        return figure

    def __repr__(self) -> str:
        last = self.table.iloc[-1]
        rows = [("body", str(self.body)), ("peak", f"{self.peak:.4g} mGal")]
        rows.append(("cut-off", f"{last['cutoff']:.4g} mGal, round {last['area'] / 1e6:,.4g} km²"))
        rows.append(("uncorrected", f"{self.uncorrected:.3g} kg, or {last['fraction']:.0%} of it"))
        if np.isfinite(self.spread):
            rows.append(("spread", f"{self.spread:.0%}, over the cut-offs from half the peak down"))
        title = f"Anomalous mass {self.mass:.3g} kg ({self.mass / 1000:.3g} t)"
        return summary_text(title, rows, self.warnings)


def mass(
    anomaly: Any,
    *,
    radius: Any = None,
    area: Any = None,
    body: Body | str = "cone",
    background: float = 0.0,
    cutoff: float | None = None,
    at: Any = None,
) -> Mass:
    """Return M = ∫ Δg dS / 2πG within a contour, over the share of a body's mass that it holds.

    anomaly
        In mGal: an xarray grid, or values at each `radius`, or the levels of contours.
    radius, area
        A radial profile's distances in metres, or the area in m² within each contour. The peak is
        among the contours, with an area of 0.
    body
        A `Body`, or the name of its shape.
    background
        The level of the anomaly far away, which is taken off first.
    cutoff
        The last contour, after that. By default it is the last row of a table, and on a grid the
        lowest that closes, down to a twentieth of the peak.
    at
        (x, y) near the peak, if it is not the grid's largest.

    >>> r = np.linspace(0, 3000, 301)
    >>> sphere = 1e12 * 6.6743e-6 * 1000 / (r**2 + 1000**2) ** 1.5
    >>> print(f"{mass(sphere, radius=r, body='point').mass:.3g}")
    1e+12
    """
    body, gridded = body if isinstance(body, Body) else Body(body), radius is None and area is None
    if not np.isfinite([background, cutoff or 0]).all():
        raise InputError("the background and the cut-off must be finite")
    if (radius is not None and area is not None) or (gridded and not hasattr(anomaly, "coords")):
        raise InputError("the anomaly is an xarray grid, or comes with either a radius or an area")
    if at is not None and not gridded:
        raise InputError("only a grid has a peak to choose")
    if gridded:
        found = over_grid(anomaly, background, cutoff, at)
    elif area is None:
        found = over_profile(anomaly, radius, background, cutoff)
    else:
        found = over_contours(anomaly, area, background, cutoff)
    epsilon = np.abs(found.levels / found.peak)
    table = pd.DataFrame({"cutoff": found.levels, "epsilon": epsilon, "area": found.areas})
    table["uncorrected"] = found.integrals / (2 * np.pi * G * MGAL)
    table["fraction"] = body.fraction(epsilon)
    table["mass"] = table["uncorrected"] / table["fraction"]
    settings = {"body": str(body), "background": float(background), "cutoff": cutoff}
    table.attrs.update(record(settings).items())
    for message in found.notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    return Mass(table, found.peak, body, found.notes, settings)
