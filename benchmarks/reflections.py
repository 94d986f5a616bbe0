"""How near the pseudo-reflections come to their true times, and first arrivals to a closed form."""

from collections.abc import Iterator

import numpy as np
import transmission
from measure import print_table, seconds

from smooth import seismic

SEEDS, PEAKS = range(5), (4, 5.5, 7)


def shots(line: transmission.Line, noise: float = 0.2, seed: int = 0) -> list[seismic.Gather]:
    place = transmission.INTERVAL, line.distance, line.surfaces[0]
    return [
        seismic.Gather(line.shot(peak, noise, 10 * seed + k), *place, shot=f"{peak:g} Hz")
        for k, peak in enumerate(PEAKS)
    ]


def reflectors(noise: float, mix: int) -> list[object]:
    right, errors, took = [], [], []
    for seed in SEEDS:
        records = shots(line := transmission.line(seed=seed), noise, seed)
        time, found = seconds(lambda own=records: seismic.profile(own, mix=mix).section)
        took.append(time)
        for times, polarity in zip(line.times + found.surface, line.polarities, strict=True):
            picks, values = transmission.picked(found.times, found.traces, times)
            errors.append(np.abs(picks - times))
            right.append(np.mean((errors[-1] <= 0.05) & (np.sign(values) == polarity)))
    shares = (f"{own:.0%}" for own in np.reshape(right, (-1, 3)).mean(axis=0))
    return [noise, mix, *shares, f"{np.median(errors):.3f}", f"{np.median(took):.1f}"]


def first_arrivals() -> Iterator[list[object]]:
    for dip in (0, 5, 15):
        random, worst = np.random.default_rng(0), 0.0
        slope, ends = np.tan(np.radians(dip)), np.array([-1e6, 1e6])
        for _ in range(10):
            thickness, slow = 10 ** random.uniform(0, 2.7), random.uniform(300, 2000)
            fast, stretch = slow * random.uniform(1.1, 6), np.hypot(1, slope)
            bottom = slope * ends - thickness * stretch
            model = seismic.LayeredModel(ends, slope * ends, [bottom], [slow, fast])
            x = thickness * np.geomspace(0.5, 100, 40) * random.choice([-1, 1], 40)
            along = np.abs(x) * stretch
            head = along / fast + 2 * thickness * np.sqrt(slow**-2 - fast**-2)
            ratios = model.first_arrivals(0, x) / np.minimum(along / slow, head)
            worst = max(worst, np.abs(ratios - 1).max())
        yield [f"{dip}°", f"{worst:.2%}"]


if __name__ == "__main__":
    header = ["Noise", "Mixed", "+0.42", "−0.31", "+0.55", "Median error, s", "Seconds"]
    cases = [(0.2, 3), (0.2, 1), (0.2, 5), (1.5, 3)]
    print_table("Reflectors", header, (reflectors(*case) for case in cases))
    print_table("First arrivals", ["Slope", "Worst error"], first_arrivals())
