"""One line of stations, whatever units its headers, its crs and its picks state."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import segyio
from pyproj import Geod

from smooth import FitWarning, InputError, seismic

pytestmark = pytest.mark.usefixtures("folder")
DISTANCE, HEIGHT = 100.0 * np.arange(4), np.array([30.0, 40, 50, 60])
FOOT, US_FOOT = 0.3048, 1200 / 3937
UNSTATED, METRES, FEET = 0, 1, 2
# The metres in each system's unit, and a place in it in metres.
SYSTEMS = {
    None: (1, (1e3, 2e3)),
    "EPSG:32612": (1, (5e5, 4e6)),
    "EPSG:2223": (FOOT, (2e5, 3e5)),
    "EPSG:2263": (US_FOOT, (3e5, 6e4)),
}


def write(x, y, heights, system, units=1, divisor=100):
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = 5, 4, np.arange(500)
    with segyio.create("a.sgy", spec) as file:
        file.bin.update(hdt=4000, mfeet=system)
        for k, code in enumerate(np.broadcast_to(units, 4)):
            header = {"gx": divisor * x[k], "gy": divisor * y[k], "gelev": 100 * heights[k]}
            header |= {"scalco": -divisor, "scalel": -100, "counit": code, "tracf": k + 1}
            file.header[k] = {getattr(segyio.su, name): round(n) for name, n in header.items()}
            file.trace[k] = np.sin(np.arange(500, dtype=np.float32))


def read(crs):
    """Check the line, and return the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FitWarning)
        (gather,) = seismic.read("a.sgy", crs=crs)
    assert gather.distance == pytest.approx(DISTANCE, rel=1e-3, abs=0.05)
    assert gather.height == pytest.approx(HEIGHT, abs=0.01)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("crs", SYSTEMS)
@pytest.mark.parametrize("header", [UNSTATED, METRES, FEET])
def test_lengths_are_converted_once_and_a_disagreement_is_reported(header, crs):
    crs_unit, (x, y) = SYSTEMS[crs]
    unit = {UNSTATED: crs_unit, METRES: 1, FEET: FOOT}[header]
    write((x + 0.6 * DISTANCE) / unit, (y + 0.8 * DISTANCE) / unit, HEIGHT / unit, header)
    said = read(crs)
    assert ("were converted" in said) == (crs is not None and abs(unit - crs_unit) > 0.1)
    assert ("states no unit" in said) == (header == UNSTATED and unit != 1)


def test_heights_with_no_unit_take_the_vertical_one_of_a_compound_system():
    write(5e5 + DISTANCE, [4e6] * 4, HEIGHT / US_FOOT, UNSTATED)
    assert "US survey foot" in read("EPSG:32612+6360")
    write(5e5 + DISTANCE, [4e6] * 4, HEIGHT, METRES)
    assert "in metres, as their headers say" in read("EPSG:32612+6360")


@pytest.mark.parametrize("header", [UNSTATED, METRES, FEET])
def test_angles_are_never_scaled_as_feet(header):
    x, y, _ = Geod(ellps="WGS84").fwd([1.0] * 4, [2.0] * 4, [40.0] * 4, DISTANCE)
    heights = HEIGHT / (FOOT if header == FEET else 1)
    write(3600 * np.array(x), 3600 * np.array(y), heights, header, 2, 10_000)
    assert read(None) == read("EPSG:4326") == read("EPSG:32631") == ""
    write(np.array([1, 1.001, 1.002, 1.003]), [0] * 4, heights, header, 1, 10_000)
    with pytest.warns(FitWarning, match="taken as longitude and latitude"):
        assert seismic.read("a.sgy", crs=4326)[0].distance[-1] == pytest.approx(334, abs=0.5)


def test_positions_that_cannot_be_what_is_stated_are_refused():
    write(5e5 + DISTANCE, [4e6] * 4, HEIGHT, METRES)
    with pytest.raises(InputError, match=r"`crs` is one of longitude.*500000"):
        seismic.read("a.sgy", crs=4326)
    write(10 + DISTANCE / 100, [40] * 4, HEIGHT, METRES, [1, 1, 3, 3])
    with pytest.raises(InputError, match="in degrees, and others as lengths"):
        seismic.read("a.sgy")


def test_a_code_for_no_height_is_not_a_depth_in_feet():
    write(DISTANCE, [0] * 4, [10, 10, 10, -9999], FEET)
    with pytest.warns(FitWarning, match="no position or height is known for station 4"):
        seismic.read("a.sgy")


def picked(name):
    Path("p.csv").write_text(f'source,receiver,"{name}"\n0,10,3\n0,20,6\n', "utf-8")
    return seismic.read_picks("p.csv").time[0]


@pytest.mark.parametrize(
    ("names", "seconds"),
    [
        (["time", "picks", "Time (s)", "t_sec", "time (s after shot)"], 3),
        (["time_ms", "Time [msec]", "picks (ms)", "time_ms (picked)", "t (one-way, ms)"], 3e-3),
        (["time (µs)", "time_us", "arrival (microseconds)"], 3e-6),
        (["time (min)"], 180),
    ],
)
def test_picks_are_converted_from_the_unit_in_their_name(names, seconds):
    assert [picked(name) for name in names] == pytest.approx([seconds] * len(names))


def test_a_unit_that_the_user_gives_replaces_that_in_the_name():
    Path("p.csv").write_text("source,receiver,time (samples)\n0,10,3\n")
    assert seismic.read_picks("p.csv", units={"3": "ms"}).time[0] == pytest.approx(3e-3)


@pytest.mark.parametrize("unit", ["samples", "0.1 ms", "m"])
def test_an_unknown_unit_of_picks_is_refused_by_name(unit):
    with pytest.raises(InputError, match=f"in '{unit}', which is not a known unit of time"):
        picked(f"picks ({unit})")
