"""A level for each survey, instrument or station."""

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.terms.protocol import Design, Rows, TermEstimate, require_name
from smooth.utils.arrays import as_labels


@dataclass(frozen=True, eq=False)
class Offsets:
    """A level for each survey, instrument or station. The estimate has them in sorted order.

    Parameters
    ----------
    name : str
        The name under which the fit reports the term.
    labels : array_like
        Each row's label. Rows with the same label share a level.
    reference : hashable, optional
        The label whose level is 0, since the smooth part has a level of its own. By default it is
        the first that has data.
    shrink : bool, default False
        Pull all the levels toward 0 by a penalty, in place of a reference. That suits many small
        offsets, such as those of flight lines.
    alpha : float, optional
        The weight of the penalty. By default it is chosen from the data.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> x, survey = np.linspace(0, 6, 100), np.tile(["new", "old"], 50)
    >>> values = np.sin(x) + 0.5 * (survey == "old")
    >>> levels = smooth.fit(x, values, terms=[smooth.Offsets("survey", survey)]).terms["survey"]
    >>> levels.labels, levels.value.round(2).tolist()
    (('new', 'old'), [0.0, 0.5])
    """

    name: str
    labels: ArrayLike = field(repr=False)
    _: KW_ONLY
    reference: Hashable = None
    shrink: bool = False
    alpha: float | None = None

    def __post_init__(self) -> None:
        require_name(self.name, "Offsets('survey', labels)")

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            A sparse column for each label, but for any reference.
        """
        import pandas as pd
        from scipy import sparse

        given = as_labels(self.labels)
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
