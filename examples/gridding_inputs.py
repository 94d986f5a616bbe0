"""Inputs for the pages on surfaces, curves and DEMs."""

from pathlib import Path

import island
import numpy as np
import pandas as pd
import xarray as xr
from contourpy import contour_generator
from island import RANDOM, degrees, write

import smooth
from smooth import gravity
from smooth.utils.arrays import Array


def amakusa() -> None:
    stations = smooth.datasets.amakusa()
    write("stations.csv", **stations)
    write("wells.csv", well=["A", "B"], **stations[["longitude", "latitude"]][:2] + 0.002)
    axes = {"latitude": np.linspace(32.3, 32.5, 41), "longitude": np.linspace(130, 130.2, 41)}
    smooth.write_grid(xr.DataArray(np.zeros((41, 41)), axes), "dem.tif")


def workbook() -> None:
    table = smooth.datasets.amakusa()[["longitude", "latitude", "anomaly"]].copy()
    for name in ("longitude", "latitude"):
        table[name] = 100 * (table[name] // 1) + 60 * (table[name] % 1)
    table.loc[7, "anomaly"] = -9999
    table.to_excel("survey.xlsx", sheet_name="2019", index=False)


def faulted() -> None:
    x, y = RANDOM.uniform(-5000, 5000, (2, 800))
    anomaly = 3 * np.sin(x / 2000) + 8 * (y > x / 2) + RANDOM.normal(0, 0.2, x.size)
    write("stations.csv", **degrees(x, y), anomaly=anomaly)
    ends = np.array([-8000, 8000])
    island.write_shapes(
        "faults.geojson", "LineString", [(np.column_stack([*degrees(ends, ends / 2).values()]), {})]
    )
    np.savetxt("land.gmt", island.ring(0, 0, 6500), "%.6f", header=">", comments="")


def _contours(levels: range) -> list[tuple[Array, int]]:
    axis = np.arange(-14_000, 14_001, 50.0)
    drawn = contour_generator(axis, axis, island.height(axis, axis[:, None]))
    lines = [(line, level) for level in levels for line in drawn.lines(level)]
    return [(np.column_stack([*degrees(*line.T).values()]), level) for line, level in lines]


def contours() -> None:
    lines = [(line, {"elevation": level}) for line, level in _contours(range(0, 1300, 50))]
    island.write_shapes("contours.geojson", "LineString", lines)
    x, y = np.array([500.0, -500]), np.array([600.0, -600])
    write("peaks.csv", **degrees(x, y), elevation=island.height(x, y))
    island.dem(9000, 50, "land.nc")
    island.dem(25_000, 500, "sea.nc")
    with Path("depths.gmt").open("w") as file:
        file.write("# @VGMT1.0 @GLINESTRING\n# @Je4326\n")
        for line, level in _contours(range(-80, 0, 20)):
            np.savetxt(file, line, "%.6f", header=f"> -Z{level}", comments="")
    x, y = 15_000 * np.array([np.cos(turns := np.arange(40) / 6), np.sin(turns)])
    write("soundings.csv", **degrees(x, y), depth=-island.height(x, y))


def station() -> None:
    """Three years of a GNSS station, with an earthquake and its afterslip, as NGL's tenv3."""
    days = pd.date_range("2020-01-01", periods=1100)
    since = (days - pd.Timestamp("2021-03-01")).days.to_numpy()
    moves = np.outer(np.arange(days.size) / 365.25, [0.02, -0.01, 0.001])
    moves += np.outer((since >= 0) * (1 + 0.3 * np.log1p(since.clip(0) / 10)), [0.015, 0.04, 0])
    moves += RANDOM.normal(0, [0.001, 0.001, 0.003], moves.shape)
    lines = [
        f"DEMO {day:%y%b%d}".upper()
        + f" {day.year + day.day_of_year / 366:.4f} {58849 + k} 2086 3 "
        f"130.6 12 {east:.6f} 3498000 {north:.6f} 40 {up:.6f} 0.0 0.001 0.001 0.003 0 0 0\n"
        for k, (day, (east, north, up)) in enumerate(zip(days, moves, strict=True))
    ]
    Path("station.tenv3").write_text("".join(lines))


def record() -> None:
    """Three days of a gravimeter: drift, tides and pressure. The CSV also has two restarts."""
    minutes = np.arange(0, 3 * 1440, 2)
    time = pd.Timestamp(2024, 3, 1) + pd.to_timedelta(minutes, "min")
    pressure = 1010 + RANDOM.normal(0, 0.2, minutes.size).cumsum()
    value = 2e-5 * minutes - gravity.tide_correction(time, 130.6, 31.6) - 3e-4 * (pressure - 1010)
    value += RANDOM.normal(0, 0.001, minutes.size)
    head = "[TSF-file] v01.0\n[CHANNELS]\ngravity\npressure\n[UNITS]\nmGal\nhPa\n[DATA]\n"
    rows = zip(time.strftime("%Y %m %d %H %M %S"), value, pressure, strict=True)
    Path("record.tsf").write_text(head + "".join(f"{t} {g:.5f} {p:.2f}\n" for t, g, p in rows))
    value += 0.02 * (minutes > 2000) - 0.03 * np.exp(-0.8 * (minutes % 1440 / 60) ** 0.7)
    on = minutes % 1440 < 1380
    write("record.csv", time=time[on], gravity=value[on], pressure=pressure[on])
