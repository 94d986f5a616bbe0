"""How near the picks of first arrivals come to known times, and to published picks.

The real shots are the examples of Refrapy 0.2.4.1 (Victor Guedes; MIT licence). Unpack its wheel,
and give the folder refrapy/data as the argument.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measure import print_table
from scipy import signal

from smooth import seismic

SEEDS = range(100, 130)
KINDS = (
    "plain",
    "weak",
    "air wave",
    "emergent",
    "bad traces",
    "trigger spike",
    "delayed",
    "hum and drift",
    "rough ground",
    "few traces",
    "no noise",
    "slow noise",
)


@dataclass
class Shot:
    traces: np.ndarray
    interval: float
    start: float
    distance: np.ndarray
    arrival: np.ndarray  # NaN on a trace that does not hold it
    period: float  # of the first arrival

    def picked(self) -> seismic.Gather:
        gather = seismic.Gather(self.traces, self.interval, self.distance, start=self.start)
        return seismic.pick(gather)


def wave(times: np.ndarray, period: float, cycles: float, rise: float = 0) -> np.ndarray:
    """A sine that begins at time 0, fades over so many cycles, and peaks near 1."""
    age = np.maximum(times, 0) / period
    envelope = np.exp(-age / cycles) * (1 - np.exp(-age / rise) if rise else 1)
    return np.sin(2 * np.pi * age) * envelope / envelope.max(axis=-1, keepdims=True).clip(1e-9)


def shot(kind: str, seed: int) -> Shot:
    """The direct and the head wave of two layers, of 5 to 200 Hz, and then ground roll.

    The first arrival's peak falls with the offset, to between 8 and 30 times the noise, or 4 to 6
    times if it is weak. The ground roll is 3 to 30 times as strong.
    """
    random = np.random.default_rng([seed, KINDS.index(kind)])

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    period, slow = 1 / between(5, 200), between(400, 1500)
    interval, fast = period / between(12, 120), slow * between(2, 5)
    count = random.integers(1, 6) if kind == "few traces" else random.choice([12, 24, 48])
    spacing = slow * period * between(0.15, 0.8)
    distance = spacing * (np.arange(count) + random.uniform(-0.1, 0.1, count))
    source = spacing * random.choice([-6, -1, count // 2 + 0.5, count + 2])
    offset = np.abs(distance - source) + 6 * spacing * (kind in ("delayed", "few traces"))
    arrival = np.minimum(offset / slow, offset / fast + period * between(1, 3))
    statics = random.normal(0, 0.25 if kind == "rough ground" else 0.03, count) * period
    statics *= np.minimum(arrival / period / 2, 1)
    arrival += statics
    start = -period * random.choice([0, 0, 0.5, 5])
    start = 0.5 * arrival.min() if kind == "delayed" else start
    roll = 1.2 * offset / slow * between(1.3, 2.5) + statics
    times = np.arange(start, roll.max() + period * between(8, 30), interval)
    rise = between(0.3, 1) if kind == "emergent" else random.choice([0, 0.1])
    traces = wave(times - arrival[:, None], period, between(0.6, 2.5), rise)
    traces += between(3, 30) * wave(times - roll[:, None], period * between(1.5, 5), 2, 0.5)
    if kind == "air wave":
        traces += between(3, 20) * wave(times - (offset / 340 + statics)[:, None], period / 4, 2)
    peak = between(4, 6) if kind == "weak" else between(8, 30)
    traces *= peak * (offset.max() / offset[:, None]) ** between(0.5, 1.5)
    slow_noise = kind == "slow noise"
    corner = min(
        0.9, 2 * interval / period * (between(0.3, 1.5) if slow_noise else between(1.5, 30))
    )
    noise = signal.lfilter(*signal.butter(2, corner), random.normal(size=(count, times.size + 900)))
    noise = noise[:, 900:] / noise.std()
    traces += noise * (kind != "no noise")
    if kind == "bad traces":
        empty, loud, burst, reversed_, flat = random.choice(count, 5, replace=False)
        traces[empty], traces[flat], arrival[[empty, flat]] = 5 * noise[empty], 0, np.nan
        traces[loud] += 5 * noise[loud, ::-1]
        traces[burst] += 20 * wave(times - arrival[burst] / 2, period / 5, 1)
        traces[reversed_] *= -1
    if kind == "trigger spike":
        traces += between(10, 300) * wave(times + interval / 2, 5 * interval, 0.3)
    if kind == "hum and drift":
        for size, cycles in ((1.5, between(0.7, 3)), (5, 0.03)):
            phase = random.uniform(0, 7, (count, 1))
            traces += size * np.sin(2 * np.pi * cycles * times / period + phase)
        traces += random.normal(0, 50, (count, 1))
    gains = random.lognormal(0, 0.4, (count, 1))
    return Shot(traces * gains, interval, start, distance, arrival, period)


def scores(misses: np.ndarray, errors: np.ndarray, limit: float) -> list[object]:
    """A miss is unflagged if it is past the limit, and past three of its stated errors."""
    sizes = np.abs(misses)
    shares = np.isnan(sizes), sizes > limit, (sizes > limit) & ~(sizes <= 3 * errors)
    return [sizes.size, f"{np.nanmedian(sizes):.2f}", *(f"{own.mean():.1%}" for own in shares)]


def synthetic() -> Iterator[list[object]]:
    everything = []
    for kind in KINDS:
        parts = []
        for made in (shot(kind, seed) for seed in SEEDS):
            found = made.picked()
            pairs = np.array([found.arrival - made.arrival, found.arrival_error]) / made.period
            parts.append(pairs[:, np.isfinite(made.arrival)])
        everything += parts
        yield [kind, *scores(*np.hstack(parts), 0.5)]
    yield ["all", *scores(*np.hstack(everything), 0.5)]


def real(folder: Path) -> Iterator[list[object]]:
    everything = []
    for site in sorted(folder.glob("field_example_*")):
        published, parts = seismic.read_picks(next(site.glob("picks/*.sgt"))), []
        for path in sorted(site.glob("data/*.dat")):
            found = seismic.pick(seismic.read(path)[0])
            own = published[np.abs(published["source"] - found.source) < 0.6]
            times = own.groupby("receiver")["time"].first().reindex(found.distance).to_numpy()
            pairs = 1000 * np.array([found.arrival - times, found.arrival_error])
            parts.append(pairs[:, np.isfinite(times)])
        everything += parts
        yield [site.name, *scores(*np.hstack(parts), 10)]
    yield ["both", *scores(*np.hstack(everything), 10)]


if __name__ == "__main__":
    header = ["Traces", "Median miss", "No pick", "Missed", "Missed and unflagged"]
    title = "Synthetic shots, in periods. A miss is over half a period"
    print_table(title, ["Kind", *header], synthetic())
    for name in sys.argv[1:]:
        print_table("Real shots, in ms. A miss is over 10 ms", ["Site", *header], real(Path(name)))
