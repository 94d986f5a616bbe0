"""One component of a record, in order of time, as the estimate of its noise takes it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from smooth.engine.model.data import Data
from smooth.utils.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Channel:
    """The `columns` begin with a constant, and with a line that rises by 1 over the record."""

    x: Array
    values: Array
    weights: Array
    columns: Array
    floor: float  # the variance that rounding the values has left in them
    order: Indices  # the place of each of its rows among the data's
    held: bool  # some term has been taken out of the values, and has no columns

    @classmethod
    def of(
        cls,
        data: Data,
        shares: Iterable[Array | float],
        without: Collection[str] = (),
        widest: int | None = None,
    ) -> "Channel":
        """`shares` has what each term adds to the rows. Those in `without` stay in the values.

        A term with more columns than `widest` is held at its share. By default those are the wide
        terms, and the ones with a penalty.
        """
        order = np.argsort(data.points[0], kind="stable")
        x, values, held = data.points[0][order], data.values, False
        columns = [np.ones(x.size), (x - x.mean()) / np.ptp(x)]
        for term, share in zip(data.terms, shares, strict=True):
            if term.name in without:
                continue
            values = values - share
            if term.width > widest if widest else term.is_wide or term.penalties:
                held = True
            else:
                dense = term.columns.toarray() if term.is_sparse else term.columns
                columns += list(dense[:, order] - dense.mean(axis=1, keepdims=True))
        weights = np.broadcast_to(data.row_weights, x.shape)[order]
        values = values[order] - np.median(values)
        quantum = np.diff(np.unique(data.values)).min(initial=np.ptp(data.values))
        floor = max(quantum**2 / 12, (1e-9 * np.ptp(values)) ** 2, 1e-200) * np.median(weights)
        return cls(x, values, weights, np.array(columns), float(floor), order, held)
