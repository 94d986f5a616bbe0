"""First arrivals through layers under topography, by scikit-fmm's fast marching."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.seismic.stacking import speeds
from smooth.utils.arrays import Array, same_length
from smooth.utils.extras import needed
from smooth.utils.provenance import described

_ACROSS, _DOWN = 500, 160  # cells, from a source to the farthest receiver, and from top to bottom
_SHRINK = 3  # each grid serves the receivers beyond a third of its reach


@dataclass(frozen=True, eq=False, repr=False, init=False)
class LayeredModel:
    """Layers of uniform velocity under a line's topography.

    The ground and the bottoms run straight between the distances, and level beyond the last ones.
    Where a bottom would rise through what is above it, its layer wedges out.

    Parameters
    ----------
    distance : array_like
        Places along the line, in metres.
    ground : array_like
        The height of the ground at each distance, or one for all, in metres.
    bottoms : list of array_like
        For each layer but the last, the height of its bottom, given as `ground` is.
    velocities : array_like
        The velocity of each layer in m/s, from the top down.

    Examples
    --------
    >>> from smooth import seismic
    >>> model = seismic.LayeredModel([0, 100], 0, [-10], [500, 2000])
    >>> round(float(model.time_below(50, -30)), 3)  # 10 m at 500 m/s, and 20 m at 2000 m/s
    0.03
    """

    distance: Array
    ground: Array
    bottoms: list[Array]
    velocities: Array

    def __init__(
        self,
        distance: ArrayLike,
        ground: ArrayLike,
        bottoms: Sequence[ArrayLike],
        velocities: ArrayLike,
    ) -> None:
        velocities = speeds(velocities, "the velocities")
        if not hasattr(bottoms, "__len__"):
            raise InputError("the bottoms are a list, with an entry for each layer but the last")
        if len(bottoms) != velocities.size - 1:
            raise InputError(
                f"each layer but the last has a bottom: {velocities.size - 1} for these "
                f"velocities, and not {len(bottoms)}"
            )
        named = {f"bottom {k + 1}": bottom for k, bottom in enumerate(bottoms)}
        rows = np.array(same_length(distance=distance, ground=ground, **named))
        if np.isnan(rows).any() or not rows.size:
            raise InputError("the model needs the ground and each bottom at every distance")
        x, ground, *bottoms = rows[:, np.argsort(rows[0], kind="stable")]
        checked = {"distance": x, "ground": ground, "bottoms": bottoms, "velocities": velocities}
        for name, array in checked.items():
            object.__setattr__(self, name, array)

    @property
    def settings(self) -> dict[str, object]:
        """What an output records of the model."""
        return {"velocities": described(self.velocities)}

    def surfaces(self, distance: ArrayLike) -> Array:
        """Return the height of the ground and of each bottom.

        Parameters
        ----------
        distance : array_like
            Places along the line, in metres.

        Returns
        -------
        numpy.ndarray
            Heights in metres, with a row for the ground and then one for each bottom.
        """
        x = np.asarray(distance, float)
        lines = [np.interp(x, self.distance, surface) for surface in (self.ground, *self.bottoms)]
        return np.minimum.accumulate(lines)

    def time_below(self, distance: ArrayLike, height: ArrayLike) -> Array:
        """Return the time that a wave takes straight down from the ground to a height.

        Parameters
        ----------
        distance, height : array_like
            The points to reach, in metres.

        Returns
        -------
        numpy.ndarray
            One-way times in seconds. They are negative above the ground.
        """
        tops, height = self.surfaces(distance), np.asarray(height, float)
        slowness = np.diff(1 / self.velocities)
        steps = [
            change * np.maximum(top - height, 0)
            for change, top in zip(slowness, tops[1:], strict=True)
        ]
        return (tops[0] - height) / self.velocities[0] + sum(steps)

    def first_arrivals(
        self,
        source: ArrayLike,
        receiver: ArrayLike,
        source_height: ArrayLike = np.nan,
        receiver_height: ArrayLike = np.nan,
    ) -> Array:
        """Return the time of the first arrival from each source to its receiver.

        Parameters
        ----------
        source, receiver : array_like
            Their distances along the line, in metres. One source may serve all the receivers.
        source_height, receiver_height : array_like, optional
            Their heights, in metres. Those that have none, or lie above the ground, are put on it.

        Returns
        -------
        numpy.ndarray
            Travel times in seconds, by fast marching.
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
