"""First arrivals through layers under topography, by scikit-fmm's fast marching."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.seismic.stacking import speeds
from smooth.utils.arrays import Array, same_length
from smooth.utils.extras import needed
from smooth.utils.provenance import described

_ACROSS, _DOWN = 500, 160  # cells, from a source to the farthest receiver, and from top to bottom
_SHRINK = 3  # each grid serves the receivers beyond a third of its reach


@dataclass(frozen=True, eq=False, repr=False)
class LayeredModel:
    """Layers of uniform velocity in m/s, from the top down.

    `ground`, and each of the `bottoms` of all layers but the last, is a height at every `distance`
    or one for all. They run straight between those, and level beyond. Where a bottom would rise
    through what is above it, its layer wedges out.
    """

    distance: Any
    ground: Any
    bottoms: Any
    velocities: Any

    def __post_init__(self) -> None:
        velocities = speeds(self.velocities, "the velocities")
        if not hasattr(self.bottoms, "__len__"):
            raise InputError("the bottoms are a list, with an entry for each layer but the last")
        if len(self.bottoms) != velocities.size - 1:
            raise InputError(
                f"each layer but the last has a bottom: {velocities.size - 1} for these "
                f"velocities, and not {len(self.bottoms)}"
            )
        named = {f"bottom {k + 1}": bottom for k, bottom in enumerate(self.bottoms)}
        rows = np.array(same_length(distance=self.distance, ground=self.ground, **named))
        if np.isnan(rows).any() or not rows.size:
            raise InputError("the model needs the ground and each bottom at every distance")
        x, ground, *bottoms = rows[:, np.argsort(rows[0], kind="stable")]
        checked = {"distance": x, "ground": ground, "bottoms": bottoms, "velocities": velocities}
        for name, array in checked.items():
            object.__setattr__(self, name, array)

    @property
    def settings(self) -> dict[str, Any]:
        return {"velocities": described(self.velocities)}

    def surfaces(self, distance: Any) -> Array:
        """Return the height of the ground, and then of each bottom."""
        lines = [
            np.interp(distance, self.distance, surface) for surface in (self.ground, *self.bottoms)
        ]
        return np.minimum.accumulate(lines)

    def time_below(self, distance: Any, height: Any) -> Array:
        """Return the time straight down from the ground to a height, negative above the ground."""
        tops = self.surfaces(distance)
        slowness = np.diff(1 / self.velocities)
        steps = [
            change * np.maximum(top - height, 0)
            for change, top in zip(slowness, tops[1:], strict=True)
        ]
        return (tops[0] - height) / self.velocities[0] + sum(steps)

    def first_arrivals(
        self, source: Any, receiver: Any, source_height: Any = np.nan, receiver_height: Any = np.nan
    ) -> Array:
        """Return the time from each source's distance to its receiver's. One source may serve all.

        Those with no height, or above the ground, are put on it.
        """
        named = {"source": source, "source_height": source_height}
        named |= {"receiver": receiver, "receiver_height": receiver_height}
        places = np.reshape(same_length(**named), (2, 2, -1))
        places[:, 1] = np.fmin(places[:, 1], self.surfaces(places[:, 0])[0])
        times, known = np.full(places.shape[2], np.nan), np.isfinite(places[:, 0]).all(axis=0)
        for start in np.unique(places[0][:, known], axis=1).T:
            rows = np.flatnonzero(known & (start == places[0].T).all(axis=1))
            offsets = np.hypot(*(places[1][:, rows] - start[:, None]))
            times[rows] = 0
            # Nested grids give near receivers the same relative accuracy as far ones.
            while (reach := offsets.max()) > 1e-6:
                far = offsets > reach / _SHRINK
                times[rows[far]] = self._march(start, places[1][:, rows[far]], reach)
                offsets[far] = 0
        return times

    def _march(self, source: Array, receivers: Array, reach: float) -> Array:
        from scipy.ndimage import map_coordinates, maximum_filter1d

        def axis(k: int, low: float, high: float, step: float) -> Array:
            ends = np.floor((low - source[k]) / step) - 3, np.ceil((high - source[k]) / step) + 4
            return source[k] + step * np.arange(*ends)

        ends, dx = np.column_stack([source, receivers]), reach / _ACROSS
        x = axis(0, ends[0].min() - reach / 4, ends[0].max() + reach / 4, dx)
        tops = self.surfaces(x)
        low = max(min(tops.min(), ends[1].min()), ends[1].min() - reach)
        high = min(tops.max(), ends[1].max() + reach)
        dz = np.clip((high - low) / _DOWN, dx / 50, dx)
        z = axis(1, low, high, dz)[:, None]
        # Each node has its cell's mean slowness. Just above the ground, that is the top cell's.
        under = np.minimum(z, tops[0] - dz / 2)
        speed = dz / (self.time_below(x, under - dz / 2) - self.time_below(x, under + dz / 2))
        air = z > maximum_filter1d(tops[0], 3) + dz
        origin = (x == source[0]) & (z == source[1])
        times = needed("skfmm").travel_time(np.ma.masked_array(1.0 - origin, air), speed, (dz, dx))
        at = (receivers[1] - z[0]) / dz, (receivers[0] - x[0]) / dx
        return map_coordinates(np.ma.filled(times, 0), at, order=1)
