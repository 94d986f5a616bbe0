"""The base of an application's result, which adds its own quantities to a `Fit`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from smooth.fitting.base import TableColumns
from smooth.fitting.result import Fit
from smooth.fitting.sampling import Layers, SpatialResult
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, Mask
from smooth.utils.provenance import Settings
from smooth.utils.types import Coordinates


class ApplicationResult(SpatialResult):
    """A result with a field `fit`, whose statistics it shares and, by default, whose layers."""

    if TYPE_CHECKING:

        @property
        def fit(self) -> Fit: ...

    @property
    def abic(self) -> float:
        """Akaike's Bayesian information criterion. Of two fits to one data set, lower is better."""
        return self.fit.abic

    @property
    def omega(self) -> tuple[float, float]:
        """The weights (ω₁, ω₂) of the penalties on slope and on curvature."""
        return self.fit.omega

    @property
    def sigma(self) -> float:
        """The standard deviation of the noise in a row of weight 1, in the data's unit."""
        return self.fit.sigma

    @property
    def edf(self) -> float:
        """The effective degrees of freedom: how many parameters the data determine."""
        return self.fit.edf

    @property
    def n_coefficients(self) -> int:
        """The number of coefficients in the smooth part."""
        return self.fit.n_coefficients

    @property
    def n_data(self) -> int:
        """The number of rows that took part."""
        return self.fit.n_data

    @property
    def n_outliers(self) -> int:
        """The number of rows that were rejected as outliers."""
        return self.fit.n_outliers

    @property
    def knot_spacing(self) -> tuple[float, ...]:
        """The distance between the smooth part's knots, along each axis."""
        return self.fit.knot_spacing

    @property
    def terms(self) -> Mapping[str, TermEstimate]:
        """The estimate of each term, such as a trend or the lines' levels, by name."""
        return self.fit.terms

    @property
    def used(self) -> Mask:
        """Whether each input row took part."""
        return self.fit.used

    @property
    def outliers(self) -> Mask:
        """Whether each input row was rejected as an outlier."""
        return self.fit.outliers

    @property
    def fitted(self) -> Array:
        """The anomaly that the whole model gives at each input row, with any terms."""
        return self.fit.fitted

    @property
    def residuals(self) -> Array:
        """Each input row's anomaly, less `fitted`."""
        return self.fit.residuals

    @property
    def warnings(self) -> tuple[str, ...]:
        """What should be known about the result. Each was also issued as a `FitWarning`."""
        return self.fit.warnings

    @property
    def settings(self) -> Settings:
        """The arguments that made the result, as every output records them."""
        return self.fit.settings

    @property
    def _fit(self) -> Fit:
        return self.fit

    def _layers(self, coordinates: Coordinates) -> Layers:
        return self.fit._layers(coordinates)

    def _inversion_columns(self, **model: Array) -> TableColumns:
        """Return each row's anomaly, how it is explained, and the `model` under the row."""
        terms = {name: term.contribution for name, term in self.terms.items()}
        parts = {"anomaly": self.fit.values, "fitted": self.fitted, **terms}
        return self._row_columns(parts, **model)
