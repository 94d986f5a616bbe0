"""A fitted surface together with what an adaptive fit has learnt round it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from smooth.bases.delaunay.surface import DelaunaySurface
from smooth.engine.adaptive.validation import Calibration
from smooth.engine.model.basis import Surface
from smooth.engine.model.fields import Field
from smooth.geometry.domains.footprint import Footprint
from smooth.geometry.meshes.triangles import Mesh
from smooth.utils.arrays import Array, Mask, Points, stretched


@dataclass(frozen=True, eq=False, kw_only=True)
class AdaptedSurface:
    """`inner`, the fields and `stretched_footprint` lie in the plane that `stretch` makes.

    `outer` is a coarse, uniform fit that answers beyond `inner`. Variances are in units of σ².
    """

    inner: Surface
    stretch: Array | None = None
    outer: Surface | None = None
    outer_variance: float = 1.0  # its σ² over the fit's
    confined: bool = False  # `inner` counts only where `outer` has values
    noise_field: Field | None = None
    line_variance: float = 0.0  # of the level that a line's readings share
    calibration: Calibration
    footprint: Footprint | None = None
    stretched_footprint: Footprint | None = None

    @property
    def spacing(self) -> tuple[float, ...]:
        return self.inner.spacing

    @cached_property
    def mesh(self) -> Mesh | None:
        if (mesh := self.inner.mesh) is None or self.stretch is None:
            return mesh
        back = np.linalg.inv(self.stretch)
        x, y = back @ mesh.origin
        return replace(mesh, vertices=mesh.vertices @ back.T, origin=(x, y))

    def around(self, inner: Surface) -> "AdaptedSurface":
        """Return the same about another estimate on the same basis."""
        if isinstance(inner, DelaunaySurface) and isinstance(self.inner, DelaunaySurface):
            inner = replace(inner, rounded=self.inner.rounded)
        return replace(self, inner=inner)

    def value(self, points: Points, derivative: tuple[int, ...] = ()) -> Array:
        at, axes = (
            stretched(points, self.stretch),
            np.repeat(range(len(derivative)), derivative or 0),
        )
        if self.stretch is None or not len(axes):
            values = self.inner.value(at, derivative)
        else:  # by the chain rule, each derivative is a polynomial in those along the new axes
            factors = np.ones(1)
            for axis in axes:
                factors = np.convolve(factors, self.stretch[:, axis])
            orders = ((len(axes) - k, k) for k in range(factors.size))
            values = factors @ [self.inner.value(at, order) for order in orders]
        if self.outer is not None and (beyond := self._beyond(points, values)).any():
            values[beyond] = self.outer.value(tuple(axis[beyond] for axis in points), derivative)
        return values

    def rounding(self, points: Points) -> Array | float:
        """Return what bending a mesh's facets adds to the flat ones that were fitted."""
        if not (isinstance(self.inner, DelaunaySurface) and self.inner.rounded):
            return 0.0
        at = stretched(points, self.stretch)
        return self.inner.value(at) - replace(self.inner, rounded=False).value(at)

    def variance(self, points: Points) -> Array:
        at = stretched(points, self.stretch)
        variances = self.inner.variance(at)
        if self.outer is not None and (beyond := self._beyond(points, variances)).any():
            outer = self.outer.variance(tuple(axis[beyond] for axis in points))
            variances[beyond] = self.outer_variance * outer
        return variances * self.calibration.at(at)

    def noise(self, points: Points) -> Array:
        """Return the variance of a new reading of weight 1, on a new line."""
        at = stretched(points, self.stretch)
        variances = (
            np.ones(at[0].size) if self.noise_field is None else np.exp(self.noise_field.at(at))
        )
        return (
            variances * (self.calibration.at(at) if self.calibration.of_noise else 1)
            + self.line_variance
        )

    def mapped(self, points: Points) -> Mask:
        """Say which points a map should show."""
        shown = np.ones(points[0].size, bool)
        if self.footprint is not None:
            shown &= self.footprint.contains(points)
        if self.stretched_footprint is not None:
            shown &= self.stretched_footprint.contains(stretched(points, self.stretch))
        return shown

    def _beyond(self, points: Points, inner: Array) -> Mask:
        assert self.outer is not None
        return np.isnan(inner + self.outer.value(points) if self.confined else inner)
