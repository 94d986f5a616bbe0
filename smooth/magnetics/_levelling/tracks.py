"""Flight lines as paths: where they cross, and what each read there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from smooth.utils.arrays import Array, Indices, Mask

_BOX, _PAIRS_AT_ONCE = 8, 20_000  # steps in a box, and pairs of boxes
_LEAP = 10.0  # usual steps of its line, beyond which a step is a gap
_SHUFFLED = 5.0  # times its extent, beyond which a path is not in the order of flight
_GRAZING = 0.2  # the sine of the least angle at which lines count as crossing


@dataclass(frozen=True, eq=False)
class Tracks:
    """The readings, line by line and in order along each."""

    rows: Indices  # of the input
    lines: Indices
    places: Array  # x + iy
    along: Array  # the distance from the line's start
    joined: Mask  # the path goes on from each reading to the next

    @classmethod
    def of(cls, rows: Indices, lines: Indices, x: Array, y: Array) -> "Tracks":
        order = np.argsort(lines, kind="stable")
        rows, lines, places = rows[order], lines[order], (x + 1j * y)[order]
        for part in np.split(np.arange(rows.size), np.flatnonzero(np.diff(lines)) + 1):
            offsets = places[part] - places[part].mean()
            turned = offsets * np.exp(-0.5j * np.angle((offsets**2).sum()))
            steps, extent = np.abs(np.diff(offsets)), np.ptp(turned.real)
            # A loop or a zigzag is long too, but its steps are short.
            if steps.sum() > _SHUFFLED * extent and np.median(steps) > extent / 10:
                order = part[np.argsort(turned.real, kind="stable")]
                rows[part], places[part] = rows[order], places[order]
        same, steps = np.diff(lines, append=-1) == 0, np.abs(np.diff(places, append=0))
        usual = (
            pd.Series(np.where(same & (steps > 0), steps, np.nan))
            .groupby(lines)
            .transform("median")
        )
        along = np.cumsum(np.append(0, (steps * same)[:-1]))
        along -= along[np.searchsorted(lines, lines)]
        return cls(rows, lines, places, along, same & (steps <= _LEAP * usual.to_numpy()))

    @cached_property
    def pieces(self) -> Indices:
        """Number the unbroken stretches of path."""
        return np.cumsum(np.append(0, ~self.joined[:-1]))

    def crossings(self) -> "Crossings":
        import shapely

        starts = np.flatnonzero(self.joined & (np.diff(self.places, append=0) != 0))
        if not starts.size:
            return Crossings(self, np.zeros((2, 0), np.intp), np.zeros((2, 0)))
        pieces = self.pieces[starts]
        slots = (np.arange(starts.size) - np.searchsorted(pieces, pieces)) % _BOX
        boxes = np.full((np.count_nonzero(slots == 0), _BOX), -1)
        boxes[np.cumsum(slots == 0) - 1, slots] = starts
        filled = np.where(boxes < 0, boxes[:, :1], boxes)
        ends = np.hstack([self.places[filled], self.places[filled + 1]])
        shapes = shapely.box(ends.real.min(1), ends.imag.min(1), ends.real.max(1), ends.imag.max(1))
        pairs = shapely.STRtree(shapes).query(shapes)
        pairs = pairs[:, self.lines[boxes[pairs[0], 0]] < self.lines[boxes[pairs[1], 0]]]
        found = [
            self._meetings(*boxes[pairs[:, k : k + _PAIRS_AT_ONCE]])
            for k in range(0, pairs.shape[1] + 1, _PAIRS_AT_ONCE)
        ]
        steps, shares = (np.hstack(part) for part in zip(*found, strict=True))
        # Lines that meet at a reading are found there twice or more.
        keys = np.vstack([self.lines[steps], np.rint(1e4 * (steps[0] + shares[0]))])
        once = np.unique(keys, axis=1, return_index=True)[1]
        return Crossings(self, steps[:, once], shares[:, once])

    def _meetings(self, first: Indices, second: Indices) -> tuple[Indices, Array]:
        """Try each step of one box with each of the other."""
        i, j = first[:, :, None], second[:, None, :]
        one, other = (self.places[k + 1] - self.places[k] for k in (i, j))
        between, turn = self.places[j] - self.places[i], (one.conj() * other).imag
        steep = (np.abs(turn) > _GRAZING * np.abs(one) * np.abs(other)) & (i >= 0) & (j >= 0)
        shares = np.array([(between.conj() * step).imag for step in (other, one)])
        shares /= np.where(steep, turn, 1)
        met = steep & (np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=0)
        return np.array([np.broadcast_to(k, met.shape)[met] for k in (i, j)]), shares[:, met]


@dataclass(frozen=True, eq=False)
class Crossings:
    """Each array has a row for each of the two lines."""

    tracks: Tracks
    steps: Indices  # the reading before the crossing
    shares: Array  # of the way to the next reading

    @property
    def lines(self) -> Indices:
        return self.tracks.lines[self.steps]

    def between(self, values: Array) -> Array:
        """Interpolate values that are in the order of the tracks."""
        return values[self.steps] + self.shares * (values[self.steps + 1] - values[self.steps])

    def _around(self, offsets: Indices) -> tuple[Indices, Mask]:
        pieces = self.tracks.pieces
        own = pieces[self.steps][..., None]
        wanted = self.steps[..., None] + offsets
        near = wanted.clip(np.searchsorted(pieces, own), np.searchsorted(pieces, own, "right") - 1)
        return near, near == wanted

    def smoothed(self, values: Array, reach: int) -> Array:
        """Fit a cubic to this many readings on each side. With 1, it is a straight line."""
        linear, along = self.between(values), self.tracks.along
        if reach == 1:
            return linear
        near, real = self._around(np.arange(1 - reach, reach + 1))
        offsets = (along[near] - self.between(along)[..., None]) * real
        offsets /= np.abs(offsets).max(axis=-1, keepdims=True)
        powers = offsets[..., None] ** np.arange(4) * real[..., None]
        normal = powers.swapaxes(-1, -2) @ powers + np.diag([0, 1e-12, 1e-10, 1e-10])
        right = powers.swapaxes(-1, -2) @ (values[near] - linear[..., None])[..., None]
        return linear + np.linalg.solve(normal, right)[..., 0, 0]

    def steepness(self, values: Array, stride: int) -> Array:
        """Return the field's gradient, from its mean square along each line near the crossing."""
        near, _ = self._around(stride * np.arange(-2, 4))
        runs, rises = np.diff(self.tracks.along[near]), np.diff(values[near])
        slopes = rises**2 / np.where(runs > 0, runs, np.inf)
        return np.sqrt((slopes.sum(axis=-1) / runs.sum(axis=-1)).sum(axis=0))
