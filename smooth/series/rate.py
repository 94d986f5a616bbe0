"""The rate of a record, with an error that allows for noise with a long memory."""

from dataclasses import dataclass, replace

import numpy as np

from smooth.engine.noise.channel import Channel
from smooth.engine.noise.coloured import ColouredNoise
from smooth.fitting.result import Fit
from smooth.geometry.crs import TimeFrame
from smooth.series.channels import channel_of

_YEAR = 365.25 * 86400
_MOST_ROWS = 12_000  # a rate depends on slow changes alone, so more are averaged
_FEWEST_SPARE_ROWS, _WIDEST_TERM = 6, 250
# A random walk too faint to be seen can still bend a rate. So the rate is averaged over walks that
# add these multiples of its variance, by their evidence. Beforehand, none is as likely as any.
_WALKS = (0.6, 2.0, 6.0, 18.0, 54.0)


@dataclass(frozen=True)
class Rate:
    """The slope of a straight line through a record, once its terms are allowed for.

    Whatever else the drift does counts as noise, whose spectrum is estimated from the record. So
    the error allows for flicker noise and for a random walk, whichever `noise` the fit assumed.

    Attributes
    ----------
    value, stderr : float
        The rate and its standard error, in the unit of the values for each `per`.
    per : str
        "year", or if the times are plain numbers, "unit of time".
    """

    value: float
    stderr: float
    per: str

    @property
    def slope(self) -> float:
        """The rate as `Fit.slope` has it: for each second, or for each unit of plain times."""
        return self.value / (_YEAR if self.per == "year" else 1)


def rate_of(fit: Fit) -> Rate:
    channel = channel_of(fit, widest=_WIDEST_TERM)
    dated = isinstance(fit.frame, TimeFrame)
    scale, per = (_YEAR, "year") if dated else (1.0, "unit of time")
    scale /= np.ptp(channel.x)
    channel = _averaged(channel, -(-channel.x.size // _MOST_ROWS))
    if np.unique(channel.x).size < len(channel.columns) + _FEWEST_SPARE_ROWS:
        return Rate(np.nan, np.nan, per)
    if not np.ptp(channel.values):
        return Rate(0.0, 0.0, per)
    noise = ColouredNoise(channel, drifts=False)
    plain = noise.adapt(noise.learn(channel.columns), channel.columns).covariance[1, 1]
    lines = [noise.beside_walk(ratio * plain, channel.columns) for ratio in (0, *_WALKS)]
    deviances, rises, variances = np.transpose(
        [(deviance, line.coefficients[1], line.covariance[1, 1]) for line, deviance in lines]
    )
    chances = np.exp((deviances.min() - deviances) / 2) * np.append(
        len(_WALKS), np.ones(len(_WALKS))
    )
    rise = np.average(rises, weights=chances)
    error = np.sqrt(np.average(variances + (rises - rise) ** 2, weights=chances))
    return Rate(float(scale * rise), float(scale * error), per)


def rate_text(rate: Rate, fit: Fit) -> str:
    """A record shorter than a year has its rate by the day."""
    daily = rate.per == "year" and np.ptp(fit.extent[0]) < _YEAR
    scale, per = (86400 / _YEAR, "day") if daily else (1.0, rate.per)
    unit = f" {unit}" if (unit := fit.settings.get("value_unit")) else ""
    return f"{scale * rate.value:.6g} ± {scale * rate.stderr:.2g}{unit} per {per}"


def _averaged(channel: Channel, count: int) -> Channel:
    if count == 1:
        return channel
    starts = np.arange(0, channel.x.size, count)
    weights = np.add.reduceat(channel.weights, starts)
    x, values, *columns = (
        np.add.reduceat(row * channel.weights, starts) / weights
        for row in (channel.x, channel.values, *channel.columns)
    )
    x = np.maximum.accumulate(x)
    return replace(channel, x=x, values=values, weights=weights, columns=np.array(columns))
