"""One survey, stated in many units, systems, column orders and formats, has one physical answer."""

import tempfile
from contextlib import chdir
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from commands import summary
from hypothesis import example, given, settings
from hypothesis import strategies as st

import smooth
from smooth import gravity, magnetics
from smooth.geometry.quantities import parse_unit

# The survey is laid out in true metres about this place in Bohemia.
GROUND = "+proj=aeqd +lon_0=15 +lat_0=50 +datum=WGS84"
SYSTEMS = {
    "degrees": "EPSG:4326",
    "UTM": "EPSG:32633",
    "feet": "+proj=tmerc +lon_0=12 +datum=WGS84 +units=us-ft",
    "stretched by 1.56": "EPSG:3857",
    "stretched one way": "EPSG:4087",
    "left-handed": "EPSG:5513",
    "upside down": "+proj=tmerc +lon_0=15 +axis=wsu +datum=WGS84",
    "based on grads and Paris": "EPSG:27572",
}
LENGTHS = {"m": 1, "feet": 0.3048, "km": 1000}
GRAVITIES = {"mGal": 1, "um/s2": 0.1, "µGal": 0.001, "m s-2": 1e5}
FIELDS = {"nT": 1, "gamma": 1, "uT": 1000}
X, Y = np.random.default_rng(0).uniform(-4000, 4000, (2, 250))
NOISE = np.random.default_rng(1).normal(size=250)


def hill(x, y):
    return 100 + 500 * np.exp(-((x - 500) ** 2 / 4e6 + (y + 300) ** 2 / 2e6))


@dataclass(frozen=True)
class Form:
    system: str = "UTM"
    along: str | None = None  # the unit of x and y, if it is not the system's
    length: str = "m"
    gravity: str = "mGal"
    field: str = "nT"
    order: tuple = (0, 1, 2, 3)
    table: str = "csv"
    grid: str = "nc"

    @property
    def crs(self):
        return pyproj.CRS(SYSTEMS[self.system])

    @property
    def flag(self):
        return f"--crs '{SYSTEMS[self.system]}'"

    def move(self, x, y, direction="FORWARD"):
        transformer = pyproj.Transformer.from_crs(GROUND, self.crs, always_xy=True)
        return transformer.transform(x, y, direction=direction)

    def stated(self, axis):
        if self.crs.is_geographic or not self.along:
            return axis, None
        metres = axis * self.crs.axis_info[0].unit_conversion_factor
        return metres / LENGTHS[self.along], self.along

    def write_table(self, height, name, values, units=GRAVITIES):
        names = ("longitude", "latitude") if self.crs.is_geographic else ("easting", "northing")
        axes = zip(names, map(self.stated, self.move(X, Y)), strict=True)
        columns = {f"{n} ({unit})" if unit else n: axis for n, (axis, unit) in axes}
        unit = self.gravity if units is GRAVITIES else self.field
        columns[f"Height [{self.length}]"] = height / LENGTHS[self.length]
        columns[f"{name} ({unit})"] = values / units[unit]
        frame, path = pd.DataFrame(columns).iloc[:, list(self.order)], f"s.{self.table}"
        {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}[self.table](
            path, index=False
        )
        return f"{path} {self.flag}"

    def write_grid(self, function, unit, size):
        corners = self.move(*np.meshgrid([-7000, 7000], [-7000, 7000]))
        x, y = (np.linspace(axis.min(), axis.max(), 121) for axis in corners)
        values = function(*self.move(*np.meshgrid(x, y), "INVERSE")) / size
        if self.grid == "tif":
            dx, dy = x[1] - x[0], y[1] - y[0]
            corner = rasterio.Affine(dx, 0, x[0] - dx / 2, 0, -dy, y[-1] + dy / 2)
            with rasterio.open(
                "g.tif", "w", "GTiff", 121, 121, 1, self.crs, corner, "float64"
            ) as file:
                file.write(values[::-1], 1)
                file.units = (unit,)
            return "g.tif"
        axes = {}
        for name, mark, (axis, along) in zip("ij", "XY", map(self.stated, (x, y)), strict=True):
            axes[name] = name, axis, {"axis": mark} | ({"units": along} if along else {})
        layer = xr.DataArray(
            values, axes, ("j", "i"), "z", {"units": unit, "crs_wkt": self.crs.to_wkt()}
        )
        (layer.T if self.order[0] else layer).to_netcdf("g.nc")
        return "g.nc"

    def write_dem(self):
        return self.write_grid(hill, self.length, LENGTHS[self.length])


