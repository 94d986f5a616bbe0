"""The stretches of track that disagree with the other tracks that they cross."""

from dataclasses import dataclass

import numpy as np

from smooth.geometry.lines import blocks
from smooth.utils.arrays import Array, Indices, Points

_FAR = 8.0  # usual differences at a crossing
_JUMP = 10.0  # times the change from one reading to the next that a tenth of them exceed


@dataclass(frozen=True, eq=False)
class BadTrack:
    rows: Indices
    offset: float  # its usual difference from the tracks that it crosses
    crossed: int
    weight: float  # that its scatter about that offset earns it


def bad_tracks(points: Points, values: Array, lines: Indices) -> list[BadTrack]:
    """Compare the lines where they pass through the same small square, the worst first.

    A wrong setting often lasts for only a part of a line, so lines are cut where the values jump.
    """
    order = np.argsort(lines, kind="stable")
    order = order[lines[order] >= 0]
    (x, y), values, lines = (axis[order] for axis in points), values[order], lines[order]
    steps, changes = np.hypot(np.diff(x), np.diff(y)), np.abs(np.diff(values))
    if not steps.any():
        return []
    cuts = (np.diff(lines) != 0) | (changes > _JUMP * np.quantile(changes, 0.9) + 1e-300)
    pieces = np.append(0, np.cumsum(cuts))
    squares = blocks((x, y), 2 * float(np.median(steps[steps > 0])))
    _, first, visit = np.unique(
        squares * (pieces[-1] + 1) + pieces, return_index=True, return_inverse=True
    )
    means, square = np.bincount(visit, values) / np.bincount(visit), squares[first]
    # Each visit is compared with the next few to the same square.
    pairs = np.hstack(
        [np.flatnonzero(square[k:] == square[:-k]) + np.array([[0], [k]]) for k in (1, 2, 3)]
    )
    pairs = pairs[:, lines[first[pairs[0]]] != lines[first[pairs[1]]]]
    if pairs.shape[1] < 10:
        return []
    this, other = np.hstack([pairs, pairs[::-1]])
    differences, piece, crossed = (
        means[this] - means[other],
        pieces[first[this]],
        lines[first[other]],
    )
    usual = 1.48 * max(np.median(np.abs(differences)), np.median(changes))
    tracks = []
    for number in np.unique(piece[np.abs(differences) > _FAR * usual]) if usual else ():
        mine = piece == number
        others, which = np.unique(crossed[mine], return_inverse=True)
        # Each other line has one vote, however long the two run side by side.
        votes = np.bincount(which, differences[mine]) / np.bincount(which)
        offset = float(np.median(votes))
        agreed = np.mean(votes * np.sign(offset) > max(_FAR * usual, abs(offset)) / 2)
        rows = order[pieces == number]
        if others.size >= 3 and rows.size >= 8 and abs(offset) > _FAR * usual and agreed >= 0.75:
            weight = usual**2 / (usual**2 + float(np.mean((votes - offset) ** 2)))
            tracks.append(BadTrack(rows, offset, others.size, weight))
    return sorted(tracks, key=lambda track: -abs(track.offset) * np.sqrt(track.rows.size))
