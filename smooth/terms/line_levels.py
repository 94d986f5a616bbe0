"""The error that all the readings of a flight line or a ship's track share."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from smooth.terms.protocol import Design, Rows
from smooth.utils.arrays import Indices

NAME = "line levels"


@dataclass(frozen=True, eq=False)
class LineLevels:
    """A level for each line, pulled toward 0. The last few, which are `free`, are not pulled."""

    lines: Indices = field(repr=False)  # of each input row, or −1 for none
    labels: Sequence[Hashable] = field(repr=False)
    free: int = 0
    name: str = NAME

    def design(self, rows: Rows) -> Design:
        from scipy import sparse

        count, (on_line,) = len(self.labels), np.nonzero(self.lines >= 0)
        places = on_line.astype(np.int32), self.lines[on_line].astype(np.int32)
        columns = sparse.csc_array((np.ones(on_line.size), places), shape=(rows.count, count))
        penalty = sparse.eye_array(count - self.free, count) if count > self.free else None
        return Design(columns, penalty, labels=self.labels)