@cache
def mountain():
    """Return flat-topped prisms of the hill."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(-6950.0, 7000, 100)] * 2))
    return np.column_stack([x - 50, x + 50, y - 50, y + 50, 0 * x, hill(x, y)])


def grid(form):
    stations = form.write_table(hill(X, Y), "anomaly", np.sin(X / 2000) + Y / 4000 + NOISE / 100)
    summary(f"grid {stations} -o out.nc")
    result = smooth.read_grid("out.nc").value
    x, y = form.move([-2000, 1000], [500, -2500])
    places = {name: xr.DataArray(at) for name, at in zip(result.dims, (y, x), strict=True)}
    assert parse_unit(result.units).size == GRAVITIES[form.gravity]
    return result.interp(places).to_numpy() * GRAVITIES[form.gravity]


def reduce(form):
    stations = form.write_table(hill(X, Y), "Obs Grav", 981_000 + NOISE)
    return summary(f"reduce {stations}")["values"]["bouguer_anomaly"]


def terrain(form):
    stations = form.write_table(hill(X, Y), "Obs Grav", 981_000 + NOISE)
    zones = summary(f"terrain {stations} --dem {form.write_dem()} --radius 2.5km")["values"]
    return np.sum([zones[name] for name in ("TL2", "TL5", "TLF")], axis=0)


@cache
def pull():
    return gravity.prism_gravity((X, Y, hill(X, Y) + 30), mountain(), 2400) + NOISE / 20


def density(form):
    stations = form.write_table(hill(X, Y) + 30, "Free air", pull())
    line = f"density {stations} --dem {form.write_dem()} --radius 2.9km --uniform --outliers 0"
    summary(f"{line} --knot-spacing 2km --table t.csv")
    return pd.read_csv("t.csv")["density"][0]


def bowl(x, y):
    return 400 * np.exp(-((x + 500) ** 2 / 3e6 + y**2 / 1.5e6))


@cache
def fill():
    prisms = mountain().copy()
    prisms[:, 4:] = np.outer(bowl(prisms[:, 0] + 50, prisms[:, 2] + 50), (-1, 0))
    return gravity.prism_gravity((X, Y, 0 * X), prisms, -400) + NOISE / 100


def basement(form):
    stations = form.write_table(0 * X, "Bouguer", fill())
    summary(f"basement {stations} --contrast -400 --knot-spacing 800m --table t.csv")
    return pd.read_csv("t.csv")["depth"].to_numpy()


def mass(form):
    def anomaly(x, y):
        return 6.6743e-6 * 1e12 * 1500 / (x**2 + y**2 + 1500**2) ** 1.5

    return summary(
        f"mass {form.write_grid(anomaly, form.gravity, GRAVITIES[form.gravity])} --body point"
    )["mass"]


@cache
def flown():
    return magnetics.prism_anomaly((X, Y, 0 * X + 900), mountain(), 2, 35, 40) + NOISE


def magnetisation(form):
    readings = form.write_table(0 * X + 900, "anomaly", flown(), FIELDS)
    line = f"magnetics mean {readings} --dem {form.write_dem()} --inclination 35 --declination 40"
    return summary(f"{line} --extend 2km --knot-spacing 4km")["magnetization"]["value"]


@cache
def plain(job):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        return job(Form())


# Each job's tolerance allows for the nodes and the knots, which lie along each system's own axes.
JOBS = {
    grid: {"abs": 0.01},
    reduce: {"abs": 0.1},  # a latitude on another datum differs by up to 100 m
    terrain: {"abs": 0.03},
    density: {"rel": 0.005},
    basement: {"abs": 6},
    mass: {"rel": 0.005},
    magnetisation: {"rel": 0.01},
}
FORMS = st.builds(
    Form,
    st.sampled_from(list(SYSTEMS)),
    st.sampled_from([None, *LENGTHS]),
    *(st.sampled_from(list(units)) for units in (LENGTHS, GRAVITIES, FIELDS)),
    st.permutations(range(4)).map(tuple),
    st.sampled_from(["csv", "xlsx", "parquet"]),
    st.sampled_from(["nc", "tif"]),
)


def in_every_system(test):
    for k, system in enumerate(SYSTEMS):
        test = example(form=Form(system, length="feet", grid=("nc", "tif")[k % 2]))(test)
    return test


@pytest.mark.parametrize("job", JOBS)
@settings(max_examples=6)
@given(form=FORMS)
@in_every_system
def test_the_answer_does_not_depend_on_how_the_survey_is_stated(job, form):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        answer = job(form)
    assert answer == pytest.approx(plain(job), **JOBS[job])


def test_that_answer_is_the_true_one():
    assert plain(grid) == pytest.approx(np.sin([-1, 0.5]) + np.array([0.125, -0.625]), abs=0.01)
    assert plain(density) == pytest.approx(2400, rel=0.03)
    assert plain(basement) == pytest.approx(bowl(X, Y), abs=8)
    assert plain(mass) == pytest.approx(1e12, rel=0.02)
    assert plain(magnetisation) == pytest.approx(2, rel=0.03)
