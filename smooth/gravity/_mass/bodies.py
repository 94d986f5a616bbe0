"""Simple bodies, and the share of each one's mass that Gauss's integral finds above a cut-off."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.utils.arrays import Array, as_floats

Shape = Literal["point", "prism", "cylinder", "cone"]
SHAPES = get_args(Shape)
_CORNERS, _LAMINAE, _RAYS = 72, 32, 6
# Along a ray, as multiples of the rim's distance. They crowd where the field bends: at both ends.
_INNER = np.sin(np.linspace(0, np.pi / 2, 41)[:-1]) ** 2
_RADII = np.concatenate([_INNER, 1 + np.geomspace(1e-3, 2000, 140)])


@dataclass(frozen=True)
class Body:
    """A simple body, whose gravity stands in for the part of an anomaly beyond the last contour.

    Its top is flat, and lies at the ground. A cone points down. A and B are half its greatest
    and half its least width, and H is its thickness.

    Parameters
    ----------
    shape : {"point", "prism", "cylinder", "cone"}, default "cone"
        The body's shape.
    depth : float, optional
        H / A, from 0.01 to 20. By default H is (A + B) / 4.
    aspect : float, default 1
        B / A, from 0.1 to 1. Below 1, a cone or a cylinder is elliptic.

    Examples
    --------
    >>> print(f"{Body('point').fraction(0.1):.2f}")
    0.54
    """

    shape: Shape = "cone"
    depth: float = math.nan
    aspect: float = 1.0

    def __post_init__(self) -> None:
        if self.shape not in SHAPES:
            raise InputError(f"a body is one of {', '.join(SHAPES)}, not {self.shape!r}")
        if math.isnan(self.depth):
            object.__setattr__(self, "depth", (1 + self.aspect) / 4)
        if not 0.01 <= self.depth <= 20:
            raise InputError(f"a body's depth is H / A, from 0.01 to 20, not {self.depth!r}")
        if not 0.1 <= self.aspect <= 1:
            raise InputError(f"a body's aspect is B / A, from 0.1 to 1, not {self.aspect!r}")

    def __str__(self) -> str:
        if self.shape == "point":
            return "point mass"
        elliptic = "elliptic " * (self.aspect < 1 and self.shape != "prism")
        aspect = f", B/A = {self.aspect:g}" * (self.aspect < 1)
        return f"{elliptic}{self.shape}, H/A = {self.depth:g}{aspect}"

    def fraction(self, epsilon: ArrayLike) -> Array:
        """Return the share of the body's mass that Gauss's integral finds within a contour.

        Parameters
        ----------
        epsilon : array_like
            The contour's level over the anomaly's peak, from 0 to 1.

        Returns
        -------
        numpy.ndarray
            The share, from 1 at an `epsilon` of 0 down to 0 at the peak.
        """
        epsilon = as_floats(epsilon, "epsilon")
        if ((epsilon < 0) | (epsilon > 1)).any():
            raise InputError("epsilon is the cut-off over the peak, from 0 to 1")
        if self.shape == "point":
            return 1 - np.cbrt(epsilon)
        # The cube root makes a point's curve straight, and any body's far field is a point's.
        roots = np.cbrt(epsilon)
        return np.sum(
            [np.interp(roots, np.cbrt(ratios), part) for ratios, part in _rays(self)], axis=0
        )

    def attraction(self, x: Array, y: Array) -> Array:
        """Return the body's downward attraction at the ground.

        As in Talwani and Ewing's method, it is the solid angle of each polygonal lamina,
        integrated over the depth.

        Parameters
        ----------
        x, y : numpy.ndarray
            Distances from the centre along the greatest and the least width, in units of A.

        Returns
        -------
        numpy.ndarray
            The attraction in units of GρA, where ρ is the density.
        """
        nodes, weights = leggauss(_LAMINAE)
        shares = (nodes + 1) / 2  # whose cubes crowd the laminae under the ground
        corners, total = self._outline(), np.zeros(np.shape(x))
        for share, weight in zip(shares**3, 1.5 * shares**2 * weights, strict=True):
            lamina = corners * (1 - share if self.shape == "cone" else 1) - (x + 1j * y)[..., None]
            total += weight * self.depth * _solid_angle(lamina, share * self.depth)
        return total

    @property
    def volume(self) -> float:
        """The body's volume, in units of A³."""
        area = self.aspect * (4 if self.shape == "prism" else np.pi)
        return area * self.depth / (3 if self.shape == "cone" else 1)

    def _outline(self) -> Any:
        """Return the top's corners as complex numbers. An ellipse's polygon has its area."""
        if self.shape == "prism":
            corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
        else:
            step = 2 * np.pi / _CORNERS
            corners = np.exp(1j * step * np.arange(_CORNERS)) * np.sqrt(step / np.sin(step))
        return corners.real + 1j * self.aspect * corners.imag


def _solid_angle(corners: Any, depth: float) -> Array:
    """Sum over the triangles between each side and the point of the lamina under the station."""
    ahead, distance = np.roll(corners, -1, axis=-1), np.hypot(np.abs(corners), depth)
    product = np.conj(corners) * ahead
    below = (distance + depth) * (np.roll(distance, -1, axis=-1) + depth) + product.real
    return 2 * np.arctan2(product.imag, below).sum(axis=-1)


@cache
def _rays(body: Body) -> list[tuple[Array, Array]]:
    """Return, for each ray over a quarter of the body, ε from 0 up and its sector's mass share."""
    count = 1 if body.aspect == 1 and body.shape != "prism" else 2 * _RAYS
    angles = (np.arange(count) + 0.5) * np.pi / 2 / count
    rims = (
        1 / np.maximum(np.cos(angles), np.sin(angles)) if body.shape == "prism" else 1 + 0 * angles
    )
    sectors = []
    for angle, rim in zip(angles, rims, strict=True):
        radii = rim * np.append(_RADII, (_RADII[1:] + _RADII[:-1]) / 2)
        pull = body.attraction(radii * np.cos(angle), radii * body.aspect * np.sin(angle))
        (ends, middles), steps = np.split(pull * radii, [_RADII.size]), rim * np.diff(_RADII)
        inside = np.append(0, np.cumsum(steps * (ends[1:] + 4 * middles + ends[:-1]) / 6))
        inside *= body.aspect / count / body.volume
        # What lies beyond the last radius is in proportion to 1 / r.
        whole = inside[-1] + ends[-1] * rim * _RADII[-1] * body.aspect / count / body.volume
        epsilon = np.minimum.accumulate(pull[: _RADII.size] / pull[0])
        sectors.append((np.append(0, epsilon[::-1]), np.append(whole, inside[::-1])))
    total = sum(part[0] for _, part in sectors)
    return [(epsilon, part / total) for epsilon, part in sectors]
