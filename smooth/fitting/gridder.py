"""A fit in the form that Verde and scikit-learn expect."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError, SmoothError
from smooth.fitting import fit as fitting
from smooth.fitting.result import Fit
from smooth.geometry.labelled import named_axes
from smooth.utils.arrays import Array, Points, as_floats
from smooth.utils.dimensions import by_dimensions
from smooth.utils.types import Coordinates, CRSLike, Interval, Region

if TYPE_CHECKING:
    import xarray as xr

    from smooth.bases.delaunay.basis import Delaunay
    from smooth.bases.spline.basis import Spline

_NODES_FOR_EDGE = 300  # along each axis


class NotFittedError(SmoothError, ValueError, AttributeError):
    """A `Gridder` was used before `fit`. It has the same bases as scikit-learn's error."""


@dataclass(eq=False)
class Gridder:
    """A step for Verde's `Chain` and `cross_val_score`, and a regressor for scikit-learn.

    Coordinates are (easting, northing, ...), or a table with such columns. As in Verde, any after
    the second are ignored. Neither Verde nor scikit-learn has to be installed.

    Parameters
    ----------
    basis : Spline or Delaunay, optional
        The form of the surface. By default it is chosen from the data.
    omega : (float or None, float or None), optional
        The weights of the penalties on slope and on curvature. Each that is None is chosen from
        the data.
    outliers : float, default 0
        The largest share of the rows that may be rejected, up to 0.05.
    solver : str, default "auto"
        How the equations are solved, as for `smooth.fit`.
    crs : str, int or pyproj.CRS, optional
        The coordinate system. Give "EPSG:4326" for longitude and latitude.
    extrapolate : bool, default True
        Beyond the fit's domain, let `predict` give the nearest value within it. Otherwise it
        gives NaN there, which scores cannot take.
    adaptive : bool, optional
        As for `smooth.fit`. False gives one smoothness and one level of noise.

    Attributes
    ----------
    fit_ : Fit
        The result of the last call to `fit`.
    region_ : tuple of float
        The (west, east, south, north) of its data.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> x, y = np.random.default_rng(0).uniform(0, 1, (2, 300))
    >>> round(smooth.Gridder().fit((x, y), x * y).score((y, x), x * y), 3)
    1.0
    """

    basis: "Spline | Delaunay | None" = None
    omega: tuple[float | None, float | None] | None = None
    outliers: float = 0.0
    solver: str = "auto"
    crs: "CRSLike | None" = None
    extrapolate: bool = True
    adaptive: bool | None = None

    def get_params(self, deep: bool = True) -> dict[str, object]:
        """Return the settings, as scikit-learn needs in order to copy the gridder.

        Parameters
        ----------
        deep : bool, default True
            It has no effect, since a gridder holds no other estimator.

        Returns
        -------
        dict
            Each of the constructor's arguments, by name.
        """
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def set_params(self, **params: object) -> Self:
        """Change some of the settings.

        Parameters
        ----------
        **params : dict
            Any of the constructor's arguments.

        Returns
        -------
        Gridder
            The gridder itself.
        """
        if unknown := params.keys() - self.get_params().keys():
            known = ", ".join(self.get_params())
            raise InputError(f"a Gridder has no setting {min(unknown)!r}. It has {known}")
        vars(self).update(params)
        return self

    def fit(
        self,
        coordinates: Coordinates,
        data: ArrayLike,
        weights: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Fit a smooth surface to the data, and keep it as ``fit_``.

        Parameters
        ----------
        coordinates : tuple of array_like, or array_like of shape (n, 2)
            The (easting, northing) of the places.
        data : array_like
            The value at each place.
        weights : array_like, optional
            Each value's 1 / variance, up to a common factor.
        sample_weight : array_like, optional
            The same as `weights`, under scikit-learn's name.

        Returns
        -------
        Gridder
            The gridder itself.
        """
        settings: dict[str, Any] = self.get_params()
        del settings["extrapolate"]
        weights = _single(sample_weight if weights is None else weights)
        self.fit_ = fitting.fit(_axes(coordinates), _single(data), weights=weights, **settings)
        self.region_ = tuple(edge for ends in self.fit_.extent for edge in ends)
        self._known: tuple[Any, Array] | None = None
        return self

    def predict(self, coordinates: Coordinates) -> Array:
        """Evaluate the fitted surface.

        Parameters
        ----------
        coordinates : tuple of array_like, or array_like of shape (n, 2)
            The (easting, northing) of the places.

        Returns
        -------
        ndarray
            The values, with the shape of the coordinates.
        """
        fit = self._fitted()
        places, shape = fit.frame.read(_axes(coordinates))
        points = fit.frame.project(places)
        values = fit.surface.value(points)
        beyond = np.isnan(values) & np.isfinite(points).all(axis=0)
        if self.extrapolate and beyond.any():
            values[beyond] = self._nearest(tuple(axis[beyond] for axis in points))
        return values.reshape(shape)

    def stderr(self, coordinates: Coordinates) -> Array:
        """Return the standard error of `predict`.

        Parameters
        ----------
        coordinates : tuple of array_like, or array_like of shape (n, 2)
            The (easting, northing) of the places.

        Returns
        -------
        ndarray
            The errors, which are NaN wherever `predict` extrapolates.
        """
        return self._fitted().stderr(_axes(coordinates))

    def filter(
        self, coordinates: Coordinates, data: ArrayLike, weights: ArrayLike | None = None
    ) -> tuple[Coordinates, Array, ArrayLike | None]:
        """Fit the data, and hand the residuals on to the next step of a chain.

        Parameters
        ----------
        coordinates : tuple of array_like, or array_like of shape (n, 2)
            The (easting, northing) of the places.
        data : array_like
            The value at each place.
        weights : array_like, optional
            Each value's 1 / variance, up to a common factor.

        Returns
        -------
        tuple
            The coordinates, the residuals and the weights.
        """
        values = as_floats(_single(data), "data")
        places = by_dimensions(_single(data), coordinates)[1]
        fitted = self.fit(coordinates, data, weights).predict(places)
        return coordinates, values - fitted.reshape(values.shape), weights

    def score(
        self,
        coordinates: Coordinates,
        data: ArrayLike,
        weights: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> float:
        """Measure how well the fit predicts some data.

        Parameters
        ----------
        coordinates : tuple of array_like, or array_like of shape (n, 2)
            The (easting, northing) of the places.
        data : array_like
            The value at each place.
        weights : array_like, optional
            Each value's 1 / variance, up to a common factor.
        sample_weight : array_like, optional
            The same as `weights`, under scikit-learn's name.

        Returns
        -------
        float
            The coefficient of determination R², which is 1 for a perfect prediction.
        """
        weights = _single(sample_weight if weights is None else weights)
        data, coordinates, weights = by_dimensions(_single(data), coordinates, weights)
        values = as_floats(data, "data").ravel()
        weights = None if weights is None else as_floats(weights, "weights").ravel()
        missed = np.average((values - self.predict(coordinates).ravel()) ** 2, weights=weights)
        spread = np.average((values - np.average(values, weights=weights)) ** 2, weights=weights)
        return float(1 - missed / spread) if spread else float(missed == 0)

    def grid(
        self, region: Region | None = None, *, spacing: Interval | None = None
    ) -> "xr.Dataset":
        """Evaluate the fit at regular nodes, as `Fit.grid` does.

        Parameters
        ----------
        region : sequence of float, optional
            (west, east, south, north). By default, the data's bounds are rounded outward.
        spacing : float or str, optional
            The distance between nodes: a number, or text such as "500m".

        Returns
        -------
        xarray.Dataset
            The ``value`` and its ``stderr``. Nodes outside the domain are NaN.
        """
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
        """Return the fit at the nearest row or sample node that lies within its domain."""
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
    """Verde may add a height, and scikit-learn more features."""
    if isinstance(coordinates, tuple):
        return coordinates[:2]
    if np.ndim(coordinates) != 2:
        return coordinates
    return tuple(named_axes(coordinates, 2) or np.asanyarray(coordinates).T[:2])


def _single(component: Any) -> Any:
    """Verde passes data and weights as tuples, with an entry for each component."""
    if not (isinstance(component, tuple) and (component[0] is None or np.ndim(component[0]))):
        return component
    if len(component) > 1:
        raise InputError("a Gridder fits one component. For several, use verde.Vector")
    return component[0]
