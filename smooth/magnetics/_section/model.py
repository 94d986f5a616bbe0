"""The anomaly of layers under a profile, each of which is the same all along the strike.

A boundary is a spline about a mean depth, under the smoothed ground. Where it would rise through
the one above, that one cuts it off, and the layer between them wedges out. The last layer has no
bottom, since a level one has no anomaly.

The unknowns are the splines', the top layer's magnetisation, and any trend's. The contrast and the
mean depth of each boundary are hyperparameters.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from smooth import _core
from smooth.bases.spline.block import SplineBlock
from smooth.engine.model.designs import StreamedDesign
from smooth.engine.model.forward import ForwardModel
from smooth.engine.model.unknowns import Unknowns
from smooth.geometry.lattice import Lattice
from smooth.magnetics._section.profiles import Profile
from smooth.magnetics.filters import Taper
from smooth.utils.arrays import Array

_MOST_BINS, _MOST_NODES = 1200, 800
_SOFTNESS = 0.1  # of a layer's first thickness, over which it wedges out


@dataclass(frozen=True, eq=False)
class Samples:
    """The readings in short bins, and the filtered values that are fitted.

    The model goes through the same `filter`, so that the low-pass does not bias it.
    """

    x: Array
    z: Array
    filter: sparse.csr_array | Array
    at: Array  # the distance of each filtered value
    values: Array
    weights: Array

    @classmethod
    def of(cls, profile: Profile, taper: Taper | None) -> "Samples":
        used = profile.used
        x, weights = profile.distance[used], profile.weights[used]
        width = max(profile.clearance / 8, np.ptp(x) / _MOST_BINS)
        numbers = np.unique((x - x.min()) // width, return_inverse=True)[1]
        totals: Any = np.bincount(numbers, weights)
        x, z, values = (
            np.bincount(numbers, weights * quantity[used]) / totals
            for quantity in (profile.distance, profile.height, profile.values)
        )
        if taper is None:
            return cls(x, z, sparse.eye_array(x.size, format="csr"), x, values, totals)
        # Filtered values any closer together would share their noise.
        kept, slack = [0], np.median(np.diff(x)) / 2
        for k in range(1, x.size):
            if x[k] - x[kept[-1]] > taper.independent - slack:
                kept.append(k)
        matrix = taper.apply(x, np.eye(x.size))[kept]
        return cls(x, z, matrix, x[kept], matrix @ values, 1 / (matrix**2 @ (1 / totals)))


class Layering:
    """What all trials of one section share. The splines are islands of one block, and so have one
    smoothness, relative to their depths: the data cannot tell apart that of each."""

    def __init__(
        self, profile: Profile, samples: Samples, coupling: complex, guess: Array, knots: float
    ) -> None:
        """`guess` is each layer's first thickness."""
        self.samples, self.coupling, self.count = samples, coupling, guess.size
        self.softness, depths = _SOFTNESS * guess, guess.cumsum()
        margin = min(2 * (profile.clearance + depths[-1]), np.ptp(samples.x) / 2)
        low, length = samples.x[0] - margin, np.ptp(samples.x) + 2 * margin
        cells = int(np.ceil(length / knots))
        count = int(np.clip(2 * length / profile.clearance, 3 * cells, max(_MOST_NODES, 3 * cells)))
        self.nodes = nodes = np.linspace(low, low + length, count)
        self.inside = (nodes >= samples.x[0]) & (nodes <= samples.x[-1])
        self.ground, self.spacing = profile.ground(nodes), length / cells
        blurs = 2 * depths / (nodes[1] - nodes[0])
        self.references = [gaussian_filter1d(self.ground, blur, mode="nearest") for blur in blurs]
        islands = np.outer(1 + np.arange(guess.size), np.arange(cells + 3) < cells).ravel()[:-3]
        lattice = Lattice((low,), (self.spacing,), (islands.size,))
        self.block = SplineBlock(lattice, islands.astype(np.int32), {})
        within = nodes.clip(None, low + length - 1e-3 * self.spacing)
        rows = self.block.design((within,)).toarray()[:, : cells + 3]
        self.means = rows[self.inside].mean(axis=0)
        self.shapes = [(rows - self.means) * depth / depths[0] for depth in depths]
        fine = np.linspace(low, low + length, 6 * count)
        self.surface = fine, profile.ground(fine)

    @cached_property
    def terrain(self) -> Array:
        """The filtered anomaly of all that is under the ground, at 1 A/m."""
        samples = self.samples
        return samples.filter @ _core.boundary_anomaly(
            samples.x, samples.z, *self.surface, self.coupling
        )


