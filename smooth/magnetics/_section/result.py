"""What `section` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.magnetics._section.model import Layering
from smooth.magnetics._section.profiles import Profile
from smooth.magnetics._section.search import Guess
from smooth.magnetics.directions import Directions
from smooth.magnetics.filters import Taper
from smooth.utils.arrays import Array, as_floats
from smooth.utils.provenance import record
from smooth.utils.text import summary_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Section:
    """Layers are numbered from 1, at the top. Lengths are metres, and magnetisation is A/m."""

    sigma: float  # the noise of one reading of weight 1, were it independent of the others'
    abic: float
    edf: float
    omega: tuple[float, float]
    converged: bool
    warnings: tuple[str, ...]
    settings: Mapping[str, Any]

    # One entry for each input row.
    filtered: Array  # the anomaly, after the low-pass
    fitted: Array  # the model's anomaly, with any trend
    residuals: Array  # their difference, with the model filtered too

    # No part of the public interface.
    profile: Profile
    directions: Directions
    guess: Guess
    taper: Taper | None
    layering: Layering
    estimates: Array
    root: Array  # of their covariance

    @property
    def n_data(self) -> int:
        return int(np.count_nonzero(self.profile.used))

    @property
    def misfit(self) -> float:
        """The root mean square of `residuals`, in nT."""
        return float(np.sqrt(np.nanmean(self.residuals**2)))

    @property
    def layers(self) -> pd.DataFrame:
        """Each layer's `magnetization`, its mean `thickness` under the readings, and the standard
        deviation of that thickness along them, its `variation`. Each has its `_stderr`."""
        count, columns = self.layering.count + 1, {}
        errors = np.linalg.norm(self.root[: 3 * count - 2], axis=1)
        for k, name in enumerate(("magnetization", "thickness", "variation")):
            own = slice(k * (count - 1) + (k > 0), (k + 1) * (count - 1) + 1)
            columns[name] = pd.Series(self.estimates[own])
            columns[f"{name}_stderr"] = pd.Series(errors[own])
        return pd.DataFrame(columns).set_axis(pd.RangeIndex(1, count + 1, name="layer"))

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the numbers in `layers`, and of each boundary's `contrast`: the size of the step in
        magnetisation at the foot of that layer. They are named as "thickness 1"."""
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
        """Of the errors in `covariance`. It shows how thickness trades against magnetisation."""
        found = self.covariance
        errors = np.sqrt(np.diag(found))
        return found / np.maximum(np.outer(errors, errors), 1e-300)

    def boundaries(self, distance: Any = None) -> pd.DataFrame:
        """Return the `ground`, and the height of each layer's bottom and its thickness.

        Each has its `_stderr`, and the thickness also `_stderr_known`: the error that would be
        left if all the magnetisations were known.
        """
        own, first = self.layering, 3 * self.layering.count + 1
        at = own.nodes[own.inside] if distance is None else as_floats(distance, "distance").ravel()
        heights = self.estimates[first:].reshape(own.count, -1)
        roots = self.root[first:].reshape(*heights.shape, -1)
        thick, changes = -np.diff([own.ground, *heights], axis=0), np.diff(roots, axis=0, prepend=0)
        fixed = np.linalg.qr(self.root[: own.count + 1].T)[0]
        columns = {"ground": own.ground}
        for k in range(own.count):
            bottom, name = f"bottom_{k + 1}", f"thickness_{k + 1}"
            left = changes[k] - changes[k] @ fixed @ fixed.T
            columns |= {bottom: heights[k], f"{bottom}_stderr": np.linalg.norm(roots[k], axis=1)}
            columns |= {name: thick[k], f"{name}_stderr": np.linalg.norm(changes[k], axis=1)}
            columns[f"{name}_stderr_known"] = np.linalg.norm(left, axis=1)
        sampled = {
            name: np.interp(at, own.nodes, line, np.nan, np.nan) for name, line in columns.items()
        }
        return self._frame({"distance": at} | sampled)

    def table(self) -> pd.DataFrame:
        """Return each input row's place on the profile, its anomaly, and its fit."""
        own = self.profile
        columns = {"distance": own.distance, "anomaly": own.values, "filtered": self.filtered}
        return self._frame(columns | {"fitted": self.fitted, "residual": self.residuals})

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the anomaly, the layers with their errors, and thickness against contrast."""
        from smooth.magnetics._section import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.settings)) as figure:
            figures.draw(figure, self)
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        rows, guess, related = [], self.guess, self.correlation
        for k, own in enumerate(self.layers.to_dict("records")):
            text = f"{own['magnetization']:.3g} ± {own['magnetization_stderr']:.2g} A/m"
            if k < guess.thickness.size:
                text += f", {own['thickness']:,.0f} ± {own['thickness_stderr']:,.0f} m thick"
                text += f", varying by {own['variation']:,.0f} ± {own['variation_stderr']:,.0f}"
            rows.append((f"layer {k + 1}", text))
        for k in range(1, guess.thickness.size + 1):
            mean, varying = (
                related[f"contrast {k}"][f"{name} {k}"] for name in ("thickness", "variation")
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
        rows.append(("misfit", f"{self.misfit:.3g} nT" + ", not converged" * (not self.converged)))
        rows += [("sigma", f"{self.sigma:.3g}"), ("ABIC", f"{self.abic:,.2f}")]
        return f"Section under {self.n_data:,} readings", rows

    def __repr__(self) -> str:
        return summary_text(*self.summary(), self.warnings)

    def _frame(self, columns: dict[str, Array]) -> pd.DataFrame:
        found = pd.DataFrame(columns)
        found.attrs.update(record(self.settings).items())
        return found
