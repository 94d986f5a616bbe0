"""The readings of a section, by their distance along it, and the ground under them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.fitting.observations import observe
from smooth.geometry.crs import Frame
from smooth.geometry.directions import true_north
from smooth.geometry.labelled import in_unit, named_axes, stated_unit
from smooth.geometry.quantities import Quantity
from smooth.magnetics.flight import require_above, require_anomaly
from smooth.magnetics.ground import crs_beside, require_one_ground
from smooth.terrain.ground import plausible, sampler
from smooth.utils.arrays import Array, Mask, Points, as_floats, main_heading, same_length

_FEWEST = 12


@dataclass(frozen=True, eq=False)
class Profile:
    """The arrays have an entry for each input row. Lengths are metres."""

    distance: Array
    height: Array
    values: Array
    weights: Array
    used: Mask
    azimuth: float  # in which the distance grows, clockwise from true north
    ground: Callable[[Array], Array]  # which goes on level where the topography ends
    frame: Frame
    middle: Points
    notes: list[str]

    @classmethod
    def of(
        cls,
        coordinates: Any,
        anomaly: Any,
        weights: Any,
        ground: tuple[Any, Any],
        course: tuple[Any, Any, Any],
        crs: Any,
    ) -> "Profile":
        """`ground` is the topography and the clearance. `course` is the azimuth, line and width."""
        (topography, clearance), (azimuth, line, width) = ground, course
        require_one_ground(topography, clearance)
        coordinates = named_axes(coordinates, 3) or coordinates
        anomaly = in_unit(Quantity.MAGNETIC_FIELD, anomaly, "the anomaly")
        if not isinstance(coordinates, tuple | list) or len(coordinates) not in (2, 3):
            raise InputError("coordinates must be (distance, height), or (x, y, height)")
        *axes, height = coordinates
        crs = crs_beside(topography, crs) if len(axes) == 2 else crs
        places = tuple(a if stated_unit(a) else as_floats(a, "coordinates") for a in axes)
        rows = observe(places, anomaly, weights, crs, true_metres=True)
        height = in_unit(Quantity.LENGTH, height, "the height")
        require_anomaly(rows.values)
        height = same_length(anomaly=rows.values, height=height)[1]
        given = np.ones(height.size) if rows.weights is None else rows.weights
        used, frame, notes = rows.complete & np.isfinite(height), rows.frame, []
        if not used.all():
            notes.append(f"Left out {np.sum(~used):,} rows with a missing value.")
        used &= given > 0
        _require_enough(np.count_nonzero(used), "can be used")
        points = frame.metres * np.array(rows.points)
        start, heading, length = _course(points[:, used], azimuth, line, frame)
        distance = heading @ (points - start)
        middle = tuple(points[:, used].mean(axis=1, keepdims=True) / frame.metres)
        if len(axes) == 2:
            azimuth = np.degrees(np.arctan2(*heading)) - true_north(frame, middle)
        sample = None if topography is None else sampler(topography, frame)

        def under(along: Array) -> Array:
            assert sample is not None
            at = (start + np.outer(heading, along)) / frame.metres
            return plausible(sample(frame.unproject(tuple(at))))

        if len(axes) == 2:
            aside = np.abs(np.array([heading[1], -heading[0]]) @ (points - start))
            rise = clearance or np.nanmedian(np.append(height[used] - under(distance[used]), 1))
            if line is not None:
                used &= (distance >= 0) & (distance <= length)
                reach = rise if width is None else Frame(1).distance(width, "the width") / 2
                used &= aside <= reach
                _require_enough(np.count_nonzero(used), f"lie within {reach:,.0f} m of the line")
            elif aside[used].max() > max(2 * rise, 0.05 * np.ptp(distance[used])):
                raise InputError(
                    f"the readings lie up to {aside[used].max():,.0f} m off one straight line. "
                    "Give the ends of the section's line"
                )
        _require_enough(np.unique(distance[used]).size, "have a distance of their own")
        low, high = distance[used].min(), distance[used].max()
        nodes = np.linspace(2 * low - high, 2 * high - low, 15_001)
        if sample is None:
            tops = _draped(distance[used], height[used], clearance, nodes)
        else:
            tops = under(nodes)
            _require_cover(tops[5000:10_001], notes)
        known = np.isfinite(tops)

        def heights(along: Array) -> Array:
            return np.interp(along, nodes[known], tops[known])

        used[used] = ~require_above(
            height[used] - heights(distance[used]), (distance[used],), notes
        )
        parts = distance, height, rows.values, given, used, float(azimuth) % 360, heights
        return cls(*parts, frame, middle, notes)

    @property
    def clearance(self) -> float:
        return float(np.median((self.height - self.ground(self.distance))[self.used]))


def _course(points: Array, azimuth: Any, line: Any, frame: Frame) -> tuple[Array, Array, float]:
    """Return where the section starts, as a column, its unit vector, and its length."""
    if len(points) == 1:
        if line is not None:
            raise InputError("a line is drawn through (x, y, height), and found distances")
        if azimuth is None or not abs(as_floats(azimuth, "the azimuth").max()) <= 360:
            raise InputError(
                "give the azimuth in which the distance grows: in degrees, clockwise from north"
            )
        return np.zeros((1, 1)), np.ones(1), np.inf
    if azimuth is not None:
        raise InputError("readings with x and y show their own azimuth. Do not give one")
    if line is None:
        centre = points.mean(axis=1, keepdims=True)
        heading = main_heading(points)
        return centre + heading[:, None] * (heading @ (points - centre)).min(), heading, np.inf
    ends = as_floats(line, "the line")
    if ends.shape != (2, 2) or not np.isfinite(ends).all() or (ends[0] == ends[1]).all():
        raise InputError(f"the line is two different places, ((x, y), (x, y)), not {line!r}")
    start, end = frame.metres * np.transpose(frame.project(tuple(ends.T)))
    length = float(np.hypot(*end - start))
    return start[:, None], (end - start) / length, length


def _draped(x: Array, height: Array, clearance: float, nodes: Array) -> Array:
    from scipy.ndimage import gaussian_filter1d

    order = np.argsort(x)
    flown = np.interp(nodes, x[order], height[order])
    return gaussian_filter1d(flown, min(2 * clearance / (nodes[1] - nodes[0]), 500)) - clearance


def _require_cover(tops: Array, notes: list[str]) -> None:
    if (absent := np.isnan(tops).mean()) > 0.5:
        raise InputError(
            f"the topography has no height along {absent:.0%} of the section. Check its extent"
        )
    if absent > 0.01:
        notes.append(f"The topography lacks {absent:.0%} of the section, which was bridged.")


def _require_enough(count: int | np.intp, condition: str) -> None:
    if count < _FEWEST:
        raise InputError(f"too few readings: {count} {condition}, and a section needs {_FEWEST}")
