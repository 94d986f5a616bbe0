"""The readings of a survey, as the mean and the map take them: placed, and above the ground."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from smooth.bases.spline.basis import Spline
from smooth.errors import InputError
from smooth.fitting.observations import observe
from smooth.fitting.placement import PlacedRows
from smooth.geometry.crs.plain import read_place
from smooth.geometry.labelled import in_unit, place_axes
from smooth.geometry.main_field import EARTHLY
from smooth.geometry.quantities import Quantity
from smooth.utils.arrays import Array, Indices, Mask, Points, as_floats, as_labels, same_length
from smooth.utils.dimensions import by_dimensions


@dataclass(frozen=True, eq=False)
class Flight:
    placed: PlacedRows
    heights: Array  # of every input row
    lines: Indices | None  # the number of each one's flight line
    labels: list[Any]
    region: Any

    @classmethod
    def of(
        cls, coordinates: Any, anomaly: Any, weights: Any, lines: Any, region: Any, crs: Any
    ) -> "Flight":
        anomaly = in_unit(Quantity.MAGNETIC_FIELD, anomaly, "the anomaly")
        anomaly, axes, weights, lines = by_dimensions(
            anomaly, place_axes(coordinates), weights, lines
        )
        x, y, heights = read_place(axes, crs)
        values, area = as_floats(anomaly, "values").ravel(), Spline(region=region)
        rows = observe((x, y), values, weights, crs, area, true_metres=True)
        require_anomaly(rows.values)
        heights = same_length(height=heights, anomaly=rows.values)[0]
        complete, numbers, labels = rows.complete & np.isfinite(heights), None, list[Any]()
        if lines is not None:
            numbers, labels = number_lines(lines, heights.size)
            complete &= numbers >= 0
        placed = PlacedRows.of(replace(rows, complete=complete), area)
        return cls(placed, heights, numbers, labels, region)

    @property
    def middle(self) -> Points:
        return tuple(np.mean(self.placed.site.spread, axis=1, keepdims=True))

    @property
    def places(self) -> Array:
        """A row for each reading that takes part, in metres."""
        placed = self.placed
        x, y = (placed.rows.frame.metres * axis for axis in placed.site.points)
        return np.column_stack([x, y, self.heights[placed.usable]])

    def above(self, ground: Array, notes: list[str]) -> "Flight":
        """Leave out a few readings that the ground buries, and refuse many."""
        placed = self.placed
        at = tuple(axis[placed.usable] for axis in placed.rows.coordinates)
        if not (buried := require_above(self.heights[placed.usable] - ground, at, notes)).any():
            return self
        return replace(self, placed=placed.without(buried, Spline(region=self.region)))


def require_above(rise: Array, at: Points, notes: list[str]) -> Mask:
    """Return the readings that are not above the ground, if they are few."""
    if (buried := rise <= 0).any():
        place = ", ".join(f"{axis[rise.argmin()]:.10g}" for axis in at)
        cause = (
            f"{buried.sum():,} of {rise.size:,} readings are not above the ground, the lowest by "
            f"{abs(rise.min()):,.0f} m at ({place})"
        )
        if buried.mean() > 0.2:
            raise InputError(f"{cause}. Heights are above sea level, in metres, as the DEM's are")
        notes.append(f"{cause}. They were left out.")
    return buried


def number_lines(lines: Any, count: int) -> tuple[Indices, list[Any]]:
    """Return each row's place among the sorted labels, which is −1 if it has none, and those."""
    given = as_labels(lines)
    if given.size != count:
        raise InputError(f"there are {given.size:,} labels of lines for {count:,} readings")
    numbers, labels = pd.factorize(given, sort=True)
    if labels.size > max(count / 2, 1):
        raise InputError(f"{labels.size:,} different labels for {count:,} readings are no lines")
    return numbers, labels.tolist()


def require_anomaly(values: Array) -> None:
    known = values[np.isfinite(values)]
    if known.size and np.quantile(known, 0.05) > EARTHLY[0]:
        raise InputError(
            f"values near {np.median(known):,.0f} nT are a total field, and no anomaly. Subtract "
            "the IGRF first, as `smooth magnetics reduce` does"
        )
