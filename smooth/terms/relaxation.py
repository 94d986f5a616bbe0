"""What follows an event and dies away, such as the afterslip of an earthquake."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from smooth.engine.noise.correlation import usual_step
from smooth.errors import InputError
from smooth.geometry.crs import Frame
from smooth.terms.protocol import Design, Rows, TermEstimate, listed, require_name
from smooth.utils.arrays import Array
from smooth.utils.text import duration_text
from smooth.utils.types import Interval, Places

Form: TypeAlias = Literal["log", "exp"]
FORMS: tuple[Form, ...] = ("log", "exp")
_WORDS = {"log": "logarithmic", "exp": "exponential"}
_QUICKEST = {"log": 0.2, "exp": 1.0}  # in steps between rows


class Decay(NamedTuple):
    """One relaxation, in the numbers that `Rows.x` has."""

    place: float
    form: Form
    time_constant: float

    def shape(self, x: Array) -> Array:
        since = np.maximum(x - self.place, 0) / self.time_constant
        return np.log1p(since) if self.form == "log" else -np.expm1(-since)

    def slope(self, x: Array) -> Array:
        """Return the derivative of the shape by the log of the time constant."""
        since = np.maximum(x - self.place, 0) / self.time_constant
        return -since / (1 + since) if self.form == "log" else -since * np.exp(-since.clip(0, 99))


def time_constant_range(form: Form, step: float, remaining: float) -> tuple[float, float]:
    """Return what a record can show: a quicker one is a step, and a slower one a change of rate."""
    quickest = _QUICKEST[form] * step
    return quickest, max(remaining, 2 * quickest)


def free_name(taken: Iterable[str]) -> str:
    """Return a name for the relaxations that a search finds."""
    name, names = "relaxation", set(taken)
    while name in names:
        name = f"other {name}"
    return name


@dataclass(frozen=True, eq=False, kw_only=True)
class RelaxationEstimate(TermEstimate):
    """The estimate of `Relaxation`. `value` has each one's size, and times are in seconds."""

    times: Any  # as the coordinates have them
    forms: tuple[Form, ...]
    time_constant: Array
    time_constant_stderr: Array  # 0 for one that was given
    found: Any  # which of them the fit found

    def estimated_decays(self, frame: Frame) -> list[Decay]:
        """Return those whose time constants were not given."""
        decays = map(Decay, frame.numbers(self.times, "times"), self.forms, self.time_constant)
        return [d for d, error in zip(decays, self.time_constant_stderr, strict=True) if error != 0]

    def describe(self) -> dict[str, Any]:
        dated = self.times.dtype.kind == "M"
        names = ("time_constant", "time_constant_stderr", "found")
        numbers = {name: getattr(self, name).tolist() for name in names}
        times = list(self.labels) if dated else self.times.tolist()
        return super().describe() | {"times": times, "forms": list(self.forms)} | numbers

    def lines(self) -> list[str]:
        dated, texts = self.times.dtype.kind == "M", []
        for k, line in enumerate(super().lines()[: len(self.forms)]):
            time = duration_text(self.time_constant[k], dated, self.time_constant_stderr[k])
            texts.append(f"{line}, {_WORDS[self.forms[k]]} with a time constant of {time}")
            texts[-1] += " (found)" * bool(self.found[k])
        return texts or ["none"]


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A relaxation after each of some events: a·log(1 + t/τ), or a·(1 − exp(−t/τ)).

    t is the time since the event, and the term is 0 before it. Each event has its own size a and
    time constant τ. For a step at the event itself, add `Jumps` at the same time.

    Parameters
    ----------
    times : array_like
        The times of the events.
    name : str, default "relaxation"
        The name under which the fit reports the term.
    form : {"log", "exp"} or a sequence of them, default "log"
        The form for all the events, or for each. Afterslip is usually logarithmic.
    time_constant : float, str, timedelta or a sequence of them, optional
        The τ of all the events, or of each, such as "30d". By default it is estimated.
    found : tuple
        The relaxations that the search for jumps has found so far. The fit sets it.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> days = np.arange(400.0)
    >>> record = 8 * np.log1p(np.maximum(days - 100, 0) / 5)
    >>> record += np.random.default_rng(0).normal(0, 0.05, 400)
    >>> fit = smooth.fit(days, record, terms=[smooth.Relaxation(100)], adaptive=False)
    >>> afterslip = fit.terms["relaxation"]
    >>> afterslip.value.round().tolist(), afterslip.time_constant.round().tolist()
    ([8.0], [5.0])
    """

    times: Places
    name: str = "relaxation"
    _: KW_ONLY
    form: Form | Sequence[Form] = "log"
    time_constant: Interval | Sequence[Interval] | None = None
    found: tuple[Decay, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        require_name(self.name, "Relaxation(times, name='afterslip')")
        if not set(listed(self.form)) <= set(FORMS):
            raise InputError(f"a relaxation's form is 'log' or 'exp', not {self.form!r}")

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            A column for each event, which depends on the log of its time constant.
        """
        x, given = rows.x, self._given(rows)
        decays = [*given, *self.found]
        fixed = len(given) * (self.time_constant is not None)
        step, end = usual_step(x[rows.used]), x[rows.used].max()
        ranges = [time_constant_range(form, step, end - place) for place, form, _ in decays[fixed:]]
        bounds = np.log(np.reshape(ranges, (-1, 2)) / step)
        guesses = np.array([decay.time_constant for decay in decays[fixed:]]) / step
        starts = [
            np.clip(np.log(np.where(np.isnan(guesses), steps, guesses)), *bounds.T)
            for steps in ((10, 1, 100, 1000) if np.isnan(guesses).any() else (1,))
        ]

        def at(logs: Any) -> list[Decay]:
            pairs = zip(decays[fixed:], step * np.exp(logs), strict=True)
            return decays[:fixed] + [decay._replace(time_constant=time) for decay, time in pairs]

        def columns(*logs: float) -> Array:
            return np.reshape([decay.shape(x) for decay in at(logs)], (-1, x.size)).T

        def report(estimate: TermEstimate) -> TermEstimate:
            assert estimate.covariance is not None
            count = len(decays)
            sizes, logs = np.split(np.asarray(estimate.value), [count])
            errors, log_errors = np.split(np.asarray(estimate.stderr), [count])
            constants = np.array([decay.time_constant for decay in at(logs)])
            plain = replace(
                estimate,
                value=sizes,
                stderr=errors,
                labels=estimate.labels[:count],
                covariance=estimate.covariance[:count, :count],
            )
            return RelaxationEstimate(
                **vars(plain),
                times=rows.frame.labels(np.array([decay.place for decay in decays])),
                forms=tuple(decay.form for decay in decays),
                time_constant=constants,
                time_constant_stderr=constants * np.append(np.zeros(fixed), log_errors),
                found=np.arange(count) >= len(given),
            )

        labels = [rows.text(decay.place) for decay in decays]
        labels += [f"time constant after {label}" for label in labels[fixed:]]
        limits = bounds.tolist() if bounds.size else None
        return Design(columns, start=starts, bounds=limits, labels=labels, report=report)

    def _given(self, rows: Rows) -> list[Decay]:
        places, forms = rows.positions(self.times), listed(self.form)
        times = [np.nan]
        if self.time_constant is not None:
            times = [rows.length(time) for time in listed(self.time_constant)]
        if {len(forms), len(times)} - {1, places.size} or 0 in times:
            raise InputError(
                "it needs one form, and one time constant above zero, for all its times or for each"
            )
        for place in places:
            if np.count_nonzero(rows.x[rows.used] > place) < 3:
                raise InputError(f"too few rows lie after {rows.text(place)}")
        count = places.size
        return list(map(Decay, places.tolist(), forms * count, times * count))
