"""What `section` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.fitting.base import Result, TableColumns
from smooth.fitting.summary import misfit_row
from smooth.geometry.directions import Directions
from smooth.magnetics._section.model import Layering
from smooth.magnetics._section.profiles import Profile
from smooth.magnetics._section.search import Guess
from smooth.magnetics.filters import Taper
from smooth.utils.arrays import Array, Mask, as_floats
from smooth.utils.provenance import Settings
from smooth.utils.text import SummaryRows

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Section(Result):
    """Uniformly magnetised layers under a profile, numbered from 1 at the top.

    Lengths are in metres, magnetisation in A/m and anomalies in nT. `boundaries` gives the layers'
    shapes along the profile. `table` gives each reading's ``distance``, ``anomaly``, ``filtered``
    and ``fitted`` anomaly and ``residual``. `plot` draws the anomaly, the layers with their errors,
    and how each thickness trades against magnetisation.

    Attributes
    ----------
    sigma : float
        The noise of one reading of weight 1, if it were independent of the others'.
    abic : float
        Akaike's Bayesian information criterion. Of two fits to one profile, lower is better.
    edf : float
        The effective degrees of freedom: how many parameters the data determine.
    omega : (float, float)
        The weights of the penalties on the boundaries' slope and curvature.
    converged : bool
        Whether the layers had stopped changing when the search ended.
    warnings : tuple of str
        What should be known about the result. Each was also issued as a `FitWarning`.
    settings : mapping
        The arguments that made the result, as every output records them.
    filtered : ndarray
        Each input row's anomaly, after any low-pass filter.
    fitted : ndarray
        The model's anomaly at each input row, with any trend.
    residuals : ndarray
        The anomaly less `fitted`, after any low-pass filter.
    """

    sigma: float
    abic: float
    edf: float
    omega: tuple[float, float]
    converged: bool
    warnings: tuple[str, ...]
    settings: Settings
    filtered: Array
    fitted: Array
    residuals: Array

    # These serve the methods, and are no part of the public interface.
    profile: Profile
    directions: Directions
    guess: Guess
    taper: Taper | None
    layering: Layering
    estimates: Array
    root: Array  # R, such that RRᵀ is the covariance of the estimates

    @property
    def used(self) -> Mask:
        """Whether each input row took part."""
        return self.profile.used

    @property
    def n_data(self) -> int:
        """The number of rows that took part."""
        return int(np.count_nonzero(self.used))

    @property
    def layers(self) -> pd.DataFrame:
        """A row for each layer, with its magnetisation and thickness.

        The columns are ``magnetization``, the mean ``thickness`` under the readings, and the
        standard deviation of the thickness along them, ``variation``. Each has a ``_stderr``.
        """
        count, columns = self.layering.count + 1, {}
        errors = np.linalg.norm(self.root[: 3 * count - 2], axis=1)
        for k, name in enumerate(("magnetization", "thickness", "variation")):
            entries = slice(k * (count - 1) + (k > 0), (k + 1) * (count - 1) + 1)
            columns[name] = pd.Series(self.estimates[entries])
            columns[f"{name}_stderr"] = pd.Series(errors[entries])
        return pd.DataFrame(columns).set_axis(pd.RangeIndex(1, count + 1, name="layer"))

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the errors of the numbers in `layers`, and of the contrasts.

        A layer's contrast is the size of the step in magnetisation at its foot. Rows and columns
        have names such as "thickness 1" and "contrast 1".
        """
        count = self.layering.count
        names = [f"magnetization {k + 1}" for k in range(count + 1)]
        names += [
            f"{name} {k + 1}"
            for name in ("thickness", "variation", "contrast")
            for k in range(count)
        ]
        signs = np.sign(np.diff(self.estimates[: count + 1]))[:, None]
        root = np.vstack(
            [self.root[: 3 * count + 1], signs * np.diff(self.root[: count + 1], axis=0)]
        )
        return pd.DataFrame(root @ root.T, names, names)

    @property
    def correlation(self) -> pd.DataFrame:
        """The errors' correlations, which show how thickness trades against magnetisation."""
        covariance = self.covariance
        errors = np.sqrt(np.diag(covariance))
        return covariance / np.maximum(np.outer(errors, errors), 1e-300)

    def boundaries(self, distance: ArrayLike | None = None) -> pd.DataFrame:
        """Return the shape of the layers along the profile.

        Parameters
        ----------
        distance : array_like, optional
            The places along the profile, in metres. By default, the model's nodes under the
            readings.

        Returns
        -------
        pandas.DataFrame
            The ``distance``, the height of the ``ground``, and for layer 1 the height ``bottom_1``
            and ``thickness_1``, and so on, in metres. Each has a ``_stderr``. A thickness also has
            ``_stderr_known``: the error that would be left if all the magnetisations were known.
        """
        layering, first = self.layering, 3 * self.layering.count + 1
        at = (
            layering.nodes[layering.inside]
            if distance is None
            else as_floats(distance, "distance").ravel()
        )
        heights = self.estimates[first:].reshape(layering.count, -1)
        roots = self.root[first:].reshape(*heights.shape, -1)
        thick, changes = (
            -np.diff([layering.ground, *heights], axis=0),
            np.diff(roots, axis=0, prepend=0),
        )
        fixed = np.linalg.qr(self.root[: layering.count + 1].T)[0]
        columns = {"ground": layering.ground}
        for k in range(layering.count):
            bottom, name = f"bottom_{k + 1}", f"thickness_{k + 1}"
            left = changes[k] - changes[k] @ fixed @ fixed.T
            columns |= {bottom: heights[k], f"{bottom}_stderr": np.linalg.norm(roots[k], axis=1)}
            columns |= {name: thick[k], f"{name}_stderr": np.linalg.norm(changes[k], axis=1)}
            columns[f"{name}_stderr_known"] = np.linalg.norm(left, axis=1)
        sampled = {
            name: np.interp(at, layering.nodes, line, np.nan, np.nan)
            for name, line in columns.items()
        }
        return self._as_table({"distance": at} | sampled)

    def _columns(self) -> TableColumns:
        return {
            "distance": self.profile.distance,
            "anomaly": self.profile.values,
            "filtered": self.filtered,
            "fitted": self.fitted,
            "residual": self.residuals,
        }

    def _unit_of(self, name: str) -> str | None:
        lengths = ("distance", "ground", "bottom_", "thickness_")
        return "m" if name.startswith(lengths) else "nT"

    def _title(self) -> str:
        return f"Section under {self.n_data:,} readings"

    def _summary_rows(self) -> SummaryRows:
        rows, guess, correlation = [], self.guess, self.correlation
        for k, layer in enumerate(self.layers.to_dict("records")):
            text = f"{layer['magnetization']:.3g} ± {layer['magnetization_stderr']:.2g} A/m"
            if k < guess.thickness.size:
                text += f", {layer['thickness']:,.0f} ± {layer['thickness_stderr']:,.0f} m thick"
                text += f", varying by {layer['variation']:,.0f} ± {layer['variation_stderr']:,.0f}"
            rows.append((f"layer {k + 1}", text))
        for k in range(1, guess.thickness.size + 1):
            mean, varying = (
                correlation[f"contrast {k}"][f"{name} {k}"] for name in ("thickness", "variation")
            )
            text = f"contrast {k} correlates by {mean:+.2f} with thickness {k}, "
            text += f"and by {varying:+.2f} with its variation"
            rows.append(("trade-off" * (k == 1), text))
        pairs = zip(guess.magnetization, guess.magnetization_error, strict=True)
        rows.append(("first guess", ", ".join(f"{a:.3g} ± {b:.2g}" for a, b in pairs) + " A/m"))
        pairs = zip(guess.thickness, guess.thickness_error, strict=True)
        rows.append(("", ", ".join(f"{a:,.0f} ± {b:,.0f}" for a, b in pairs) + " m"))
        rows.append(
            ("field", f"{self.directions}; the profile's azimuth is {self.profile.azimuth:.1f}°")
        )
        if self.taper:
            rows.append(
                ("low-pass", f"from {self.taper.passed:,.0f} to {self.taper.stopped:,.0f} m")
            )
        rows.append(misfit_row(self.misfit, "nT", self.converged))
        return [*rows, ("sigma", f"{self.sigma:.3g}"), ("ABIC", f"{self.abic:,.2f}")]

    def _draw(self, figure: "Figure") -> None:
        from smooth.magnetics._section.figures import draw_section

        draw_section(figure, self)
