"""A fit in the form that Verde and scikit-learn expect."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from smooth.errors import InputError, SmoothError
from smooth.fitting import fit as fitting
from smooth.fitting.result import Fit
from smooth.utils.arrays import Array, Points, as_floats

if TYPE_CHECKING:
    import xarray as xr

_NODES_FOR_EDGE = 300  # along each axis


class NotFittedError(SmoothError, ValueError, AttributeError):
    """It derives from the same two as scikit-learn's own."""


@dataclass(eq=False)
class Gridder:
    """A step for Verde's `Chain` and `cross_val_score`, and a regressor for scikit-learn.

    The settings are those of `smooth.fit`, and the `Fit` is `fit_`. Scores cannot take NaN, so
    beyond the fit's domain `predict` gives the nearest value within it, unless `extrapolate` is
    off. Coordinates are (easting, northing, ...) or a table with such columns. As in Verde, any
    after the second are passed over.

    >>> import numpy as np, smooth
    >>> x, y = np.random.default_rng(0).uniform(0, 1, (2, 300))
    >>> round(smooth.Gridder().fit((x, y), x * y).score((y, x), x * y), 3)
    1.0
    """

    basis: Any = None
    omega: Any = None
    outliers: float = 0.0
    solver: str = "auto"
    crs: Any = None
    extrapolate: bool = True

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def set_params(self, **params: Any) -> Self:
        if unknown := params.keys() - self.get_params().keys():
            known = ", ".join(self.get_params())
            raise InputError(f"a Gridder has no setting {min(unknown)!r}. It has {known}")
        vars(self).update(params)
        return self

    def fit(
        self, coordinates: Any, data: Any, weights: Any = None, sample_weight: Any = None
    ) -> Self:
        """`weights` are 1 / variance. `sample_weight` is scikit-learn's name for them."""
        settings = {name: own for name, own in self.get_params().items() if name != "extrapolate"}
        weights = _single(sample_weight if weights is None else weights)
        self.fit_ = fitting.fit(_axes(coordinates), _single(data), weights=weights, **settings)
        self.region_ = tuple(edge for ends in self.fit_.extent for edge in ends)
        self._known: tuple[Any, Array] | None = None
        return self

    def predict(self, coordinates: Any) -> Array:
        fit = self._fitted()
        given, shape = fit.frame.read(_axes(coordinates))
        points = fit.frame.project(given)
        values = fit.surface.value(points)
        beyond = np.isnan(values) & np.isfinite(points).all(axis=0)
        if self.extrapolate and beyond.any():
            values[beyond] = self._nearest(tuple(axis[beyond] for axis in points))
        return values.reshape(shape)

    def stderr(self, coordinates: Any) -> Array:
        """Return the standard error, which is NaN wherever `predict` extrapolates."""
        return self._fitted().stderr(_axes(coordinates))

    def filter(self, coordinates: Any, data: Any, weights: Any = None) -> tuple[Any, Array, Any]:
        """Fit, and hand the residuals on to the next step of a chain."""
        values = as_floats(_single(data), "data")
        fitted = self.fit(coordinates, data, weights).predict(coordinates)
        return coordinates, values - fitted.reshape(values.shape), weights

    def score(
        self, coordinates: Any, data: Any, weights: Any = None, sample_weight: Any = None
    ) -> float:
        """Return R², which is 1 for a perfect prediction."""
        values = as_floats(_single(data), "data").ravel()
        weights = _single(sample_weight if weights is None else weights)
        weights = None if weights is None else as_floats(weights, "weights").ravel()
        missed = np.average((values - self.predict(coordinates).ravel()) ** 2, weights=weights)
        spread = np.average((values - np.average(values, weights=weights)) ** 2, weights=weights)
        return float(1 - missed / spread) if spread else float(missed == 0)

    def grid(self, region: Any = None, *, spacing: Any = None) -> "xr.Dataset":
        """Return `Fit.grid`, with its errors. A `Chain` has Verde's own `grid` and `profile`."""
        return self._fitted().grid(spacing, region)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "fit_")

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import RegressorTags, Tags, TargetTags

        return Tags("regressor", TargetTags(required=True), regressor_tags=RegressorTags())

    def _fitted(self) -> Fit:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError("this Gridder has no fit yet. Call fit(coordinates, data) first")
        return self.fit_

    def _nearest(self, points: Points) -> Array:
        if self._known is None:
            from scipy.spatial import KDTree

            fit = self.fit_
            rows = np.column_stack(fit.frame.project(tuple(a[fit.used] for a in fit.coordinates)))
            pad = 0.1 * np.ptp(rows, axis=0).max()
            axes = np.linspace(rows.min(axis=0) - pad, rows.max(axis=0) + pad, _NODES_FOR_EDGE).T
            places = np.vstack([rows, np.column_stack([a.ravel() for a in np.meshgrid(*axes)])])
            values = fit.surface.value(tuple(places.T))
            self._known = KDTree(places[np.isfinite(values)]), values[np.isfinite(values)]
        tree, values = self._known
        return values[tree.query(np.column_stack(points))[1]]


def _axes(coordinates: Any) -> Any:
    if isinstance(coordinates, tuple):
        return coordinates[:2]
    return tuple(np.asarray(coordinates).T[:2]) if np.ndim(coordinates) == 2 else coordinates


def _single(component: Any) -> Any:
    """Verde passes data and weights as tuples, with an entry for each component."""
    if not (isinstance(component, tuple) and (component[0] is None or np.ndim(component[0]))):
        return component
    if len(component) > 1:
        raise InputError("a Gridder fits one component. For several, use verde.Vector")
    return component[0]
