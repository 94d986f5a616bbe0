"""A level for each survey, instrument or station."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.terms.protocol import Design, Rows, TermEstimate, require_name


@dataclass(frozen=True, eq=False)
class Offsets:
    """A level for each distinct label. The estimate has them in sorted order.

    reference
        The label whose level is 0, since the smooth part has a level of its own. By default, the
        first that has data.
    shrink
        Pull all the levels toward 0 by a penalty, in place of a reference. That suits many small
        offsets, such as those of flight lines. ABIC picks its weight unless `alpha` is given.
    """

    name: str
    labels: Any = field(repr=False)
    _: KW_ONLY
    reference: Any = None
    shrink: bool = False
    alpha: float | None = None

    def __post_init__(self) -> None:
        require_name(self.name, "Offsets('survey', labels)")

    def design(self, rows: Rows) -> Design:
        import pandas as pd
        from scipy import sparse

        given = np.ravel(pd.Series(self.labels) if isinstance(self.labels, list) else self.labels)
        if given.size != rows.count:
            raise InputError(f"it has {given.size} labels, but there are {rows.count} values")
        numbers, distinct = pd.factorize(given, sort=True)
        labels, known = distinct.tolist(), numbers >= 0
        if not (known & rows.used).any():
            raise InputError("no row that can be used has a label")
        entries = np.where(known, 1.0, np.nan), (np.arange(rows.count), np.maximum(numbers, 0))
        columns = sparse.csc_array(entries, shape=(rows.count, len(labels)))
        if self.shrink or self.alpha is not None:
            if self.reference is not None:
                raise InputError("levels that shrink toward 0 need no reference")
            return Design(columns, sparse.eye_array(len(labels)), self.alpha, labels=labels)

        present = np.unique(numbers[known & rows.used])
        if self.reference is not None and self.reference not in [labels[k] for k in present]:
            raise InputError(f"no row that can be used has the reference {self.reference!r}")
        zero = int(present[0]) if self.reference is None else labels.index(self.reference)
        others = np.arange(len(labels)) != zero

        def report(estimate: TermEstimate) -> TermEstimate:
            value, covariance = np.zeros(len(labels)), np.zeros((len(labels),) * 2)
            value[others], covariance[np.ix_(others, others)] = estimate.value, estimate.covariance
            stderr = np.sqrt(np.maximum(covariance.diagonal(), 0))
            return replace(
                estimate, value=value, stderr=stderr, covariance=covariance, labels=tuple(labels)
            )

        unknown = np.where(known, 0, np.nan)
        return Design(
            columns[:, others] if others.any() else np.zeros((rows.count, 0)),
            function=lambda: unknown,
            labels=labels[:zero] + labels[zero + 1 :],
            report=report,
        )
