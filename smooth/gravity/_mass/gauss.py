"""An anomaly's mass by Gauss's theorem, with the tail that lies beyond the survey put back."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import FitWarning, InputError
from smooth.geometry.labelled import in_unit
from smooth.geometry.quantities import Quantity
from smooth.gravity._mass.bodies import Body, Shape
from smooth.gravity._mass.integrals import over_contours, over_grid, over_profile
from smooth.gravity.corrections import MGAL
from smooth.gravity.prisms import G
from smooth.utils.arrays import Array
from smooth.utils.provenance import Settings, record
from smooth.utils.text import summary_text
from smooth.utils.types import FilePath

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Mass:
    """The mass behind an anomaly, as `mass` returns it.

    Masses are in kg, and are negative for a deficit.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each contour, from the peak down: its level `cutoff` in mGal, that level over
        the peak as `epsilon`, the `area` within it in m², the `uncorrected` mass within it, the
        `fraction` of the body's mass that such a contour holds, and the corrected `mass`.
    peak : float
        The anomaly's peak above the background, in mGal.
    body : Body
        The body that stood in for the anomaly beyond each contour.
    warnings : tuple of str
        The warnings that were given.
    settings : dict
        The settings, which each output records.
    """

    table: pd.DataFrame
    peak: float
    body: Body
    warnings: tuple[str, ...]
    settings: Settings

    @property
    def mass(self) -> float:
        """The corrected mass in kg, from the last contour."""
        return float(self.table["mass"].iloc[-1])

    @property
    def uncorrected(self) -> float:
        """The mass in kg that Gauss's integral finds within the last contour."""
        return float(self.table["uncorrected"].iloc[-1])

    @property
    def spread(self) -> float:
        """The range of the masses from half the peak down, as a share of `mass`.

        The right body gives the same mass at every contour, and so a spread near 0.
        """
        lower = self.table["mass"][self.table["epsilon"] <= 0.55]
        return float(np.ptp(lower) / abs(self.mass)) if len(lower) > 1 else np.nan

    def corrected(self, body: Body) -> Array:
        """Return the mass at each contour, as another body would correct it.

        Parameters
        ----------
        body : Body
            The other body.

        Returns
        -------
        numpy.ndarray
            The mass in kg, for each row of `table`.
        """
        return self.table["uncorrected"].to_numpy() / body.fraction(self.table["epsilon"])

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the mass against the contour's level, for this body and for others.

        Parameters
        ----------
        path : path, optional
            The figure to write: PNG, PDF or SVG. With none, it is made in pyplot, to be shown.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.gravity._mass import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.settings)) as figure:
            figures.draw(figure, self.table, self.body, self.peak)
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
    anomaly: "xr.DataArray | xr.Dataset | pd.DataFrame | ArrayLike",
    *,
    radius: ArrayLike | None = None,
    area: ArrayLike | None = None,
    body: Body | Shape = "cone",
    background: float = 0.0,
    cutoff: float | None = None,
    at: ArrayLike | None = None,
) -> Mass:
    """Return the mass behind a residual gravity anomaly, by Gauss's theorem.

    The integral ∫ Δg dS / 2πG within a contour misses the anomaly's tail. It is therefore divided
    by the share of a simple body's mass that the same contour would hold.

    Parameters
    ----------
    anomaly : xarray.DataArray, pandas.DataFrame or array_like
        In mGal: a grid, or the values at each `radius`, or the levels of contours. A table has
        the columns `anomaly` and `radius` or `area`, as from `read_residual`.
    radius : array_like, optional
        A radial profile's distances from the peak, in metres, starting at 0.
    area : array_like, optional
        The area within each contour, in m². The peak is among the contours, with an area of 0.
    body : Body or str, default "cone"
        The body that stands in for the tail, or the name of its shape.
    background : float, default 0
        The level of the anomaly far away, in mGal, which is taken off first.
    cutoff : float, optional
        The last contour, in mGal above the background. By default it is the last row of a table,
        and on a grid the lowest that closes, down to a twentieth of the peak.
    at : (float, float), optional
        A place (x, y) near the peak, if that is not the grid's largest value.

    Returns
    -------
    Mass
        The mass in kg, and a table of it at each contour.

    Examples
    --------
    >>> r = np.linspace(0, 3000, 301)
    >>> sphere = 1e12 * 6.6743e-6 * 1000 / (r**2 + 1000**2) ** 1.5
    >>> print(f"{mass(sphere, radius=r, body='point').mass:.3g}")
    1e+12
    """
    if isinstance(anomaly, pd.DataFrame) and "anomaly" in anomaly:
        radius, area = anomaly.get("radius", radius), anomaly.get("area", area)
        anomaly = anomaly["anomaly"]
    radius = in_unit(Quantity.LENGTH, radius, "the radius")
    area = in_unit(Quantity.AREA, area, "the area")
    if radius is not None or area is not None:
        anomaly = in_unit(Quantity.GRAVITY, anomaly, "the anomaly")
    body, gridded = body if isinstance(body, Body) else Body(body), radius is None and area is None
    if not np.isfinite([background, cutoff or 0]).all():
        raise InputError("the background and the cut-off must be finite")
    if (radius is not None and area is not None) or (gridded and not hasattr(anomaly, "coords")):
        raise InputError("the anomaly is an xarray grid, or comes with either a radius or an area")
    if at is not None and not gridded:
        raise InputError("only a grid has a peak to choose")
    if gridded:
        contours = over_grid(anomaly, background, cutoff, at)
    elif area is None:
        contours = over_profile(anomaly, radius, background, cutoff)
    else:
        contours = over_contours(anomaly, area, background, cutoff)
    epsilon = np.abs(contours.levels / contours.peak)
    table = pd.DataFrame({"cutoff": contours.levels, "epsilon": epsilon, "area": contours.areas})
    table["uncorrected"] = contours.integrals / (2 * np.pi * G * MGAL)
    table["fraction"] = body.fraction(epsilon)
    table["mass"] = table["uncorrected"] / table["fraction"]
    settings = {"body": str(body), "background": float(background), "cutoff": cutoff}
    table.attrs.update(record(settings).items())
    table.attrs["units"] = {"cutoff": "mGal", "area": "m2", "uncorrected": "kg", "mass": "kg"}
    for message in contours.notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    return Mass(table, contours.peak, body, contours.notes, settings)
