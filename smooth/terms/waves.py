"""Sinusoids of known periods, and their amplitudes and phases."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

import numpy as np

from smooth.engine.noise.correlation import usual_step
from smooth.errors import InputError
from smooth.terms.protocol import Design, Rows, TermEstimate, listed, require_name
from smooth.utils.arrays import Array
from smooth.utils.types import (
    Interval,
    Places,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class WaveEstimate(TermEstimate):
    """Each wave is amplitude · cos(argument − phase), with its phase in degrees.

    `value` holds each one's coefficient of the cosine, and then of the sine.
    """

    amplitude: dict[Any, float]
    amplitude_stderr: dict[Any, float]
    phase: dict[Any, float]
    phase_stderr: dict[Any, float]

    @classmethod
    def of(cls, estimate: TermEstimate, names: Sequence[Any]) -> "WaveEstimate":
        """Keep the first waves, as many as there are names."""
        assert estimate.covariance is not None
        count = 2 * len(names)
        value, covariance = np.asarray(estimate.value)[:count], estimate.covariance[:count, :count]
        cos, sin = value.reshape(-1, 2).T
        amplitude, phase = np.hypot(cos, sin), np.arctan2(sin, cos)
        (cc, ss), cs = covariance.diagonal().reshape(-1, 2).T, covariance.diagonal(1)[::2]
        along = cc * np.cos(phase) ** 2 + ss * np.sin(phase) ** 2 + cs * np.sin(2 * phase)
        across = np.sqrt(np.maximum(cc + ss - along, 0))
        named = {
            "amplitude": amplitude,
            "amplitude_stderr": np.sqrt(np.maximum(along, 0)),
            "phase": np.degrees(phase) % 360,
            "phase_stderr": np.degrees(across / np.maximum(amplitude, across / np.pi + 1e-300)),
        }
        return cls(
            estimate.name,
            value,
            np.asarray(estimate.stderr)[:count],
            estimate.contribution,
            labels=estimate.labels[:count],
            covariance=covariance,
            alpha=estimate.alpha,
            **{key: dict(zip(names, row.tolist(), strict=True)) for key, row in named.items()},
        )

    def describe(self) -> dict[str, Any]:
        keys = ("amplitude", "amplitude_stderr", "phase", "phase_stderr")
        named = {key: {str(n): v for n, v in getattr(self, key).items()} for key in keys}
        return super().describe() | named

    def lines(self) -> list[str]:
        return [
            f"{name}: {size:.5g} ± {self.amplitude_stderr[name]:.2g}, "
            f"phase {self.phase[name]:.2f}° ± {self.phase_stderr[name]:.2f}°"
            for name, size in self.amplitude.items()
        ]


def wave_columns(turns: Array) -> Array:
    """Return a cosine and a sine column for each row of arguments, which count whole turns."""
    angles = 2 * np.pi * (turns % 1)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, turns.shape[1]).T


def wave_labels(names: Sequence[Any]) -> list[str]:
    return [f"{name} {part}" for name in names for part in ("cos", "sin")]


@dataclass(frozen=True, eq=False)
class Harmonics:
    """A sinusoid for each of some known periods. The estimate has their amplitudes and phases.

    Parameters
    ----------
    periods : float, str, timedelta or a sequence of them
        The periods: numbers, or on a time axis spans of time or text such as "12.42h".
    name : str, default "harmonics"
        The name under which the fit reports the term.
    epoch : float or datetime, optional
        From where phases count: by default x = 0, or the first time to a whole second.
    """

    periods: Interval | Sequence[Interval]
    name: str = "harmonics"
    _: KW_ONLY
    epoch: Places | None = None

    def __post_init__(self) -> None:
        require_name(self.name, "Harmonics(periods, name='seasons')")

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            A cosine and a sine for each period.
        """
        given = listed(self.periods)
        names = [period.item() if isinstance(period, np.floating) else period for period in given]
        periods, x = np.array([rows.length(period) for period in given]), rows.x
        if not (periods.size and periods.all()):
            raise InputError("it needs one or more periods, each above zero")
        bare = any(isinstance(k, Real) and not isinstance(k, np.timedelta64) for k in given)
        if rows.is_time and bare and periods.min() < 2 * usual_step(x[rows.used]):
            raise InputError(
                f"a period of {periods.min():g} s is shorter than two samples. On a time axis a "
                "number is seconds: write hours as '12.42h'"
            )
        start = 0.0 if self.epoch is None else rows.positions(self.epoch)[0]
        return Design(
            wave_columns((x - start) / periods[:, None]),
            labels=wave_labels(names),
            report=lambda estimate: WaveEstimate.of(estimate, names),
        )