class LayerModel(ForwardModel):
    """After the readings, its rows are each spline's mean, and each layer's magnetisation."""

    def __init__(
        self, layering: Layering, unknowns: Unknowns, trend: Array, contrasts: Array, thick: Array
    ) -> None:
        super().__init__(unknowns)
        self.layering, self.contrasts = layering, contrasts
        self.split = layering.block.pattern.size  # where the splines' unknowns end
        self._depths, count = thick.cumsum(), layering.count
        self._plain = np.column_stack([layering.terrain, trend])
        self._constraints = np.zeros((2 * count + 1, unknowns.size))
        self._constraints[:count, : self.split] = np.kron(np.eye(count), layering.means)
        self._constraints[count:, self.split] = 1

    def magnetization(self, coefficients: Array) -> Array:
        return coefficients[self.split] + np.append(0, self.contrasts.cumsum())

    def boundaries(self, coefficients: Array) -> tuple[Array, Array]:
        """Return each one's heights, and how far it follows its own spline there, from 0 to 1."""
        layering, heights, shares = self.layering, [self.layering.ground], []
        for k, part in enumerate(np.split(coefficients[: self.split], layering.count)):
            free = layering.references[k] - self._depths[k] - layering.shapes[k] @ part
            room = (heights[-1] - free) / layering.softness[k]
            heights.append(heights[-1] - layering.softness[k] * np.logaddexp(0, room))
            shares.append(expit(room))
        return np.array(heights[1:]), np.array(shares)

    def slopes(self, coefficients: Array) -> Array:
        """Return the derivatives of each boundary's heights by the splines' coefficients."""
        layering, shares = self.layering, self.boundaries(coefficients)[1]
        slopes = np.zeros(
            (layering.count, layering.nodes.size, layering.count, layering.means.size)
        )
        for k, share in enumerate(shares):
            slopes[k, :, :k] = (1 - share)[:, None, None] * slopes[k - 1, :, :k]
            slopes[k, :, k] = -share[:, None] * layering.shapes[k]
        return slopes.reshape(layering.count, layering.nodes.size, -1)

    def buried(self, coefficients: Array, x: Array, z: Array) -> Array:
        """Return the anomaly of the boundaries below the ground."""
        layering, heights = self.layering, self.boundaries(coefficients)[0]
        parts = [
            _core.boundary_anomaly(x, z, layering.nodes, line, layering.coupling)
            for line in heights
        ]
        return self.contrasts @ parts

    def predict(self, coefficients: Array) -> Array:
        samples, count = self.layering.samples, self.layering.count
        readings = samples.filter @ self.buried(coefficients, samples.x, samples.z)
        readings += self._plain @ coefficients[self.split :]
        means = self._constraints[:count] @ coefficients
        return np.concatenate([readings, means, self.magnetization(coefficients)])

    def jacobian(self, coefficients: Array) -> StreamedDesign:
        layering, samples = self.layering, self.layering.samples
        (heights, shares), parts, carried = self.boundaries(coefficients), [], 0.0
        for k in reversed(range(layering.count)):
            rows = _core.boundary_jacobian(
                samples.x,
                samples.z,
                layering.nodes,
                heights[k],
                self.contrasts[k] * layering.coupling,
            )
            rows += carried
            parts.append(samples.filter @ (rows @ (-shares[k][:, None] * layering.shapes[k])))
            carried = rows * (1 - shares[k])
        whole = np.vstack([np.hstack([*parts[::-1], self._plain]), self._constraints])
        return StreamedDesign(lambda span: whole[span].copy(), *whole.shape)

    def reach(self, coefficients: Array, step: Array) -> float:
        """No boundary moves by much more than its depth in one step."""
        return float(min(1, 2 * self._depths[0] / (np.abs(step[: self.split]).max() + 1e-300)))
