"""What happens to an instrument at certain times: jumps, and the tilt after a restart."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.terms.protocol import Design, Rows, TermEstimate, require_name
from smooth.utils.arrays import Array
from smooth.utils.types import (
    Places,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class JumpEstimate(TermEstimate):
    """The estimate of `Jumps`: each one's size, its time, and whether the fit found it."""

    times: Any  # rising, as the coordinates have them
    found: Any  # which of them the fit found

    def describe(self) -> dict[str, Any]:
        times = list(self.labels) if self.times.dtype.kind == "M" else self.times.tolist()
        return super().describe() | {"times": times, "found": self.found.tolist()}

    def lines(self) -> list[str]:
        marks = [" (found)" * bool(was_found) for was_found in self.found] or [""]
        return [line + mark for line, mark in zip(super().lines(), marks, strict=True)]


@dataclass(frozen=True, eq=False)
class Jumps:
    """A step at each of some times, which raises every row from then on.

    Parameters
    ----------
    times : array_like, optional
        The times of the known steps. With none, the fit looks for steps at unknown times.
    name : str, default "jumps"
        The name under which the fit reports the term.
    find : bool, default False
        Look for steps at unknown times, beside the known ones.
    false_alarm : float, default 0.001
        The chance that the search finds any step in a record that has none.
    relax : bool, default True
        Whether the search also looks for a relaxation after each step, such as afterslip. The fit
        reports any that it finds as the term "relaxation".
    found : tuple of float
        The steps that the search has found so far, as `Rows.x` has them. The fit sets it.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> hours = np.arange(100.0)
    >>> record = 3.0 * (hours >= 60) + np.random.default_rng(0).normal(0, 0.1, 100)
    >>> jumps = smooth.fit(hours, record, smooth.Spline(cells=5), [smooth.Jumps()]).terms["jumps"]
    >>> jumps.times.tolist(), jumps.value.round().tolist()
    ([60.0], [3.0])
    """

    times: Places | None = None
    name: str = "jumps"
    _: KW_ONLY
    find: bool = False
    false_alarm: float = 0.001
    relax: bool = True
    found: tuple[float, ...] = field(default=(), repr=False)  # the search's, as `Rows.x` has them

    def __post_init__(self) -> None:
        require_name(self.name, "Jumps(times, name='tares')")
        if not 0 < self.false_alarm < 1:
            raise InputError(f"false_alarm must lie between 0 and 1, not {self.false_alarm!r}")

    @property
    def searches(self) -> bool:
        """Whether the fit looks for steps at unknown times."""
        return self.find or self.times is None

    def given(self, rows: Rows) -> Array:
        """Return the places of the known steps.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        numpy.ndarray
            The distinct places in rising order, as `Rows.x` has them.
        """
        return np.unique(rows.positions(() if self.times is None else self.times))

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            A column for each step, which is 1 from its time on.
        """
        x, places = rows.x, np.union1d(self.given(rows), self.found)
        counts = np.bincount(
            np.searchsorted(places, x[rows.used], "right"), minlength=places.size + 1
        )
        if places.size and not counts.all():
            k = int(counts.argmin())
            sides = [f"before {rows.text(p)}" for p in places[k : k + 1]]
            sides = [f"from {rows.text(p)} on" for p in places[max(k - 1, 0) : k]] + sides
            raise InputError(
                f"each jump needs data on both sides, and none lies {' and '.join(sides)}"
            )

        def report(estimate: TermEstimate) -> TermEstimate:
            times, were_found = rows.frame.labels(places), np.isin(places, self.found)
            return JumpEstimate(**vars(estimate), times=times, found=were_found)

        labels = [rows.text(place) for place in places]
        return Design(x[:, None] >= places, labels=labels, report=report)


@dataclass(frozen=True, eq=False)
class TiltDecay:
    """The settling of a gravimeter after each restart: −a·exp(−b·tᶜ).

    t is the hours since the latest restart, and the term is 0 before the first. The estimate's
    values are (a, b, c), with a in the unit of the record.

    Parameters
    ----------
    restarts : array_like
        The times of the restarts.
    name : str, default "tilt"
        The name under which the fit reports the term.
    hour : float, default 1
        The length of an hour, on an axis of plain numbers.
    """

    restarts: Places
    name: str = "tilt"
    _: KW_ONLY
    hour: float = 1.0

    def __post_init__(self) -> None:
        require_name(self.name, "TiltDecay(restarts, name='settling')")

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            One column, which depends on the two nonlinear parameters.
        """
        x, restarts = rows.x, np.unique(rows.positions(self.restarts))
        latest = np.searchsorted(restarts, x, "right") - 1
        after = latest >= 0
        if not (after & rows.used).any():
            raise InputError("no data lies after any restart")
        hours = np.where(after, x - restarts[latest], 0) / rows.hour(self.hour)
        # The search is in u = log(b·Tᶜ), for the longest time T. As b falls to 0, a grows without
        # end, and unless rows before the first restart fix it, the smooth part takes up its level.
        longest = hours[rows.used].max() or 1.0
        shares, lowest = hours / longest, np.log(1e-4 if (rows.used & ~after).any() else 0.1)
        starts = [
            (max(np.log(b * longest**c), lowest), c)
            for b in (1, 0.03, 0.2, 5)
            for c in (0.8, 0.3, 1.5)
        ]

        def report(estimate: TermEstimate) -> TermEstimate:
            assert estimate.covariance is not None
            (a, u, c), change = np.asarray(estimate.value), np.eye(3)
            b = np.exp(u) / longest**c
            change[1] = 0, b, -b * np.log(longest)
            covariance = change @ np.nan_to_num(estimate.covariance) @ change.T
            covariance[np.isnan(estimate.covariance)] = np.nan
            value, stderr = np.array([a, b, c]), np.sqrt(np.maximum(covariance.diagonal(), 0))
            return replace(estimate, value=value, stderr=stderr, covariance=covariance)

        return Design(
            lambda u, c: -np.exp(-np.exp(u) * shares**c) * after,
            start=starts,
            bounds=[(lowest, 60), (0.1, 6)],
            labels="abc",
            report=report,
        )
