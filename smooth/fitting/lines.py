"""The lines of a survey: the user's labels or those that the rows show, and their levels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from smooth.engine.noise.crossings import BadTrack, bad_tracks
from smooth.errors import InputError
from smooth.fitting.placement import PlacedRows
from smooth.geometry.lines import blocks, find_lines, stretches
from smooth.terms.line_levels import LineLevels
from smooth.utils.arrays import Array, Indices, as_labels

_MOST_LEVELS = 500  # beyond this, lines that follow each other share one
_MOST_NAMED = 5
_STRETCH = 12.0  # gaps between lines, along which readings are left out together
_DENSE = 3.0  # readings in a square of a quarter of the gap, from which they predict each other


@dataclass(frozen=True, eq=False)
class Lines:
    """`numbers` has the line of each usable row, or −1."""

    placed: PlacedRows
    numbers: Indices
    labels: list[Any] | None  # if the user gave them
    bad: list[BadTrack]

    @classmethod
    def of(cls, placed: PlacedRows, labels: Any, gap: float) -> "Lines | None":
        points, names = placed.site.points, None
        if labels is None:
            numbers = find_lines(points, gap)
        else:
            import pandas as pd

            if (given := as_labels(labels)).size != placed.usable.size:
                raise InputError(
                    f"`lines` has {given.size:,} labels for {placed.usable.size:,} rows"
                )
            numbers, distinct = pd.factorize(given[placed.usable])
            names = distinct.tolist()
        if numbers is None or numbers.max() < 1:
            return None
        return cls(placed, numbers, names, bad_tracks(points, placed.values, numbers)[:50])

    @property
    def count(self) -> int:
        return int(self.numbers.max()) + 1

    def term(self) -> LineLevels:
        numbers = self.numbers.copy()
        if self.count > _MOST_LEVELS:
            numbers = np.where(numbers < 0, -1, numbers * _MOST_LEVELS // self.count)
        sound = int(numbers.max()) + 1
        for k, track in enumerate(self.bad):
            numbers[track.rows] = sound + k
        present, first, numbers = np.unique(numbers, return_index=True, return_inverse=True)
        lineless = int(present[0] < 0)
        labels = [self._name(row) for row in first[lineless:]]
        rows = np.full(self.placed.usable.size, -1)
        rows[self.placed.usable] = numbers - lineless
        return LineLevels(rows, labels, free=len(self.bad))

    def weights(self) -> Array:
        """Return what each usable row's weight is multiplied by."""
        weights = np.ones(self.numbers.size)
        for track in self.bad:
            weights[track.rows] = track.weight
        return weights

    def warnings(self) -> list[str]:
        placed, messages = self.placed, []
        for track in self.bad[:_MOST_NAMED]:
            rows = np.flatnonzero(placed.usable)[track.rows[[0, -1]]]
            start, end = (
                f"({x:.8g}, {y:.8g})"
                for x, y in np.transpose([a[rows] for a in placed.rows.coordinates])
            )
            name = "The track" if self.labels is None else f"Line {self._name(track.rows[0])}"
            side = "above" if track.offset > 0 else "below"
            messages.append(
                f"{name} from {start} to {end}, at index {rows[0]:,} to {rows[1]:,}, lies about "
                f"{abs(track.offset):.4g} {side} the {track.crossed} lines that it crosses. It was "
                "given a level of its own, so that it is not mapped as a feature."
            )
        if more := self.bad[_MOST_NAMED:]:
            messages[-1] += f" So were {len(more)} more."
        return messages

    def _name(self, row: int) -> Any:
        if self.labels is not None:
            return self.labels[self.numbers[row]]
        return f"from index {self._indices[row]}"

    @cached_property
    def _indices(self) -> Indices:
        return np.flatnonzero(self.placed.usable)


def runs_to_leave_out(placed: PlacedRows, lines: Lines | None, gap: float) -> Indices | None:
    """Group the readings that lie so close together that one alone cannot test a map's gaps."""
    points = placed.site.points
    if lines is not None:
        return stretches(points, lines.numbers, _STRETCH * gap)
    crowded = points[0].size > _DENSE * (blocks(points, gap / 4).max() + 1)
    return blocks(points, 1.5 * gap) if crowded else None
