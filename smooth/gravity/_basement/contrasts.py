"""How a basin's fill differs in density from its basement, by depth."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.gravity.corrections import MGAL
from smooth.gravity.prisms import G
from smooth.utils.arrays import Array, as_floats

DEEPEST = 131_072.0  # metres
_STEPS = 2048
# Lobatto's nodes, as shares of a column's depth.
_SHEETS = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2


@dataclass(frozen=True)
class Exponential:
    """A density contrast that fades with depth z, as deep + (surface − deep) · exp(−decay · z).

    Parameters
    ----------
    surface : float
        The fill's density less the basement's at the ground, in kg/m³.
    decay : float
        The rate of the decay, for each metre.
    deep : float, default 0
        The contrast that is left at great depth, in kg/m³.

    Examples
    --------
    >>> print(f"{Exponential(-500, 0.522e-3, deep=-80)(1000):.1f}")
    -329.2
    """

    surface: float
    decay: float
    deep: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.decay < 0.05:
            raise InputError(f"decay is for each metre, such as 0.0004, and found {self.decay!r}")

    def __call__(self, depth: ArrayLike) -> Array:
        """Return the contrast in kg/m³, at depths in metres."""
        return self.deep + (self.surface - self.deep) * np.exp(-self.decay * np.asarray(depth))


@dataclass(frozen=True)
class Hyperbolic:
    """A density contrast that fades with depth z, as surface · β² / (β + z)².

    Parameters
    ----------
    surface : float
        The fill's density less the basement's at the ground, in kg/m³.
    beta : float
        The depth in metres at which a quarter of the contrast is left.
    """

    surface: float
    beta: float

    def __post_init__(self) -> None:
        if not 20 <= self.beta < np.inf:
            raise InputError(f"beta is in metres, such as 3000, and found {self.beta!r}")

    def __call__(self, depth: ArrayLike) -> Array:
        """Return the contrast in kg/m³, at depths in metres."""
        return self.surface * (self.beta / (self.beta + np.asarray(depth))) ** 2


@dataclass(frozen=True, eq=False)
class Sheets:
    """The table that `_core.Basin` takes, in mGal for each metre."""

    shares: Array
    table: Array
    step: float


class Contrast:
    """A number or a function of depth, checked. From where it would change its sign, it is 0."""

    def __init__(self, given: Any) -> None:
        self._law: Callable[[Any], Any] = given if callable(given) else lambda _: given
        self.uniform = not callable(given)
        self._sheets: dict[float, Sheets] = {}
        if self.uniform and np.size(given) != 1:
            raise InputError("the contrast is one number, or a function of the depth in metres")
        self.surface = float(self._raw(np.zeros(1))[0])
        if not 5 <= abs(self.surface) <= 25_000:
            raise InputError(
                "the contrast is the fill's density less the basement's, in kg/m³, such as -450. "
                f"At the surface it is {self.surface:g}"
            )
        self.sign = float(np.sign(self.surface))

    def __call__(self, depth: Array) -> Array:
        contrasts = self._raw(depth)
        if not np.isfinite(contrasts).all():
            raise InputError(
                f"the contrast has no value at {depth[~np.isfinite(contrasts)][0]:,.0f} m"
            )
        return np.where(contrasts * self.sign > 0, contrasts, 0)

    def greatest_anomaly(self) -> float:
        """Return the size, in mGal, of the anomaly of a fill as wide and deep as can be."""
        depths = DEEPEST * np.linspace(0, 1, 4097) ** 2
        sizes = np.nan_to_num(self.sign * self._raw(depths), nan=abs(self.surface)).clip(0)
        return float(2 * np.pi * G * MGAL * np.trapezoid(sizes, depths))

    def sheets(self, deepest: float) -> Sheets:
        bottom = 2.0 ** np.ceil(np.log2(max(deepest, 1.0)))
        if bottom not in self._sheets:
            self._sheets[bottom] = self._tabulate(bottom)
        return self._sheets[bottom]

    def _raw(self, depth: Array) -> Array:
        with np.errstate(all="ignore"):
            try:
                contrasts = self._law(depth)
            except (TypeError, ValueError):  # it takes one depth at a time
                contrasts = np.reshape([self._law(float(z)) for z in depth.flat], depth.shape)
        return np.broadcast_to(as_floats(contrasts, "the contrast"), depth.shape)

    def _tabulate(self, bottom: float) -> Sheets:
        """A column pulls with −∫ Δρ(t) U′(t) dt, where U = 1 / r. With U as the polynomial through
        its values at the sheets, each sheet's strength needs only the moments of Δρ."""
        if self.uniform:
            return Sheets(np.ones(1), G * MGAL * self.surface * np.array([[1, -1]] * 2), bottom)
        step, (nodes, weights) = bottom / _STEPS, legendre.leggauss(4)
        ends = step * np.arange(1, _STEPS + 1)
        depths = ends[:, None] + step * (nodes - 1) / 2
        powers = np.arange(1, _SHEETS.size)
        parts = (self(depths) * weights * step / 2)[..., None] * depths[..., None] ** (powers - 1)
        moments = powers * parts.sum(axis=1).cumsum(axis=0) / ends[:, None] ** powers
        moments = np.vstack([np.full(powers.size, self.surface), moments])
        strengths = -moments @ np.linalg.inv(np.vander(_SHEETS, increasing=True))[1:, 1:]
        table = np.column_stack([self(np.append(0, ends)), strengths])
        return Sheets(_SHEETS[1:], G * MGAL * table, step)
