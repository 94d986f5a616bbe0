"""What every inversion returns."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smooth.fitting.result import Fit
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, Mask
from smooth.utils.provenance import record
from smooth.utils.text import summary_text


@dataclass(frozen=True, eq=False, repr=False)
class Inverted(ABC):
    """A model that explains an anomaly. It answers for `abic` and the like, as a `Fit` does."""

    fit: Fit  # whose smooth part is the model, and whose values are the anomaly. No leverages

    abic = property(lambda self: self.fit.abic)
    omega = property(lambda self: self.fit.omega)
    sigma = property(lambda self: self.fit.sigma)
    edf = property(lambda self: self.fit.edf)
    n_coefficients = property(lambda self: self.fit.n_coefficients)
    n_data = property(lambda self: self.fit.n_data)
    n_outliers = property(lambda self: self.fit.n_outliers)
    knot_spacing = property(lambda self: self.fit.knot_spacing)
    warnings = property(lambda self: self.fit.warnings)

    @property
    def terms(self) -> Mapping[str, TermEstimate]:
        return self.fit.terms

    @property
    def residuals(self) -> Array:
        return self.fit.residuals

    @property
    def outliers(self) -> Mask:
        return self.fit.outliers

    @property
    def fitted(self) -> Array:
        """The model's anomaly at each input row, with any trend."""
        return self.fit.values - self.fit.residuals

    @property
    def misfit(self) -> float:
        """The root mean square of the residuals of the rows that took part."""
        return float(np.sqrt(np.mean(self.residuals[self.fit.used] ** 2)))

    @abstractmethod
    def summary(self) -> tuple[str, list[tuple[str, str]]]: ...

    def __repr__(self) -> str:
        return summary_text(*self.summary(), self.warnings)

    def _rows(self, **more: Array) -> pd.DataFrame:
        fit = self.fit
        columns: dict[str, Any] = dict(zip(fit.frame.names, fit.coordinates, strict=True))
        columns |= {"anomaly": fit.values, "fitted": self.fitted}
        columns |= {name: term.contribution for name, term in fit.terms.items()}
        found = pd.DataFrame(columns | {"residual": fit.residuals, "outlier": fit.outliers} | more)
        found.attrs.update(record(fit.settings).items())
        return found
