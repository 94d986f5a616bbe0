"""Records: tides beside ETERNA's, false jumps, jumps and rates beside Hector's, and speed.

The peers are installed apart: pip install pygtide hector-ts. The first needs a Fortran compiler,
and the licence of the second allows only non-commercial use. Without one, its rows are left out.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import gravimeter
import holdout_sets
import numpy as np
import pandas as pd
import positions
from measure import print_table, rms, seconds
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

import smooth
from smooth.utils.arrays import Array

PLACE = (8.33, 48.33, 589.0)
# Each group's lowest and highest cycles a day, with the factor and the lead that it is given.
GROUPS = {
    "long": (0.0, 0.5, 1.15, 0.0),
    "O1": (0.5001, 0.9400, 1.1480, 0.12),
    "K1": (0.9401, 1.4702, 1.1370, 0.25),
    "M2": (1.4703, 1.9508, 1.1870, 2.00),
    "S2": (1.9509, 2.4519, 1.1890, 0.55),
    "M3": (2.4520, 7.0, 1.07, 0.0),
}
MAIN = ("O1", "K1", "M2", "S2")
_NEAR = 5  # days, within which a jump counts as found
_HECTOR = """DataFile S.mom
DataDirectory stage{}
OutputFile stage{}/S.mom
PhysicalUnit mm
TimeUnit days
ScaleFactor 1.0
periodicsignals 365.25 182.625
"""
_HECTOR_NOISE = (
    "NoiseModels FlickerGGM White\nGGM_1mphi 6.9e-06\nuseRMLE yes\nestimateoffsets yes\n"
)


def eterna_year() -> tuple[pd.DatetimeIndex, Array]:
    import pygtide

    program = pygtide.pygtide(msg=False)
    program.set_wavegroup(np.array([*GROUPS.values()]))
    longitude, latitude, height = PLACE
    program.predict(
        latitude, longitude, height, "2019-01-01", 8759, 3600, poltidecor=0, lodtidecor=0
    )
    return pd.date_range("2019-01-01", periods=8760, freq="h"), program.data()[:, 0]


def tides() -> Iterator[list[str]]:
    """The scatter in windows is pooled over five draws of the noise."""
    times, tide = eterna_year()
    hours, tables = np.arange(tide.size), []
    for seed in range(5):
        gravity = tide + 0.01 * hours + np.random.default_rng(seed).normal(0, 0.5, tide.size)
        result = smooth.fit_series(pd.DataFrame({"gravity": gravity}, times), position=PLACE)
        tables.append(result.windows("30d").assign(seed=seed))
    year, windows = result.fit.terms["tides"], pd.concat(tables)
    for name in MAIN:
        rows, (*_, factor, lead) = windows[windows.group == name], GROUPS[name]
        ratios = [rows[key].std() / rms(rows[f"{key}_stderr"]) for key in ("factor", "lead")]
        misses = f"{year.factor[name] / factor - 1:+.4%}", f"{year.lead[name] - lead:+.3f}"
        yield [name, *misses, *(f"{ratio:.2f}" for ratio in ratios)]


def ours(station: positions.Station) -> tuple[Array, float, float]:
    choices = {"periods": ["1yr", "0.5yr"], "noise": "flicker"}
    result = smooth.fit_series(station.table, find_jumps=True, **choices)
    return result.fit.terms["jumps"].times, result.rate.value, result.rate.stderr


def hector(station: positions.Station) -> tuple[Array, float, float]:
    """Take the three steps of its own example: spikes, offsets, and then the trend."""
    epoch = np.datetime64("1858-11-17")
    days = (station.table.date.to_numpy() - epoch) / np.timedelta64(1, "D")
    steps = {"removeoutliers": "Spike_factor 3\n"}
    steps |= dict.fromkeys(("findoffsets", "estimatetrend"), _HECTOR_NOISE)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(4):
            (folder / f"stage{number}").mkdir()
        table = np.column_stack([days, station.table.east])
        np.savetxt(folder / "stage0/S.mom", table, "%.5f", header="sampling period 1.0")
        for number, (step, more) in enumerate(steps.items()):
            (folder / f"{step}.ctl").write_text(_HECTOR.format(number, number + 1) + more)
            program = Path(sys.executable).with_name(step)
            subprocess.run([program], cwd=folder, check=True, capture_output=True)
        found, trend = (json.loads((folder / f"{s}.json").read_text()) for s in [*steps][1:])
    times = epoch + np.rint(24 * np.array(found["offsets"])).astype("timedelta64[h]")
    return times, trend["trend"], trend["trend_sigma"]


def scored(method, kind: str, jumps: int, count: int) -> list[str]:
    runs = []
    for seed in range(count):
        station = positions.station(seed, kind, jumps)
        elapsed, (times, rate, error) = seconds(lambda station=station: method(station))
        apart = np.abs(times[:, None] - station.jumps.to_numpy()) / np.timedelta64(1, "D")
        false, hit = ((apart.min(axis=k, initial=np.inf) > _NEAR).sum() for k in (1, 0))
        runs.append([false, jumps - hit, rate - positions.RATE, error, elapsed])
    false, hit, miss, error, elapsed = np.transpose(runs)
    return [
        f"{hit.sum():.0f} of {jumps * count}" if jumps else "",
        f"{false.sum():.0f} in {np.count_nonzero(false)} of {count}",
        f"{rms(miss):.2f}",
        f"{np.mean(np.abs(miss) < 1.96 * error):.0%}",
        f"{np.median(elapsed):.1f}",
    ]


def quiet_stations() -> Iterator[list[str]]:
    for kind in positions.KINDS:
        yield [kind, *scored(ours, kind, 0, 200)[1:]]


def beside_hector() -> Iterator[list[str]]:
    for kind in positions.KINDS:
        yield [kind, "smooth", *scored(ours, kind, 3, 12)]
        if find_spec("hector"):
            yield ["", "Hector", *scored(hector, kind, 3, 12)]


def year_of_minutes(correlated: bool) -> pd.DataFrame:
    random, times = np.random.default_rng(0), pd.date_range("2019", periods=525_600, freq="min")
    hours = np.arange(times.size) / 60
    tide = -1e4 * smooth.gravity.tide_correction(times[::20], *PLACE)
    pressure = 1000 + lfilter([1], [1, -1.98, 0.98001], random.normal(0, 7e-4, hours.size))
    gravity = CubicSpline(hours[::20], tide)(hours) - 3 * pressure + random.normal(0, 1, hours.size)
    gravity += 0.01 * hours + 20 * np.sin(hours / 500)
    gravity += (hours[:, None] > [1000, 4380, 7000]) @ [-30, 10, 8]
    slow = positions.power_law(random, hours.size, 1 if correlated else 2)
    gravity += slow * (0.5 if correlated else 0.02)
    return pd.DataFrame({"time": times, "gravity": gravity.round(3), "pressure": pressure.round(3)})


def speed() -> Iterator[list[str]]:
    """Time the whole command, with its loading and its reading."""
    with tempfile.TemporaryDirectory() as name:
        month, folder = gravimeter.record(0, correlation=0.8), Path(name)
        table = {"time": month.times, "gravity": month.values, "pressure": month.pressure}
        pd.DataFrame(table).to_csv(folder / "month.csv", index=False)
        (folder / "restarts.txt").write_text("\n".join(map(str, month.restarts)))
        year_of_minutes(False).to_csv(folder / "walk.csv", index=False)
        year_of_minutes(True).to_csv(folder / "flicker.csv", index=False)
        every, place = "--find-jumps --outliers 0.05", "--position 8.33/48.33"
        jobs = {
            "A month, with tilt, outliers and AR(1)": f"month.csv {every} --restart restarts.txt --noise ar1",  # noqa: E501
            "A year, in white noise and a random walk": f"walk.csv --find-jumps {place}",
            "A year, in flicker noise": f"flicker.csv --find-jumps {place}",
        }
        real = holdout_sets.FOLDER / "gravimeter" / "20210607_334append.tsf"
        if real.is_file():
            (folder / "real.tsf").write_text("".join(real.read_text().splitlines(True)[:43_200]))
            flags = f"real.tsf {every} --restart-after 30min"
            jobs["A real month, with tilt and outliers"] = flags
            jobs["The same with AR(1)"] = f"{flags} --noise ar1"
        for title, flags in jobs.items():
            timer = ["/usr/bin/time", "-f", "%e %M", sys.executable, "-m", "smooth", "series"]
            command = [*timer, *flags.split(), "--json"]
            done = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
            elapsed, kilobytes = map(float, done.stderr.split()[-2:])
            jumps = len(json.loads(done.stdout)["terms"]["jumps"]["value"])
            yield [title, str(jumps), f"{elapsed:.1f}", f"{kilobytes / 1024:,.0f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if find_spec("pygtide"):
        header = ["Group", "Miss of the factor", "Miss of the lead, °"]
        header += ["Windows: factor's scatter ÷ error", "Lead's scatter ÷ error"]
        print_table("A year of ETERNA's tide", header, tides())
    print_table("Minutes", ["Record", "Jumps found", "Seconds", "Peak MB"], speed())
    scores = ["False jumps, in records", "RMSE of the rate", "Covered", "Seconds"]
    print_table("Stations with no jump", ["Noise", *scores], quiet_stations())
    print_table("Three jumps each", ["Noise", "Method", "Found", *scores], beside_hector())
